import type { Arena, Floats } from '../../dsp/heap';
import { LEVEL, type Generator } from './generator';

/** Uniform noise has an RMS of its peak over √3. */
const WHITE_PEAK = LEVEL * Math.sqrt(3);

export class WhiteNoise implements Generator {
  constructor(
    private state: number,
    private readonly peak = WHITE_PEAK,
  ) {
    this.state = Math.imul(state ^ 0x5bd1e995, 0x9e3779b9) | 1;
  }

  fill({ values }: Floats, _clock: { readonly frame: number }): void {
    let { state } = this;
    for (let n = 0; n < values.length; n++) {
      state ^= state << 13;
      state ^= state >>> 17;
      state ^= state << 5;
      values[n] = (state * this.peak) / 2 ** 31;
    }
    this.state = state;
  }
}

const POLES = [0.99886, 0.99332, 0.969, 0.8665, 0.55, -0.7616, 0, 0.01];
const GAINS = [0.0555179, 0.0750759, 0.153852, 0.3104856, 0.5329522, -0.016898, -11.0564, 11.5926].map((g) => g / 3.05);

export class PinkNoise extends WhiteNoise {
  private readonly states = new Float64Array(8);

  constructor(seed: number, _arena: Arena) {
    super(seed);
  }

  override fill(block: Floats, clock: { readonly frame: number }): void {
    super.fill(block, clock);
    const { values } = block;
    for (let n = 0; n < values.length; n++) {
      let sum = 0;
      for (let k = 0; k < 8; k++) sum += this.states[k] = this.states[k] * POLES[k] + values[n] * GAINS[k];
      values[n] = sum;
    }
  }
}
