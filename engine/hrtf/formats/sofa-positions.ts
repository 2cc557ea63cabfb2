// Where each source of a SOFA file is, as seen by its listener.
import { RADIANS_PER_DEGREE, toVector, type Vector } from '../../coordinates';
import { Fault } from '../../fault';
import type { Measurements, RepairLog } from '../measurements';
import { cross, dot, normalised } from '../sphere';
import type { Hdf5File, Variable } from './hdf5';

/** netCDF marks values that were never written with 9.97e36. */
const isUsable = (vector: Vector): boolean => vector.every((value) => Math.abs(value) < 1e9);

/** A variable of one row, or of one for each measurement. Null if it has another shape. */
function rowsOf(variable: Variable | null, count: number): Vector[] | null {
  if (!variable || (variable.length !== 3 && variable.length !== 3 * count)) return null;
  const values = variable.read();
  const rows = variable.length / 3;
  const [rowStep, axisStep] = variable.shape[0] === 3 && rows !== 3 ? [1, rows] : [3, 1];
  return Array.from(
    { length: rows },
    (_, row) => [0, 1, 2].map((axis) => values[row * rowStep + axis * axisStep]) as Vector,
  );
}

/** Null when the attributes do not say. */
function declaresSpherical({ Type = '', Units = '' }: Record<string, string>): boolean | null {
  if (/spher/i.test(Type)) return true;
  if (/cart/i.test(Type)) return false;
  return Units ? /deg|rad/i.test(Units) : null;
}

function metresPerUnit(units = ''): number {
  return /milli|\bmm\b/i.test(units) ? 0.001 : /centi|\bcm\b/i.test(units) ? 0.01 : 1;
}

function spread(rows: Vector[], measure: (row: Vector) => number): number {
  const values = rows
    .filter(isUsable)
    .map(measure)
    .sort((a, b) => a - b);
  return values[values.length - 1] - values[0];
}

/** Sources lie on a sphere, so either the third column or the rows' length is constant. Null if that tells nothing. */
function looksSpherical(rows: Vector[]): boolean | null {
  const thirdVaries = spread(rows, (row) => row[2]) > 0.01;
  const lengthSpread = spread(rows, (row) => Math.hypot(...row));
  if (!thirdVaries && lengthSpread > 50) return true;
  return rows.length >= 4 && thirdVaries && lengthSpread < 0.01 ? false : null;
}

function sourcesOf(file: Hdf5File, count: number, log: RepairLog): { position: Vector; hasRadius: boolean }[] {
  const variable = file.variable('SourcePosition');
  const rows = rowsOf(variable, count);
  if (!variable || !rows) {
    const problem = variable ? `a SourcePosition of shape [${variable.shape.join(', ')}]` : 'no SourcePosition';
    throw new Fault(
      'no directions',
      `${file.path} has ${problem}. It needs a row of three for each of its ${count} pairs.`,
    );
  }
  const { attributes } = variable;
  const declared = declaresSpherical(attributes);
  const spherical = looksSpherical(rows) ?? declared ?? spread(rows, (row) => row[0]) > 20;
  const reading = `SourcePosition was read as ${spherical ? 'spherical' : 'Cartesian'}`;
  if (declared === null) log.note(`${reading}, since the file does not say.`);
  else if (declared !== spherical) log.warn(`${reading}, as its values are, although the file says otherwise.`);
  const scale = metresPerUnit(attributes.Units);
  if (!spherical)
    return rows.map((row) => ({ position: row.map((value) => value * scale) as Vector, hasRadius: true }));

  const fitsRadians = rows
    .filter(isUsable)
    .every(([azimuth, elevation]) => Math.abs(azimuth) < 6.3 && Math.abs(elevation) < 1.6);
  const saysRadians = /rad(ian|\b)/i.test(attributes.Units ?? '');
  const radians = fitsRadians && (saysRadians || (rows.length >= 8 && spread(rows, (row) => row[0]) > 3));
  if (radians && !saysRadians) log.warn('The angles were read as radians, since none is beyond 2π.');
  if (rows.some((row) => Math.abs(row[1]) > 90.01)) log.note('Elevations beyond ±90° were wrapped: 270° is −90°.');
  const toDeg = radians ? 1 / RADIANS_PER_DEGREE : 1;
  return rows.map(([azimuth, elevation, radius]) => {
    const hasRadius = radius > 0 && radius < 1e9;
    const known = isUsable([azimuth, elevation, 0]);
    return {
      position: toVector(known ? azimuth * toDeg : NaN, elevation * toDeg, hasRadius ? radius * scale : 1),
      hasRadius,
    };
  });
}

/** One of the listener's vectors for each measurement. Wherever it is not usable, the standard one stands in. */
function listenerVector(
  file: Hdf5File,
  name: string,
  count: number,
  standard: Vector,
  log: RepairLog,
): (index: number) => Vector {
  const variable = file.variable(name);
  if (!variable) return () => standard;
  // ListenerUp shares the attributes of ListenerView.
  const attributes = {
    ...(name === 'ListenerUp' && file.variable('ListenerView')?.attributes),
    ...variable.attributes,
  };
  const spherical = declaresSpherical(attributes);
  const scale = metresPerUnit(attributes.Units);
  let replaced = false;
  const rows = (rowsOf(variable, count) ?? [[NaN, NaN, NaN] as Vector]).map((row) => {
    const vector = (spherical ? toVector(...row) : row).map((value) => value * scale) as Vector;
    if (isUsable(row) && (name === 'ListenerPosition' || Math.hypot(...vector) > 0)) return vector;
    replaced = true;
    return standard;
  });
  if (replaced) log.note(`${name} is not usable, so (${standard.join(', ')}) was assumed.`);
  return (index) => rows[index % rows.length];
}

/** Fills in the directions and radii. */
export function readPositions(file: Hdf5File, { count, directions, radiiM }: Measurements, log: RepairLog): void {
  const sources = sourcesOf(file, count, log);
  const placeOf = listenerVector(file, 'ListenerPosition', count, [0, 0, 0], log);
  const viewOf = listenerVector(file, 'ListenerView', count, [1, 0, 0], log);
  const upOf = listenerVector(file, 'ListenerUp', count, [0, 0, 1], log);
  for (let index = 0; index < count; index++) {
    const { position, hasRadius } = sources[index % sources.length];
    const offset = (hasRadius ? position.map((value, axis) => value - placeOf(index)[axis]) : position) as Vector;
    // An up that is parallel to the view defines no frame: the head is then taken to be upright, or facing along x.
    const frames: Vector[][] = [
      [viewOf(index), upOf(index)],
      [viewOf(index), [0, 0, 1]],
      [
        [1, 0, 0],
        [0, 0, 1],
      ],
    ];
    const [ahead, left] = frames
      .map(([view, up]) => [normalised(view), cross(normalised(up), normalised(view))])
      .filter(([, side]) => Math.hypot(...side) > 1e-3)[0]
      .map(normalised);
    directions.set(normalised([dot(offset, ahead), dot(offset, left), dot(offset, cross(ahead, left))]), 3 * index);
    radiiM[index] = hasRadius && isUsable(offset) ? Math.hypot(...offset) : 0;
    if (!isUsable(offset)) directions[3 * index] = NaN;
  }
}

export function declaresRightFirst(file: Hdf5File): boolean {
  const variable = file.variable('ReceiverPosition');
  if (variable?.length !== 6) return false;
  const [a, b, c] = Array.from(variable.read());
  return (declaresSpherical(variable.attributes) ? toVector(a, b, c)[1] : b) < 0;
}
