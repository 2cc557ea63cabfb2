import { add, BLOCK_BYTES, mul, rampStart, rampStep, sumLanes } from './simd';

export function copy(target: usize, source: usize, floats: usize): void {
  memory.copy(target, source, floats << 2);
}

export function clear(target: usize, floats: usize): void {
  memory.fill(target, 0, floats << 2);
}

export function scale(target: usize, source: usize, from: f32, to: f32): void {
  let gain = rampStart(from, to);
  const step = rampStep(from, to);
  for (let i: usize = 0; i < BLOCK_BYTES; i += 16) {
    v128.store(target + i, mul(v128.load(source + i), gain));
    gain = add(gain, step);
  }
}

export function mix(target: usize, source: usize, from: f32, to: f32): void {
  let gain = rampStart(from, to);
  const step = rampStep(from, to);
  for (let i: usize = 0; i < BLOCK_BYTES; i += 16) {
    v128.store(target + i, add(v128.load(target + i), mul(v128.load(source + i), gain)));
    gain = add(gain, step);
  }
}

export function peak(source: usize): f32 {
  // Without their signs, floats order as integers do, with NaN above infinity.
  const mask = i32x4.splat(0x7fffffff);
  let top = i32x4.splat(0);
  for (let i: usize = 0; i < BLOCK_BYTES; i += 16) top = i32x4.max_s(top, v128.and(v128.load(source + i), mask));
  top = i32x4.max_s(top, v128.shuffle<i32>(top, top, 2, 3, 0, 1));
  return reinterpret<f32>(max(i32x4.extract_lane(top, 0), i32x4.extract_lane(top, 1)));
}

export function dot(a: usize, b: usize, floats: usize): f32 {
  let sum = f32x4.splat(0);
  for (let i: usize = 0; i < floats << 2; i += 16) sum = add(sum, mul(v128.load(a + i), v128.load(b + i)));
  return sumLanes(sum);
}
