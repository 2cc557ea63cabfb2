// Both of these work in place, and return the spectrum.
import type { Spectrum } from '../../dsp/spectrum';

export function applyFilter(spectrum: Spectrum, filter: Spectrum): Spectrum {
  const { re, im } = spectrum;
  for (let bin = 0; bin < re.length; bin++) {
    const real = re[bin];
    re[bin] = real * filter.re[bin] - im[bin] * filter.im[bin];
    im[bin] = real * filter.im[bin] + im[bin] * filter.re[bin];
  }
  return spectrum;
}

export function delay(spectrum: Spectrum, delaySamples: number): Spectrum {
  const { re, im } = spectrum;
  const stepRe = Math.cos((Math.PI * delaySamples) / (re.length - 1));
  const stepIm = -Math.sin((Math.PI * delaySamples) / (re.length - 1));
  for (let bin = 0, turnRe = 1, turnIm = 0; bin < re.length; bin++) {
    const real = re[bin];
    re[bin] = real * turnRe - im[bin] * turnIm;
    im[bin] = real * turnIm + im[bin] * turnRe;
    const nextRe = turnRe * stepRe - turnIm * stepIm;
    turnIm = turnRe * stepIm + turnIm * stepRe;
    turnRe = nextRe;
  }
  return spectrum;
}
