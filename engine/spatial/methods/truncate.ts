// Phase truncation with magnitude interpolation: Carty and Lazzarini, "interpolation methods", section 3.2.
//
//     H = (w₀|H₀| + w₁|H₁| + w₂|H₂|) · e^(jφ),   φ the phase measured nearest to the source
//
// With φ fixed, H is a weighted sum of the three filters |Hᵢ| · e^(jφ), which are designed ahead.
import { permanent } from '../../dsp/heap';
import { addTerm, addTerms, SUM_FLOATS, takeSum } from '../../dsp/kernels';
import { magnitudesOf, nextPowerOfTwo, signalOf, spectrumOf } from '../../dsp/spectrum';
import { raisedCosine } from '../../dsp/windows';
import type { Dataset, Ear } from '../../hrtf/dataset';
import { addressOf, NO_MEASURED_ITD, type Bank, type Design } from '../bank';
import { directMagnitudes, directResponse, typicalArrivalSamples } from '../direct-sound';
import { FilterVoice } from '../voice';

/** Each triangle has nine slots: three corners' phases, each with three corners' magnitudes. */
export function designTruncate(dataset: Dataset): Design {
  const { triangles, count, directTaps } = dataset;
  const numbers = new Map<number, number>();
  const slots = Uint32Array.from({ length: 3 * triangles.length }, (_, slot) => {
    const key = triangles[Math.floor(slot / 3)] * count + triangles[3 * Math.floor(slot / 9) + (slot % 3)];
    if (!numbers.has(key)) numbers.set(key, numbers.size);
    return numbers.get(key) ?? 0;
  });
  const keys = [...numbers.keys()];
  // Twice the length, so that what does not fit the taps is cut off and does not wrap round.
  const size = nextPowerOfTwo(2 * directTaps);
  const magnitudes = directMagnitudes(dataset, size);

  const response = (phasePair: number, magnitudePair: number, ear: Ear): ArrayLike<number> => {
    const measured = directResponse(dataset, phasePair, ear);
    if (phasePair === magnitudePair) return measured;
    const spectrum = spectrumOf(measured, size);
    magnitudesOf(spectrum).forEach((own, bin) => {
      const gain = own > 0 ? magnitudes[magnitudePair][ear][bin] / own : 0;
      spectrum.re[bin] *= gain;
      spectrum.im[bin] *= gain;
    });
    return signalOf(spectrum).subarray(0, size / 2);
  };

  return {
    slots,
    subdivisions: 1,
    centreSamples: 0,
    latencySamples: typicalArrivalSamples(dataset),
    ...NO_MEASURED_ITD,
    taps: directTaps,
    count: keys.length,
    filter(index) {
      const [phasePair, magnitudePair] = [Math.floor(keys[index] / count), keys[index] % count];
      return [response(phasePair, magnitudePair, 0), response(phasePair, magnitudePair, 1)];
    },
  };
}

export interface TruncateSettings {
  interpolate: boolean;
  crossfade: boolean;
  /** In blocks. */
  fade: number;
}

/** A fifth change of phase during a fade merges the two oldest. */
const MAX_FADES = 4;
const MAX_FADE_BLOCKS = 24;

/** For each length of fade, how much of the old filter is left at the end of each block. */
const REMAINING = Array.from({ length: MAX_FADE_BLOCKS + 1 }, (_, blocks) =>
  Float64Array.from({ length: blocks + 1 }, (_, elapsed) => 1 - raisedCosine(elapsed / blocks)),
);

/** Where the difference of a new fade is gathered. */
const DIFFERENCE = permanent.floats(SUM_FLOATS).address;

/** The difference that a change of phase made, on its way out. */
class Fade {
  remaining = REMAINING[1];
  elapsed = 0;

  constructor(readonly difference: number) {}
}

/**
 * A crossfade from the old phase to the new is the new filter plus a fading share of (old − new). Written that way,
 * fades that overlap simply add, so a second change during a fade needs no special case.
 */
export class TruncateVoice extends FilterVoice {
  /** The first `fading` are under way, oldest first. */
  private readonly fades: Fade[];
  private fading = 0;
  private phasePair = -1;
  private interpolated = true;

  constructor(
    bank: Bank,
    private readonly settings: TruncateSettings,
  ) {
    super(bank, bank.partitions);
    this.fades = Array.from(
      { length: MAX_FADES },
      () => new Fade(this.arena.floats(this.convolver.filterFloats).address),
    );
  }

