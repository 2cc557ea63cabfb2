// What the heading of a column, or the key of a JSON keyframe, stands for.
import { RADIANS_PER_DEGREE } from '../coordinates';
import { quote } from '../fault';
import { badKeyframes } from './keyframes';

export type Quantity = 'time' | 'azimuth' | 'elevation' | 'distance' | 'x' | 'y' | 'z' | 'easing';

export interface Column {
  quantity: Quantity;
  /** From the heading's unit to seconds, degrees or metres. */
  scale: number;
}

const NAMES: [Quantity, RegExp][] = [
  ['time', /^(t|s|ms|secs?|seconds?|times?|timestamp|zeit|temps|tiempo|tempo|tijd)$/],
  ['azimuth', /^(a|az|azi|azim|azimuths?|azimut|acimut|angle|yaw)$/],
  ['elevation', /^(e|el|ele|elev|elevations?|elevacion|elevazione|pitch)$/],
  ['distance', /^(d|r|dist|distances?|radius|range|distanz|abstand|entfernung|distancia|distanza)$/],
  ['x', /^x$/],
  ['y', /^y$/],
  ['z', /^z$/],
  ['easing', /^(ease|easing)$/],
];

const TIME_UNITS: [RegExp, number][] = [
  [/^(s|secs?|seconds?|(h+:)?m+:s+(\.\w+)?)$/, 1],
  [/^(ms|msec|millis|milliseconds?)$/, 0.001],
  [/^(min|mins|minutes?)$/, 60],
];
const ANGLE_UNITS: [RegExp, number][] = [
  [/^(°|degs?|degrees?|degres|grad|grados)$/, 1],
  [/^(rad|radians?)$/, 1 / RADIANS_PER_DEGREE],
];
const LENGTH_UNITS: [RegExp, number][] = [
  [/^(m|met(er|re)s?)$/, 1],
  [/^cm$/, 0.01],
  [/^mm$/, 0.001],
  [/^(ft|feet)$/, 0.3048],
];

/** Undefined when the quantity has no such unit. */
export function scaleOf(quantity: Quantity, unit: string): number | undefined {
  const isAngle = quantity === 'azimuth' || quantity === 'elevation';
  const units = quantity === 'time' ? TIME_UNITS : isAngle ? ANGLE_UNITS : LENGTH_UNITS;
  return units.find(([name]) => name.test(unit.toLowerCase()))?.[1];
}

/** Splits `Time (ms)`, `time_ms` and `timeMs` alike. */
function wordsOf(heading: string): string[] {
  const spaced = heading.slice(0, 80).replace(/(?<=[a-z])(?=(S|Ms|Deg|Rad|M|Cm|X|Y|Z)$)|(?=°)/g, ' ');
  const bare = spaced.normalize('NFD').replace(/\p{M}/gu, '').toLowerCase();
  return bare.split(/[\s_/()[\]#%"'“”-]+/).filter((word) => word && !/^(in|pos|position)$/.test(word));
}

export function quantityOf(heading: string): Quantity | undefined {
  const [name = '', ...rest] = wordsOf(heading);
  return rest.length > 1 ? undefined : NAMES.find(([, pattern]) => pattern.test(name))?.[0];
}

/** Null for a heading that means nothing here. Throws if it names a unit that is not known. */
export function columnOf(heading: string, where: string): Column | null {
  const quantity = quantityOf(heading);
  if (!quantity) return null;
  const [name, unit] = wordsOf(heading);
  const scale = unit ? scaleOf(quantity, unit) : (scaleOf(quantity, name) ?? 1);
  if (scale) return { quantity, scale };
  throw badKeyframes(where, `has the heading ${quote(heading)}, whose unit is not known. Use s, degrees and m.`);
}

/** Checks that the columns give a time and one kind of position, and tells whether that is x, y and z. */
export function isCartesian(columns: readonly (Column | null)[], where: string): boolean {
  const named = columns.flatMap((column) => column?.quantity ?? []);
  const twice = named.find((quantity, index) => named.indexOf(quantity) < index);
  if (twice) throw badKeyframes(where, `names ${twice} twice. Keep one.`);
  const has = (...quantities: Quantity[]): boolean => quantities.some((quantity) => named.includes(quantity));
  const [polar, cartesian] = [has('azimuth', 'elevation', 'distance'), has('x', 'y', 'z')];
  if (polar && cartesian) throw badKeyframes(where, 'names both angles or a distance and x, y, z. Keep one kind.');
  const missing = (cartesian ? (['time', 'x', 'y'] as const) : (['time', 'azimuth'] as const)).find((one) => !has(one));
  if (!missing) return cartesian;
  throw badKeyframes(where, `names no ${missing}. Give time with azimuth, elevation and distance, or with x, y and z.`);
}
