// Band-limited interpolation with a Kaiser-windowed sinc, after J. O. Smith. One resampler serves files, which need an
// exact ratio, and live input, which needs a ratio that drifts and a render thread that allocates nothing.
import type { Arena, Floats } from '../dsp/heap';
import { dot } from '../dsp/kernels';
import { kaiser, sinc } from '../dsp/windows';

/** At the lower of the two rates. The band is flat to 0.9 of its Nyquist frequency, and 100 dB down from there on. */
const TAPS = 136;
const CUTOFF = 0.95;
const KAISER_BETA = 10.4;
/** Filters for each sample at the lower rate, where the ratio needs more. Those between are interpolated. */
const MAX_PHASES = 640;
const INTERPOLATED_PHASES = 320;

export function greatestCommonDivisor(a: number, b: number): number {
  return b === 0 ? a : greatestCommonDivisor(b, a % b);
}

/** One filter for each phase from 0 to 1, both included. Phase 1 − p is phase p backwards. */
function designFilters(phases: number, taps: number, band: number): Float32Array {
  const filters = new Float32Array((phases + 1) * taps);
  for (let phase = 0; 2 * phase <= phases; phase++) {
    for (let tap = 0; tap < taps; tap++) {
      const time = tap + 1 - taps / 2 - phase / phases;
      const index = phase * taps + tap;
      filters[index] = band * sinc(band * time) * kaiser((2 * time) / taps, KAISER_BETA);
      filters[filters.length - 1 - index] = filters[index];
    }
  }
  return filters;
}

/** Designing takes milliseconds, so the latest few are kept. */
const designs = new Map<string, Float32Array>();
const KEPT_DESIGNS = 4;

function filtersFor(phases: number, taps: number, band: number): Float32Array {
  const key = `${phases} ${taps} ${band.toFixed(5)}`;
  const filters = designs.get(key) ?? designFilters(phases, taps, Number(band.toFixed(5)));
  designs.set(key, filters);
  if (designs.size > KEPT_DESIGNS) designs.delete([...designs.keys()][0]);
  return filters;
}

/** Changes the rate of a stream without delaying it: output frame 0 is input frame 0. */
export class Resampler {
  /** How far it looks ahead and back, in input frames. */
  readonly reach: number;
  /** Above 1, the input is used up faster than its rate says. Only for a resampler that was made to drift. */
  speed = 1.0;
  private readonly phases: number;
  /** In phases, for each output frame. A whole number where the ratio allows, so that no error builds up. */
  private readonly step: number;
  private readonly filters: Floats;
  private readonly inputs: Floats[];
  /** The first input frame under the filter, and the fraction beyond it in phases. */
  private first = 0;
  private phase = 0.0;
  private written: number;

  /** The rates are whole numbers, of which only the ratio counts. */
  constructor(
    arena: Arena,
    readonly channelCount: number,
    fromRate: number,
    toRate: number,
    { drifts = false, capacityFrames = 8192 } = {},
  ) {
    const narrowing = Math.min(1, toRate / fromRate);
    const exactPhases = toRate / greatestCommonDivisor(fromRate, toRate);
    const exact = !drifts && exactPhases <= MAX_PHASES * narrowing;
    this.phases = exact ? exactPhases : Math.ceil(INTERPOLATED_PHASES * narrowing);
    this.step = (this.phases * fromRate) / toRate;
    const passesThrough = exact && fromRate === toRate;
    this.reach = passesThrough ? 2 : 2 * Math.ceil(TAPS / narrowing / 4);
    const filters = passesThrough ? [0, 1, 0, 0] : filtersFor(this.phases, 2 * this.reach, CUTOFF * narrowing);
    this.filters = arena.reserve(filters.length);
    this.filters.values.set(filters);
    this.inputs = Array.from({ length: channelCount }, () => arena.floats(2 * this.reach + capacityFrames));
    // Silence comes before the first frame.
    this.written = this.reach - 1;
  }

  /** How many output frames what has been written is enough for. */
  get available(): number {
    const spare = (this.written - this.first - 2 * this.reach + 1) * this.phases - this.phase;
    return spare > 0 ? Math.ceil(spare / (this.step * this.speed)) : 0;
  }

  /** How many input frames can be written now. */
  get room(): number {
    return this.inputs[0].values.length - (this.written - this.first);
  }

  /** Passes over input frames without giving them. */
  discard(frames: number): void {
    this.first = Math.max(this.first, Math.min(this.first + frames, this.written - 2 * this.reach));
  }

  /** Takes as many frames as there is room for, from `offset` on, and returns their number. */
  write(chunk: readonly Float32Array[], offset = 0): number {
    const count = Math.min(this.room, chunk[0].length - offset);
    this.pad(count);
    for (const [channel, { values }] of this.inputs.entries()) {
      values.set(chunk[channel].subarray(offset, offset + count), this.written - count);
    }
    return count;
  }

  /** Writes silence, for which there must be room. Allocates nothing. */
  pad(frames: number): void {
    const kept = this.written - this.first;
    for (let channel = 0; channel < this.channelCount; channel++) {
      this.inputs[channel].values.copyWithin(0, this.first, this.written).fill(0, kept, kept + frames);
    }
    this.written = kept + frames;
    this.first = 0;
  }

  /** Gives `count` frames, which must be available. Allocates nothing. */
  read(targets: readonly Float32Array[], count: number): void {
    const { inputs, phases } = this;
    const taps = 2 * this.reach;
    const step = this.step * this.speed;
    let { first, phase } = this;
    for (let n = 0; n < count; n++) {
      const whole = phase | 0;
      const filter = this.filters.address + 4 * taps * whole;
      for (let channel = 0; channel < inputs.length; channel++) {
        const input = inputs[channel].address + 4 * first;
        const sample = dot(input, filter, taps);
        targets[channel][n] =
          phase === whole ? sample : sample + (phase - whole) * (dot(input, filter + 4 * taps, taps) - sample);
      }
      phase += step;
      const frames = (phase / phases) | 0;
      first += frames;
      phase -= frames * phases;
    }
    this.first = first;
    this.phase = phase;
  }
}
