import { addTerm } from '../dsp/kernels';
import { addressOf, type Bank, type Filters } from './bank';
import { FilterVoice } from './voice';

/** The part of a room response after the direct sound: a plain blend of the three measurements around the source. */
export class TailVoice extends FilterVoice {
  constructor(
    bank: Bank,
    private readonly tail: Filters,
  ) {
    super(bank, tail.partitions);
  }

  render(left: number, right: number, direction: Float64Array, moved: boolean, fresh: boolean): void {
    const { cell, convolver } = this;
    convolver.push(left, right);
    if (fresh) convolver.skipBlend();
    else if (!moved) return;
    cell.locate(direction);
    const sum = convolver.nextFilter();
    for (let corner = 0; corner < 3; corner++) {
      addTerm(sum, addressOf(this.tail, cell.corner(corner)), cell.weights[corner]);
    }
  }
}
