import { bdtrc, chdtrc } from 'cephes';

export interface Friedman {
  chiSquare: number;
  df: number;
  blocks: number;
  p: number;
}

const sum = (values: readonly number[]): number => values.reduce((total, value) => total + value, 0);

export function mean(values: readonly number[]): number | null {
  return values.length > 0 ? sum(values) / values.length : null;
}

/** The sample standard deviation. */
export function deviation(values: readonly number[]): number | null {
  if (values.length < 2) return null;
  const centre = sum(values) / values.length;
  return Math.sqrt(sum(values.map((value) => (value - centre) ** 2)) / (values.length - 1));
}

/** The one-sided binomial test: how likely guessing is to get this many right, or more. */
export function binomialP(correct: number, answers: number, chance: number): number {
  return correct === 0 ? 1 : bdtrc(correct - 1, answers, chance);
}

function chiSquareP(chiSquare: number, df: number): number {
  try {
    return chdtrc(df, chiSquare);
  } catch {
    // Cephes throws when a tail underflows.
    return chiSquare > df ? 0 : 1;
  }
}

/**
 * The Friedman test, by the chi-square approximation. Each block holds a score for every condition. Ties share
 * their mean rank, and dividing by the ranks' own spread corrects for them.
 */
export function friedman(blocks: readonly (readonly number[])[]): Friedman | null {
  if (blocks.length < 2 || blocks[0].length < 2) return null;
  const df = blocks[0].length - 1;
  // Each rank less the mean rank: half the difference between the numbers of lower and of higher scores.
  const ranks = blocks.map((block) => block.map((score) => sum(block.map((other) => Math.sign(score - other))) / 2));
  const totals = blocks[0].map((_, condition) => sum(ranks.map((block) => block[condition])));
  const spread = sum(ranks.flat().map((rank) => rank ** 2));
  const chiSquare = spread === 0 ? 0 : (df * sum(totals.map((total) => total ** 2))) / spread;
  return { chiSquare, df, blocks: blocks.length, p: chiSquareP(chiSquare, df) };
}
