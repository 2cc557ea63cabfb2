import { clear } from './block';
import { add, addProduct, BLOCK_BYTES, mul, rampStep, sub } from './simd';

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

function addFourTaps(target: usize, a: v128, w: v128, b: v128, x: v128, c: v128, y: v128, d: v128, z: v128): void {
  v128.store(target, addProduct(addProduct(addProduct(addProduct(v128.load(target), a, w), b, x), c, y), d, z));
}

/**
 * Adds four taps that lie four apart, and so meet the same vectors of samples in turn. Each moves in a line: a row
 * further on is how far it goes in four samples. The taps start anew in each round, or V8 would spill them.
 */
function addMovingTaps(target: usize, source: usize, tap: usize): void {
  const da = v128.load32_splat(tap, 64),
    db = v128.load32_splat(tap, 80),
    dc = v128.load32_splat(tap, 96),
    dd = v128.load32_splat(tap, 112);
  let steps = f32x4(0.25, 0.5, 0.75, 1);
  for (const end = target + BLOCK_BYTES; target < end; target += 128, source += 128) {
    let a = addProduct(v128.load32_splat(tap), steps, da),
      b = addProduct(v128.load32_splat(tap, 16), steps, db),
      c = addProduct(v128.load32_splat(tap, 32), steps, dc),
      d = addProduct(v128.load32_splat(tap, 48), steps, dd);
    let w = v128.load(source),
      x = v128.load(source, 16),
      y = v128.load(source, 32),
      z: v128;
    addFourTaps(target, a, w, b, x, c, y, d, (z = v128.load(source, 48)));
    a = add(a, da);
    b = add(b, db);
    c = add(c, dc);
    d = add(d, dd);
    addFourTaps(target + 16, a, x, b, y, c, z, d, (w = v128.load(source, 64)));
    a = add(a, da);
    b = add(b, db);
    c = add(c, dc);
    d = add(d, dd);
    addFourTaps(target + 32, a, y, b, z, c, w, d, (x = v128.load(source, 80)));
    a = add(a, da);
    b = add(b, db);
    c = add(c, dc);
    d = add(d, dd);
    addFourTaps(target + 48, a, z, b, w, c, x, d, (y = v128.load(source, 96)));
    a = add(a, da);
    b = add(b, db);
    c = add(c, dc);
    d = add(d, dd);
    addFourTaps(target + 64, a, w, b, x, c, y, d, (z = v128.load(source, 112)));
    a = add(a, da);
    b = add(b, db);
    c = add(c, dc);
    d = add(d, dd);
    addFourTaps(target + 80, a, x, b, y, c, z, d, (w = v128.load(source, 128)));
    a = add(a, da);
    b = add(b, db);
    c = add(c, dc);
    d = add(d, dd);
    addFourTaps(target + 96, a, y, b, z, c, w, d, (x = v128.load(source, 144)));
    a = add(a, da);
    b = add(b, db);
    c = add(c, dc);
    d = add(d, dd);
    addFourTaps(target + 112, a, z, b, w, c, x, d, v128.load(source, 160));
    steps = add(steps, f32x4.splat(8));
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

/** Through taps that move in a line, from those of one delay to those of another with the same whole part. */
function blend(target: usize, source: usize, from: f64, to: f64, table: usize, taps: usize): void {
  const whole = floor(from);
  writeTaps(taps, from - whole, table);
  writeTaps(taps + ROW_BYTES, to - whole, table);
  for (let tap = taps; tap < taps + ROW_BYTES; tap += 16) {
    v128.store(tap, mul(sub(v128.load(tap, 64), v128.load(tap)), rampStep(0, 1)), 64);
  }
  clear(target, BLOCK_BYTES >> 2);
  const oldest = source - ((<usize>whole + TAPS / 2) << 2);
  for (let i: usize = 0; i < 16; i += 4) addMovingTaps(target, oldest + i, taps + i);
}

function weighRow(row: usize, w: v128, x: v128, y: v128, z: v128): v128 {
  const half = addProduct(mul(w, v128.load(row)), x, v128.load(row, 16));
  return addProduct(addProduct(half, y, v128.load(row, 32)), z, v128.load(row, 48));
}

/** One sample, as four numbers that add up to it. `share` is that of the next row of the table. */
function interpolate(source: usize, delay: i64, share: v128, table: usize): v128 {
  const row = table + ((<usize>(delay >> 24)) & 255) * ROW_BYTES;
  const oldest = source - ((<usize>(delay >> 32)) << 2);
  const w = v128.load(oldest),
    x = v128.load(oldest, 16),
    y = v128.load(oldest, 32),
    z = v128.load(oldest, 48);
  return towards(weighRow(row, w, x, y, z), weighRow(row + ROW_BYTES, w, x, y, z), share);
}

/** The sums of neighbouring lanes: two of the first vector, then two of the second. */
function addPairs(a: v128, b: v128): v128 {
  return add(v128.shuffle<f32>(a, b, 0, 2, 4, 6), v128.shuffle<f32>(a, b, 1, 3, 5, 7));
}

/** Each sample through taps of its own. */
function follow(target: usize, source: usize, from: f64, to: f64, table: usize, parts: usize): void {
  // Delays count in 2^-32 samples here: the whole part, then 8 bits of table row, then the share of the next row.
  let delay = <i64>((from + <f64>(TAPS / 2)) * 4294967296.0);
  const step = <i64>((to - from) * (4294967296.0 / 128));
  const steps = i32x4.mul(i32x4.splat(<i32>step), i32x4(1, 2, 3, 4));
  for (const end = target + BLOCK_BYTES; target < end; target += 16, source += 16) {
    const rests = i32x4.shr_u(i32x4.shl(i32x4.add(i32x4.splat(<i32>delay), steps), 8), 8);
    const shares = mul(f32x4.convert_i32x4_s(rests), f32x4.splat(1.0 / 16777216));
    // Storing each keeps V8 from making all their loads first, and spilling them.
    v128.store(parts, interpolate(source, (delay += step), v128.shuffle<f32>(shares, shares, 0, 0, 0, 0), table));
    v128.store(
      parts,
      interpolate(source + 4, (delay += step), v128.shuffle<f32>(shares, shares, 1, 1, 1, 1), table),
      16,
    );
    v128.store(
      parts,
      interpolate(source + 8, (delay += step), v128.shuffle<f32>(shares, shares, 2, 2, 2, 2), table),
      32,
    );
    const last = interpolate(source + 12, (delay += step), v128.shuffle<f32>(shares, shares, 3, 3, 3, 3), table);
    v128.store(
      target,
      addPairs(addPairs(v128.load(parts), v128.load(parts, 16)), addPairs(v128.load(parts, 32), last)),
    );
  }
}

export function fractionalDelay(target: usize, source: usize, from: f64, to: f64, table: usize, scratch: usize): void {
  if (abs(to - from) < BLEND_LIMIT && floor(to) === floor(from)) blend(target, source, from, to, table, scratch);
  else follow(target, source, from, to, table, scratch);
}
