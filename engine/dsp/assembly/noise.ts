import { add, BLOCK_BYTES, mul } from './simd';

export function whiteNoise(target: usize, counter: i32, key: i32, salt: i32, amplitude: f32): void {
  // Each sample is a hash of its number. The salt enters half way, so that no seed is another's noise delayed.
  const stride = 0x9e3779b9;
  let count = i32x4.mul(i32x4.add(i32x4.splat(counter), i32x4(0, 1, 2, 3)), i32x4.splat(stride));
  count = i32x4.add(count, i32x4.splat(key));
  const gain = f32x4.splat(amplitude / 2147483648);
  for (let i: usize = 0; i < BLOCK_BYTES; i += 16) {
    let hash = i32x4.mul(v128.xor(count, i32x4.shr_u(count, 16)), i32x4.splat(0x85ebca6b));
    hash = v128.xor(hash, i32x4.splat(salt));
    hash = i32x4.mul(v128.xor(hash, i32x4.shr_u(hash, 13)), i32x4.splat(0xc2b2ae35));
    v128.store(target + i, mul(f32x4.convert_i32x4_s(hash), gain));
    count = i32x4.add(count, i32x4.splat(stride << 2));
  }
}

/** Lanes 0 and 2 of both, added to lanes 1 and 3 of both. */
function addPairs(a: v128, b: v128): v128 {
  return add(v128.shuffle<f32>(a, b, 0, 2, 4, 6), v128.shuffle<f32>(a, b, 1, 3, 5, 7));
}

export function onePoleBank(block: usize, bank: usize): void {
  const polesA = v128.load(bank);
  const polesB = v128.load(bank, 16);
  const gainsA = v128.load(bank, 32);
  const gainsB = v128.load(bank, 48);
  let a = v128.load(bank, 64);
  let b = v128.load(bank, 80);
  for (let at = block; at < block + BLOCK_BYTES; at += 8) {
    const first = v128.load32_splat(at);
    const second = v128.load32_splat(at, 4);
    a = add(mul(a, polesA), mul(first, gainsA));
    b = add(mul(b, polesB), mul(first, gainsB));
    const earlier = add(a, b);
    a = add(mul(a, polesA), mul(second, gainsA));
    b = add(mul(b, polesB), mul(second, gainsB));
    const halves = addPairs(earlier, add(a, b));
    v128.store64_lane(at, addPairs(halves, halves), 0);
  }
  v128.store(bank, a, 64);
  v128.store(bank, b, 80);
}
