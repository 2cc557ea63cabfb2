import { Fault, quote } from '../fault';
import { PositionSignal } from '../graph/signals';
import { Unit } from '../graph/unit';
import { LatestLoad } from '../io/latest-load';
import { BLOCK_FRAMES } from '../protocol';
import type { TrajectorySettings } from '../tables/trajectory';
import { ROW_LENGTH, type Keyframes } from '../trajectory/keyframes';
import { loadKeyframes, stampOf } from '../trajectory/load';
import { Player, type PlayerState } from '../trajectory/player';
import { payloadOf, PositionStream } from '../trajectory/position-stream';
import { pathOf } from '../trajectory/shapes';
import { WallLock } from '../trajectory/wall-lock';

export default class Trajectory extends Unit<TrajectorySettings> {
  private readonly place = (this.position = new PositionSignal());
  private readonly blockS = BLOCK_FRAMES / this.context.rateHz;
  private readonly player = new Player(this.place, this.blockS, this.values.autoplay);
  private stream: PositionStream | null = null;
  /** The shape of the path that is playing, which stays while keyframes load or if they fail. */
  private shape: TrajectorySettings['shape'] | null = null;
  private keyframes: Keyframes | null = null;
  private readonly load = new LatestLoad<Keyframes>((keyframes) => this.loaded(keyframes));
  /** Commands that came during a load, and are meant for the path that it brings. */
  private readonly waiting: (() => void)[] = [];
  /** Of the file when it was last read. */
  private stamp = '';
  private failed = false;
  private wasEnded = false;

  /** A deploy reads the file again if it has been edited, or could not be read before. */
  override rewired(): void {
    const { shape, file } = this.values;
    if (!this.begun || shape !== 'keyframes' || !file) return;
    if (this.failed || stampOf(file) !== this.stamp) this.startLoad();
    this.showState();
  }

  override changed(names: ReadonlySet<string>): void {
    const { shape, stream, clock, epoch, autoplay } = this.values;
    if (names.has('stream')) this.stream = stream > 0 ? new PositionStream(1 / (stream * this.blockS)) : null;
    if (names.has('autoplay')) this.player.playing = autoplay;
    this.player.lock = clock === 'wall' ? new WallLock(this.context, epoch) : null;
    if (shape !== 'keyframes') this.dropKeyframes();
    else if (names.has('file') || names.has('keyframes') || (names.has('shape') && !this.keyframes)) this.startLoad();
    this.follow(shape !== this.shape);
  }

  override command(name: string, argument: unknown): void {
    if (name === 'seek' && this.player.lock) {
      throw new Fault(
        'cannot seek',
        'A trajectory on the wall clock cannot seek. Set its epoch, or its clock to audio.',
      );
    }
    this.whenLoaded(() => {
      this.player.command(name, argument);
      this.wasEnded &&= this.player.playhead.ended;
    });
  }

  render(): void {
    this.player.advance();
  }

  override poll(): void {
    const { player, place } = this;
    player.lock?.read();
    const payload = this.shape && this.stream?.next(this.context.block, place);
    if (payload) this.emit('position', payload);
    if (player.playhead.ended === this.wasEnded) return;
    this.wasEnded = player.playhead.ended;
    if (this.wasEnded) this.emit('ended', payloadOf(place));
    this.showState();
  }

  override snapshot(): PlayerState {
    return this.player.state;
  }

  override restore(state: unknown): void {
    this.whenLoaded(() => {
      this.player.resume(state as PlayerState);
      this.wasEnded = this.player.playhead.ended;
    });
  }

  protected override close(): void {
    this.load.cancel();
  }

  private whenLoaded(action: () => void): void {
    if (this.load.busy) this.waiting.push(action);
    else action();
    this.showState();
  }

  private follow(afresh: boolean): void {
    const path = pathOf(this.values, this.keyframes);
    if (path) {
      this.player.follow(path, this.values, afresh);
      this.shape = this.values.shape;
    }
    // With no path at all after a failure, what depends on it falls silent and does not play from straight ahead.
    const position = this.failed && !this.shape ? null : this.place;
    if (position !== this.position) {
      this.position = position;
      this.context.announce(this);
    }
    if (!this.load.busy) for (const action of this.waiting.splice(0)) action();
    this.showState();
  }

  private dropKeyframes(): void {
    this.load.cancel();
    this.keyframes = null;
    this.failed = false;
  }

  private startLoad(): void {
    const { file, keyframes } = this.values;
    if (!file && !keyframes.trim()) return this.dropKeyframes();
    this.stamp = stampOf(file);
    const loading = this.load.start(() => loadKeyframes(file, keyframes));
    this.track(loading.catch((error: unknown) => this.loadFailed(error)));
  }

  private loaded(keyframes: Keyframes): void {
    this.keyframes = keyframes;
    this.failed = false;
    this.follow(true);
    const { rows, ignored } = keyframes;
    if (ignored.length > 0) this.warn(`These parts of the keyframes are not used: ${ignored.map(quote).join(', ')}.`);
    this.emit('loaded', { keyframes: rows.length / ROW_LENGTH, durationS: this.player.path.durationS });
  }

  private loadFailed(error: unknown): void {
    this.failed = true;
    this.follow(false);
    this.fail(error);
  }

  private showState(): void {
    const { player } = this;
    const { shape, speed } = this.values;
    if (this.load.busy) this.show('yellow', 'loading');
    else if (this.failed) return;
    else if (shape === 'keyframes' && !this.keyframes) this.show('yellow', 'no keyframes');
    else if (player.path.durationS === 0) this.show('green', 'fixed');
    else if (player.playhead.ended) this.show('grey', 'ended');
    else if (!player.playing)
      this.show('grey', player.playhead.phase === player.playhead.startPhase ? 'stopped' : 'paused');
    else if (speed === 0) this.show('grey', 'speed 0');
    else this.show('green', player.lock ? `${shape} (wall)` : shape);
  }
}
