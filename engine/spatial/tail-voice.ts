import { FilterSum, type Bank, type Filters } from './bank';
import { FilterVoice } from './voice';

/** The part of a room response after the direct sound: a plain blend of the three measurements around the source. */
export class TailVoice extends FilterVoice {
  private readonly sum: FilterSum;

  constructor(bank: Bank, tail: Filters) {
    super(bank, tail.partitions);
    this.sum = new FilterSum(tail);
  }

  render(left: number, right: number, direction: Float64Array, moved: boolean, fresh: boolean): void {
    const { cell, sum, convolver } = this;
    convolver.push(left, right);
    if (fresh) convolver.skipBlend();
    else if (!moved) return;
    cell.locate(direction);
    for (let corner = 0; corner < 3; corner++) sum.weights[sum.term(cell.corner(corner))] += cell.weights[corner];
    sum.writeTo(convolver.nextFilter());
  }
}
