import { BLOCK_FRAMES } from '../contract/protocol';
import { PAIR_BYTES, PAIR_FLOATS, SPECTRUM_BYTES, SPECTRUM_FLOATS, TWIDDLES } from './block-transform';
import { permanent, type Arena } from './heap';
import { addTerm, copy, multiplyAdd, multiplyAddSum, slide, stepSum, SUM_FLOATS, takeSum } from './kernels';
import type { SpectrumBus } from './spectrum-bus';

// With one partition, a block's spectra are of no use once they have been added. They go here while there is room, so
// that source after source works in the same memory.
const LENT_PAIRS = 4;
const LENT = permanent.floats(LENT_PAIRS * PAIR_FLOATS).address;
let lentPairs = 0;

/** For a moment at which every convolver that has been pushed has also been added, if it is going to be. */
export function reclaimSpectra(): void {
  lentPairs = 0;
}

/**
 * Partitioned overlap-save convolution for two ears, with no latency and a filter that may change every block.
 * Each block: push the input, add terms to `nextFilter()` if the filter changes, and add the result to a bus.
 *
 * A changing filter is kept as a weighted sum of others, which must not change until the end of the next block. So a
 * moving source has only a few weights of its own, and hundreds fit the cache. A filter that stands is written out.
 */
export class Convolver {
  private readonly sum: number;
  private readonly lastLeft: number;
  private readonly lastRight: number;
  /** A ring of spectra for each ear. One serves both while they have had the same input, which saves a transform. */
  private leftSpectra = 0;
  private rightSpectra = 0;
  private stereo = false;
  private newest = 0;
  private changing = false;
  private started = false;
  /** True while `own` holds the filter. */
  private written = true;
  private readonly ownSpectra: number;
  private readonly own: number;
  readonly filterFloats: number;

  constructor(
    arena: Arena,
    readonly partitions: number,
  ) {
    this.filterFloats = partitions * PAIR_FLOATS;
    this.sum = arena.floats(SUM_FLOATS).address;
    this.lastLeft = arena.floats(BLOCK_FRAMES).address;
    this.lastRight = arena.floats(BLOCK_FRAMES).address;
    this.ownSpectra = arena.floats(partitions * PAIR_FLOATS).address;
    this.own = arena.floats(this.filterFloats).address;
  }

  push(left: number, right: number): void {
    const { partitions } = this;
    this.leftSpectra = partitions === 1 && lentPairs < LENT_PAIRS ? LENT + lentPairs++ * PAIR_BYTES : this.ownSpectra;
    const secondRing = this.leftSpectra + partitions * SPECTRUM_BYTES;
    if (left !== right && !this.stereo) this.partEars(secondRing);
    this.rightSpectra = this.stereo ? secondRing : this.leftSpectra;
    this.newest = (this.newest === 0 ? partitions : this.newest) - 1;
    const offset = this.newest * SPECTRUM_BYTES;
    slide(this.leftSpectra + offset, this.lastLeft, left, TWIDDLES);
    if (this.stereo) slide(this.rightSpectra + offset, this.lastRight, right, TWIDDLES);
    this.changing = false;
  }

  /** The sum in which to gather the filter that this block moves to. At most once a block, after `push`. */
  nextFilter(): number {
    if (this.written) addTerm(this.sum, this.own, 1);
    stepSum(this.sum);
    this.written = false;
    this.changing = this.started;
    this.started = true;
    return this.sum;
  }

  /**
   * The latest filter, written out. A filter that never changes can be put here.
   * Not between a `nextFilter` that blends and its `addTo`, since it forgets the filter to blend from.
   */
  wholeFilter(): number {
    if (!this.written) takeSum(this.own, this.filterFloats, this.sum);
    this.written = true;
    return this.own;
  }

  /** Makes the next new filter apply from its block's first sample, with no blend. */
  skipBlend(): void {
    this.started = false;
  }

  addTo(bus: SpectrumBus): void {
    const { changing, partitions } = this;
    const steady = !changing && bus.gainFrom === bus.gainTo;
    const filter = changing ? 0 : this.wholeFilter();
    for (let partition = 0; partition < partitions; partition++) {
      const slot = this.newest + partition - (this.newest + partition < partitions ? 0 : partitions);
      const left = this.leftSpectra + slot * SPECTRUM_BYTES;
      const right = this.rightSpectra + slot * SPECTRUM_BYTES;
      const offset = partition * PAIR_BYTES;
      if (changing) {
        multiplyAddSum(bus.leaving, left, right, this.sum, offset, bus.gainFrom, bus.gainTo);
      } else {
        if (!steady) multiplyAdd(bus.leaving, left, right, filter + offset, bus.gainFrom);
        multiplyAdd(steady ? bus.steady : bus.arriving, left, right, filter + offset, bus.gainTo);
      }
    }
    if (steady) bus.hasSteady = true;
    else bus.hasChanging = true;
  }

  private partEars(secondRing: number): void {
    this.stereo = true;
    copy(secondRing, this.leftSpectra, this.partitions * SPECTRUM_FLOATS);
    copy(this.lastRight, this.lastLeft, BLOCK_FRAMES);
  }
}
