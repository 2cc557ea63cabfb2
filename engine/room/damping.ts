// The loss that sound suffers in a room over a stretch of time: one gain for the lows, and one for the highs.
import { BLOCK_FRAMES } from '../protocol';
import { decayOver, type Rt60 } from './shoebox';

/** Two octaves from 250 Hz and from 4 kHz, where a second-order shelf is within 0.4% of its two levels. */
const CROSSOVER_HZ = 1000;
/** 100 dB down is as good as gone, and keeps the shelf's corners in range. */
const MIN_GAIN = 1e-5;
/** Reflections all have the same sign, so without a cut they would pile up towards 0 Hz. */
const RUMBLE_HZ = 20;
/** States are dropped here, long before they become denormal. */
const FLOOR = 1e-20;

/**
 * b0, b1, b2, a1 and a2 of a Butterworth shelf, H(s) = low · A · (A·s² + √(2A)·s + 1) / (s² + √(2A)·s + A) with
 * A² = high / low. Its gain never leaves the range between the two, so a loop that has it cannot run away.
 */
export function dampingShelf(timeS: number, { lowS, highS }: Rt60, rateHz: number): number[] {
  const [low, high] = [lowS, highS].map((rt60S) => Math.max(decayOver(timeS, rt60S), MIN_GAIN));
  const a = Math.sqrt(high / low);
  const k = Math.tan((Math.PI * CROSSOVER_HZ) / rateHz);
  const bilinear = (square: number, constant: number): number[] => [
    square + Math.sqrt(2 * a) * k + constant * k * k,
    2 * (constant * k * k - square),
    square - Math.sqrt(2 * a) * k + constant * k * k,
  ];
  const [a0, a1, a2] = bilinear(1, a);
  return [...bilinear(a, 1).map((b) => (low * a * b) / a0), a1 / a0, a2 / a0];
}

/** That shelf for one signal, with a cut below hearing. */
export class Damping {
  private readonly shelf: Float64Array;
  private readonly rumbleShare: number;
  private readonly states = new Float64Array(3);

  constructor(timeS: number, rt60: Rt60, rateHz: number) {
    this.shelf = Float64Array.from(dampingShelf(timeS, rt60, rateHz));
    this.rumbleShare = 1 - Math.exp((-2 * Math.PI * RUMBLE_HZ) / rateHz);
  }

  /** Filters a block in place. */
  apply(samples: Float32Array): void {
    const { shelf, states, rumbleShare } = this;
    let first = states[0];
    let second = states[1];
    let rumble = states[2];
    for (let n = 0; n < BLOCK_FRAMES; n++) {
      rumble += rumbleShare * (samples[n] - rumble);
      const x = samples[n] - rumble;
      const y = shelf[0] * x + first;
      first = shelf[1] * x - shelf[3] * y + second;
      second = shelf[2] * x - shelf[4] * y;
      samples[n] = y;
    }
    const alive = Math.abs(first) + Math.abs(second) + Math.abs(rumble) > FLOOR;
    states[0] = alive ? first : 0;
    states[1] = alive ? second : 0;
    states[2] = alive ? rumble : 0;
  }
}
