import { BLOCK_FRAMES } from '../protocol';
import { BLOCK_BYTES, PAIR_BYTES, SPECTRUM_BYTES, SPECTRUM_FLOATS, TWIDDLES } from './block-transform';
import { Convolver } from './convolver';
import { DelayLine, DelayTap, MIN_DELAY_SAMPLES, readDelayed } from './delay-line';
import { permanent, type Arena } from './heap';
import { clear, copy, forward, inverse, scale } from './kernels';
import type { SpectrumBus } from './spectrum-bus';

/** A source that has stood for this long is taken to be still. */
const STILL_BLOCKS = 24;
/** The longest filter and delay whose static form fits the scratch space; longer ones stay on the moving path. */
const MAX_STATIC_PARTITIONS = 24;

const ZEROS = permanent.floats(BLOCK_FRAMES).address;
const LEFT = permanent.floats(SPECTRUM_FLOATS).address;
const RIGHT = LEFT + BLOCK_BYTES;
/** One ear's impulse response, with as many zeros before it. */
const RESPONSE =
  permanent.floats(2 * MAX_STATIC_PARTITIONS * BLOCK_FRAMES).address + MAX_STATIC_PARTITIONS * BLOCK_BYTES;

/**
 * For each ear, a gliding fractional delay and then a changing filter.
 *
 * While neither changes, the delay is folded into the filter, which saves both interpolators and a transform. The two
 * paths are the same linear system, and each starts by replaying the recent input, so a change of path is seamless.
 */
export class DelayedConvolver {
  readonly taps = [new DelayTap(), new DelayTap()];
  /** How long it takes to fall silent after its input. */
  readonly memoryBlocks: number;
  /** The delays that are folded into the static filter. */
  private readonly staticTaps = [new DelayTap(), new DelayTap()];
  private readonly moving: Convolver;
  private readonly folded: Convolver;
  private readonly lines: DelayLine[];
  /** 0 while both ears have had the same input, and then 1. */
  private rightLine = 0;
  private stillBlocks = 0;
  private isStatic = false;

  constructor(arena: Arena, partitions: number, maxDelaySamples: number) {
    this.moving = new Convolver(arena, partitions);
    this.folded = new Convolver(
      arena,
      partitions + Math.ceil((maxDelaySamples + MIN_DELAY_SAMPLES + 1) / BLOCK_FRAMES),
    );
    this.memoryBlocks = this.folded.partitions + 2;
    this.lines = [0, 1].map(() => new DelayLine(arena, maxDelaySamples + this.memoryBlocks * BLOCK_FRAMES));
  }

  /** A block with a new filter and delays, after setting `taps`. Returns where to write the filter. */
  pushMoving(left: number, right: number, blended: boolean): number {
    if (this.isStatic) this.leaveStaticPath();
    this.stillBlocks = 0;
    this.record(left, right);
    this.pushDelayed(0);
    if (!blended) this.moving.skipBlend();
    return this.moving.nextFilter();
  }

  /** A block with the filter and delays that the last one ended on. */
  pushStill(left: number, right: number): void {
    this.record(left, right);
    if (this.isStatic) return this.folded.push(left, right);
    this.taps[0].from = this.taps[0].to;
    this.taps[1].from = this.taps[1].to;
    if (++this.stillBlocks >= STILL_BLOCKS && this.folded.partitions <= MAX_STATIC_PARTITIONS) this.enterStaticPath();
    else this.pushDelayed(0);
  }

  addTo(bus: SpectrumBus): void {
    (this.isStatic ? this.folded : this.moving).addTo(bus);
  }

  private record(left: number, right: number): void {
    if (left !== right && this.rightLine === 0) {
      this.lines[1].copyFrom(this.lines[0]);
      this.rightLine = 1;
    }
    this.lines[0].push(left);
    if (this.rightLine === 1) this.lines[1].push(right);
  }

  private pushDelayed(blocksAgo: number, taps = this.taps): void {
    readDelayed(LEFT, this.lines[0].addressAt(blocksAgo * BLOCK_FRAMES), taps[0]);
    readDelayed(RIGHT, this.lines[this.rightLine].addressAt(blocksAgo * BLOCK_FRAMES), taps[1]);
    this.moving.push(LEFT, RIGHT);
  }

  private enterStaticPath(): void {
    const { moving, folded, lines } = this;
    folded.skipBlend();
    const filter = folded.nextFilter();
    for (let ear = 0; ear < 2; ear++) {
      const tap = this.staticTaps[ear];
      tap.from = tap.to = this.taps[ear].to;
      clear(RESPONSE, folded.partitions * BLOCK_FRAMES);
      for (let partition = 0; partition < moving.partitions; partition++) {
        copy(LEFT, moving.filter + partition * PAIR_BYTES + ear * SPECTRUM_BYTES, SPECTRUM_FLOATS);
        inverse(LEFT, TWIDDLES);
        scale(RESPONSE + partition * BLOCK_BYTES, LEFT, 1 / BLOCK_FRAMES, 1 / BLOCK_FRAMES);
      }
      for (let partition = 0; partition < folded.partitions; partition++) {
        readDelayed(LEFT, RESPONSE + partition * BLOCK_BYTES, tap);
        forward(filter + partition * PAIR_BYTES + ear * SPECTRUM_BYTES, LEFT, ZEROS, TWIDDLES);
      }
    }
    for (let ago = folded.partitions * BLOCK_FRAMES; ago >= 0; ago -= BLOCK_FRAMES) {
      folded.push(lines[0].addressAt(ago), lines[this.rightLine].addressAt(ago));
    }
    this.isStatic = true;
  }

  private leaveStaticPath(): void {
    for (let ago = this.moving.partitions - 1; ago >= 0; ago--) this.pushDelayed(ago, this.staticTaps);
    this.isStatic = false;
  }
}
