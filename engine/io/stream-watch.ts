// audify reports neither underruns nor a lost device in a usable way, so both are read from three counts: the periods
// that the driver has taken (its stream time), those of them that came from the queue, and the wall clock.
import { TICK_MS } from './renderer';

export type StreamHealth = 'well' | 'dropout' | 'stalled' | 'racing';

/** Callbacks arrive late and in bursts, so a count is trusted only as the lowest of this many ticks. */
const WINDOW_TICKS = 10;
/** Counted in ticks, so that a pause of the whole process is not blamed on the card. */
const STALL_TICKS = 1000 / TICK_MS;
/** A driver may take longer than that to wake a sleeping device. */
const WAKING_TICKS = 3 * STALL_TICKS;
/** Writes to a dead server fail at once, which makes the stream time run away. */
const RACING_MS = 2000;
/** How far the card's clock may differ from the system's without meaning anything. */
const MAX_DRIFT = 0.015;
const JITTER_MS = 2;

export class StreamWatch {
  /** The driver's count, in periods, and the time at which it was read. Set both before each call. */
  taken = 0.0;
  nowMs = 0.0;
  /** The periods that came from the queue. */
  played = 0.0;
  private ticks = 0;
  private stillTicks = 0;
  private takenBefore = 0.0;
  /** The periods of zeros that RtAudio has played in place of the queue's. */
  private empty = 0.0;
  private lowestEmpty = Infinity;
  /** Wall time less stream time, just after the driver has filled up. It jumps when the driver itself runs dry. */
  private lagMs = NaN;
  private lowestLagMs = Infinity;
  private lowestLagBeforeMs = Infinity;
  private windowStartMs = 0.0;

  /** @param inHand 1 for a driver that counts a period only after its blocking write, otherwise 0. */
  constructor(
    private readonly periodMs: number,
    private readonly inHand: number,
  ) {}

  /** For each period that came from the queue. */
  count(): void {
    this.played++;
    this.lowestLagMs = Math.min(this.lowestLagMs, this.nowMs - this.taken * this.periodMs);
  }

  /** Once a tick. */
  judge(): StreamHealth {
    this.stillTicks = this.taken === this.takenBefore ? this.stillTicks + 1 : 0;
    this.takenBefore = this.taken;
    this.ticks++;
    if (this.stillTicks > STALL_TICKS && this.ticks > WAKING_TICKS) return 'stalled';
    if (Number.isNaN(this.lagMs)) this.lagMs = this.nowMs;
    if (this.nowMs - this.taken * this.periodMs < this.lagMs - RACING_MS) return 'racing';
    this.lowestEmpty = Math.min(this.lowestEmpty, this.taken + this.inHand - this.played);
    if (this.ticks % WINDOW_TICKS !== 0) return 'well';
    const queueRanDry = this.lowestEmpty > this.empty;
    this.empty = Math.max(this.empty, this.lowestEmpty);
    this.lowestEmpty = Infinity;
    return this.driverRanDry() || queueRanDry ? 'dropout' : 'well';
  }

  private driverRanDry(): boolean {
    if (this.lowestLagMs === Infinity) return false;
    // A window may end in the middle of a burst, so two in a row must agree.
    const lagMs = Math.min(this.lowestLagMs, this.lowestLagBeforeMs);
    const driftMs = MAX_DRIFT * (this.nowMs - this.windowStartMs);
    const ranDry = lagMs > this.lagMs + this.periodMs + JITTER_MS;
    this.lagMs = ranDry ? lagMs : Math.max(this.lagMs - driftMs, Math.min(this.lagMs + driftMs, lagMs));
    this.lowestLagBeforeMs = this.lowestLagMs;
    this.lowestLagMs = Infinity;
    this.windowStartMs = this.nowMs;
    return ranDry;
  }
}
