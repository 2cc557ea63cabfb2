import type { Floats } from '../../dsp/heap';

/** Generators play at −20 dBFS RMS. */
export const LEVEL = 0.1;

/** An object, because a frame count passed as a number would be boxed once it has grown large. */
export interface Clock {
  readonly frame: number;
}

/** Makes a signal block by block. */
export interface Generator {
  /** Writes the block that starts at the clock's frame. Allocates nothing. */
  fill(block: Floats, clock: Clock): void;
}
