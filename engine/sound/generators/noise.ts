import type { Arena, Floats } from '../../dsp/heap';
import { onePoleBank, whiteNoise } from '../../dsp/kernels';
import { LEVEL, type Clock, type Generator } from './generator';

/** Uniform noise has an RMS of its peak over √3. */
const WHITE_PEAK = LEVEL * Math.sqrt(3);

/** Spreads neighbouring numbers far apart. */
function scramble(number: number): number {
  const mixed = Math.imul(number ^ (number >>> 15), 0x2c1b3c6d);
  return Math.imul(mixed ^ (mixed >>> 12), 0x297a2d39);
}

/** Each sample depends only on the seed and its frame, so a seek or a restart finds the same noise. */
export class WhiteNoise implements Generator {
  private readonly key: number;
  private readonly salt: number;

  constructor(
    seed: number,
    private readonly peak = WHITE_PEAK,
  ) {
    this.key = scramble(seed + 1);
    this.salt = scramble(this.key + 1);
  }

  fill(block: Floats, { frame }: Clock): void {
    // The kernel counts in 32 bits, which last about a day. Each new round gets another salt.
    const salt = this.salt ^ Math.imul((frame / 2 ** 32) | 0, 0x9e3779b9);
    whiteNoise(block.address, frame | 0, this.key, salt, this.peak);
  }
}

/**
 * A least-squares fit to −3 dB an octave, within 0.06 dB from 1/4800 of the sample rate to 0.49 of it. The gains keep
 * the RMS of white noise as it is.
 */
const PINK_POLES = [0.999292, 0.996811, 0.989442, 0.966018, 0.893436, 0.688779, 0.244441, -0.544283];
const PINK_GAINS = [0.013184, 0.013333, 0.022336, 0.039588, 0.07045, 0.125509, 0.2633, -0.019436];

export class PinkNoise implements Generator {
  private readonly white: WhiteNoise;
  private readonly bank: Floats;

  constructor(seed: number, arena: Arena) {
    this.white = new WhiteNoise(seed);
    this.bank = arena.floats(3 * PINK_POLES.length);
    this.bank.values.set([...PINK_POLES, ...PINK_GAINS]);
  }

  fill(block: Floats, clock: Clock): void {
    this.white.fill(block, clock);
    onePoleBank(block.address, this.bank.address);
  }
}
