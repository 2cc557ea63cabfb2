import { permanent } from '../dsp/heap';
import { clear, mix } from '../dsp/kernels';
import type { AudioSignal } from '../graph/signals';
import { BLOCK_FRAMES } from '../protocol';

/** The block that goes to the sound card: the sum of all outputs. */
export class Playback {
  readonly left = permanent.floats(BLOCK_FRAMES);
  readonly right = permanent.floats(BLOCK_FRAMES);

  begin(): void {
    clear(this.left.address, BLOCK_FRAMES);
    clear(this.right.address, BLOCK_FRAMES);
  }

  add(signal: AudioSignal): void {
    mix(this.left.address, signal.left.address, 1, 1);
    mix(this.right.address, signal.right.address, 1, 1);
  }

  end(): void {}
}
