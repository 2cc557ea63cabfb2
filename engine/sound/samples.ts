// What every recording goes through before it is played: repair, and the choice of channels.
import { Fault } from '../fault';
import type { Chunk } from './chunks';

/** 30 dB over full scale. Beyond it a sample is taken for damage, not for sound. */
const MAX_SAMPLE = 32;
/** Far enough above the denormal floats that no gain or fade takes a sample down to them. */
const MIN_SAMPLE = 1e-24;

export const NO_SUCH_CHANNEL = 'no such channel';

export interface ChannelChoice {
  /** From 1; null mixes all. */
  channel: number | null;
  stereo: boolean;
}

/** Silences NaN, infinite and huge samples, and returns how many there were. */
export function repair(chunk: Chunk): number {
  let broken = 0;
  for (const samples of chunk) {
    for (let n = 0; n < samples.length; n++) {
      const size = Math.abs(samples[n]);
      if (size >= MIN_SAMPLE && size <= MAX_SAMPLE) continue;
      if (!(size <= MAX_SAMPLE)) broken++;
      if (size !== 0) samples[n] = 0;
    }
  }
  return broken;
}

export function brokenSamples(label: string): Fault {
  const cause = `${label} has samples that are NaN, infinite or beyond ±${MAX_SAMPLE}`;
  return new Fault('broken samples', `${cause}, which play as silence. Full scale is ±1.`);
}

/** Turns a recording's channels into the one or two that are played. */
export class Downmix {
  /** For each channel played, the weight of each channel of the recording. */
  private readonly weights: number[][];
  private mixed: Chunk;

  constructor(label: string, channelCount: number, { channel, stereo }: ChannelChoice) {
    if (channel !== null && channel > channelCount) {
      const has = `${channelCount} channel${channelCount === 1 ? '' : 's'}`;
      throw new Fault(NO_SUCH_CHANNEL, `${label} has ${has}, so channel ${channel} cannot be picked. Pick another.`);
    }
    const row = (weight: (index: number) => number): number[] =>
      Array.from({ length: channelCount }, (_, index) => weight(index));
    // Channels past the first two go to both sides, so that the mean of the sides is the mono mix.
    const side = (own: number): number[] => row((index) => (index === own ? 2 : index < 2 ? 0 : 1) / channelCount);
    if (channel !== null) this.weights = [row((index) => Number(index === channel - 1))];
    else this.weights = stereo && channelCount > 1 ? [side(0), side(1)] : [row(() => 1 / channelCount)];
    this.mixed = this.weights.map(() => new Float32Array(0));
  }

  get channelCount(): number {
    return this.weights.length;
  }

  /** The result is valid until the next call. */
  apply(chunk: Chunk): Chunk {
    const frames = chunk[0].length;
    if (frames > this.mixed[0].length) this.mixed = this.mixed.map(() => new Float32Array(frames));
    return this.weights.map((weights, side) => {
      if (weights.includes(1)) return chunk[weights.indexOf(1)];
      const sum = this.mixed[side].subarray(0, frames).fill(0);
      for (const [index, weight] of weights.entries()) {
        const samples = chunk[index];
        for (let n = 0; n < frames; n++) sum[n] += weight * samples[n];
      }
      return sum;
    });
  }
}
