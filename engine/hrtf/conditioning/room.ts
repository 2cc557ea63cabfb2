// Tells a room response from an anechoic one that is merely long.
import { EARS, responseOf, type HrirSet } from '../dataset';
import { energyOf } from '../measurements';
import { onsetOf } from '../onset';
import type { Weights } from './diffuse-field';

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
