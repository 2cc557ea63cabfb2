// When a response arrives, and what a whole set's phase owes to the loudspeaker and the microphones.
// Both are read from the excess phase: what is left of a response's phase once its minimum phase is taken out.
import { magnitudesOf, minimumPhaseOf, type Spectrum } from '../../dsp/spectrum';
import { raisedCosine } from '../../dsp/windows';
import { EARS, responseOf, type HrirSet } from '../dataset';
import { median } from '../measurements';
import { onsetOf } from '../onset';
import type { Weights } from './diffuse-field';

/** Between these, a head adds little excess phase besides a delay. Higher up, the pinna does. */
const [LOW_HZ, HIGH_HZ] = [500, 4000];

export interface Timing {
  arrivalSamples: number;
  /** The excess phase less the arrival's delay, in radians, from 0 Hz to the top of the band. */
  rest: Float64Array;
}

export function wrapRadians(angle: number): number {
  return angle - 2 * Math.PI * Math.round(angle / (2 * Math.PI));
}

/**
 * The arrival is the median group delay of the excess phase, which a null in the band cannot sway as it would a mean.
 * @param edgeBin Below this the magnitude is taken to be flat, whatever was measured.
 */
export function timingOf(spectrum: Spectrum, rateHz: number, edgeBin: number, topHz: number): Timing {
  const { re, im } = spectrum;
  const size = 2 * (re.length - 1);
  const [first, last] = [LOW_HZ, Math.min(HIGH_HZ, topHz)].map((hz) => Math.round((hz * size) / rateHz));
  const magnitudes = magnitudesOf(spectrum);
  const excess = minimumPhaseOf(magnitudes.fill(magnitudes[edgeBin], 0, edgeBin))
    .subarray(0, last + 1)
    .map((minimum, bin) => Math.atan2(im[bin], re[bin]) - minimum);
  const slope = median(excess.subarray(first, last).map((phase, at) => wrapRadians(excess[first + at + 1] - phase)));
  return { arrivalSamples: (-slope * size) / (2 * Math.PI), rest: excess.map((phase, bin) => phase - slope * bin) };
}

/**
 * The mean of the responses' remaining excess phase, for each of `bins`: an inverted polarity, a crossover's all-pass,
 * the phase lead of a small loudspeaker. Above the band it settles, within an octave, on a plain sign.
 */
export function commonPhase(timings: Timing[], bins: number): Float64Array {
  const last = timings[0].rest.length - 1;
  const sum = (part: (angle: number) => number, bin: number): number =>
    timings.reduce((total, { rest }) => total + part(rest[bin]), 0);
  const phases = new Float64Array(bins);
  for (let bin = 0; bin <= last; bin++) phases[bin] = Math.atan2(sum(Math.sin, bin), sum(Math.cos, bin));
  const sign = Math.PI * Math.round(phases[last] / Math.PI);
  for (let bin = last + 1; bin < bins; bin++) {
    phases[bin] = phases[last] + (sign - phases[last]) * raisedCosine(Math.min(1, bin / last - 1));
  }
  return phases;
}

/** −1 if the first strong swing of most responses is downward, as it is when a microphone inverts. */
export function polarityOf(set: HrirSet, weights: Weights): 1 | -1 {
  let votes = 0;
  for (const [index, weight] of weights) {
    for (const ear of EARS) {
      const response = responseOf(set, index, ear);
      votes += weight * response[onsetOf(response, 0.5)];
    }
  }
  return votes < 0 ? -1 : 1;
}
