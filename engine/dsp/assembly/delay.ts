import { add, BLOCK_BYTES, mul, rampStart, rampStep, sub, sumLanes } from './simd';

const TAPS: usize = 16;
const ROW_BYTES: usize = 64;
const PHASES: f64 = 256;

// Blending two filters stands in for a true glide while their delays differ by less than this many samples.
// Half way, the blend then loses under 0.1 dB at 16 kHz.
const BLEND_LIMIT: f64 = 0.125;

function firInto(target: usize, source: usize, taps: usize, count: usize, blend: bool): void {
  let share = rampStart(0, 1);
  const step = rampStep(0, 1);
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
    for (let tap = taps; tap < taps + (count << 2); tap += 4) {
      const weight = v128.load32_splat(tap);
      a = add(a, mul(weight, v128.load(x)));
      b = add(b, mul(weight, v128.load(x, 16)));
      c = add(c, mul(weight, v128.load(x, 32)));
      d = add(d, mul(weight, v128.load(x, 48)));
      e = add(e, mul(weight, v128.load(x, 64)));
      f = add(f, mul(weight, v128.load(x, 80)));
      g = add(g, mul(weight, v128.load(x, 96)));
      h = add(h, mul(weight, v128.load(x, 112)));
      x += 4;
    }
    const y = target + i;
    if (blend) {
      a = towards(v128.load(y), a, share);
      b = towards(v128.load(y, 16), b, (share = add(share, step)));
      c = towards(v128.load(y, 32), c, (share = add(share, step)));
      d = towards(v128.load(y, 48), d, (share = add(share, step)));
      e = towards(v128.load(y, 64), e, (share = add(share, step)));
      f = towards(v128.load(y, 80), f, (share = add(share, step)));
      g = towards(v128.load(y, 96), g, (share = add(share, step)));
      h = towards(v128.load(y, 112), h, (share = add(share, step)));
      share = add(share, step);
    }
    v128.store(y, a);
    v128.store(y, b, 16);
    v128.store(y, c, 32);
    v128.store(y, d, 48);
    v128.store(y, e, 64);
    v128.store(y, f, 80);
    v128.store(y, g, 96);
    v128.store(y, h, 112);
  }
}

function towards(from: v128, to: v128, share: v128): v128 {
  return add(from, mul(sub(to, from), share));
}

export function fir(target: usize, source: usize, reversedTaps: usize, count: usize): void {
  firInto(target, source, reversedTaps, count, false);
}

function fixedDelay(target: usize, source: usize, delay: f64, table: usize, scratch: usize, blend: bool): void {
  const whole = <usize>delay;
  const phase = (delay - <f64>whole) * PHASES;
  const row = table + <usize>phase * ROW_BYTES;
  const share = f32x4.splat(<f32>(phase - floor(phase)));
  for (let i: usize = 0; i < ROW_BYTES; i += 16) {
    v128.store(scratch + i, towards(v128.load(row + i), v128.load(row + i, ROW_BYTES), share));
  }
  firInto(target, source - ((whole - (TAPS / 2 - 1)) << 2), scratch, TAPS, blend);
}

export function fractionalDelay(target: usize, source: usize, from: f64, to: f64, table: usize, scratch: usize): void {
  if (abs(to - from) < BLEND_LIMIT) {
    fixedDelay(target, source, from, table, scratch, false);
    if (to !== from) fixedDelay(target, source, to, table, scratch, true);
    return;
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
      add(mul(x0, v128.load(row)), mul(x1, v128.load(row, 16))),
      add(mul(x2, v128.load(row, 32)), mul(x3, v128.load(row, 48))),
    );
    const above = add(
      add(mul(x0, v128.load(row, 64)), mul(x1, v128.load(row, 80))),
      add(mul(x2, v128.load(row, 96)), mul(x3, v128.load(row, 112))),
    );
    const share = f32x4.splat(<f32>((<i32>delay) & 0xffffff) * (1.0 / 16777216));
    store<f32>(target + i, sumLanes(towards(below, above, share)));
  }
}
