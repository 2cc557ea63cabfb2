// Turns measurements of a headphone into the filter that corrects it.
import { magnitudesOf, minimumPhaseResponse, nextPowerOfTwo, spectrumOf } from '../dsp/spectrum';
import { raisedCosine } from '../dsp/windows';
import type { HeadphoneResponses } from '../hrtf/formats/headphone-sofa';

/** Outside this band a measurement shows more of the seal and the microphone than of the headphone. */
const LOW_HZ = 100;
const HIGH_HZ = 16000;
const SMOOTHING_OCTAVES = 1 / 12;
/** The level here, over both ears, is left as it is. */
const REFERENCE_HZ = [200, 280, 400, 560, 800, 1100, 1600, 2200];
/** A notch moves each time the headphone is put on, and its inverse would ring: boosts bend over between these. */
const EXACT_BOOST_DB = 6;
const MAX_BOOST_DB = 10;
const FILTER_S = 0.08;
const ANALYSIS_SIZE = 2 ** 16;

type Curve = (frequencyHz: number) => number;

/** In dB. Power is averaged over the fittings, so that a notch in only one of them hardly counts. */
function levelOf(responses: Float32Array[], rateHz: number): Curve {
  const size = Math.max(ANALYSIS_SIZE, nextPowerOfTwo(responses[0].length));
  const power = new Float64Array(size / 2 + 1);
  for (const response of responses) {
    magnitudesOf(spectrumOf(response, size)).forEach((magnitude, bin) => (power[bin] += magnitude ** 2));
  }
  const below = new Float64Array(power.length + 1);
  power.forEach((each, bin) => (below[bin + 1] = below[bin] + each));
  const binOf = (frequencyHz: number): number => Math.round((frequencyHz / rateHz) * size);
  return (frequencyHz) => {
    const centreHz = Math.max(LOW_HZ, Math.min(frequencyHz, HIGH_HZ, 0.42 * rateHz));
    const [first, last] = [-0.5, 0.5].map((side) => binOf(centreHz * 2 ** (side * SMOOTHING_OCTAVES)));
    return 10 * Math.log10((below[last + 1] - below[first]) / (last + 1 - first) / responses.length + 1e-30);
  };
}

function limitBoost(gainDb: number): number {
  const roomDb = MAX_BOOST_DB - EXACT_BOOST_DB;
  return gainDb <= EXACT_BOOST_DB ? gainDb : EXACT_BOOST_DB + roomDb * Math.tanh((gainDb - EXACT_BOOST_DB) / roomDb);
}

/** A regularised inverse for each ear, of minimum phase so that it adds no latency. */
export function inverseOf(measured: HeadphoneResponses, rateHz: number): Float32Array[] {
  const levels = [measured.left, measured.right].map((responses) => levelOf(responses, measured.rateHz));
  const references = levels.flatMap((level) => REFERENCE_HZ.map(level));
  const referenceDb = references.reduce((sum, each) => sum + each) / references.length;
  const taps = Math.round(FILTER_S * rateHz);
  const bins = 2 * nextPowerOfTwo(taps);
  return levels.map((level) => {
    const gainAt: Curve = (frequencyHz) => 10 ** (limitBoost(referenceDb - level(frequencyHz)) / 20);
    const response = minimumPhaseResponse(
      Array.from({ length: bins + 1 }, (_, bin) => gainAt((bin * rateHz) / 2 / bins)),
    );
    return Float32Array.from({ length: taps }, (_, n) => response[n] * raisedCosine(Math.min(1, 2 - (2 * n) / taps)));
  });
}
