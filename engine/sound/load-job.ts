// Loads a recording into the render thread's heap: the whole of a short one, and the start of a long one.
import type { Floats } from '../dsp/heap';
import type { JobTools } from '../io/jobs';
import { collect, mixedDown, resampled, skipping, type Recipe } from './convert';
import { bytesOfFile } from './formats/bytes';
import { openReader } from './formats/open';
import { noSamples, truncated, type Chunk } from './formats/reader';
import { concatenate, Downmix } from './samples';

/** Anything longer is streamed. */
const MAX_RESIDENT_S = 2000;
/** What a streamed recording keeps of its start, so that it plays the moment it is asked to. */
const HEAD_S = 2;

export interface Recording {
  /** One or two channels at the engine's rate. */
  samples: Floats[];
  /** When false, the samples are only the start. */
  whole: boolean;
  /** Of the file. The duration of a streamed one may be unknown. */
  facts: { durationS: number | null; rateHz: number; channels: number };
  truncated: boolean;
  hasBrokenSamples: boolean;
}

/**
 * A loop at another rate is rarely a whole number of frames, and a fraction dropped at each turn would click. So
 * passes that last a second or more are fitted to whole frames, which changes the speed by 12 parts in a million at most.
 */
async function fitLoop(pass: Chunk, fromRateHz: number, toRateHz: number, tools: JobTools): Promise<Floats[]> {
  const passes = Math.ceil(fromRateHz / pass[0].length);
  const cycle = concatenate(Array<Chunk>(passes).fill(pass));
  const frames = Math.round((cycle[0].length * toRateHz) / fromRateHz);
  const samples = await Promise.all(pass.map(() => tools.reserve(frames)));
  const targets = samples.map(({ values }) => values);
  // The first turn has silence before it, and the second has the loop's own end.
  const turns = resampled([cycle, cycle, cycle], pass.length, cycle[0].length, frames);
  await collect(skipping(turns, frames), targets);
  return samples;
}

export async function run(recipe: Recipe, tools: JobTools): Promise<Recording> {
  const bytes = bytesOfFile(recipe.path, recipe.label);
  try {
    const reader = await openReader(bytes);
    const { rateHz, channelCount } = reader;
    const downmix = new Downmix(bytes.label, channelCount, recipe);
    const isLong = (reader.frames ?? 0) > MAX_RESIDENT_S * rateHz;
    const wanted = (isLong ? HEAD_S + 1 : MAX_RESIDENT_S + 1) * rateHz;
    const room = Array.from({ length: downmix.channelCount }, () => new Float32Array(wanted));
    let hasBrokenSamples = false;
    const decoded = await collect(
      mixedDown(reader, downmix, 0, () => (hasBrokenSamples = true)),
      room,
    );
    if (decoded === 0) throw reader.truncated ? truncated(bytes) : noSamples(bytes);
    const pass = room.map((samples) => samples.subarray(0, decoded));
    const whole = decoded < wanted;

    let samples: Floats[];
    if (whole && recipe.loop && rateHz !== recipe.rateHz) {
      samples = await fitLoop(pass, rateHz, recipe.rateHz, tools);
    } else {
      const frames = whole ? Math.ceil((decoded * recipe.rateHz) / rateHz) : HEAD_S * recipe.rateHz;
      samples = await Promise.all(pass.map(() => tools.reserve(frames)));
      const targets = samples.map(({ values }) => values.fill(0));
      await collect(resampled([pass], pass.length, rateHz, recipe.rateHz), targets);
    }
    const frames = whole ? decoded : reader.frames;
    const facts = { durationS: frames === null ? null : frames / rateHz, rateHz, channels: channelCount };
    return { samples, whole, facts, truncated: reader.truncated, hasBrokenSamples };
  } finally {
    bytes.close();
  }
}
