import { add, addProduct, BLOCK_BYTES, mul, rampStart, rampStep, sumLanes } from './simd';

// `memory.copy` and `memory.fill` call out of WebAssembly, which takes longer than a loop over one block.
export function copy(target: usize, source: usize, floats: usize): void {
  if (floats << 2 !== BLOCK_BYTES || target - source < BLOCK_BYTES) return memory.copy(target, source, floats << 2);
  for (const end = source + BLOCK_BYTES; source < end; source += 64, target += 64) {
    v128.store(target, v128.load(source));
    v128.store(target, v128.load(source, 16), 16);
    v128.store(target, v128.load(source, 32), 32);
    v128.store(target, v128.load(source, 48), 48);
  }
}

export function clear(target: usize, floats: usize): void {
  if (floats << 2 !== BLOCK_BYTES) return memory.fill(target, 0, floats << 2);
  const zeros = f32x4.splat(0);
  for (const end = target + BLOCK_BYTES; target < end; target += 64) {
    v128.store(target, zeros);
    v128.store(target, zeros, 16);
    v128.store(target, zeros, 32);
    v128.store(target, zeros, 48);
  }
}

export function scale(target: usize, source: usize, from: f32, to: f32): void {
  if (from === 1 && to === 1) {
    if (target !== source) copy(target, source, BLOCK_BYTES >> 2);
    return;
  }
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
    v128.store(target + i, addProduct(v128.load(target + i), v128.load(source + i), gain));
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

export function preload(source: usize, bytes: usize): i32 {
  let any = 0;
  for (const end = source + bytes; source < end; source += 256) {
    any |= load<i32>(source) | load<i32>(source, 64) | load<i32>(source, 128) | load<i32>(source, 192);
  }
  return any;
}

export function dot(a: usize, b: usize, floats: usize): f32 {
  let sum = f32x4.splat(0);
  for (let i: usize = 0; i < floats << 2; i += 16) sum = addProduct(sum, v128.load(a + i), v128.load(b + i));
  return sumLanes(sum);
}
