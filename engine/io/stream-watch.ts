// audify reports neither underruns nor a lost device in a usable way, so both are read from three counts: the periods
// that the driver has taken (its stream time), those of them that came from the queue, and the wall clock.
import { TICK_MS } from './renderer';

export type StreamHealth = 'well' | 'dropout' | 'stalled' | 'racing';

/** Callbacks arrive late, so a count is trusted only as the lowest of this many ticks. */
const WINDOW_TICKS = 10;
/** Counted in ticks, so that a pause of the whole process is not blamed on the card. */
const STALL_TICKS = 1000 / TICK_MS;
/** Writes to a dead server fail at once, which makes the stream time run away. */
const RACING_MS = 2000;
/** How far the card's clock may differ from the system's without meaning anything. */
const MAX_DRIFT = 0.02;

export class StreamWatch {
  /** The driver's count, in periods, and the time at which it was read. Set both before `judge`. */
  taken = 0.0;
  nowMs = 0.0;
  /** The periods that came from the queue. */
  played = 0.0;
  private stillTicks = 0;
  private takenBefore = 0.0;
  private ticks = 0;
  private empty = 0.0;
  private lowestEmpty = Infinity;
  /** Wall time less stream time. It jumps when the driver itself runs dry. */
  private lagMs = NaN;
  private lowestLagMs = Infinity;
  private windowStartMs = 0.0;

  /** @param inHand 1 for a driver that counts a period only after its blocking write, otherwise 0. */
  constructor(
    private readonly periodMs: number,
    private readonly latencyMs: number,
    private readonly inHand: number,
  ) {}

  /** Once a tick. */
  judge(): StreamHealth {
    const lagMs = this.nowMs - this.taken * this.periodMs;
    this.stillTicks = this.taken === this.takenBefore ? this.stillTicks + 1 : 0;
    this.takenBefore = this.taken;
    // A driver may take long to wake a sleeping device.
    if (this.stillTicks > (Number.isNaN(this.lagMs) || this.taken < 20 ? 3 : 1) * STALL_TICKS) return 'stalled';
    if (lagMs < this.lagMs - RACING_MS) return 'racing';
    this.lowestEmpty = Math.min(this.lowestEmpty, this.taken + this.inHand - this.played);
    this.lowestLagMs = Math.min(this.lowestLagMs, lagMs);
    return ++this.ticks < WINDOW_TICKS ? 'well' : this.closeWindow();
  }

  private closeWindow(): StreamHealth {
    const driftMs = MAX_DRIFT * (this.nowMs - this.windowStartMs);
    const queueRanDry = this.lowestEmpty > this.empty;
    const driverRanDry = this.lowestLagMs > this.lagMs + this.latencyMs;
    if (driverRanDry || Number.isNaN(this.lagMs)) this.lagMs = this.lowestLagMs;
    else this.lagMs += Math.max(-driftMs, Math.min(driftMs, this.lowestLagMs - this.lagMs));
    this.empty = Math.max(this.empty, this.lowestEmpty);
    this.lowestEmpty = this.lowestLagMs = Infinity;
    this.windowStartMs = this.nowMs;
    this.ticks = 0;
    return queueRanDry || driverRanDry ? 'dropout' : 'well';
  }
}
