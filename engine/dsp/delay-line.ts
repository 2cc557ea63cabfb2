import { BLOCK_FRAMES } from '../contract/protocol';
import { permanent, type Arena, type Floats } from './heap';
import { clear, copy, fractionalDelay } from './kernels';
import { kaiser, sinc } from './windows';

const TAPS = 16;
const PHASES = 256;
/** Keeps every fraction within 0.1 dB up to 0.78 of the Nyquist frequency, so the treble does not dull. */
const KAISER_BETA = 6;

/** The interpolator looks this far ahead, so no fractional delay can be shorter. */
export const MIN_DELAY_SAMPLES = TAPS / 2 - 1;

const table = permanent.floats((PHASES + 1) * TAPS);
for (let phase = 0; phase <= PHASES; phase++) {
  const row = Array.from({ length: TAPS }, (_, tap) => {
    const offset = TAPS / 2 - tap - phase / PHASES;
    return sinc(offset) * kaiser(offset / (TAPS / 2), KAISER_BETA);
  });
  const sum = row.reduce((total, weight) => total + weight);
  table.values.set(
    row.map((weight) => weight / sum),
    phase * TAPS,
  );
}
const TABLE = table.address;
const SCRATCH = permanent.floats(2 * TAPS).address;

/** A delay that glides sample by sample from one value to the next over a block. */
export class DelayTap {
  from = 0.5;
  to = 0.5;
}

/** Delays the block at `source`, which must have enough samples before it. The caller keeps the tap in range. */
export function readDelayed(target: number, source: number, tap: DelayTap): void {
  fractionalDelay(target, source, tap.from, tap.to, TABLE, SCRATCH);
}

/** The recent past of one signal, read a block at a time at any delay. */
export class DelayLine {
  private readonly ring: Floats;
  private readonly ringFrames: number;
  /** Where the newest block starts. Every block is stored twice, a ring apart, so that no read has to wrap. */
  private head = 0;

  constructor(
    arena: Arena,
    readonly maxDelaySamples: number,
  ) {
    this.ringFrames = (Math.ceil((maxDelaySamples + TAPS) / BLOCK_FRAMES) + 1) * BLOCK_FRAMES;
    this.ring = arena.floats(2 * this.ringFrames);
  }

  push(block: number): void {
    this.head = this.head + BLOCK_FRAMES === this.ringFrames ? 0 : this.head + BLOCK_FRAMES;
    copy(this.ring.address + this.head * 4, block, BLOCK_FRAMES);
    copy(this.addressAt(0), block, BLOCK_FRAMES);
  }

  clear(): void {
    clear(this.ring.address, 2 * this.ringFrames);
  }

  /** The address of the newest block as it was a whole number of samples ago. */
  addressAt(delaySamples: number): number {
    return this.ring.address + (this.head + this.ringFrames - delaySamples) * 4;
  }

  /** Reads through a windowed-sinc interpolator. Delays beyond the line's range are held at its ends. */
  read(target: number, tap: DelayTap): void {
    const from = Math.min(Math.max(tap.from, MIN_DELAY_SAMPLES), this.maxDelaySamples);
    const to = Math.min(Math.max(tap.to, MIN_DELAY_SAMPLES), this.maxDelaySamples);
    fractionalDelay(target, this.addressAt(0), from, to, TABLE, SCRATCH);
  }
}
