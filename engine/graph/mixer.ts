import { Fader } from '../dsp/fader';
import type { Arena } from '../dsp/heap';
import { clear, copy, mix } from '../dsp/kernels';
import { SpectrumBus } from '../dsp/spectrum-bus';
import { BLOCK_FRAMES } from '../protocol';
import { AudioSignal, SILENCE } from './signals';
import type { Unit } from './unit';

/** An audio wire. It fades in when it is plugged into a running sound, and lingers to fade out when it is cut. */
export class AudioWire {
  readonly fader: Fader;
  cut = false;

  constructor(readonly from: Unit) {
    this.fader = new Fader(from.begun ? 0 : 1);
  }
}

/** Sums audio wires. Its result is valid for one block, holds zeros when silent, and must not be written to. */
export class Mixer {
  private readonly sum: AudioSignal;
  private bus: SpectrumBus | null = null;

  constructor(private readonly arena: Arena) {
    this.sum = new AudioSignal(arena);
  }

  /** Gets ready for these wires. Not while rendering. */
  prepare(wires: readonly AudioWire[]): void {
    for (const { from } of wires) {
      if (!from.spectral) continue;
      this.bus ??= new SpectrumBus(this.arena);
      from.spectral.prepare?.(this.bus);
    }
  }

  /** The wires as they come: mono unless one of them is stereo. */
  mix(wires: readonly AudioWire[]): AudioSignal {
    if (wires.length === 1) {
      const { from, fader } = wires[0];
      if (from.spectral === null && fader.from === 1 && fader.to === 1) {
        return from.audio === null || from.audio.silent ? SILENCE : from.audio;
      }
    }
    const { sum, bus } = this;
    sum.silent = true;
    sum.stereo = false;
    for (let index = 0; index < wires.length; index++) {
      const { from, fader } = wires[index];
      if (from.audio !== null && !from.audio.silent) this.add(from.audio, fader);
      if (from.spectral !== null && bus !== null) {
        bus.gainFrom = fader.from;
        bus.gainTo = fader.to;
        from.spectral.addTo(bus);
      }
    }
    if (bus !== null && (bus.hasSteady || bus.hasChanging)) {
      this.open(true);
      bus.drainInto(sum.left.address, sum.right.address);
    }
    return sum.silent ? SILENCE : sum;
  }

  /** The wires in one channel: the mean of left and right. */
  mono(wires: readonly AudioWire[]): AudioSignal {
    const signal = this.mix(wires);
    if (!signal.stereo) return signal;
    const { sum } = this;
    if (signal !== sum) copy(sum.left.address, signal.left.address, BLOCK_FRAMES);
    mix(sum.left.address, sum.left.address, -0.5, -0.5);
    mix(sum.left.address, signal.right.address, 0.5, 0.5);
    sum.silent = sum.stereo = false;
    return sum;
  }

  private add(signal: AudioSignal, fader: Fader): void {
    const { sum } = this;
    this.open(signal.stereo);
    mix(sum.left.address, signal.left.address, fader.from, fader.to);
    if (sum.stereo) mix(sum.right.address, (signal.stereo ? signal.right : signal.left).address, fader.from, fader.to);
  }

  private open(stereo: boolean): void {
    const { sum } = this;
    if (sum.silent) clear(sum.left.address, BLOCK_FRAMES);
    if (stereo && !sum.stereo) copy(sum.right.address, sum.left.address, BLOCK_FRAMES);
    sum.silent = false;
    sum.stereo ||= stereo;
  }
}