  render(left: number, right: number, direction: Float64Array, moved: boolean, fresh: boolean): void {
    const { convolver, cell, settings } = this;
    convolver.push(left, right);
    const toggled = settings.interpolate !== this.interpolated;
    if (!moved && !fresh && !toggled && this.fading === 0) return;

    cell.locate(direction);
    const nearest = this.nearestCorner(direction);
    const switched = toggled || cell.corner(nearest) !== this.phasePair;
    this.interpolated = settings.interpolate;
    if (fresh) this.fading = 0;
    if (fresh || (switched && !settings.crossfade)) convolver.skipBlend();
    else if (switched) this.startFade(nearest, toggled ? -1 : this.phasePair);
    this.phasePair = cell.corner(nearest);

    const sum = convolver.nextFilter();
    this.gather(sum, nearest, 1);
    if (this.fading > 0) this.addFades(sum);
  }

  private nearestCorner(direction: Float64Array): number {
    const { directions } = this.bank.dataset;
    const { cell } = this;
    const x = direction[0];
    const y = direction[1];
    const z = direction[2];
    const i = 3 * cell.corner(0);
    const j = 3 * cell.corner(1);
    const k = 3 * cell.corner(2);
    const a = directions[i] * x + directions[i + 1] * y + directions[i + 2] * z;
    const b = directions[j] * x + directions[j + 1] * y + directions[j + 2] * z;
    const c = directions[k] * x + directions[k + 1] * y + directions[k + 2] * z;
    return a >= b && a >= c ? 0 : b >= c ? 1 : 2;
  }

  /** Adds, or subtracts, the filter that has the interpolated magnitudes and one corner's phase. */
  private gather(sum: number, phaseCorner: number, sign: number): void {
    const { bank, cell } = this;
    const { slots } = bank;
    const { weights } = cell;
    const first = 9 * cell.triangle + 3 * phaseCorner;
    if (!this.interpolated) return addTerm(sum, addressOf(bank, slots[first + phaseCorner]), sign);
    addTerms(
      sum,
      addressOf(bank, slots[first]),
      sign * weights[0],
      addressOf(bank, slots[first + 1]),
      sign * weights[1],
      addressOf(bank, slots[first + 2]),
      sign * weights[2],
    );
  }

  private startFade(nearest: number, oldPair: number): void {
    const { fades, cell, convolver } = this;
    if (this.fading === MAX_FADES) this.mergeOldestFades();
    let oldCorner = 2;
    while (oldCorner >= 0 && cell.corner(oldCorner) !== oldPair) oldCorner--;
    if (oldCorner >= 0) {
      this.gather(DIFFERENCE, oldCorner, 1);
    } else {
      // The source has left the old phase's triangles in one block, so the last filter, less its fades, stands in.
      addTerm(DIFFERENCE, convolver.wholeFilter(), 1);
      for (let index = 0; index < this.fading; index++) {
        const { difference, remaining, elapsed } = fades[index];
        addTerm(DIFFERENCE, difference, -remaining[elapsed]);
      }
    }
    this.gather(DIFFERENCE, nearest, -1);
    const fade = fades[this.fading++];
    fade.remaining = REMAINING[this.settings.fade];
    fade.elapsed = 0;
    takeSum(fade.difference, convolver.filterFloats, DIFFERENCE);
  }

  private mergeOldestFades(): void {
    const oldest = this.fades[0];
    const next = this.fades[1];
    // The last filter has both differences as terms, so it is written out before they change.
    this.convolver.wholeFilter();
    addTerm(DIFFERENCE, next.difference, 1);
    addTerm(DIFFERENCE, oldest.difference, oldest.remaining[oldest.elapsed] / next.remaining[next.elapsed]);
    takeSum(next.difference, this.convolver.filterFloats, DIFFERENCE);
    this.endFade(0);
  }

  private addFades(sum: number): void {
    const { fades } = this;
    for (let index = this.fading - 1; index >= 0; index--) {
      const fade = fades[index];
      if (++fade.elapsed === fade.remaining.length - 1) this.endFade(index);
      else addTerm(sum, fade.difference, fade.remaining[fade.elapsed]);
    }
  }

  private endFade(index: number): void {
    const { fades } = this;
    const ended = fades[index];
    for (this.fading--; index < this.fading; index++) fades[index] = fades[index + 1];
    fades[index] = ended;
  }
}
