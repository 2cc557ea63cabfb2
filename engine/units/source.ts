import { gainOfDb } from '../dsp/fader';
import { AudioSignal } from '../graph/signals';
import { Unit } from '../graph/unit';
import { labelOf } from '../sound/formats/bytes';
import { GeneratedSound } from '../sound/generated';
import { Player } from '../sound/player';
import { RecordedSound } from '../sound/recorded';
import { Held, type Sound } from '../sound/sound';
import type { SourceValues } from '../tables/source';

export default class Source extends Unit<SourceValues> {
  private readonly player = new Player((this.audio = new AudioSignal(this.arena)), () => {
    this.emit('ended', {});
    this.show('grey', 'ended');
  });
  private sound: Sound | null = null;
  private playing = this.values.autoplay;

  override changed(names: ReadonlySet<string>): void {
    const { values, context } = this;
    this.player.gain.moveTo(gainOfDb(values.gain), this.player.idle ? 0 : 8);
    if (!names.has('signal') && !names.has('file')) return;
    if (values.signal !== 'file') return this.adopt(new GeneratedSound(values, context.rateHz, this.id));
    const { file: path, channel, stereo, loop } = values;
    const recipe = { path, label: labelOf(path), channel, stereo, loop, rateHz: context.rateHz };
    this.show('yellow', 'loading');
    this.track(
      RecordedSound.load(recipe, new Held()).then((sound) => {
        if (this.disposed) return sound.release();
        this.emit('loaded', sound.recording.facts);
        this.adopt(sound);
      }),
    );
  }

  override command(name: string): void {
    this.playing = name === 'play';
    const { sound } = this;
    const blocks = Math.round(((this.values.fade ?? 20) * this.context.rateHz) / 128000);
    this.player.stop(blocks);
    if (this.playing && sound) this.player.start(sound, 0, sound.hasAttack && this.values.fade === null ? 0 : blocks);
    this.show(this.playing ? 'green' : 'grey', this.playing ? 'playing' : 'stopped');
  }

  render(): void {
    this.player.render();
  }

  override poll(): void {
    this.player.poll();
  }

  protected override close(): void {
    this.player.close();
    this.sound?.release();
  }

  private adopt(sound: Sound): void {
    this.sound?.release();
    this.sound = sound;
    this.command(this.playing ? 'play' : 'stop');
  }
}
