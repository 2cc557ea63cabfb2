// Orientations of a head. Yaw turns left, pitch looks up and roll tilts right, applied in that order about the head's
// own axes. Results go into arrays that the caller owns, so that this can run while rendering.
import { RADIANS_PER_DEGREE } from './coordinates';

/** w, x, y, z: a right-handed rotation from the head's axes to the room's (x ahead, y left, z up). */
export type Quaternion = Float64Array;

export interface Angles {
  yaw: number;
  pitch: number;
  roll: number;
}

export function identity(): Quaternion {
  return Float64Array.of(1, 0, 0, 0);
}

export function fromAngles({ yaw, pitch, roll }: Angles, result: Quaternion = identity()): Quaternion {
  writeQuaternion(Float64Array.of(yaw, pitch, roll), result);
  return result;
}

/** From yaw, pitch and roll. This form is for rendering, where angles in an object would be allocated. */
export function writeQuaternion(anglesDeg: Float64Array, result: Quaternion): void {
  const yaw = ((anglesDeg[0] % 360) * RADIANS_PER_DEGREE) / 2;
  // Looking up is a negative turn about the axis that points left.
  const pitch = ((anglesDeg[1] % 360) * -RADIANS_PER_DEGREE) / 2;
  const roll = ((anglesDeg[2] % 360) * RADIANS_PER_DEGREE) / 2;
  const cy = Math.cos(yaw);
  const sy = Math.sin(yaw);
  const cp = Math.cos(pitch);
  const sp = Math.sin(pitch);
  const cr = Math.cos(roll);
  const sr = Math.sin(roll);
  result[0] = cy * cp * cr + sy * sp * sr;
  result[1] = cy * cp * sr - sy * sp * cr;
  result[2] = cy * sp * cr + sy * cp * sr;
  result[3] = sy * cp * cr - cy * sp * sr;
}

/** The quaternion need not have unit length. */
export function toAngles(rotation: ArrayLike<number>): Angles {
  const length = Math.hypot(...Array.from(rotation));
  const axes = new Float64Array(9);
  writeAxes(
    Float64Array.from(rotation, (part) => part / length),
    axes,
  );
  return anglesOfAxes(axes);
}

/** From what `writeAxes` gives. Looking straight up or down, all of the turn is given as yaw. */
export function anglesOfAxes(axes: Float64Array): Angles {
  const level = Math.hypot(axes[0], axes[1]);
  const vertical = level < 1e-7;
  return {
    yaw: (vertical ? Math.atan2(-axes[3], axes[4]) : Math.atan2(axes[1], axes[0])) / RADIANS_PER_DEGREE,
    pitch: Math.atan2(axes[2], level) / RADIANS_PER_DEGREE,
    roll: vertical ? 0 : Math.atan2(axes[5], axes[8]) / RADIANS_PER_DEGREE,
  };
}

export function inverseOf([w, x, y, z]: Iterable<number>): Quaternion {
  return Float64Array.of(w, -x, -y, -z);
}

/** First `outer`, and then `inner` about the axes that this leaves. The result may be either of the two. */
export function compose(outer: Quaternion, inner: Quaternion, result: Quaternion = identity()): Quaternion {
  const w = outer[0] * inner[0] - outer[1] * inner[1] - outer[2] * inner[2] - outer[3] * inner[3];
  const x = outer[0] * inner[1] + outer[1] * inner[0] + outer[2] * inner[3] - outer[3] * inner[2];
  const y = outer[0] * inner[2] - outer[1] * inner[3] + outer[2] * inner[0] + outer[3] * inner[1];
  result[3] = outer[0] * inner[3] + outer[1] * inner[2] - outer[2] * inner[1] + outer[3] * inner[0];
  result[0] = w;
  result[1] = x;
  result[2] = y;
  return result;
}

/** Writes three rows: the head's ahead, left and up as directions in the room. */
export function writeAxes(rotation: Quaternion, axes: Float64Array): void {
  const w = rotation[0];
  const x = rotation[1];
  const y = rotation[2];
  const z = rotation[3];
  axes[0] = 1 - 2 * (y * y + z * z);
  axes[1] = 2 * (x * y + w * z);
  axes[2] = 2 * (x * z - w * y);
  axes[3] = 2 * (x * y - w * z);
  axes[4] = 1 - 2 * (x * x + z * z);
  axes[5] = 2 * (y * z + w * x);
  axes[6] = 2 * (x * z + w * y);
  axes[7] = 2 * (y * z - w * x);
  axes[8] = 1 - 2 * (x * x + y * y);
}
