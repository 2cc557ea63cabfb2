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

export function multiplyAddBoth(sums: usize, left: usize, right: usize, first: usize, second: usize): void {
  let re: v128, im: v128, hr: v128, hi: v128;
  for (let i: usize = 0; i < BLOCK_BYTES; i += 16) {
    const s = sums + i,
      a = first + i,
      b = second + i;
    re = v128.load(left + i);
    im = v128.load(left + i, 512);
    hr = v128.load(a, 0);
    hi = v128.load(a, 512);
    v128.store(s, add(v128.load(s, 0), sub(mul(re, hr), mul(im, hi))), 0);
    v128.store(s, add(v128.load(s, 512), add(mul(re, hi), mul(im, hr))), 512);
    hr = v128.load(b, 0);
    hi = v128.load(b, 512);
    v128.store(s, add(v128.load(s, 2048), sub(mul(re, hr), mul(im, hi))), 2048);
    v128.store(s, add(v128.load(s, 2560), add(mul(re, hi), mul(im, hr))), 2560);
    re = v128.load(right + i);
    im = v128.load(right + i, 512);
    hr = v128.load(a, 1024);
    hi = v128.load(a, 1536);
    v128.store(s, add(v128.load(s, 1024), sub(mul(re, hr), mul(im, hi))), 1024);
    v128.store(s, add(v128.load(s, 1536), add(mul(re, hi), mul(im, hr))), 1536);
    hr = v128.load(b, 1024);
    hi = v128.load(b, 1536);
    v128.store(s, add(v128.load(s, 3072), sub(mul(re, hr), mul(im, hi))), 3072);
    v128.store(s, add(v128.load(s, 3584), add(mul(re, hi), mul(im, hr))), 3584);
  }
}
