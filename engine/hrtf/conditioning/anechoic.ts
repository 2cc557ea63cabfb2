// Equalises, extends the bass and trims a free-field set, in one pass through the frequency domain.
import { fromPolar, nextPowerOfTwo, signalOf, spectrumOf, type Spectrum } from '../../dsp/spectrum';
import type { DatasetValues } from '../../tables/dataset';
import { directionOf, EARS, responseOf, type HrirSet } from '../dataset';
import { median } from '../measurements';
import { onsetOf, onsetOfPair } from '../onset';
import { DEFAULT_HEAD_RADIUS_M, woodworthItdS } from '../woodworth';
import { BASS_EDGE_HZ, extendBass, findBassEdge, holdBass } from './bass';
import { areaWeights, diffusePower, type Weights } from './diffuse-field';
import { inverseFilter } from './equalise';
import { applyFilter } from './filter';
import { commonPhase, timingOf, type Timing } from './timing';
import { alignedCentreSamples, chooseTaps, fadeEnds, shortTapsAt } from './trim';

const TRIAL_PAIRS = 64;
/** Nearer than this to the median plane, the further ear's arrival counts as well, so that nothing jumps there. */
const MEDIAN_ZONE = 0.15;
/** An arrival further than this from the onset is not believed. */
const TRUST_S = 0.001;

/** The equalised spectra of a stretch of a pair. */
interface Excerpt {
  spectra: Spectrum[];
  /** Counted from the start of the stretch. */
  onset: number;
  x: number;
  y: number;
}

const nearerEar = ({ y }: Excerpt): number => (y >= 0 ? 0 : 1);

/** Learns a filter, a timing and a length from the main set, and then treats any pair alike. */
export class AnechoicShaper {
  readonly taps: number;
  private readonly rateHz: number;
  private readonly short: number;
  private readonly size: number;
  private readonly equaliser: Spectrum | null;
  private readonly edgeBin: number;
  private readonly headRadiusM: number;
  private readonly alignedCentre: number;
  private readonly phaseCorrection: Spectrum;

  constructor(
    main: HrirSet,
    weights: Weights,
    private readonly values: DatasetValues,
    private readonly topHz: number,
  ) {
    const rateHz = (this.rateHz = main.rateHz);
    this.short = shortTapsAt(rateHz);
    this.size = nextPowerOfTwo(Math.max(4 * this.short, values.trim ? 0 : 2 * main.taps));
    this.equaliser = values.equalise
      ? inverseFilter(diffusePower(main, weights, this.size), rateHz, BASS_EDGE_HZ, topHz)
      : null;

    const trials = [...areaWeights(main, TRIAL_PAIRS).keys()].map((index) => this.excerptOf(main, index));
    this.edgeBin = findBassEdge(trials, rateHz);
    const timings = trials.map((trial) => EARS.map((ear) => this.timingOf(trial, ear)));
    const radiiM = trials.flatMap(({ x, y }, at) => {
      const itdS = (timings[at][1].arrivalSamples - timings[at][0].arrivalSamples) / rateHz;
      return Math.abs(y) > MEDIAN_ZONE ? itdS / woodworthItdS(x, y, 1) : [];
    });
    this.headRadiusM = Math.min(Math.max(median(radiiM) ?? 0, 0), 2 * DEFAULT_HEAD_RADIUS_M);
    const leads = trials.map((trial) => this.centreOf(trial) - trial.onset);
    this.alignedCentre = alignedCentreSamples(
      Math.max(...leads, (woodworthItdS(0, 1, this.headRadiusM) * rateHz) / 2),
      rateHz,
    );
    const common = commonPhase(
      trials.map((trial, at) => timings[at][nearerEar(trial)]),
      this.size / 2 + 1,
    );
    this.phaseCorrection = fromPolar(
      common.map(() => 1),
      common.map((phase) => -phase),
    );

    const cut = (whole: Float64Array, taps: number): Float64Array => this.cut(whole, taps);
    this.taps = values.trim
      ? chooseTaps(
          trials.flatMap((trial) => this.shape(trial)),
          cut,
          rateHz,
          topHz,
        )
      : Math.max(main.taps, this.short);
  }

  pairOf(set: HrirSet, index: number): Float64Array[] {
    return this.shape(this.excerptOf(set, index)).map((whole) => this.cut(whole, this.taps));
  }

  /** Of a response that is to be trimmed, only a stretch round the onset is looked at. */
  private excerptOf(set: HrirSet, index: number): Excerpt {
    const onset = onsetOfPair(set, index);
    const start = this.values.trim ? Math.max(0, onset - this.short / 2) : 0;
    const spectra = EARS.map((ear) => {
      const spectrum = spectrumOf(responseOf(set, index, ear).subarray(start, start + 0.75 * this.size), this.size);
      return this.equaliser ? applyFilter(spectrum, this.equaliser) : spectrum;
    });
    const [x, y] = directionOf(set, index);
    return { spectra, onset: onset - start, x, y };
  }

  private timingOf({ spectra }: Excerpt, ear: number): Timing {
    return timingOf(spectra[ear], this.rateHz, this.edgeBin, this.topHz);
  }

  /**
   * When the sound passes the centre of the head: the nearer ear's arrival plus half the ITD. That half comes from the
   * fitted head, since the shadowed ear's arrival is uncertain and would pass its jitter to the ear that is heard best.
   */
  private centreOf(excerpt: Excerpt): number {
    const { x, y, onset } = excerpt;
    const halfItd = (woodworthItdS(x, y, this.headRadiusM) * this.rateHz) / 2;
    const leftShare = Math.min(Math.max(0.5 + y / (2 * MEDIAN_ZONE), 0), 1);
    const left = leftShare > 0 ? this.timingOf(excerpt, 0).arrivalSamples + halfItd : 0;
    const right = leftShare < 1 ? this.timingOf(excerpt, 1).arrivalSamples - halfItd : 0;
    const centre = leftShare * left + (1 - leftShare) * right;
    const byOnset = onset + Math.abs(halfItd);
    return Math.abs(centre - byOnset) < TRUST_S * this.rateHz ? centre : byOnset;
  }

  /** Both ears get the same delay and the same phase correction, so the pair keeps its ITD. */
  private shape(excerpt: Excerpt): Float64Array[] {
    const { bass, trim } = this.values;
    if (!bass && !trim) return excerpt.spectra.map(signalOf);
    const centre = this.centreOf(excerpt);
    const wanted = trim ? this.alignedCentre : centre;
    for (const spectrum of excerpt.spectra) applyFilter(spectrum, this.phaseCorrection, centre - wanted);
    if (bass) extendBass(excerpt.spectra, this.rateHz, this.edgeBin, wanted);
    return excerpt.spectra.map(signalOf);
  }

  private cut(whole: Float64Array, taps: number): Float64Array {
    const response = fadeEnds(whole.slice(0, taps), this.values.trim ? this.short / 32 : 0, this.short / 8);
    if (this.values.bass) holdBass(response, this.rateHz, this.values.trim ? this.alignedCentre : onsetOf(response, 1));
    return response;
  }
}
