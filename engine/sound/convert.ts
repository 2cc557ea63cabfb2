// Turns a file into what is played: repaired, mixed down, at the engine's rate, and looped. Runs on worker threads.
import { Arena } from '../dsp/heap';
import type { Chunk, Reader } from './formats/reader';
import { greatestCommonDivisor, Resampler, WRITE_FRAMES } from './resampler';
import { repair, type ChannelChoice, type Downmix } from './samples';

/** Everything that decides the samples of a recording as it is played. */
export interface Recipe extends ChannelChoice {
  path: string;
  label: string;
  rateHz: number;
  loop: boolean;
}

type Chunks = Iterable<Chunk> | AsyncIterable<Chunk>;

export async function* mixedDown(
  reader: Reader,
  downmix: Downmix,
  fromFrame: number,
  onBroken: () => void,
): AsyncGenerator<Chunk> {
  for await (const chunk of reader.chunks(fromFrame)) {
    if (repair(chunk) > 0) onBroken();
    if (chunk[0].length > 0) yield downmix.apply(chunk);
  }
}

export async function* skipping(chunks: Chunks, frames: number): AsyncGenerator<Chunk> {
  for await (const chunk of chunks) {
    if (frames < chunk[0].length) yield frames > 0 ? chunk.map((samples) => samples.subarray(frames)) : chunk;
    frames = Math.max(0, frames - chunk[0].length);
  }
}

/** The result lasts as long as the input, rounded up to a frame. */
export async function* resampled(
  chunks: Chunks,
  channelCount: number,
  fromRate: number,
  toRate: number,
): AsyncGenerator<Chunk> {
  if (fromRate === toRate) return yield* chunks;
  const arena = new Arena();
  try {
    const resampler = new Resampler(arena, channelCount, fromRate, toRate);
    const output = Array.from({ length: channelCount }, () => new Float32Array(WRITE_FRAMES));
    const convert = function* (chunk: Chunk): Generator<Chunk> {
      for (let offset = 0; offset < chunk[0].length;) {
        offset += resampler.write(chunk, offset);
        while (resampler.available > 0) {
          const count = Math.min(resampler.available, WRITE_FRAMES);
          resampler.read(output, count);
          const converted = output.map((samples) => samples.subarray(0, count));
          repair(converted);
          yield converted;
        }
      }
    };
    for await (const chunk of chunks) yield* convert(chunk);
    yield* convert(output.map(() => new Float32Array(resampler.reach)));
  } finally {
    arena.release();
  }
}

/** More than the resampler reaches at any pair of rates. */
const RUN_UP_S = 0.1;

/**
 * Where to start converting so that the samples from `frame` on are those that a start at 0 would give: a little
 * earlier, at an instant that has a frame at both rates.
 */
export function runUp(frame: number, fromRate: number, toRate: number): { inputFrame: number; surplusFrames: number } {
  if (fromRate === toRate) return { inputFrame: frame, surplusFrames: 0 };
  const instantsPerS = greatestCommonDivisor(fromRate, toRate);
  const instant = Math.max(0, Math.floor((frame / toRate - RUN_UP_S) * instantsPerS));
  return { inputFrame: instant * (fromRate / instantsPerS), surplusFrames: frame - instant * (toRate / instantsPerS) };
}

/** Copies chunks into arrays until those are full, and returns the number of frames copied. */
export async function collect(chunks: Chunks, targets: Chunk): Promise<number> {
  let filled = 0;
  for await (const chunk of chunks) {
    const count = Math.min(chunk[0].length, targets[0].length - filled);
    for (const [channel, target] of targets.entries()) target.set(chunk[channel].subarray(0, count), filled);
    filled += count;
    if (filled === targets[0].length) break;
  }
  return filled;
}
