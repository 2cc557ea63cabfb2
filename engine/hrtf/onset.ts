import { EARS, responseOf, type HrirSet } from './dataset';

/** The first sample that comes within a share of the response's peak. */
export function onsetOf(response: ArrayLike<number>, share = 0.2): number {
  let peak = 0;
  for (let n = 0; n < response.length; n++) peak = Math.max(peak, Math.abs(response[n]));
  let onset = 0;
  while (Math.abs(response[onset]) < share * peak) onset++;
  return onset;
}

/** When a pair's sound first reaches either ear in strength. */
export function onsetOfPair(set: HrirSet, index: number): number {
  return Math.min(...EARS.map((ear) => onsetOf(responseOf(set, index, ear), 0.4)));
}
