import type { Floats } from '../../dsp/heap';

/** Generators play at −20 dBFS RMS. */
export const LEVEL = 0.1;

/** Makes a signal block by block. */
export interface Generator {
  /** Writes the block that starts at the clock's frame. Allocates nothing. */
  fill(block: Floats, clock: { readonly frame: number }): void;
}
