// Keeps a graph running in real time: on the card whenever there is one, and on the timer in between.
import { setTimeout as sleep } from 'node:timers/promises';
import { FADE_BLOCKS } from '../dsp/fader';
import { Fault, quote, reportOf } from '../fault';
import type { Graph } from '../graph/graph';
import { BLOCK_FRAMES, type EngineStats } from '../protocol';
import type { ApiName, Device, DeviceSettings } from '../tables/device';
import { APIS, apisOf, NO_AUDIFY } from './audify';
import { CardClock } from './card-clock';
import { DeviceProbe } from './device-probe';
import { findDevice } from './find-device';
import type { Playback } from './playback';
import { Renderer, TICK_MS } from './renderer';
import { TimerClock } from './timer-clock';
import { Waiter } from './waiter';

const RETRY_MS = 1000;
/** A new graph waits this long for its card, so that the start of its sound is not lost. */
const FIRST_WAIT_MS = 1500;
/** A card that has played this long is well, and its next loss is logged again. */
const WELL_MS = 10000;
/** New units are slow until they are compiled, so the queue stays long for a while after a deploy and its loads. */
const BRACED_MS = 400;
const MAX_BRACED_MS = 10000;

export class LiveClock {
  private readonly renderer: Renderer;
  private readonly playback: Playback;
  private readonly probe = new DeviceProbe();
  private readonly waiter = new Waiter();
  private card: CardClock | null = null;
  private timer: TimerClock | null = null;
  /** The API that has played under the present settings. */
  private provenApi: ApiName | null = null;
  private stopping = false;
  private finished: Promise<void> = Promise.resolve();
  /** When the queue was lengthened and when it may shrink; null while it has its usual length. */
  private braced: { fromMs: number; untilMs: number } | null = null;

  /** @param blocking Runs work that may hold up the thread for long. */
  constructor(
    private readonly graph: Graph,
    private settings: DeviceSettings,
    private readonly blocking: <T>(work: () => T) => T,
  ) {
    this.renderer = new Renderer(graph);
    this.playback = graph.playback;
    this.playback.device = settings;
  }

  start(): void {
    setInterval(() => this.tick(), TICK_MS);
    setTimeout(() => this.useTimer(), FIRST_WAIT_MS);
    this.finished = this.run();
  }

  configure(settings: DeviceSettings): void {
    if (JSON.stringify(settings) === JSON.stringify(this.settings)) return;
    this.playback.device = this.settings = settings;
    this.provenApi = null;
    this.playback.forgetNews();
  }

  /** Gets ready for a deploy, by rendering a little ahead. */
  brace(): void {
    if (this.playback.liveInputs > 0) return;
    const nowMs = performance.now();
    this.braced = { fromMs: nowMs, untilMs: nowMs + BRACED_MS };
    this.card?.brace(true);
  }

  /** The load is that since the last call. */
  measure(): EngineStats {
    const { playback, graph, card } = this;
    playback.load = this.renderer.takeLoad();
    return {
      clock: card ? 'card' : 'timer',
      timeS: (graph.block * BLOCK_FRAMES) / graph.rateHz,
      load: playback.load,
      dropouts: playback.dropouts,
      latencyMs: card?.latencyMs ?? 0,
    };
  }

  /** Resolves when the card has played its fade and is closed. */
  async stop(): Promise<void> {
    this.stopping = true;
    this.probe.close();
    // A stream that is closed, and not just dropped, spares a JACK server the wait for a client that has gone.
    if (this.card) await this.finished;
  }

  private tick(): void {
    this.renderer.beginTurn();
    (this.card ?? this.timer)?.tick();
    if (this.braced) this.relax(this.braced);
    this.waiter.check();
  }

  private relax(braced: { fromMs: number; untilMs: number }): void {
    const nowMs = performance.now();
    if (this.graph.loading) braced.untilMs = Math.min(nowMs + BRACED_MS, braced.fromMs + MAX_BRACED_MS);
    if (nowMs < braced.untilMs && this.playback.liveInputs === 0) return;
    this.braced = null;
    this.card?.brace(false);
  }

  private get wantsCard(): boolean {
    return this.settings.api !== 'none' && this.playback.channelsWanted > 0;
  }

