// Reads one filter's line, such as "Filter 1: ON PK Fc 105 Hz Gain 6.4 dB Q 0.70", however it was retyped.
import { Fault, quote } from '../fault';
import { readNumber, type WrittenNumber } from '../io/text';
import type { Band, BandType } from '../dsp/biquad';

export type Field = 'frequency' | 'gain' | 'q' | 'octaves';

const TYPES: [BandType, RegExp][] = [
  ['peak', /^(pk|peq|peak|peaking|bell)$/],
  ['low-shelf', /^(ls[cq]?|lowshelf)$/],
  ['high-shelf', /^(hs[cq]?|highshelf)$/],
  ['low-pass', /^(lpq?|lowpass)$/],
  ['high-pass', /^(hpq?|highpass)$/],
  ['notch', /^(no|notch)$/],
];
const LABELS: [Field, RegExp][] = [
  ['frequency', /^(fc|f|freq|frequency)$/],
  ['gain', /^(gain|g)$/],
  ['q', /^q$/],
  ['octaves', /^(bw|oct)$/],
];
const UNITS = new Map<string, Field>([
  ['hz', 'frequency'],
  ['khz', 'frequency'],
  ['k', 'frequency'],
  ['db', 'gain'],
]);
const RANGES = { frequency: [5, 48000], gain: [-40, 40], q: [0.01, 100], octaves: [0.02, 10] } as const;

export function badLine(line: number, problem: string): Fault {
  return new Fault(`bad EQ line ${line}`, `Line ${line} of the equaliser ${problem}`);
}

/** The words and numbers of a line in lower case, with whatever parts them left out. */
export function tokensOf(text: string): string[] {
  const joined = text
    .replace(/\b(low|high)[ _-](shelf|pass)/g, '$1$2')
    .replace(/([+-]) (?=\d)/g, '$1')
    .replace(/(?<=\b(?:fc|freq|frequency)[ :=]+\d{1,2})[ '’](?=\d{3}\b)/g, '');
  return joined.match(/[a-z]+|[+-]?[.,]?\d+(?:[.,]\d+)*/g)?.map((token) => token.replace(/^,/, '')) ?? [];
}

export const isNumber = (token: string): boolean => /\d/.test(token);
export const typeOf = (token: string): BandType | undefined => TYPES.find(([, name]) => name.test(token))?.[0];
export const labelOf = (token: string): Field | undefined => LABELS.find(([, name]) => name.test(token))?.[0];

/** In hertz, 8,800 and 8.800 both group thousands, 105.000 does not, and the line's other numbers decide the rest. */
function hertzOf(frequency: WrittenNumber, others: WrittenNumber[], line: number): number {
  const { value, mark, doubtful } = frequency;
  if (!doubtful || value * 1000 > RANGES.frequency[1]) return value;
  const marks = others.flatMap((other) => other.mark ?? []);
  if (value < 10 || (marks.length > 0 && !marks.some((other) => other === mark))) return value * 1000;
  throw badLine(
    line,
    `has a frequency that could be ${value} Hz or ${Math.round(value * 1000)} Hz. Write one of those.`,
  );
}

/** A number belongs to the label before it, the unit after it, or else its column of the table. */
function numbersOf(tokens: string[], columns: Field[], line: number): Map<Field, WrittenNumber> {
  const numbers = new Map<Field, WrittenNumber>();
  for (const [index, token] of tokens.entries()) {
    if (!isNumber(token)) {
      if (labelOf(token) || UNITS.has(token) || /^(filter|on)$/.test(token)) continue;
      throw badLine(line, `has the word ${quote(token)}, which means nothing here. Correct it, or put # before it.`);
    }
    const [before = '', after = ''] = [tokens[index - 1], tokens[index + 1]];
    const field = labelOf(before) ?? UNITS.get(after) ?? columns[numbers.size] ?? 'q';
    const number = readNumber(token);
    if (!number || numbers.has(field)) {
      throw badLine(line, `has a number, ${token}, whose meaning is unclear. Write "Fc 105 Hz Gain 6.4 dB Q 0.7".`);
    }
    numbers.set(field, /^k/.test(after) ? { value: number.value * 1000 } : number);
  }
  return numbers;
}

/** `tokens` follow the filter's type. `columns` is the order that a table's header gave, if any. */
export function readBand(type: BandType, tokens: string[], columns: Field[], line: number): Band {
  const numbers = numbersOf(tokens, columns, line);
  const take = (field: Field, otherwise?: number): number => {
    const number = numbers.get(field);
    const others = [...numbers.values()].filter((other) => other !== number);
    const value = !number ? otherwise : field === 'frequency' ? hertzOf(number, others, line) : number.value;
    const name = field === 'q' ? 'Q' : field;
    if (value === undefined) throw badLine(line, `gives no ${name}. Write "Fc 105 Hz Gain 6.4 dB Q 0.7".`);
    const [min, max] = RANGES[field];
    if (value >= min && value <= max) return value;
    throw badLine(line, `has the ${name} ${value}, which must be from ${min} to ${max}.`);
  };
  const ratio = numbers.has('octaves') ? 2 ** take('octaves') : null;
  return {
    type,
    frequencyHz: take('frequency'),
    gainDb: take('gain', type === 'peak' || type.endsWith('shelf') ? undefined : 0),
    q: ratio
      ? Math.sqrt(ratio) / (ratio - 1)
      : take('q', type === 'peak' || type === 'notch' ? undefined : Math.SQRT1_2),
  };
}
