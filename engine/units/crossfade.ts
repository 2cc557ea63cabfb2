import { DelayLine } from '../dsp/delay-line';
import { FADE_BLOCKS, Fader } from '../dsp/fader';
import { Arena } from '../dsp/heap';
import { clear, mix } from '../dsp/kernels';
import { Fault, quote } from '../fault';
import { Mixer, type AudioWire } from '../graph/mixer';
import { AudioSignal } from '../graph/signals';
import { Unit } from '../graph/unit';
import type { ValuesOf } from '../parameters';
import { BLOCK_FRAMES } from '../protocol';
import type { table } from '../tables/crossfade';

/** Enough for the longest filters and delays at 96 kHz. */
const MAX_ALIGNMENT_SAMPLES = 2048;
const QUIET_BLOCKS = MAX_ALIGNMENT_SAMPLES / BLOCK_FRAMES + 1;
/** A position that arrives as a message is reached in this time, which joins up the steps of a slider. */
const POSITION_GLIDE_S = 0.05;

/** One input: its share of the mix, and the delay that lines it up with the slowest. */
class Lane {
  readonly arena = new Arena();
  readonly mixer = new Mixer(this.arena);
  readonly lines = [0, 1].map(() => new DelayLine(this.arena, MAX_ALIGNMENT_SAMPLES));
  readonly wires: AudioWire[];
  readonly share = new Fader(0);
  /** Fades from the previous delay to the present one. */
  readonly realigned = new Fader(1);
  delaySamples = 0;
  previousDelaySamples = 0;
  wantedDelaySamples = 0;
  quietBlocks = QUIET_BLOCKS;
  stereo = false;

  constructor(readonly wire: AudioWire) {
    this.wires = [wire];
    this.mixer.prepare(this.wires);
  }

  /** Inputs that are faded out are still taken in, so that they have a past when they come back. */
  advance(): void {
    const input = this.mixer.mix(this.wires);
    this.quietBlocks = input.silent ? Math.min(this.quietBlocks + 1, QUIET_BLOCKS) : 0;
    this.stereo ||= input.stereo;
    this.lines[0].push(input.left.address);
    this.lines[1].push((input.stereo ? input.right : input.left).address);
    if (this.wantedDelaySamples !== this.delaySamples && this.realigned.settled) {
      this.previousDelaySamples = this.delaySamples;
      this.delaySamples = this.wantedDelaySamples;
      this.realigned.moveTo(0, 0);
      this.realigned.moveTo(1, this.quietBlocks === QUIET_BLOCKS ? 0 : FADE_BLOCKS);
    }
    this.share.advance();
    this.realigned.advance();
  }

  addTo(output: AudioSignal, equalPower: boolean): void {
    const { share, realigned } = this;
    if ((share.from === 0 && share.to === 0) || this.quietBlocks === QUIET_BLOCKS) return;
    const from = equalPower ? Math.sin((Math.PI / 2) * share.from) : share.from;
    const to = equalPower ? Math.sin((Math.PI / 2) * share.to) : share.to;
    for (let channel = 0; channel < 2; channel++) {
      const target = (channel === 0 ? output.left : output.right).address;
      const line = this.lines[channel];
      mix(target, line.addressAt(this.delaySamples), from * realigned.from, to * realigned.to);
      if (realigned.settled) continue;
      mix(target, line.addressAt(this.previousDelaySamples), from * (1 - realigned.from), to * (1 - realigned.to));
    }
    output.silent = false;
    output.stereo ||= this.stereo;
  }
}

export default class Crossfade extends Unit<ValuesOf<typeof table>> {
  private readonly output = (this.audio = new AudioSignal(this.arena));
  private lanes: Lane[] = [];
  /** The lanes whose wires are not cut, top to bottom. */
  private inputs: Lane[] = [];
  private place = this.values.position;
  private fadingTo: Lane | null = null;

  override rewired(): void {
    const before = this.inputs;
    const old = this.lanes;
    this.lanes = this.wires.map((wire) => old.find((lane) => lane.wire === wire) ?? new Lane(wire));
    for (const lane of old) if (!this.lanes.includes(lane)) lane.arena.release();
    this.inputs = this.lanes.filter((lane) => !lane.wire.cut);
    this.align();
    if (before.length === this.inputs.length && before.every((lane, index) => lane === this.inputs[index])) return;
    this.moveTo(this.place, POSITION_GLIDE_S);
  }

  override changed(names: ReadonlySet<string>): void {
    if (names.has('align')) this.align();
    if (names.has('position')) this.moveTo(this.values.position, POSITION_GLIDE_S);
  }

  override command(_name: string, wanted: unknown): void {
    const names = this.inputs.map((lane) => lane.wire.from.name);
    let index = names.findIndex((name) => name.trim().toLowerCase() === String(wanted).toLowerCase());
    if (index < 0) index = /^\d+$/.test(String(wanted)) ? Number(wanted) : Infinity;
    if (index >= names.length) {
      const known = names.map((name, each) => (name ? `${each} (${quote(name)})` : each)).join(', ');
      throw new Fault('no such input', `There is no input ${quote(wanted)} to fade to. The inputs are: ${known}.`);
    }
    this.moveTo(index, this.values.time);
    this.fadingTo = this.inputs[index];
    this.show('blue', `fading to ${index}`);
  }

  render(): void {
    const { output, lanes } = this;
    clear(output.left.address, BLOCK_FRAMES);
    clear(output.right.address, BLOCK_FRAMES);
    output.silent = true;
    output.stereo = false;
    for (let index = 0; index < lanes.length; index++) {
      lanes[index].advance();
      lanes[index].addTo(output, this.values.law === 'power');
    }
  }

  override poll(): void {
    if (!this.fadingTo?.share.settled) return;
    this.emit('faded', { index: this.place, name: this.fadingTo.wire.from.name });
    this.fadingTo = null;
    this.showPosition();
  }

  override snapshot(): number {
    return this.place;
  }

  override restore(position: unknown): void {
    this.moveTo(Number(position), 0);
  }

  protected override close(): void {
    for (const lane of this.lanes) lane.arena.release();
  }

  /** Each share goes straight to its new value, so a fade from the first input to the third skips the second. */
  private moveTo(position: number, timeS: number): void {
    this.place = position;
    this.fadingTo = null;
    const blocks = Math.max(FADE_BLOCKS, Math.round((timeS * this.context.rateHz) / BLOCK_FRAMES));
    const held = Math.min(position, this.inputs.length - 1);
    for (const [index, { share }] of this.inputs.entries()) {
      share.moveTo(Math.max(0, 1 - Math.abs(index - held)), this.begun ? blocks : 0);
    }
    this.showPosition();
  }

  private showPosition(): void {
    const last = this.inputs.length - 1;
    if (last < 0) this.show('grey', 'no audio wired');
    else if (this.place > last) this.show('yellow', `last input is ${last}`);
    else if (!Number.isInteger(this.place)) this.show('green', `at ${this.place.toFixed(1)}`);
    else this.show('green', `${this.place} ${this.inputs[this.place].wire.from.name}`.trim().slice(0, 19));
  }

  private align(): void {
    const slowest = Math.max(0, ...this.inputs.map(({ wire }) => wire.from.latencySamples));
    for (const lane of this.inputs) {
      const shortfall = Math.min(slowest - lane.wire.from.latencySamples, MAX_ALIGNMENT_SAMPLES);
      lane.wantedDelaySamples = this.values.align ? shortfall : 0;
      if (!this.begun) lane.delaySamples = lane.wantedDelaySamples;
    }
    this.setLatency(slowest);
  }
}
