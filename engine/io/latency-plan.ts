// Shares the latency that the user allows between the driver's buffer and the engine's queue. Only the queue rides out
// a stall of the render thread, because RtAudio plays zeros once it is empty. Only the driver's buffer rides out a
// stall of the driver or of the whole machine.
import { BLOCK_FRAMES } from '../protocol';
import type { ApiName } from '../tables/device';

/** PulseAudio survives a stall of three quarters of its share, and the queue one of its length less a quarter of that. */
const PULSE_SHARE = 0.5;
const MIN_PULSE_MS = 4;
const MIN_QUEUE_PERIODS = 2;
const MAX_PERIOD_FRAMES = 2048;

/** The periods that lie between the queue and the loudspeaker. PulseAudio's own buffer comes on top. */
const DRIVER_PERIODS: Record<ApiName, number> = {
  pulse: 1,
  jack: 1,
  alsa: 5,
  coreaudio: 2,
  wasapi: 3,
  asio: 2,
  directsound: 4,
};

export function pulseBufferMs(latencyMs: number): number {
  return Math.max(MIN_PULSE_MS, Math.round(PULSE_SHARE * latencyMs));
}

/** The period to ask for: a power of two, of which the driver's buffer takes under a third of the latency. */
export function periodFor(api: ApiName, latencyMs: number, rateHz: number): number {
  const frames = (latencyMs * rateHz) / 1000 / (api === 'pulse' ? 16 : 3 * DRIVER_PERIODS[api] + 4);
  return Math.min(MAX_PERIOD_FRAMES, Math.max(BLOCK_FRAMES, 2 ** Math.floor(Math.log2(frames))));
}

export interface LatencyPlan {
  queuePeriods: number;
  /** From the graph to the card, with the limiter. Above the setting only when the period leaves no choice. */
  latencyMs: number;
}

/** For the period that was granted. */
export function planLatency(api: ApiName, latencyMs: number, rateHz: number, periodFrames: number): LatencyPlan {
  const framesPerMs = rateHz / 1000;
  const limiterFrames = BLOCK_FRAMES;
  const leftOverFrames = periodFrames % BLOCK_FRAMES === 0 ? 0 : BLOCK_FRAMES;
  const serverFrames = api === 'pulse' ? pulseBufferMs(latencyMs) * framesPerMs : 0;
  const fixedFrames = limiterFrames + leftOverFrames + serverFrames + DRIVER_PERIODS[api] * periodFrames;
  const queuePeriods = Math.max(
    Math.ceil((MIN_QUEUE_PERIODS * Math.max(BLOCK_FRAMES, periodFrames)) / periodFrames),
    Math.floor((latencyMs * framesPerMs - fixedFrames) / periodFrames),
  );
  return { queuePeriods, latencyMs: (fixedFrames + queuePeriods * periodFrames) / framesPerMs };
}
