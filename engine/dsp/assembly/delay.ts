import { add, addProduct, BLOCK_BYTES, mul, rampStart, rampStep, sub, sumLanes } from './simd';

const TAPS: usize = 16;
const ROW_BYTES: usize = 64;
const PHASES: f64 = 256;

// Blending two filters stands in for a true glide while their delays differ by less than this many samples.
// Half way, the blend then loses under 0.1 dB at 16 kHz.
const BLEND_LIMIT: f64 = 0.125;

function towards(from: v128, to: v128, share: v128): v128 {
  return addProduct(from, sub(to, from), share);
}

export function fir(target: usize, source: usize, reversedTaps: usize, count: usize): void {
  for (let i: usize = 0; i < BLOCK_BYTES; i += 128) {
    let a = f32x4.splat(0),
      b = a,
      c = a,
      d = a,
      e = a,
      f = a,
      g = a,
      h = a;
    let x = source + i - ((count - 1) << 2);
    for (let tap = reversedTaps; tap < reversedTaps + (count << 2); tap += 4, x += 4) {
      const weight = v128.load32_splat(tap);
      a = addProduct(a, weight, v128.load(x, 0));
      b = addProduct(b, weight, v128.load(x, 16));
      c = addProduct(c, weight, v128.load(x, 32));
      d = addProduct(d, weight, v128.load(x, 48));
      e = addProduct(e, weight, v128.load(x, 64));
      f = addProduct(f, weight, v128.load(x, 80));
      g = addProduct(g, weight, v128.load(x, 96));
      h = addProduct(h, weight, v128.load(x, 112));
    }
    v128.store(target + i, a, 0);
    v128.store(target + i, b, 16);
    v128.store(target + i, c, 32);
    v128.store(target + i, d, 48);
    v128.store(target + i, e, 64);
    v128.store(target + i, f, 80);
    v128.store(target + i, g, 96);
    v128.store(target + i, h, 112);
  }
}

/**
 * A filter whose taps move in a line over the block. `taps` holds a row each of where they start, how far they go, and
 * how far in four samples. Taps that lie eight apart are taken together, since they share most of their loads.
 */
function movingFir(target: usize, source: usize, taps: usize): void {
  let share = rampStart(0, 1);
  for (let i: usize = 0; i < BLOCK_BYTES; i += 128, share = add(share, f32x4.splat(128 / <f32>BLOCK_BYTES))) {
    let a = f32x4.splat(0),
      b = a,
      c = a,
      d = a,
      e = a,
      f = a,
      g = a,
      h = a;
    let x = source + i - ((TAPS - 1) << 2);
    for (let tap = taps; tap < taps + ROW_BYTES / 2; tap += 4, x += 4) {
      let early = addProduct(v128.load32_splat(tap), share, v128.load32_splat(tap, 64));
      let late = addProduct(v128.load32_splat(tap, 32), share, v128.load32_splat(tap, 96));
      const earlyStep = v128.load32_splat(tap, 128),
        lateStep = v128.load32_splat(tap, 160);
      let samples = v128.load(x, 0);
      a = addProduct(a, early, samples);
      samples = v128.load(x, 16);
      early = add(early, earlyStep);
      b = addProduct(b, early, samples);
      samples = v128.load(x, 32);
      early = add(early, earlyStep);
      c = addProduct(c, early, samples);
      a = addProduct(a, late, samples);
      samples = v128.load(x, 48);
      early = add(early, earlyStep);
      d = addProduct(d, early, samples);
      late = add(late, lateStep);
      b = addProduct(b, late, samples);
      samples = v128.load(x, 64);
      early = add(early, earlyStep);
      e = addProduct(e, early, samples);
      late = add(late, lateStep);
      c = addProduct(c, late, samples);
      samples = v128.load(x, 80);
      early = add(early, earlyStep);
      f = addProduct(f, early, samples);
      late = add(late, lateStep);
      d = addProduct(d, late, samples);
      samples = v128.load(x, 96);
      early = add(early, earlyStep);
      g = addProduct(g, early, samples);
      late = add(late, lateStep);
      e = addProduct(e, late, samples);
      samples = v128.load(x, 112);
      early = add(early, earlyStep);
      h = addProduct(h, early, samples);
      late = add(late, lateStep);
      f = addProduct(f, late, samples);
      samples = v128.load(x, 128);
      late = add(late, lateStep);
      g = addProduct(g, late, samples);
      samples = v128.load(x, 144);
      late = add(late, lateStep);
      h = addProduct(h, late, samples);
    }
    v128.store(target + i, a, 0);
    v128.store(target + i, b, 16);
    v128.store(target + i, c, 32);
    v128.store(target + i, d, 48);
    v128.store(target + i, e, 64);
    v128.store(target + i, f, 80);
    v128.store(target + i, g, 96);
    v128.store(target + i, h, 112);
  }
}

/** The interpolator for a fraction from 0 to 1, between two rows of the table. */
function writeTaps(taps: usize, fraction: f64, table: usize): void {
  const phase = <usize>(fraction * PHASES);
  const row = table + phase * ROW_BYTES;
  const share = f32x4.splat(<f32>(fraction * PHASES - <f64>phase));
  for (let i: usize = 0; i < ROW_BYTES; i += 16) {
    v128.store(taps + i, towards(v128.load(row + i), v128.load(row + i, 64), share));
  }
}

export function fractionalDelay(target: usize, source: usize, from: f64, to: f64, table: usize, scratch: usize): void {
  const whole = floor(from);
  if (abs(to - from) < BLEND_LIMIT && floor(to) === whole) {
    const newest = source - ((<usize>whole - (TAPS / 2 - 1)) << 2);
    writeTaps(scratch, from - whole, table);
    if (to === from) return fir(target, newest, scratch, TAPS);
    writeTaps(scratch + ROW_BYTES, to - whole, table);
    for (let tap = scratch; tap < scratch + ROW_BYTES; tap += 16) {
      const change = sub(v128.load(tap, 64), v128.load(tap));
      v128.store(tap, change, 64);
      v128.store(tap, mul(change, rampStep(0, 1)), 128);
    }
    return movingFir(target, newest, scratch);
  }
  // Delays count in 2^-32 samples here: the whole part, then 8 bits of table row, then the share of the next row.
  let delay = <i64>(from * 4294967296.0);
  const step = <i64>((to - from) * (4294967296.0 / 128));
  for (let i: usize = 0; i < BLOCK_BYTES; i += 4) {
    delay += step;
    const row = table + ((<usize>(delay >> 24)) & 255) * ROW_BYTES;
    const x = source + i - ((<usize>(delay >> 32) + TAPS / 2) << 2);
    const x0 = v128.load(x),
      x1 = v128.load(x, 16),
      x2 = v128.load(x, 32),
      x3 = v128.load(x, 48);
    const below = add(
      addProduct(mul(x0, v128.load(row)), x1, v128.load(row, 16)),
      addProduct(mul(x2, v128.load(row, 32)), x3, v128.load(row, 48)),
    );
    const above = add(
      addProduct(mul(x0, v128.load(row, 64)), x1, v128.load(row, 80)),
      addProduct(mul(x2, v128.load(row, 96)), x3, v128.load(row, 112)),
    );
    const share = f32x4.splat(<f32>((<i32>delay) & 0xffffff) * (1.0 / 16777216));
    store<f32>(target + i, sumLanes(towards(below, above, share)));
  }
}
