/** The first sample that comes within a share of the response's peak. */
export function onsetOf(response: ArrayLike<number>, share = 0.2): number {
  let peak = 0;
  for (let n = 0; n < response.length; n++) peak = Math.max(peak, Math.abs(response[n]));
  let onset = 0;
  while (Math.abs(response[onset]) < share * peak) onset++;
  return onset;
}
