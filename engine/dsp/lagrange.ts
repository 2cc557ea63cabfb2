// Fractional delay by Lagrange interpolation of order 11, from a table (Hoffmann and Møller, section 2.2).
import { permanent } from './heap';

const ORDER = 11;
export const LAGRANGE_TAPS = ORDER + 1;
/** The filter is flattest between its two middle taps, so every delay is this much longer. */
export const LAGRANGE_LATENCY_SAMPLES = (ORDER - 1) / 2;
/** Rows of the table in one sample. The paper's smallest delay, a tenth of a sample, is a hundred rows. */
const ROWS = 1000;

/** h(n) = ∏ (D − k) / (n − k) over every k but n, for a delay of D samples. */
function weight(tap: number, delaySamples: number): number {
  let product = 1;
  for (let k = 0; k <= ORDER; k++) if (k !== tap) product *= (delaySamples - k) / (tap - k);
  return product;
}

const table = permanent.floats(ROWS * LAGRANGE_TAPS);
for (let row = 0; row < ROWS; row++) {
  for (let tap = 0; tap <= ORDER; tap++) {
    table.values[row * LAGRANGE_TAPS + ORDER - tap] = weight(tap, LAGRANGE_LATENCY_SAMPLES + row / ROWS);
  }
}

/** A delay as a jump of whole samples, and the address of the taps that the `fir` kernel needs for the rest. */
export function lagrangeFilter(delaySamples: number): { wholeSamples: number; reversedTaps: number } {
  const rows = Math.round(delaySamples * ROWS);
  return { wholeSamples: Math.floor(rows / ROWS), reversedTaps: table.address + (rows % ROWS) * LAGRANGE_TAPS * 4 };
}
