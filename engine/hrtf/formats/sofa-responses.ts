// The impulse responses of a SOFA file, with their rate and their delays.
import { Fault } from '../../fault';
import { checkRate, checkSize, MAX_DELAY_S } from '../limits';
import { emptyMeasurements, type Measurements, type RepairLog } from '../measurements';
import type { Hdf5File, Variable } from './hdf5';

/** Files this small are read to see whether they hold a signal, even when their shape rules them out. */
const GLANCE_VALUES = 2 ** 20;

/** Checks that the data is [measurements, two ears, taps or bins], with at most one emitter. */
export function shapeOf({ path, attributes }: Hdf5File, data: Variable): { count: number; taps: number } {
  const [count, receivers, ...rest] = data.shape;
  // The FIRE type has the emitters before the taps, and its successor FIR-E has them after.
  const [taps, emitters = 1] = attributes.DataType === 'FIRE' || rest[0] === 1 ? rest.reverse() : rest;
  const problems = [];
  if (rest.length < 1 || rest.length > 2) problems.push(`data of shape [${data.shape.join(', ')}]`);
  else if (receivers !== 2) problems.push(receivers === 1 ? 'one receiver' : `${receivers} receivers`);
  if (emitters > 1) problems.push(`several emitters (${emitters})`);
  if (problems.length === 0) {
    checkSize(path, count, taps);
    return { count, taps };
  }
  if (data.length <= GLANCE_VALUES && !Array.from(data.read()).some(Boolean)) problems.unshift('no signal');
  throw new Fault(
    'not an HRTF set',
    `${path} has ${problems.join(' and ')}. Choose a set with two ears and one source for each measurement.`,
  );
}

function rateOf(file: Hdf5File, count: number): number {
  const variable = file.variable('Data.SamplingRate');
  const rates = variable && variable.length <= 2 * count ? [...new Set(Array.from(variable.read()))] : [];
  if (!variable || rates.length !== 1) {
    throw new Fault('bad sample rate', `${file.path} must state one sample rate, in Data.SamplingRate.`);
  }
  return checkRate(file.path, rates[0] * (/^k/i.test(variable.attributes.Units ?? '') ? 1000 : 1));
}

/** Data.Delay is in samples, for each ear or for each response. */
function readDelays(file: Hdf5File, { count, rateHz, delaysSamples }: Measurements, log: RepairLog): void {
  const variable = file.variable('Data.Delay');
  if (!variable) return;
  const { length, shape } = variable;
  const values = length <= 2 * count ? Array.from(variable.read()) : [NaN];
  const earsFirst = shape.length > 1 && shape[0] === 2 && shape[1] === count && count > 2;
  const layouts: [fits: boolean, at: (index: number, ear: number) => number][] = [
    [length === 2 * count, (index, ear) => (earsFirst ? ear * count + index : 2 * index + ear)],
    [length <= 2, (_index, ear) => ear % length],
    [length === count, (index) => index],
  ];
  const at = layouts.find(([fits]) => fits)?.[1];
  if (!at) {
    if (values.every((value) => value === 0)) return;
    throw new Fault(
      'bad delays',
      `${file.path} has a Data.Delay of shape [${shape.join(', ')}]. It must be [1, 2] or [${count}, 2].`,
    );
  }
  const isKnown = (value: number): boolean => Math.abs(value) < 1e30;
  if (!values.every(isKnown)) log.warn('Data.Delay holds values that are not numbers, which were taken as 0.');
  const tooLong = values.find((value) => isKnown(value) && Math.abs(value) > MAX_DELAY_S * rateHz);
  if (tooLong) {
    throw new Fault(
      'bad delays',
      `${file.path} has a Data.Delay of ${tooLong} samples, and the limit is ${MAX_DELAY_S} s.`,
    );
  }
  for (let response = 0; response < 2 * count; response++) {
    const value = values[at(response >> 1, response & 1)];
    delaysSamples[response] = isKnown(value) ? value : 0;
  }
  if (delaysSamples.some(Boolean)) log.note('The delays in Data.Delay were put into the responses.');
}

export function readImpulseResponses(
  file: Hdf5File,
  data: Variable,
  log: RepairLog,
  progress?: (share: number) => void,
): Measurements {
  const { count, taps } = shapeOf(file, data);
  const measurements = emptyMeasurements(rateOf(file, count), count, taps);
  readDelays(file, measurements, log);
  data.readInto(measurements.responses, progress);
  return measurements;
}
