import { BLOCK_FRAMES } from '../protocol';
import { BLOCK_BYTES, PAIR_BYTES, PAIR_FLOATS, SPECTRUM_BYTES, SPECTRUM_FLOATS, TWIDDLES } from './block-transform';
import type { Arena } from './heap';
import { copy, forward, multiplyAdd, multiplyAddBoth } from './kernels';
import type { SpectrumBus } from './spectrum-bus';

/**
 * Partitioned overlap-save convolution for two ears, with no latency and a filter that may change every block.
 * Each block: push the input, write a new filter to `nextFilter()` if there is one, and add the result to a bus.
 */
export class Convolver {
  readonly filterFloats: number;
  /** The filter at the end of this block. */
  filter: number;
  private previousFilter: number;
  private changing = false;
  private started = false;
  private readonly lastLeft: number;
  private readonly lastRight: number;
  private readonly leftSpectra: number;
  private readonly ownRightSpectra: number;
  /** The same as `leftSpectra` for as long as both ears have had the same input, which saves a transform. */
  private rightSpectra: number;
  private newest = 0;

  constructor(
    arena: Arena,
    readonly partitions: number,
  ) {
    this.filterFloats = partitions * PAIR_FLOATS;
    this.filter = arena.floats(this.filterFloats).address;
    this.previousFilter = arena.floats(this.filterFloats).address;
    this.lastLeft = arena.floats(2 * BLOCK_FRAMES).address;
    this.lastRight = this.lastLeft + BLOCK_BYTES;
    this.leftSpectra = this.rightSpectra = arena.floats(partitions * SPECTRUM_FLOATS).address;
    this.ownRightSpectra = arena.floats(partitions * SPECTRUM_FLOATS).address;
  }

  push(left: number, right: number): void {
    if (left !== right && this.rightSpectra === this.leftSpectra) {
      this.rightSpectra = this.ownRightSpectra;
      copy(this.rightSpectra, this.leftSpectra, this.partitions * SPECTRUM_FLOATS);
      copy(this.lastRight, this.lastLeft, BLOCK_FRAMES);
    }
    this.newest = (this.newest === 0 ? this.partitions : this.newest) - 1;
    const offset = this.newest * SPECTRUM_BYTES;
    forward(this.leftSpectra + offset, this.lastLeft, left, TWIDDLES);
    copy(this.lastLeft, left, BLOCK_FRAMES);
    if (this.rightSpectra !== this.leftSpectra) {
      forward(this.rightSpectra + offset, this.lastRight, right, TWIDDLES);
      copy(this.lastRight, right, BLOCK_FRAMES);
    }
    this.changing = false;
  }

  /** Where to write the filter that this block moves to. At most once a block, after `push`. */
  nextFilter(): number {
    const spare = this.previousFilter;
    this.previousFilter = this.filter;
    this.filter = spare;
    this.changing = this.started;
    this.started = true;
    return spare;
  }

  /** Makes the next new filter apply from its block's first sample, with no blend. */
  skipBlend(): void {
    this.started = false;
  }

  addTo(bus: SpectrumBus): void {
    const steady = !this.changing && bus.gainFrom === bus.gainTo;
    const before = this.changing ? this.previousFilter : this.filter;
    const { partitions } = this;
    const step = !steady && bus.gainFrom === 1 && bus.gainTo === 1 ? 2 : 1;
    for (let partition = 0; partition < partitions; partition += step) {
      const slot = this.newest + partition - (this.newest + partition < partitions ? 0 : partitions);
      const left = this.leftSpectra + slot * SPECTRUM_BYTES;
      const right = this.rightSpectra + slot * SPECTRUM_BYTES;
      const offset = partition * PAIR_BYTES;
      if (step === 2) {
        const olderSlots = partition + 1 === partitions ? 0 : slot + 1 === partitions ? 0 - slot : 1;
        multiplyAddBoth(bus.leaving, left, right, before + offset, this.filter + offset, olderSlots * SPECTRUM_BYTES);
      } else {
        if (!steady) multiplyAdd(bus.leaving, left, right, before + offset, bus.gainFrom);
        multiplyAdd(steady ? bus.steady : bus.arriving, left, right, this.filter + offset, bus.gainTo);
      }
    }
    if (steady) bus.hasSteady = true;
    else bus.hasChanging = true;
  }
}
