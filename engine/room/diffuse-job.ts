// Designs the filters that give two uncorrelated signals the levels and the interaural coherence that a dataset has in a
// diffuse field (Menzer and Faller). With ear powers P and coherence Φ:
//
//     left, right = √P · (√((1 + Φ) / 2) · first ± √((1 − Φ) / 2) · second)
import { PAIR_FLOATS, partitionsFor, writeFilter } from '../dsp/block-transform';
import { minimumPhaseResponse, nextPowerOfTwo, spectrumOf } from '../dsp/spectrum';
import { raisedCosine } from '../dsp/windows';
import { areaWeights } from '../hrtf/conditioning/diffuse-field';
import { EARS, type Dataset } from '../hrtf/dataset';
import { directResponse } from '../spatial/direct-sound';

/** Resolves the fall in coherence, which takes a few hundred hertz. */
const FILTER_S = 0.01;
const DIRECTIONS = 600;

/** One filter for each of the two signals, as a `Convolver` takes it. */
export type DiffuseFilters = Float32Array[];

function diffuseField(dataset: Dataset, size: number): { powers: Float64Array[]; coherence: Float64Array } {
  const [left, right, cross] = [0, 1, 2].map(() => new Float64Array(size / 2 + 1));
  for (const [pair, weight] of areaWeights(dataset, DIRECTIONS)) {
    const [l, r] = EARS.map((ear) => spectrumOf(directResponse(dataset, pair, ear), size));
    for (let bin = 0; bin < cross.length; bin++) {
      left[bin] += weight * (l.re[bin] ** 2 + l.im[bin] ** 2);
      right[bin] += weight * (r.re[bin] ** 2 + r.im[bin] ** 2);
      cross[bin] += weight * (l.re[bin] * r.re[bin] + l.im[bin] * r.im[bin]);
    }
  }
  return { powers: [left, right], coherence: cross.map((sum, bin) => sum / Math.sqrt(left[bin] * right[bin]) || 0) };
}

export function run(dataset: Dataset): DiffuseFilters {
  const taps = nextPowerOfTwo(FILTER_S * dataset.rateHz);
  const { powers, coherence } = diffuseField(dataset, nextPowerOfTwo(Math.max(8 * taps, dataset.directTaps)));
  return [1, -1].map((sign) => {
    const [left, right] = powers.map((power) => {
      const magnitudes = power.map((part, bin) => Math.sqrt((part * Math.max(0, 1 + sign * coherence[bin])) / 2));
      const response = minimumPhaseResponse(magnitudes).subarray(0, taps);
      return response.map((value, tap) => value * raisedCosine(Math.min(1, (4 * (taps - tap)) / taps)));
    });
    const filter = new Float32Array(partitionsFor(taps) * PAIR_FLOATS);
    writeFilter(
      filter,
      left,
      right.map((value) => sign * value),
    );
    return filter;
  });
}
