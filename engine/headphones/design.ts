// Equalisers in the form that the render thread runs, made safe for the ears.
import { PAIR_FLOATS, partitionsFor, writeFilter } from '../dsp/block-transform';
import { gainOfDb } from '../dsp/fader';
import { magnitudesOf, nextPowerOfTwo, spectrumOf } from '../dsp/spectrum';
import { Fault } from '../fault';
import { biquadOf, magnitudeOf, type Biquad } from '../dsp/biquad';
import type { Parametric } from './parametric';

export interface Cascade {
  gain: number;
  biquads: Biquad[];
}

export type Design = ({ cascades: Cascade[] } | { filter: Float32Array }) & { warning?: string };

/** No published correction comes near this. More is a lost minus sign, or a sound that is no impulse response. */
const MAX_GAIN_DB = 12;
const PROBES = 2000;

/** What to multiply an equaliser by, given its largest gain at any frequency. */
function restraint(peakGain: number): { scale: number; warning?: string } {
  const peakDb = 20 * Math.log10(peakGain);
  if (peakDb <= MAX_GAIN_DB) return { scale: 1 };
  const warning =
    `The headphone equaliser boosts by up to ${peakDb.toFixed(1)} dB, more than the ${MAX_GAIN_DB} dB allowed, ` +
    'so it is turned down by that much. Check it, and give it a lower preamp gain.';
  return { scale: 1 / peakGain, warning };
}

function cascadeOf({ preampDb, bands }: Parametric, rateHz: number): Cascade {
  const tooHigh = bands.find(({ frequencyHz }) => frequencyHz >= 0.499 * rateHz);
  if (tooHigh) {
    throw new Fault(
      'EQ filter too high',
      `The equaliser's filter at ${tooHigh.frequencyHz} Hz is not below half the sample rate of ${rateHz} Hz. ` +
        'Remove it, or raise the rate.',
    );
  }
  return { gain: gainOfDb(preampDb), biquads: bands.map((band) => biquadOf(band, rateHz)) };
}

export function designParametric(ears: Parametric[], rateHz: number): Design {
  const cascades = ears.map((ear) => cascadeOf(ear, rateHz));
  // From 1 Hz up, and at each filter's own frequency, since a narrow peak could fall between the others.
  const probesHz = Array.from({ length: PROBES + 1 }, (_, probe) => (rateHz / 2) ** (probe / PROBES));
  probesHz.push(...ears.flatMap(({ bands }) => bands.map(({ frequencyHz }) => frequencyHz)));
  const gains = cascades.flatMap(({ gain, biquads }) =>
    probesHz.map((hz) => biquads.reduce((all, biquad) => all * magnitudeOf(biquad, (2 * Math.PI * hz) / rateHz), gain)),
  );
  const { scale, warning } = restraint(Math.max(...gains));
  return { cascades: cascades.map(({ gain, biquads }) => ({ gain: gain * scale, biquads })), warning };
}

/** From an impulse response for each ear, at the engine's rate. */
export function designConvolution(responses: Float32Array[]): Design {
  const taps = responses[0].length;
  const gains = responses.map((response) =>
    magnitudesOf(spectrumOf(response, nextPowerOfTwo(4 * taps))).reduce((top, each) => Math.max(top, each)),
  );
  const { scale, warning } = restraint(Math.max(...gains));
  const [left, right] = responses.map((response) => response.map((sample) => sample * scale));
  const filter = new Float32Array(partitionsFor(taps) * PAIR_FLOATS);
  writeFilter(filter, left, right);
  return { filter, warning };
}
