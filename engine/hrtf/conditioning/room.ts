// Room responses: telling one from an anechoic set that is merely long, and conditioning it.
import { nextPowerOfTwo, signalOf, spectrumOf, type Spectrum } from '../../dsp/spectrum';
import { BLOCK_FRAMES } from '../../protocol';
import type { DatasetValues } from '../../tables/dataset';
import { directionOf, EARS, responseOf, type HrirSet } from '../dataset';
import { energyOf, indicesOf } from '../measurements';
import { onsetOf, onsetOfPair } from '../onset';
import { DEFAULT_HEAD_RADIUS_M, woodworthItdS } from '../woodworth';
import { diffusePower, type Weights } from './diffuse-field';
import { inverseFilter } from './equalise';
import { applyFilter } from './filter';
import { alignedCentreSamples, shortTapsAt } from './trim';

const LOWEST_HZ = 100;
/** No reflection from the body comes later than this. */
const LATE_S = 0.01;
/** A response shorter than this has no room for a reverberant tail. */
const MIN_ROOM_S = 0.04;

export function isRoom(set: HrirSet, weights: Weights): boolean {
  let [whole, late, first, last] = [0, 0, 0, 0];
  for (const index of weights.keys()) {
    for (const ear of EARS) {
      const response = responseOf(set, index, ear);
      const onset = onsetOf(response);
      if (set.taps - onset < MIN_ROOM_S * set.rateHz) continue;
      const tail = response.subarray(onset + Math.round(LATE_S * set.rateHz));
      whole += energyOf(response);
      late += energyOf(tail);
      first += energyOf(tail.subarray(0, tail.length >> 2));
      last += energyOf(tail.subarray(-(tail.length >> 2)));
    }
  }
  // A faint tail counts only if it decays, which a noise floor does not.
  return late > 0.03 * whole || (late > 0.001 * whole && first > 4 * last);
}

/** Whole blocks that hold the direct sound of every pair. */
export function directTapsOf(set: HrirSet): number {
  const latest = indicesOf(set).reduce((most, index) => Math.max(most, onsetOfPair(set, index)), 0);
  return Math.min(set.taps, BLOCK_FRAMES * Math.ceil((latest + shortTapsAt(set.rateHz)) / BLOCK_FRAMES));
}

/** Equalises a room and takes out its time of flight. Its tail is kept, and so is its bass, which is the room's own. */
export class RoomShaper {
  readonly taps: number;
  /** Aligning by onsets is too rough to promise one. */
  readonly centreSamples = null;
  private readonly size: number;
  private readonly equaliser: Spectrum | null;

  constructor(
    main: HrirSet,
    weights: Weights,
    private readonly values: DatasetValues,
    topHz: number,
  ) {
    this.taps = main.taps;
    this.size = nextPowerOfTwo(main.taps + 0.05 * main.rateHz);
    this.equaliser = values.equalise
      ? inverseFilter(diffusePower(main, weights, this.size), main.rateHz, LOWEST_HZ, topHz)
      : null;
  }

  pairOf(set: HrirSet, index: number): Float64Array[] {
    const [x, y] = directionOf(set, index);
    const halfItd = (Math.abs(woodworthItdS(x, y, DEFAULT_HEAD_RADIUS_M)) * set.rateHz) / 2;
    const wanted = Math.round(alignedCentreSamples(set.rateHz) - halfItd);
    const advance = this.values.trim ? onsetOfPair(set, index) - wanted : 0;
    return EARS.map((ear) => {
      const moved = new Float64Array(this.size);
      moved.set(responseOf(set, index, ear).subarray(Math.max(0, advance)), Math.max(0, -advance));
      return this.equaliser ? signalOf(applyFilter(spectrumOf(moved, this.size), this.equaliser)) : moved;
    });
  }
}