  private async run(): Promise<void> {
    while (!this.stopping) {
      const { settings } = this;
      const outdated = (): boolean => this.settings !== settings || !this.wantsCard || this.stopping;
      if (!this.wantsCard) {
        this.playback.card = { kind: 'unused' };
        this.probe.close();
        this.useTimer();
        await this.waiter.until(() => this.wantsCard);
        continue;
      }
      if (this.playback.card.kind !== 'absent') this.playback.card = { kind: 'opening' };
      try {
        const device = await findDevice(this.probe, this.apis(), settings);
        if (!outdated()) await this.play(device, outdated);
      } catch (error) {
        if (outdated()) continue;
        const fault = reportOf(error);
        this.showAbsent(error);
        if (fault.summary === NO_AUDIFY) this.probe.close();
        await this.waiter.until(outdated, fault.summary === NO_AUDIFY ? Infinity : RETRY_MS);
      }
    }
  }

  /** While a sound server restarts, ALSA would take its card from under it. */
  private apis(): ApiName[] {
    const hadServer = this.provenApi === 'pulse' || this.provenApi === 'jack';
    return apisOf(this.settings.api).filter((api) => !(hadServer && api === 'alsa'));
  }

  /** Plays until the stream is outdated, or throws a Fault when it is lost. */
  private async play(device: Device, outdated: () => boolean): Promise<void> {
    const { playback, settings } = this;
    const card = this.blocking(() => new CardClock(this.renderer, device, settings));
    const { latencyMs } = card;
    this.card = card;
    this.timer = null;
    this.provenApi = device.api;
    playback.master.moveTo(0, 0);
    playback.master.moveTo(1);
    this.brace();
    card.brace(this.braced !== null);
    const api = APIS[device.api].label;
    playback.card = { kind: 'playing', api, device: device.name, channels: device.outputChannels, latencyMs };
    try {
      await this.follow(card, outdated);
    } finally {
      await this.fadeOut();
      this.card = null;
      playback.latencyS = 0;
      this.useTimer();
      let closed = false;
      void this.blocking(() => card.close()).then(() => (closed = true));
      // A second stream on a PulseAudio that stands still would only stall beside the first.
      if (card.lost === 'stalled' && device.api === 'pulse') {
        this.showAbsent(lossOf(device));
        await this.waiter.until(() => closed || outdated());
      }
    }
  }

  private async follow(card: CardClock, outdated: () => boolean): Promise<void> {
    const { playback, settings } = this;
    const { device } = card;
    const tooNarrow = (): boolean => Math.min(playback.channelsWanted, device.outputChannels) > card.channels;
    const over = (): boolean => card.lost !== null || outdated() || tooNarrow();
    // PulseAudio moves a stream to another device when its own goes, and tells nobody.
    const mayBeMoved = device.api === 'pulse' && settings.device.trim() !== '';
    if (!mayBeMoved) this.probe.close();
    const wellFromMs = performance.now() + WELL_MS;
    while (!over()) {
      await this.waiter.until(over, RETRY_MS);
      if (performance.now() > wellFromMs) playback.forgetNews();
      if (mayBeMoved && !over() && (await this.hasGone(device, over))) throw lossOf(device);
    }
    if (card.lost) throw lossOf(device);
  }

  /** Does not wait for the answer once the stream is `over`. */
  private async hasGone({ api, name }: Device, over: () => boolean): Promise<boolean> {
    let gone: boolean | undefined;
    const asking = this.probe.list(api).then(
      (devices) => (gone = !devices?.some((device) => device.name === name)),
      () => (gone = false),
    );
    await this.waiter.until(() => gone !== undefined || over());
    if (gone === undefined) this.probe.close();
    return asking;
  }

  private showAbsent(error: unknown): void {
    const { api, device } = this.settings;
    const expected = this.provenApi !== null || api !== 'auto' || device.trim() !== '';
    const fault = reportOf(error);
    const { card } = this.playback;
    if (card.kind !== 'absent' || card.fault.message !== fault.message) {
      this.playback.card = { kind: 'absent', fault, expected };
    }
    this.useTimer();
  }

  private useTimer(): void {
    if (!this.card) this.timer ??= new TimerClock(this.renderer);
  }

  private async fadeOut(): Promise<void> {
    const { card } = this;
    if (!card || card.lost) return;
    this.playback.master.moveTo(0);
    const fadeS = (FADE_BLOCKS * BLOCK_FRAMES) / this.graph.rateHz;
    await sleep(1000 * (fadeS + this.playback.latencyS) + 2 * TICK_MS);
  }
}

function lossOf({ name, api }: Device): Fault {
  return new Fault('card lost', `${quote(name)} (${APIS[api].label}) has stopped playing. Check it and its server.`);
}
