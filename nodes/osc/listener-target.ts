import { fromAdmAxes, fromClockwiseDeg, wrapDeg, type Vector } from '../../engine/coordinates';
import { Fault } from '../../engine/fault';
import { fromAngles, inverseOf, toAngles, type Angles } from '../../engine/listener/rotation';
import { OPENTRACK } from './packet';
import { ANY, HALF_TURN, numeric, SIGNED_UNIT, Target, type Method, type Range } from './target';

const ANGLES = ['yaw', 'pitch', 'roll'] as const;
const CM_PER_M = 100;

const times = (count: number, range: Range): Range[] => Array.from({ length: count }, () => range);

/** The listener of ADM-OSC or of a head tracker, as the parameters of a listener node. */
export class ListenerTarget extends Target {
  readonly methods = new Map<string, Method>();
  private readonly head: Angles = { yaw: 0, pitch: 0, roll: 0 };
  private readonly scene: Angles = { yaw: 0, pitch: 0, roll: 0 };
  private xyz: Vector = [0, 0, 0];

  constructor(private readonly dmaxM: number) {
    super();
    const turnHead = ([yaw, pitch, roll]: number[]): void => this.turn({ yaw, pitch, roll });
    const headAngles = (): number[] => ANGLES.map((name) => this.head[name]);
    const move = (values: number[]): void => this.move(values as Vector);
    this.methods
      .set('/adm/lis/ypr', numeric(times(3, HALF_TURN), turnHead, headAngles))
      .set(
        '/adm/lis/xyz',
        numeric(times(3, SIGNED_UNIT), move, () => this.xyz),
      )
      .set('/adm/env/change', this.textual('scene'))
      .set(
        OPENTRACK,
        numeric(times(6, ANY), (values) => this.track(values)),
      );
    this.addTracker('', (angles) => this.turn(angles));
    // IEM's plug-ins are told how to turn the scene, which is the head's turn undone.
    this.addTracker('/SceneRotator', (angles) =>
      this.turn(toAngles(inverseOf(fromAngles(Object.assign(this.scene, angles))))),
    );
  }

  /** Trackers' angles are wrapped, not clamped: some count from 0° to 360°. */
  private addTracker(prefix: string, turn: (angles: Partial<Angles>) => void): void {
    const quaternion = numeric(times(4, [-1e9, 1e9]), (parts) => {
      if (Math.hypot(...parts) < 1e-9) throw new Fault('bad arguments', 'a quaternion of zeros is no rotation.');
      turn(toAngles(parts));
    });
    const all = numeric(times(3, ANY), (values) => {
      const [yaw, pitch, roll] = values.map(wrapDeg);
      turn({ yaw, pitch, roll });
    });
    this.methods.set(`${prefix}/quaternion`, quaternion).set(`${prefix}/quaternions`, quaternion);
    this.methods.set(`${prefix}/ypr`, all);
    for (const name of ANGLES) {
      this.methods.set(
        `${prefix}/${name}`,
        numeric([ANY], ([angle]) => turn({ [name]: wrapDeg(angle) })),
      );
    }
  }

  private turn(angles: Partial<Angles>): void {
    Object.assign(this.head, angles);
    this.change(angles);
  }

  private move(xyz: Vector): void {
    this.xyz = xyz;
    const [x, y, z] = fromAdmAxes(xyz).map((share) => share * this.dmaxM);
    this.change({ x, y, z });
  }

  /** opentrack's x is left, its y up and its z back, and its yaw turns right. */
  private track([leftCm, upCm, backCm, yaw, pitch, roll]: number[]): void {
    this.turn({ yaw: fromClockwiseDeg(yaw), pitch: wrapDeg(pitch), roll: wrapDeg(roll) });
    this.change({ x: (0 - backCm) / CM_PER_M, y: leftCm / CM_PER_M, z: upCm / CM_PER_M });
  }
}
