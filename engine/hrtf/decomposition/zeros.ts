// The zeros of an impulse response, all at once by the Aberth–Ehrlich iteration. Nothing is divided out, so round-off
// does not pile up from one zero to the next, which is what limits other root finders to about 64 taps.

export interface Zeros {
  re: Float64Array;
  im: Float64Array;
}

/** Simple zeros settle in about ten sweeps; repeated ones take longer. */
const MAX_SWEEPS = 200;

/** Starts on circles whose radii are the slopes of the upper convex hull of log|h| (Bini, 1996). */
function firstGuesses(response: Float64Array): Zeros {
  const count = response.length - 1;
  const logs = response.map((sample) => Math.log(Math.abs(sample)));
  const slope = (from: number, to: number): number => (logs[to] - logs[from]) / (to - from);
  const hull = [0];
  for (let n = 1; n <= count; n++) {
    if (response[n] === 0) continue;
    while (hull.length > 1 && slope(hull[hull.length - 2], n) >= slope(hull[hull.length - 2], hull[hull.length - 1])) {
      hull.pop();
    }
    hull.push(n);
  }
  const zeros = { re: new Float64Array(count), im: new Float64Array(count) };
  for (let edge = 1; edge < hull.length; edge++) {
    const [from, to] = [hull[edge - 1], hull[edge]];
    const radius = Math.exp(slope(from, to));
    for (let n = from; n < to; n++) {
      // The offset keeps guesses off the real axis, and those of different circles apart.
      const angle = (2 * Math.PI * (n - from)) / (to - from) + 0.7 * edge;
      zeros.re[n] = radius * Math.cos(angle);
      zeros.im[n] = radius * Math.sin(angle);
    }
  }
  return zeros;
}

/** Moves one zero by Newton's step, repelled by all the others. Returns whether it is as exact as doubles allow. */
function improve({ re, im }: Zeros, index: number, response: Float64Array, reversed: Float64Array): boolean {
  const count = re.length;
  const [x, y] = [re[index], im[index]];
  // Outside the unit circle the reversed polynomial is taken at 1/z, so that no power can overflow.
  const squared = x * x + y * y;
  const outside = squared > 1;
  const [u, v] = outside ? [x / squared, -y / squared] : [x, y];
  const radius = Math.sqrt(u * u + v * v);
  const coefficients = outside ? reversed : response;
  // Horner's rule for the value, its slope, and the sum of magnitudes that sets the size of the round-off.
  let [valueRe, valueIm, slopeRe, slopeIm, bound] = [0, 0, 0, 0, 0];
  for (let n = 0; n <= count; n++) {
    const nextSlope = slopeRe * u - slopeIm * v + valueRe;
    slopeIm = slopeRe * v + slopeIm * u + valueIm;
    slopeRe = nextSlope;
    const nextValue = valueRe * u - valueIm * v + coefficients[n];
    valueIm = valueRe * v + valueIm * u;
    valueRe = nextValue;
    bound = bound * radius + Math.abs(coefficients[n]);
  }
  valueRe /= bound;
  valueIm /= bound;
  const residual = valueRe * valueRe + valueIm * valueIm;
  if (residual < 1e-31) return true;
  // p′/p, which for the reversed polynomial q at w = 1/z is w · (count − w · q′/q).
  let ratioRe = (slopeRe * valueRe + slopeIm * valueIm) / residual / bound;
  let ratioIm = (slopeIm * valueRe - slopeRe * valueIm) / residual / bound;
  if (outside) {
    const [a, b] = [count - (u * ratioRe - v * ratioIm), -(u * ratioIm + v * ratioRe)];
    [ratioRe, ratioIm] = [u * a - v * b, u * b + v * a];
  }
  for (let other = 0; other < count; other++) {
    if (other === index) continue;
    const dx = x - re[other];
    const dy = y - im[other];
    const weight = 1 / (dx * dx + dy * dy);
    ratioRe -= dx * weight;
    ratioIm += dy * weight;
  }
  const stepSquared = 1 / (ratioRe * ratioRe + ratioIm * ratioIm);
  re[index] -= ratioRe * stepSquared;
  im[index] += ratioIm * stepSquared;
  return stepSquared < 1e-16 * squared;
}

/** The zeros in z of a response whose first and last samples are not zero. */
export function zerosOf(response: Float64Array): Zeros {
  const zeros = firstGuesses(response);
  const reversed = response.toReversed();
  let moving = Array.from(zeros.re.keys());
  for (let sweep = 0; sweep < MAX_SWEEPS && moving.length > 0; sweep++) {
    moving = moving.filter((index) => !improve(zeros, index, response, reversed));
  }
  return zeros;
}
