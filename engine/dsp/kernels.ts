// The WebAssembly SIMD kernels, compiled from `assembly/`. Buffers are byte addresses in the heap, and are one block
// long unless a count is given. A gain or delay that goes `from`, `to` moves linearly and arrives on the last sample.
import { platform } from '../contract/platform';
import { memory } from './heap';

interface Kernels {
  copy(target: number, source: number, floats: number): void;
  clear(target: number, floats: number): void;
  /** target = source · gain */
  scale(target: number, source: number, from: number, to: number): void;
  /** target += source · gain */
  mix(target: number, source: number, from: number, to: number): void;
  /** For `size` successive blocks: target += matrix · source. The matrices are square, and stored row by row. */
  mixMatrix(target: number, source: number, size: number, fromMatrix: number, toMatrix: number): void;
  /** The largest magnitude; NaN if any sample is NaN. */
  peak(source: number): number;
  /** Brings a multiple of 256 bytes into the processor's cache. The result only keeps the reads from being dropped. */
  preload(source: number, bytes: number): number;
  /** The sum of products, over a multiple of 4 floats. */
  dot(a: number, b: number, floats: number): number;
  /** Convolves with taps stored last first. Reads `count − 1` samples before `source`. */
  fir(target: number, source: number, reversedTaps: number, count: number): void;
  /** See `delay-line.ts`. */
  fractionalDelay(target: number, source: number, from: number, to: number, table: number, scratch: number): void;
  /** Begins a sum's next filter: the weights that it ended on become those that it starts from. */
  stepSum(sum: number): void;
  /** Adds a filter to a sum, or weight to one that is in it. See `SUM_FLOATS`. */
  addTerm(sum: number, filter: number, weight: number): void;
  addTerms(sum: number, a: number, wa: number, b: number, wb: number, c: number, wc: number): void;
  /** Writes out the filter that a sum ends on, a multiple of 16 floats, and empties the sum. The target may be a term. */
  takeSum(target: number, floats: number, sum: number): void;
  /** For both ears: total += signal · filter · gain. `total` and `filter` hold the left spectrum, then the right. */
  multiplyAdd(total: number, left: number, right: number, filter: number, gain: number): void;
  /** `multiplyAdd` into two successive totals, with the filters that a sum starts and ends on, from `offset` bytes in. */
  multiplyAddSum(
    totals: number,
    left: number,
    right: number,
    sum: number,
    offset: number,
    from: number,
    to: number,
  ): void;
  /** Uniform noise between ±amplitude. Samples are numbered from `counter`; `key` and `salt` pick the sequence. */
  whiteNoise(target: number, counter: number, key: number, salt: number, amplitude: number): void;
  /** A low-pass filter whose pole moves. `state` is one float. The target may be the source. */
  onePole(target: number, source: number, state: number, from: number, to: number): void;
  /** Filters in place with eight one-pole filters in parallel. `bank` holds their poles, gains and states. */
  onePoleBank(block: number, bank: number): void;
  /** The spectrum of two successive blocks. See `block-transform.ts`. */
  forward(spectrum: number, earlier: number, later: number, twiddles: number): void;
  /** As `forward`, and leaves the `next` block in place of the `last`. */
  slide(spectrum: number, last: number, next: number, twiddles: number): void;
  /** Turns a spectrum, in place, into its two blocks times 128. */
  inverse(spectrum: number, twiddles: number): void;
  /** Filters 16 successive blocks with a biquad each, then mixes them by a Hadamard matrix, in place. */
  scatter(blocks: number, biquads: number): void;
}

/** The size of a weighted sum of up to 64 filters. Zeros are an empty one. */
export const SUM_FLOATS = 1 + 3 * 64;

// One constant for each, so that the optimiser can call them directly and need not box their arguments.
export const {
  copy,
  clear,
  scale,
  mix,
  mixMatrix,
  peak,
  preload,
  dot,
  fir,
  fractionalDelay,
  stepSum,
  addTerm,
  addTerms,
  takeSum,
  multiplyAdd,
  multiplyAddSum,
  whiteNoise,
  onePole,
  onePoleBank,
  forward,
  slide,
  inverse,
  scatter,
} = new WebAssembly.Instance(platform().kernels(), { env: { memory } }).exports as unknown as Kernels;
