import { Fader } from '../dsp/fader';
import type { SpectrumBus } from '../dsp/spectrum-bus';
import type { Bearing } from './bearing';
import { TailVoice } from './tail-voice';
import type { Voice } from './voice';

const CHANGE_BLOCKS = 24;
/** A new voice runs unheard for up to this long first, so that its filters are full when it fades in. */
const MAX_WARM_BLOCKS = 8;

interface Layer {
  voice: Voice;
  tail: Voice | null;
  fader: Fader;
  fresh: boolean;
}

/** The voices of one source: the present one, and those that are fading out after a change of bank or settings. */
export class Layers {
  current: Voice | null = null;
  /** How long they take to fall silent after their input. */
  memoryBlocks = 0;
  /** The voice, while it is the only one, at full level and with no tail. */
  private lone: Voice | null = null;
  private layers: Layer[] = [];
  /** Counts down to the start of the fade; −1 when none is waiting. */
  private warmBlocks = -1;

  /** `onEnded` is told of each voice that has gone. */
  constructor(private readonly onEnded: (voice: Voice) => void) {}

  uses(test: (voice: Voice) => boolean): boolean {
    return this.layers.some(({ voice }) => test(voice));
  }

  /** Fades to a new voice, or to silence. While nothing sounds, the change is made at once. */
  change(voice: Voice | null, sounding: boolean): void {
    this.current = voice;
    this.lone = null;
    if (voice) {
      const { bank } = voice;
      const tail = bank.tail && new TailVoice(bank, bank.tail);
      this.layers.push({ voice, tail, fader: new Fader(0), fresh: true });
      this.memoryBlocks = Math.max(this.memoryBlocks, voice.memoryBlocks, tail?.memoryBlocks ?? 0);
    }
    this.warmBlocks = Math.min(voice?.memoryBlocks ?? 0, MAX_WARM_BLOCKS);
    if (!sounding) this.finishChange();
  }

  /** Ends any fade at once. For when nothing sounds. */
  finishChange(): void {
    this.fade(0);
    this.sweep();
  }

  render(left: number, right: number, bearing: Bearing, fresh: boolean): void {
    if (this.lone === null) this.renderAll(left, right, bearing, fresh);
    else this.lone.render(left, right, bearing.direction, bearing.moved, fresh || bearing.leapt);
  }

  addTo(bus: SpectrumBus): void {
    if (this.lone === null) this.addAllTo(bus);
    else this.lone.addTo(bus);
  }

  /** A room's tail may still be ringing when its source leaps, so that alone blends to the new place. */
  private renderAll(left: number, right: number, { direction, moved, leapt }: Bearing, fresh: boolean): void {
    if (this.warmBlocks >= 0 && this.warmBlocks-- === 0) this.fade(CHANGE_BLOCKS);
    for (let index = 0; index < this.layers.length; index++) {
      const layer = this.layers[index];
      layer.fader.advance();
      layer.voice.render(left, right, direction, moved, fresh || leapt || layer.fresh);
      layer.tail?.render(left, right, direction, moved, fresh || layer.fresh);
      layer.fresh = false;
    }
  }

  private addAllTo(bus: SpectrumBus): void {
    const { gainFrom, gainTo } = bus;
    for (let index = 0; index < this.layers.length; index++) {
      const { voice, tail, fader } = this.layers[index];
      bus.gainFrom = gainFrom * fader.from;
      bus.gainTo = gainTo * fader.to;
      if (bus.gainFrom === 0 && bus.gainTo === 0) continue;
      voice.addTo(bus);
      tail?.addTo(bus);
    }
  }

  /** Drops the voices that have faded out. Not while rendering. */
  sweep(): void {
    if (this.lone !== null) return;
    for (let index = this.layers.length - 1; index >= 0; index--) {
      const { voice, tail, fader } = this.layers[index];
      if (voice === this.current || fader.target !== 0 || !fader.settled) continue;
      this.layers.splice(index, 1);
      voice.arena.release();
      tail?.arena.release();
      this.onEnded(voice);
    }
    if (this.layers.length !== 1 || this.warmBlocks >= 0) return;
    const { voice, tail, fader, fresh } = this.layers[0];
    if (fader.unity && tail === null && !fresh) this.lone = voice;
  }

  private fade(blocks: number): void {
    this.warmBlocks = -1;
    for (let index = 0; index < this.layers.length; index++) {
      const { voice, fader } = this.layers[index];
      fader.moveTo(voice === this.current ? 1 : 0, blocks);
    }
  }
}
