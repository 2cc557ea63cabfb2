// The power in each third octave, by Welch's method.
import { nextPowerOfTwo, spectrumOf } from '../dsp/spectrum';
import { raisedCosine } from '../dsp/windows';

/** The nominal centres of IEC 61260. The exact ones are 10^(n/10) kHz. */
export const BAND_CENTRES_HZ = [
  ...[25, 31.5, 40, 50, 63, 80, 100, 125, 160, 200, 250, 315, 400, 500, 630, 800],
  ...[1000, 1250, 1600, 2000, 2500, 3150, 4000, 5000, 6300, 8000, 10000, 12500, 16000, 20000],
];
const KILOHERTZ_BAND = BAND_CENTRES_HZ.indexOf(1000);

/** About 85 ms, for bins about 12 Hz apart. */
export function windowFrames(rateHz: number): number {
  return nextPowerOfTwo(0.08 * rateHz);
}

/** Mean square per bin. Squared Hann windows a quarter apart sum to a constant, so no click is missed. */
function meanPowers(samples: Float32Array, size: number): Float64Array {
  const window = new Float64Array(size).map((_, n) => raisedCosine((2 * n) / size));
  const windows = Math.ceil((samples.length - size) / (size / 4)) + 1;
  const scale = 2 / ((3 / 8) * size * size * windows);
  const powers = new Float64Array(size / 2 + 1);
  const frame = new Float64Array(size);
  for (let index = 0; index < windows; index++) {
    const start = Math.round((index * (samples.length - size)) / Math.max(1, windows - 1));
    for (let n = 0; n < size; n++) frame[n] = window[n] * samples[start + n];
    const { re, im } = spectrumOf(frame, size);
    for (let bin = 0; bin < powers.length; bin++) powers[bin] += scale * (re[bin] * re[bin] + im[bin] * im[bin]);
  }
  return powers;
}

/** Mean square per band, of at least one window of samples. A bin that straddles an edge is shared. */
export function bandPowers(samples: Float32Array, rateHz: number): number[] {
  const size = windowFrames(rateHz);
  const powers = meanPowers(samples, size);
  return BAND_CENTRES_HZ.map((_, band) => {
    const [low, high] = [-0.5, 0.5].map((side) => (1000 * 10 ** ((band - KILOHERTZ_BAND + side) / 10) * size) / rateHz);
    let sum = 0;
    for (let bin = Math.round(low); bin <= Math.min(Math.round(high), size / 2); bin++) {
      sum += powers[bin] * (Math.min(high, bin + 0.5) - Math.max(low, bin - 0.5));
    }
    return sum;
  });
}
