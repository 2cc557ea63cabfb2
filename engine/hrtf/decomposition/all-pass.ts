// An all-pass filter as first- and second-order sections (Plogsties et al., section 4.1).
import type { Zeros } from './zeros';

/**
 * A pole inside the unit circle, with a zero at its reciprocal. A second-order section has the conjugate pole too;
 * the pole of a first-order section is real, at an angle of 0 or π.
 */
export interface Section {
  order: 1 | 2;
  poleRadius: number;
  poleAngleRad: number;
}

/** A zero this near the unit circle is its own mirror image, and stays in the minimum-phase part. */
const ON_CIRCLE = 1e-9;

/** One section for each real zero outside the unit circle and one for each conjugate pair, lowest frequency first. */
export function sectionsOf({ re, im }: Zeros): Section[] {
  const outside = Array.from(re, (x, index) => ({ x, y: im[index] }))
    .filter(({ x, y }) => Math.hypot(x, y) > 1 + ON_CIRCLE)
    .sort((a, b) => Math.abs(a.y) - Math.abs(b.y));
  const sections: Section[] = [];
  for (let zero = outside.pop(); zero; zero = outside.pop()) {
    const { x, y } = zero;
    // Round-off leaves no zero exactly real. It is one of a pair if another lies nearer its mirror image than the axis.
    const distances = outside.map((other) => Math.hypot(other.x - x, other.y + y));
    const nearest = Math.min(...distances);
    const paired = nearest < Math.abs(y);
    if (paired) outside.splice(distances.indexOf(nearest), 1);
    const poleAngleRad = Math.atan2(paired ? Math.abs(y) : 0, x);
    sections.push({ order: paired ? 2 : 1, poleRadius: 1 / Math.hypot(x, y), poleAngleRad });
  }
  return sections.sort((a, b) => a.poleAngleRad - b.poleAngleRad);
}

/** Filters in place by each section in turn. Multiplying the sections out would lose precision. */
export function filterThrough(sections: readonly Section[], signal: Float64Array): Float64Array {
  for (const { order, poleRadius, poleAngleRad } of sections) {
    // (a1 + z⁻¹) / (1 + a1·z⁻¹), or (a2 + a1·z⁻¹ + z⁻²) / (1 + a1·z⁻¹ + a2·z⁻²)
    const a1 = -order * poleRadius * Math.cos(poleAngleRad);
    const a2 = order === 2 ? poleRadius * poleRadius : 0;
    const [b0, b1, b2] = order === 2 ? [a2, a1, 1] : [a1, 1, 0];
    for (let n = 0, first = 0, second = 0; n < signal.length; n++) {
      const input = signal[n];
      signal[n] = b0 * input + first;
      first = b1 * input - a1 * signal[n] + second;
      second = b2 * input - a2 * signal[n];
    }
  }
  return signal;
}

/** The group delay in samples at a frequency in radians a sample: the sum of that of every pole. */
export function groupDelayOf(sections: readonly Section[], frequencyRad: number): number {
  let samples = 0;
  for (const { order, poleRadius: r, poleAngleRad } of sections) {
    for (const angle of [poleAngleRad, -poleAngleRad].slice(0, order)) {
      samples += (1 - r * r) / (1 - 2 * r * Math.cos(frequencyRad - angle) + r * r);
    }
  }
  return samples;
}
