import type { DatasetValues } from '../../tables/dataset';
import type { HrirSet } from '../dataset';
import type { RepairLog } from '../measurements';
import { areaWeights } from './diffuse-field';
import { level } from './level';
import { isRoom } from './room';

export interface Conditioned {
  sets: HrirSet[];
  directTaps: number;
  room: boolean;
  polarity: number;
  steps: string[];
}

export function condition(sets: HrirSet[], values: DatasetValues, log: RepairLog): Conditioned {
  const weights = areaWeights(sets[0]);
  const room = isRoom(sets[0], weights);
  const gainDb = level(sets, weights, values.level, log);
  const steps = gainDb === 0 ? [] : [`levelled by ${gainDb.toFixed(1)} dB`];
  return { sets, directTaps: room ? 512 : sets[0].taps, room, polarity: 1, steps };
}
