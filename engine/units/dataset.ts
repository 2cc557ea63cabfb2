import { Fault, reportOf } from '../fault';
import { DatasetSignal } from '../graph/signals';
import { Unit } from '../graph/unit';
import type { Dataset } from '../hrtf/dataset';
import { acquireDataset } from '../hrtf/datasets';
import type { Lease } from '../io/shared-cache';
import type { DatasetValues } from '../tables/dataset';

export default class DatasetUnit extends Unit<DatasetValues> {
  private readonly output = (this.dataset = new DatasetSignal());
  private held: Lease<Dataset> | null = null;
  private wanted: Lease<Dataset> | null = null;

  override changed(): void {
    this.wanted?.release();
    const lease = acquireDataset(this.values, this.context.rateHz, (share) => {
      if (lease === this.wanted) this.show('blue', `loading ${Math.round(100 * share)}%`);
    });
    this.wanted = lease;
    this.show('blue', 'loading');
    this.track(this.load(lease));
  }

  render(): void {}

  protected override close(): void {
    this.wanted?.release();
    this.held?.release();
    this.wanted = this.held = null;
  }

  /** A load that a later one has overtaken ends without a word. */
  private async load(lease: Lease<Dataset>): Promise<void> {
    try {
      const dataset = await lease.ready;
      if (lease === this.wanted) this.adopt(lease, dataset);
    } catch (error) {
      if (lease !== this.wanted) return;
      lease.release();
      this.wanted = null;
      const current = this.output.dataset;
      if (!current) throw error;
      throw new Fault('failed, set kept', `${reportOf(error).message} The current set, ${current.name}, is kept.`);
    }
  }

  private adopt(lease: Lease<Dataset>, dataset: Dataset): void {
    this.held?.release();
    this.held = lease;
    this.wanted = null;
    const { name, report } = dataset;
    if (dataset !== this.output.dataset) {
      this.output.dataset = dataset;
      this.context.announce(this);
      for (const warning of report.warnings) this.warn(`${name}: ${warning}`);
    }
    const { length } = report.warnings;
    if (length > 0) this.show('yellow', `loaded, ${length} warning${length > 1 ? 's' : ''}`);
    else this.show('green', `${dataset.measuredCount} direction${dataset.measuredCount > 1 ? 's' : ''}`);
    this.emit('loaded', report);
  }
}
