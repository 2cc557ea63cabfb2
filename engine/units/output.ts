import { FADE_BLOCKS, Fader, gainOfDb } from '../dsp/fader';
import { scale } from '../dsp/kernels';
import { Mixer } from '../graph/mixer';
import { AudioSignal } from '../graph/signals';
import { Unit } from '../graph/unit';
import type { ValuesOf } from '../parameters';
import type { table } from '../tables/output';

export default class Output extends Unit<ValuesOf<typeof table>> {
  /** This block after gain and equalisation, before any limiter. Always stereo, and zeros when silent. */
  readonly block = new AudioSignal(this.arena);
  private readonly mixer = new Mixer(this.arena);
  private readonly gain = new Fader(0);

  override rewired(): void {
    this.mixer.prepare(this.wires);
  }

  override changed(): void {
    this.gain.moveTo(this.values.mute ? 0 : gainOfDb(this.values.gain), this.begun ? FADE_BLOCKS : 0);
  }

  render(): void {
    const { block, gain } = this;
    const input = this.mixer.mix(this.wires);
    gain.advance();
    scale(block.left.address, input.left.address, gain.from, gain.to);
    scale(block.right.address, (input.stereo ? input.right : input.left).address, gain.from, gain.to);
    block.stereo = true;
    block.silent = input.silent;
    this.context.playback.add(block);
  }
}
