import { stat } from 'node:fs/promises';
import { runJob } from '../io/jobs';
import { SharedCache } from '../io/shared-cache';
import { ClipFeed } from './clip';
import type { Recipe } from './convert';
import { unreadable } from './formats/bytes';
import type { Recording, run } from './load-job';
import { Sound, type Feed, type Held } from './sound';

const recordings = new SharedCache<Recording>();

/** An audio file, or a Buffer that held one. */
export class RecordedSound extends Sound {
  private constructor(
    readonly recipe: Recipe,
    readonly recording: Recording,
    free: () => void,
  ) {
    super(free);
    this.hasAttack = true;
    this.stereo = recording.samples.length === 2;
    if (recipe.loop) this.loopFrames = (recording.facts.durationS ?? Infinity) * recipe.rateHz;
  }

  /** Sources that play the same file in the same way share its samples. The sound keeps a hold on `file`. */
  static async load(recipe: Recipe, file: Held): Promise<RecordedSound> {
    const { size, mtimeMs } = await stat(recipe.path).catch((error: unknown) => {
      throw unreadable(recipe.label, error);
    });
    const lease = recordings.acquire(JSON.stringify([recipe, size, mtimeMs]), (arena) =>
      runJob<typeof run>(require.resolve('./load-job'), recipe, { lane: 'sounds', arena }),
    );
    try {
      const recording = await lease.ready;
      file.hold();
      return new RecordedSound(recipe, recording, () => {
        lease.release();
        file.release();
      });
    } catch (error) {
      lease.release();
      throw error;
    }
  }

  open(frame: number): Feed {
    const { samples } = this.recording;
    return new ClipFeed(frame, samples, this.recipe.loop ? Infinity : samples[0].values.length);
  }
}
