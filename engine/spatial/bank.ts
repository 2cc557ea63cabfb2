// A bank holds every filter that a method blends from, designed ahead and shared by all sources that use it.
import { PAIR_BYTES } from '../dsp/block-transform';
import { blend } from '../dsp/kernels';
import type { Dataset } from '../hrtf/dataset';
import type { ItdEstimator } from '../hrtf/itd';
import type { Mesh } from '../hrtf/mesh';

export type Cues = 'all' | 'itd' | 'ild';

export type BankSettings =
  | { method: 'truncate' }
  /** With null taps, the filters are as long as the dataset's. */
  | { method: 'minphase'; taps: number | null; itd: ItdEstimator; cues: Cues }
  | { method: 'functional'; radiusM: number; scaling: boolean; cues: Cues };

export type Pair = [left: ArrayLike<number>, right: ArrayLike<number>];

/** What a method makes of a dataset, besides its filters. */
export interface Layout {
  /** For each triangle, the numbers of the filters that serve it. The method chooses their order. */
  slots: Uint32Array;
  /** See `subgrid.ts`; 1 where there is none. */
  subdivisions: number;
  /** The delay of both ears for a source with no ITD. An ear's own delay is never more than twice this. */
  centreSamples: number;
  /** When a source with no ITD arrives. */
  latencySamples: number;
  /** For each pair of the dataset, where the method measures one. */
  itdSamples: Float64Array;
  /** For direct switching at any rate; see `time-switch.ts`. */
  inaudibleStepDeg: number;
}

export const NO_MEASURED_ITD = { itdSamples: new Float64Array(0), inaudibleStepDeg: NaN };

export interface Design extends Layout {
  taps: number;
  count: number;
  /** Called once for each filter, in order. */
  filter(index: number): Pair;
}

/** Filters in the heap, one after another. */
export interface Filters {
  address: number;
  partitions: number;
}

export interface Bank extends Layout, Filters {
  settings: BankSettings;
  dataset: Dataset;
  mesh: Mesh;
  /** The rest of a room response, one filter for each pair of the dataset. */
  tail: Filters | null;
  /** See `near-field.ts`. */
  nearField: Float64Array;
}

/** A weighted sum of a bank's filters: gathered term by term, then blended three at a time. */
export class FilterSum {
  private readonly indices: Int32Array;
  readonly weights: Float64Array;
  private count = 0;
  private readonly address: number;
  private readonly bytes: number;

  constructor({ address, partitions }: Filters, maxTerms = 3) {
    this.indices = new Int32Array(maxTerms + 2);
    this.weights = new Float64Array(maxTerms + 2);
    this.address = address | 0;
    this.bytes = partitions * PAIR_BYTES;
  }

  /** Where in `weights` this filter's weight gathers. It starts at zero. */
  term(index: number): number {
    for (let term = 0; term < this.count; term++) if (this.indices[term] === index) return term;
    this.indices[this.count] = index;
    return this.count++;
  }

  /** Adds the three filters around a place, scaled by `scales[at]`. */
  addCell(
    { filters, weights }: { filters: Int32Array; weights: Float64Array },
    scales: Float64Array,
    at: number,
  ): void {
    const { indices, weights: sums } = this;
    const scale = scales[at];
    if (this.count === 0) {
      indices[0] = filters[0];
      indices[1] = filters[1];
      indices[2] = filters[2];
      this.count = 3;
    }
    // Most often the place is among the same three as the first.
    sums[indices[0] === filters[0] ? 0 : this.term(filters[0])] += scale * weights[0];
    sums[indices[1] === filters[1] ? 1 : this.term(filters[1])] += scale * weights[1];
    sums[indices[2] === filters[2] ? 2 : this.term(filters[2])] += scale * weights[2];
  }

  /** Writes the sum, and starts a new one. */
  writeTo(target: number): void {
    const { indices, weights, address, bytes, count } = this;
    const floats = bytes >> 2;
    // Terms past the last have no weight, and name some filter or other.
    const a = address + indices[0] * bytes;
    blend(
      target,
      floats,
      a,
      weights[0],
      address + indices[1] * bytes,
      weights[1],
      address + indices[2] * bytes,
      weights[2],
    );
    for (let term = 3; term < count; term += 2) {
      const b = address + indices[term] * bytes;
      blend(target, floats, target, 1, b, weights[term], address + indices[term + 1] * bytes, weights[term + 1]);
    }
    for (let term = 0; term < count; term++) weights[term] = 0;
    this.count = 0;
  }
}
