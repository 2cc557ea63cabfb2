import { RADIANS_PER_DEGREE, toPolar, wrapDeg, type Place } from '../contract/coordinates';
import { writeCosineAndSine } from '../dsp/quick-trig';
import type { PoseSignal, PositionSignal } from '../graph/signals';
import { Glide } from './glide';

/** Inside this distance a source is lifted, so that a path through the head's centre arches over it. */
const HEAD_ZONE_M = 0.15;
/** No direction turns by more than this in a block, whatever its wires do. */
const MAX_TURN = 12 * RADIANS_PER_DEGREE;
const COS_MAX_TURN = Math.cos(MAX_TURN);
const SIN_MAX_TURN = Math.sin(MAX_TURN);

// Scratch space.
const wanted = new Float64Array(3);
/** Azimuth and elevation, each with its cosine and sine. */
const angles = new Float64Array(6).fill(NaN);

function orNull(distanceM: number): number | null {
  return Number.isNaN(distanceM) ? null : distanceM;
}

/** Where a source is as the listener's head sees it, block by block, with every jump smoothed away. */
export class Bearing {
  /** A unit vector from the head. */
  readonly direction = Float64Array.of(1, 0, 0);
  /** From the head; NaN for a source that has only a direction, and so ignores where the listener stands. */
  distanceM = NaN;
  /** Where the source is in the room: a unit vector when it has no distance. */
  readonly roomM = new Float64Array(3);
  /** Whether `direction` differs from the last block's. */
  moved = true;
  /** Whether it has jumped in this block, where it would have glided had it been heard. */
  leapt = false;
  pose: PoseSignal | null = null;
  readonly glide: Glide;
  private followed: PositionSignal | null = null;
  private jumps = 0;

  constructor(rateHz: number) {
    this.glide = new Glide(rateHz);
  }

  /** Once a block. What is `unheard` goes to its position at once. */
  advance(signal: PositionSignal, unheard: boolean): void {
    const first = this.followed === null;
    this.glide.advance(signal, signal !== this.followed || signal.jumps !== this.jumps);
    this.leapt = unheard && this.glide.arrive(signal);
    this.followed = signal;
    this.jumps = signal.jumps;
    this.placeInRoom();
    this.distanceM = NaN;
    if (this.pose === null && Number.isNaN(this.glide.value[2])) this.turn(this.roomM, first || unheard);
    else this.turn(this.lookFromHead(), first || unheard);
  }

  get inRoom(): Place {
    const { value } = this.glide;
    return { azimuthDeg: wrapDeg(value[0]), elevationDeg: value[1], distanceM: orNull(value[2]) };
  }

  /** For the sidebar. */
  describe(manual: boolean): object {
    const { direction, pose } = this;
    // Called for every source many times a second, so the usual case makes one plain object and no more.
    const { azimuthDeg, elevationDeg } = toPolar(direction[0], direction[1], direction[2]);
    const distanceM = orNull(this.distanceM);
    if (!pose) return { azimuthDeg, elevationDeg, distanceM, manual };
    return { azimuthDeg, elevationDeg, distanceM, manual, room: this.inRoom };
  }

  private placeInRoom(): void {
    const { roomM } = this;
    const { value } = this.glide;
    for (let axis = 0; axis < 2; axis++) {
      if (angles[3 * axis] === value[axis]) continue;
      angles[3 * axis] = value[axis];
      writeCosineAndSine(angles, 3 * axis);
    }
    const radius = Number.isNaN(value[2]) ? 1 : value[2];
    roomM[0] = radius * angles[4] * angles[1];
    roomM[1] = radius * angles[4] * angles[2];
    roomM[2] = radius * angles[5];
  }

  private lookFromHead(): Float64Array {
    const { roomM, pose } = this;
    const hasDistance = !Number.isNaN(this.glide.value[2]);
    if (pose === null) {
      wanted[0] = roomM[0];
      wanted[1] = roomM[1];
      wanted[2] = roomM[2];
    } else {
      const { axes, positionM } = pose;
      const x = hasDistance ? roomM[0] - positionM[0] : roomM[0];
      const y = hasDistance ? roomM[1] - positionM[1] : roomM[1];
      const z = hasDistance ? roomM[2] - positionM[2] : roomM[2];
      for (let row = 0; row < 3; row++) wanted[row] = axes[3 * row] * x + axes[3 * row + 1] * y + axes[3 * row + 2] * z;
    }
    if (!hasDistance) return wanted;
    const level = wanted[0] * wanted[0] + wanted[1] * wanted[1];
    this.distanceM = Math.sqrt(level + wanted[2] * wanted[2]);
    const depth = 1 - this.distanceM / HEAD_ZONE_M;
    if (depth > 0) wanted[2] += HEAD_ZONE_M * depth * depth;
    const length = Math.sqrt(level + wanted[2] * wanted[2]);
    for (let axis = 0; axis < 3; axis++) wanted[axis] /= length;
    return wanted;
  }

  private turn(target: Float64Array, atOnce: boolean): void {
    const { direction } = this;
    const x = target[0];
    const y = target[1];
    const z = target[2];
    const cosine = direction[0] * x + direction[1] * y + direction[2] * z;
    this.moved = !Number.isNaN(cosine) && (direction[0] !== x || direction[1] !== y || direction[2] !== z);
    if (!this.moved) return;
    if (cosine < COS_MAX_TURN) {
      if (!atOnce) return this.turnPartWay(target);
      this.leapt = true;
    }
    direction[0] = x;
    direction[1] = y;
    direction[2] = z;
  }

  /** Along the great circle. Opposite directions have no one great circle, so the target is nudged off the line. */
  private turnPartWay(target: Float64Array): void {
    const { direction } = this;
    for (let axis = 0; axis < 3; axis++) wanted[axis] = target[axis];
    if (direction[0] * wanted[0] + direction[1] * wanted[1] + direction[2] * wanted[2] < -0.9999) {
      wanted[Math.abs(direction[0]) < 0.7 ? 0 : 1] += 0.1;
    }
    const along = direction[0] * wanted[0] + direction[1] * wanted[1] + direction[2] * wanted[2];
    for (let axis = 0; axis < 3; axis++) wanted[axis] -= along * direction[axis];
    const across = SIN_MAX_TURN / Math.sqrt(wanted[0] * wanted[0] + wanted[1] * wanted[1] + wanted[2] * wanted[2]);
    for (let axis = 0; axis < 3; axis++) direction[axis] = COS_MAX_TURN * direction[axis] + across * wanted[axis];
  }
}
