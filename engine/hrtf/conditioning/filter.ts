import type { Spectrum } from '../../dsp/spectrum';

/** Multiplies by a filter and moves the result earlier, in place. */
export function applyFilter(spectrum: Spectrum, filter: Spectrum, advanceSamples = 0): Spectrum {
  const { re, im } = spectrum;
  const angle = (Math.PI * advanceSamples) / (re.length - 1);
  const stepRe = Math.cos(angle);
  const stepIm = Math.sin(angle);
  let turnRe = 1;
  let turnIm = 0;
  for (let bin = 0; bin < re.length; bin++) {
    const filteredRe = re[bin] * filter.re[bin] - im[bin] * filter.im[bin];
    const filteredIm = re[bin] * filter.im[bin] + im[bin] * filter.re[bin];
    re[bin] = filteredRe * turnRe - filteredIm * turnIm;
    im[bin] = filteredRe * turnIm + filteredIm * turnRe;
    const nextRe = turnRe * stepRe - turnIm * stepIm;
    turnIm = turnRe * stepIm + turnIm * stepRe;
    turnRe = nextRe;
  }
  return spectrum;
}
