// The WebAssembly SIMD kernels, compiled from `assembly/`. Buffers are byte addresses in the heap, and are one block
// long unless a count is given. A gain or delay that goes `from`, `to` moves linearly and arrives on the last sample.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { memory } from './heap';

interface Kernels {
  copy(target: number, source: number, floats: number): void;
  clear(target: number, floats: number): void;
  /** target = source · gain */
  scale(target: number, source: number, from: number, to: number): void;
  /** target += source · gain */
  mix(target: number, source: number, from: number, to: number): void;
  /** The largest magnitude; NaN if any sample is NaN. */
  peak(source: number): number;
  /** The sum of products, over a multiple of 4 floats. */
  dot(a: number, b: number, floats: number): number;
  /** Convolves with taps stored last first. Reads `count − 1` samples before `source`. */
  fir(target: number, source: number, reversedTaps: number, count: number): void;
  /** See `delay-line.ts`. */
  fractionalDelay(target: number, source: number, from: number, to: number, table: number, scratch: number): void;
  /** target = a · wa + b · wb + c · wc, over a multiple of 16 floats. The target may be one of the three. */
  blend(target: number, floats: number, a: number, wa: number, b: number, wb: number, c: number, wc: number): void;
  /** For both ears: sum += signal · filter · gain. `sum` and `filter` hold the left spectrum, then the right. */
  multiplyAdd(sum: number, left: number, right: number, filter: number, gain: number): void;
  /**
   * `multiplyAdd` at unity gain with two filters, into two successive sums. Unless `olderBytes` is 0, it also takes in
   * the filters' next partitions, with the signal spectra that far on.
   */
  multiplyAddBoth(sums: number, left: number, right: number, first: number, second: number, olderBytes: number): void;
  /** Uniform noise between ±amplitude. Samples are numbered from `counter`; `key` and `salt` pick the sequence. */
  whiteNoise(target: number, counter: number, key: number, salt: number, amplitude: number): void;
  /** Filters in place with eight one-pole filters in parallel. `bank` holds their poles, gains and states. */
  onePoleBank(block: number, bank: number): void;
  /** The spectrum of two successive blocks. See `block-transform.ts`. */
  forward(spectrum: number, earlier: number, later: number, twiddles: number): void;
  /** Turns a spectrum, in place, into its two blocks times 128. */
  inverse(spectrum: number, twiddles: number): void;
  /** Filters 16 successive blocks with a biquad each, then mixes them by a Hadamard matrix, in place. */
  scatter(blocks: number, biquads: number): void;
}

const compiled = new WebAssembly.Module(readFileSync(join(__dirname, 'kernels.wasm')));

// One constant for each, so that the optimiser can call them directly and need not box their arguments.
export const {
  copy,
  clear,
  scale,
  mix,
  peak,
  dot,
  fir,
  fractionalDelay,
  blend,
  multiplyAdd,
  multiplyAddBoth,
  whiteNoise,
  onePoleBank,
  forward,
  inverse,
  scatter,
} = new WebAssembly.Instance(compiled, { env: { memory } }).exports as unknown as Kernels;
