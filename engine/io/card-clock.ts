// The sound card as the clock: each period that it plays is replaced in the queue, which so never grows.
import { Fault, quote, reportOf } from '../fault';
import { BLOCK_FRAMES } from '../protocol';
import type { Device, DeviceSettings } from '../tables/device';
import { MAX_CHANNELS } from '../tables/output';
import { APIS, FLOAT32, openApi, type RtAudio } from './audify';
import { periodFor, planLatency, pulseBufferMs } from './latency-plan';
import { raisePulseThreads } from './priority';
import type { Clock, Renderer } from './renderer';
import { StreamWatch } from './stream-watch';

/** RtAudio's thread asks for real-time scheduling, and goes without if it is refused. */
const SCHEDULE_REALTIME = 0x8;
/** A new stream gulps until the driver's buffer is full. It gets silence for this long. */
const SETTLE_MS = 80;
/** The watch's verdict on a moment comes up to this much later. */
const VERDICT_S = 0.3;
const RECHECK_MS = 200;
/** How far `brace` renders ahead. */
const BRACE_MS = 80;

/** Opening every channel spares a reopening when a pair is added, but ALSA and the mixing APIs would spread the sound. */
function channelsFor(device: Device, wanted: number): number {
  const takesAll = ['jack', 'coreaudio', 'asio'].includes(device.api) || (device.api === 'pulse' && wanted > 2);
  return Math.min(device.outputChannels, takesAll ? MAX_CHANNELS : wanted);
}

export class CardClock implements Clock {
  readonly channels: number;
  readonly latencyMs: number;
  /** Set when the stream no longer plays. */
  lost: 'stalled' | 'racing' | 'closed' | null = null;
  private readonly audio: RtAudio;
  private readonly watch: StreamWatch;
  private readonly queuePeriods: number;
  private readonly periodsPerS: number;
  private readonly settlePeriods: number;
  /** A period and room for the block that overshoots it. `period` is the same memory, as audify wants it. */
  private readonly samples: Float32Array;
  private readonly period: Buffer;
  private readonly bracePeriods: number;
  private extraPeriods = 0;
  private filled = 0;
  private written = 0.0;

  /** Blocks while the stream opens. Throws a Fault. */
  constructor(
    private readonly renderer: Renderer,
    readonly device: Device,
    settings: DeviceSettings,
  ) {
    const { api } = device;
    const { rateHz, playback } = renderer.graph;
    const channels = (this.channels = channelsFor(device, playback.channelsWanted));
    const { audio, periodFrames } = this.open(settings.latency, rateHz);
    const plan = planLatency(api, settings.latency, rateHz, periodFrames);
    const periodMs = (1000 * periodFrames) / rateHz;
    this.audio = audio;
    this.latencyMs = plan.latencyMs;
    this.queuePeriods = plan.queuePeriods;
    this.bracePeriods = Math.ceil(BRACE_MS / periodMs);
    this.periodsPerS = rateHz / periodFrames;
    this.settlePeriods = Math.ceil((SETTLE_MS + plan.latencyMs) / periodMs);
    this.watch = new StreamWatch(periodMs, api === 'pulse' || api === 'alsa' ? 1 : 0);
    this.samples = new Float32Array((periodFrames + BLOCK_FRAMES) * channels);
    this.period = Buffer.from(this.samples.buffer, 0, 4 * periodFrames * channels);
    try {
      this.fill();
      audio.start();
      if (api === 'pulse') void raisePulseThreads();
    } catch (error) {
      audio.closeStream();
      throw this.refusal(error);
    }
  }

  tick(): void {
    const { watch } = this;
    if (this.lost) return;
    if (!this.audio.isStreamOpen()) {
      this.lost = 'closed';
      return;
    }
    this.readCount();
    const health = watch.judge();
    if (health === 'stalled' || health === 'racing') this.lost = health;
    else if (health === 'dropout' && this.heard) this.renderer.graph.playback.dropouts++;
    this.fill();
  }

  /** Lengthens the queue ahead of work that holds up rendering, such as a deploy. Off, it drains to its usual length. */
  brace(on: boolean): void {
    this.extraPeriods = on ? this.bracePeriods : 0;
    this.renderer.graph.playback.latencyS = this.latencyMs / 1000 + this.extraPeriods / this.periodsPerS;
    this.renderer.beginTurn();
    this.fill();
  }

  /** Resolves when the stream is closed. Closing waits for the driver's thread, so a stalled one must move first. */
  async close(): Promise<void> {
    const { audio } = this;
    const waits = this.lost === 'stalled' && (this.device.api === 'pulse' || this.device.api === 'jack');
    this.lost ??= 'closed';
    const stalledAt = audio.streamTime;
    while (waits && audio.isStreamOpen() && audio.streamTime === stalledAt) {
      await new Promise((resolve) => setTimeout(resolve, RECHECK_MS));
    }
    if (audio.isStreamOpen()) audio.closeStream();
  }

  /** An underrun during the silence at the start is no dropout. */
  private get heard(): boolean {
    return this.watch.played > this.settlePeriods + VERDICT_S * this.periodsPerS;
  }

  private readCount(): void {
    this.watch.taken = Math.round(this.audio.streamTime * this.periodsPerS);
    this.watch.nowMs = performance.now();
  }

  private open(latencyMs: number, rateHz: number): { audio: RtAudio; periodFrames: number } {
    const { api, name } = this.device;
    // RtAudio leaves PulseAudio's buffer at its default of 2 s. The client library takes this in its place.
    if (api === 'pulse') process.env.PULSE_LATENCY_MSEC = String(pulseBufferMs(latencyMs));
    const audio = openApi(api);
    try {
      const found = audio?.getDevices().find((device) => device.name === name && device.outputChannels > 0);
      if (!audio || !found) throw new Error('it has gone');
      const end = { deviceId: found.id, nChannels: this.channels, firstChannel: 0 };
      const asked = periodFor(api, latencyMs, rateHz);
      const onPlayed = (): void => {
        this.readCount();
        this.watch.count();
        this.fill();
      };
      const flags = SCHEDULE_REALTIME;
      const periodFrames = audio.openStream(end, null, FLOAT32, rateHz, asked, 'binaural', null, onPlayed, flags);
      return { audio, periodFrames };
    } catch (error) {
      throw this.refusal(error);
    }
  }

  private refusal(error: unknown): Fault {
    const { name, api } = this.device;
    return new Fault(
      'card busy',
      `Cannot open ${quote(name)} (${APIS[api].label}) with ${this.channels} channels: ${reportOf(error).message}. ` +
        'Close the program that holds it, or pick another device or audio API.',
    );
  }

  private fill(): void {
    const { renderer, samples, channels } = this;
    const periodSamples = this.period.length / 4;
    while (!this.lost && this.written - this.watch.played < this.queuePeriods + this.extraPeriods) {
      if (this.written >= this.settlePeriods) {
        for (; this.filled < periodSamples; this.filled += BLOCK_FRAMES * channels) {
          if (!renderer.hasTime) return;
          renderer.render();
          renderer.graph.playback.interleave(samples, this.filled, channels);
        }
      }
      this.audio.write(this.period);
      this.written++;
      samples.copyWithin(0, periodSamples, this.filled);
      this.filled = Math.max(0, this.filled - periodSamples);
    }
  }
}
