// The three forms in which Plogsties et al. compare a pair (section 4.1).
//
//     H_ml  = H_minimum phase · H_linear phase                                    (equation 3)
//     H_mla = H_ml · H_all-pass                                                   (equation 4)
//     H_mlg = H_ml · a delay of the all-pass part's low-frequency group delay     (equation 5)
import { magnitudesOf, minimumPhaseResponse, nextPowerOfTwo, spectrumOf } from '../../dsp/spectrum';
import { EARS, mapPairs, responseOf, type HrirSet } from '../dataset';
import { excessDelaySamples, ITD_ESTIMATORS } from '../itd';
import { startOf } from './decompose';

export type Form = 'mla' | 'ml' | 'mlg';

/** Zeros near the unit circle make the cepstrum long. In a shorter transform it wraps round, and blurs the notches. */
const PADDING = 8;

/** In whole samples, as in the paper. Rounding the difference, not each ear, keeps the ITD within half a sample. */
function delaysOf([left, right]: Float32Array[], form: Form, rateHz: number): number[] {
  if (form === 'ml') return [startOf(left), startOf(right)];
  const itd = Math.round(ITD_ESTIMATORS.excess(left, right, rateHz));
  const nearer = itd > 0 ? left : right;
  // No causal all-pass part can advance a response, and a fit that delays it out of its taps has failed.
  const delay = Math.min(
    Math.max(Math.round(excessDelaySamples(nearer, rateHz)), 0),
    startOf(nearer) + left.length / 4,
  );
  return [delay + Math.max(0, -itd), delay + Math.max(0, itd)].map(Math.floor);
}

/**
 * The set in one form. All forms have the same magnitudes, length and start, so only their phase tells them apart.
 * Taps past `directTaps`, the tail of a room response, stay as they are.
 */
export function applyForm(set: HrirSet, form: Form, directTaps: number = set.taps): HrirSet {
  // The decomposition loses nothing, so its three parts multiply out to the measured pair: see `recompose`.
  if (form === 'mla') return set;
  const size = nextPowerOfTwo(PADDING * Math.max(directTaps, 256));
  return mapPairs(set, set.taps, (index) => {
    const direct = EARS.map((ear) => responseOf(set, index, ear).subarray(0, directTaps));
    return delaysOf(direct, form, set.rateHz).map((wanted, ear) => {
      const delay = Math.min(wanted, directTaps - 1);
      const minimumPhase = minimumPhaseResponse(magnitudesOf(spectrumOf(direct[ear], size)));
      const response = Float64Array.from(responseOf(set, index, EARS[ear])).fill(0, 0, directTaps);
      response.set(minimumPhase.subarray(0, directTaps - delay), delay);
      return response;
    });
  });
}
