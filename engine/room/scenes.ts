import { isDeepStrictEqual } from 'node:util';
import type { SpectrumBus } from '../dsp/spectrum-bus';
import type { AudioSignal, SpectralSignal } from '../graph/signals';
import type { Context } from '../graph/unit';
import type { Bearing } from '../spatial/bearing';
import type { Ears } from './ears';
import { Scene, type Levels } from './scene';
import type { Shoebox } from './shoebox';

/** Changes that come faster than scenes ring out, such as a slider's, wait, and only the last is made. */
const MAX_SCENES = 3;
/** A bus that has not asked for sound for this long has gone, and so can its tail. */
const BUS_TIMEOUT_BLOCKS = 512;

/** The scenes of one room node: the present one and those that are ringing out, and the buses that they sound on. */
export class Scenes implements SpectralSignal {
  current: Scene | null = null;
  private readonly all: Scene[] = [];
  private box: Shoebox | null = null;
  private ears: Ears | null = null;
  private readonly held = new Set<Ears>();
  private outdated = false;
  private readonly buses: SpectrumBus[] = [];
  private readonly askedAtBlocks: number[] = [];
  /** A bus that has come back after its timeout. */
  private returned: SpectrumBus | null = null;
  private running = false;

  constructor(
    private readonly context: Context,
    private readonly levels: Levels,
  ) {}

  setBox(box: Shoebox): void {
    if (isDeepStrictEqual(box, this.box)) return;
    this.box = box;
    this.renew();
  }

  /** Takes over releasing them. With none, the room falls silent. */
  setEars(ears: Ears | null): void {
    if (ears === this.ears) return;
    this.ears = ears;
    if (ears) this.held.add(ears);
    this.renew();
  }

  prepare(bus: SpectrumBus): void {
    if (!this.buses.includes(bus)) this.buses.push(bus);
    this.askedAtBlocks[this.buses.indexOf(bus)] = this.context.block;
    this.connect();
  }

  render(signal: AudioSignal, bearing: Bearing): void {
    this.running = true;
    for (let index = 0; index < this.all.length; index++) this.all[index].render(signal, bearing);
  }

  addTo(bus: SpectrumBus): void {
    const { block } = this.context;
    const known = this.buses.indexOf(bus);
    if (known >= 0) this.askedAtBlocks[known] = block;
    else this.returned = bus;
    for (let index = 0; index < this.all.length; index++) this.all[index].addTo(bus, block);
  }

  /** Every few blocks, between renders. */
  tidy(): void {
    if (this.returned) this.prepare(this.returned);
    this.returned = null;
    this.forgetBuses();
    if (this.all.length > 0 && this.all[0].ended) this.drop(1);
    if (this.outdated) this.renew();
  }

  close(): void {
    this.ears = this.current = null;
    this.drop(this.all.length);
  }

  private renew(): void {
    const { box, ears } = this;
    this.drop(this.running ? 0 : this.all.length);
    this.outdated = this.all.length === MAX_SCENES;
    if (this.outdated) return;
    this.current?.retire();
    this.current = box && ears && new Scene(box, ears, this.levels, this.running);
    if (this.current) this.all.push(this.current);
    this.connect();
  }

  private connect(): void {
    for (const scene of this.all) scene.connect(this.buses);
  }

  private forgetBuses(): void {
    for (let index = this.buses.length - 1; index >= 0; index--) {
      if (this.context.block - this.askedAtBlocks[index] < BUS_TIMEOUT_BLOCKS) continue;
      this.buses.splice(index, 1);
      this.askedAtBlocks.splice(index, 1);
      this.connect();
    }
  }

  /** Drops the oldest scenes, and the filters that only they used. */
  private drop(count: number): void {
    for (const scene of this.all.splice(0, count)) scene.release();
    for (const ears of this.held) {
      if (ears === this.ears || this.all.some((scene) => scene.ears === ears)) continue;
      this.held.delete(ears);
      ears.release();
    }
  }
}
