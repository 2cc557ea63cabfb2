import { add, BLOCK_BYTES, mul, sub } from './simd';

export function blend(target: usize, floats: usize, a: usize, wa: f32, b: usize, wb: f32, c: usize, wc: f32): void {
  const va = f32x4.splat(wa),
    vb = f32x4.splat(wb),
    vc = f32x4.splat(wc);
  for (let i: usize = 0; i < floats << 2; i += 32) {
    const pa = a + i,
      pb = b + i,
      pc = c + i,
      out = target + i;
    v128.store(out, add(add(mul(va, v128.load(pa)), mul(vb, v128.load(pb))), mul(vc, v128.load(pc))));
    v128.store(out, add(add(mul(va, v128.load(pa, 16)), mul(vb, v128.load(pb, 16))), mul(vc, v128.load(pc, 16))), 16);
  }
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
