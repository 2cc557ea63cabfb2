import { PositionSignal } from '../graph/signals';
import { Unit } from '../graph/unit';
import { BLOCK_FRAMES } from '../protocol';
import type { TrajectorySettings } from '../tables/trajectory';
import { Spiral } from '../trajectory/spiral';

export default class Trajectory extends Unit<TrajectorySettings> {
  private readonly place = (this.position = new PositionSignal());
  private readonly at = { lap: 0, share: 0 };
  private path = this.makePath();

  override changed(): void {
    this.path = this.makePath();
    this.path.locate(this.at, this.place);
    if (this.begun) this.place.jumps++;
    this.show('green', this.values.shape);
  }

  render(): void {
    const { at, values } = this;
    at.share += (values.speed * BLOCK_FRAMES) / this.context.rateHz / values.period;
    at.share -= Math.floor(at.share);
    this.path.locate(at, this.place);
  }

  private makePath(): Spiral {
    const { shape, azimuth, elevation, distance, period } = this.values;
    const from = { azimuthDeg: azimuth, elevationDeg: elevation, distanceM: distance ?? NaN };
    return new Spiral(from, from, shape === 'fixed' ? 0 : 1, period);
  }
}
