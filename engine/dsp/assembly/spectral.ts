import { add, BLOCK_BYTES, mul, sub } from './simd';

function blendFour(target: usize, a: usize, wa: v128, b: usize, wb: v128, c: usize, wc: v128): void {
  v128.store(target, add(add(mul(wa, v128.load(a, 0)), mul(wb, v128.load(b, 0))), mul(wc, v128.load(c, 0))), 0);
  v128.store(target, add(add(mul(wa, v128.load(a, 16)), mul(wb, v128.load(b, 16))), mul(wc, v128.load(c, 16))), 16);
  v128.store(target, add(add(mul(wa, v128.load(a, 32)), mul(wb, v128.load(b, 32))), mul(wc, v128.load(c, 32))), 32);
  v128.store(target, add(add(mul(wa, v128.load(a, 48)), mul(wb, v128.load(b, 48))), mul(wc, v128.load(c, 48))), 48);
}

export function blend(target: usize, floats: usize, a: usize, wa: f32, b: usize, wb: f32, c: usize, wc: f32): void {
  const va = f32x4.splat(wa),
    vb = f32x4.splat(wb),
    vc = f32x4.splat(wc);
  for (let i: usize = 0; i < floats << 2; i += 64) blendFour(target + i, a + i, va, b + i, vb, c + i, vc);
}

export function multiplyAdd(sum: usize, left: usize, right: usize, filter: usize, gain: f32): void {
  const g = f32x4.splat(gain);
  for (let i: usize = 0; i < BLOCK_BYTES; i += 16) {
    const s = sum + i,
      h = filter + i;
    const lr = mul(g, v128.load(left + i)),
      li = mul(g, v128.load(left + i, 512));
    const ar = v128.load(h),
      ai = v128.load(h, 512);
    v128.store(s, add(v128.load(s), sub(mul(lr, ar), mul(li, ai))));
    v128.store(s, add(v128.load(s, 512), add(mul(lr, ai), mul(li, ar))), 512);
    const rr = mul(g, v128.load(right + i)),
      ri = mul(g, v128.load(right + i, 512));
    const br = v128.load(h, 1024),
      bi = v128.load(h, 1536);
    v128.store(s, add(v128.load(s, 1024), sub(mul(rr, br), mul(ri, bi))), 1024);
    v128.store(s, add(v128.load(s, 1536), add(mul(rr, bi), mul(ri, br))), 1536);
  }
}

/** Adds x · h to a sum; and y · g too, when there are `two` products. */
function addProducts(sum: usize, xr: v128, xi: v128, h: usize, two: bool, yr: v128, yi: v128, g: usize): void {
  const hr = v128.load(h),
    hi = v128.load(h, 512);
  let re = sub(mul(xr, hr), mul(xi, hi)),
    im = add(mul(xr, hi), mul(xi, hr));
  if (two) {
    const gr = v128.load(g),
      gi = v128.load(g, 512);
    re = add(re, sub(mul(yr, gr), mul(yi, gi)));
    im = add(im, add(mul(yr, gi), mul(yi, gr)));
  }
  v128.store(sum, add(v128.load(sum), re));
  v128.store(sum, add(v128.load(sum, 512), im), 512);
}

/** One ear of one partition, or of two successive ones, which then share the loads and stores of the sums. */
function addEar(sums: usize, x: usize, y: usize, two: bool, first: usize, second: usize): void {
  for (let i: usize = 0; i < BLOCK_BYTES; i += 16) {
    const xr = v128.load(x + i),
      xi = v128.load(x + i, 512);
    const yr = two ? v128.load(y + i) : xr,
      yi = two ? v128.load(y + i, 512) : xi;
    addProducts(sums + i, xr, xi, first + i, two, yr, yi, first + i + 2048);
    addProducts(sums + i + 2048, xr, xi, second + i, two, yr, yi, second + i + 2048);
  }
}

export function multiplyAddBoth(
  sums: usize,
  left: usize,
  right: usize,
  first: usize,
  second: usize,
  older: isize,
): void {
  if (older === 0) {
    addEar(sums, left, 0, false, first, second);
    addEar(sums + 1024, right, 0, false, first + 1024, second + 1024);
  } else {
    addEar(sums, left, left + older, true, first, second);
    addEar(sums + 1024, right, right + older, true, first + 1024, second + 1024);
  }
}
