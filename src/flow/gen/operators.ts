/** Stand-alone operators, as the RTL that a user would write. From there they take the same way as any design. */
import { range } from '../../collections.js';
import { widthFor } from '../../netlist/forms.js';
import { abs, bitLength, type Interval, plus, pow2, scaled, times, wordRange } from '../../netlist/logic/integer.js';

export interface Operand {
  readonly width: number;
  readonly signed: boolean;
}

export interface Formula {
  readonly what: string;
  readonly inputs: readonly (Operand & { readonly name: string })[];
  readonly result: Operand;
  /** Verilog that drives the wire `value` from the inputs. */
  readonly lines: readonly string[];
  /** The result by integer arithmetic, from the inputs' values; of a rounded result, the exact one. */
  value(inputs: readonly bigint[]): bigint;
  /** For a rounded result: the exact one, and how many of its bits are dropped. */
  readonly exact?: { readonly expression: string; readonly dropped: number };
}

export const rangeOf = ({ width, signed }: Operand): Interval => wordRange(width, signed);
const holding = ({ low, high }: Interval): Operand => ({ width: Math.max(1, widthFor(low, high)), signed: low < 0n });
export const sizeName = ({ width, signed }: Operand): string => `${width}-bit ${signed ? 'signed' : 'unsigned'}`;

/** Some bits of a port as a signed expression, so that Verilog extends each term by its own sign. */
export const field = (name: string, from: number, { width, signed }: Operand, whole = false): string => {
  const bits = whole ? name : `${name}[${width > 1 ? `${from + width - 1}:` : ''}${from}]`;
  return signed ? `$signed(${bits})` : `$signed({1'b0, ${bits}})`;
};

export const literal = (value: bigint): string =>
  `${value < 0n ? '-' : ''}${bitLength(abs(value)) + 1}'sd${abs(value)}`;

/** A balanced expression, since Yosys reads a long one by recursion. */
export function total(terms: readonly string[]): string {
  if (terms.length <= 2) return terms.join(' + ') || '0';
  const half = terms.length >> 1;
  return `(${total(terms.slice(0, half))})${terms.length > 8 ? '\n   ' : ''} + (${total(terms.slice(half))})`;
}

const formula = (
  what: string,
  inputs: Formula['inputs'],
  bounds: Interval,
  expression: string,
  value: Formula['value'],
): Formula => ({ value, what, inputs, result: holding(bounds), lines: [`assign value = ${expression};`] });

const added = (values: readonly bigint[]): bigint => values.reduce((a, b) => a + b, 0n);

/** The elements of a packed vector, the first lowest. */
function elementsOf(packed: bigint, count: number, { width, signed }: Operand): bigint[] {
  const digits = packed.toString(2).padStart(count * width, '0');
  return range(count).map((at) =>
    (signed ? BigInt.asIntN : BigInt.asUintN)(
      width,
      BigInt(`0b${digits.slice((count - 1 - at) * width, (count - at) * width)}`),
    ),
  );
}

const BIT: Operand = { width: 1, signed: false };

const vector = (name: string, width: number): Formula['inputs'][0] => ({ name, width, signed: false });

export function heap(heights: readonly number[]): Formula {
  const places = heights.flatMap((height, place) => range(height).map(() => place));
  const high = places.reduce((sum, place) => sum + pow2(place), 0n);
  const terms = places.map((place, at) => (place ? `{x[${at}], ${place}'b0}` : `x[${at}]`));
  return formula(
    `the sum of a heap with columns of ${heights.join(', ')} bits, lowest first`,
    [vector('x', places.length)],
    { low: 0n, high },
    total(terms),
    ([x]) => {
      const bits = elementsOf(x, places.length, BIT);
      return added(heights.map((height, place) => added(bits.splice(0, height)) << BigInt(place)));
    },
  );
}

export function sum(operands: readonly Operand[]): Formula {
  const inputs = operands.map((operand, at) => ({ ...operand, name: `x${at}` }));
  return formula(
    `the sum of ${inputs.length} operands`,
    inputs,
    operands.map(rangeOf).reduce(plus),
    total(inputs.map((input) => field(input.name, 0, input, true))),
    added,
  );
}

export const product = (a: Operand, b: Operand): Formula =>
  formula(
    `${sizeName(a)} a times ${sizeName(b)} b`,
    [
      { ...a, name: 'a' },
      { ...b, name: 'b' },
    ],
    wordRange(a.width + b.width, a.signed || b.signed),
    `${field('a', 0, a, true)} * ${field('b', 0, b, true)}`,
    ([x, y]) => x * y,
  );

export const square = (a: Operand): Formula =>
  formula(
    `the square of ${sizeName(a)} a`,
    [{ ...a, name: 'a' }],
    wordRange(2 * a.width - Number(a.signed), false),
    `${field('a', 0, a, true)} * ${field('a', 0, a, true)}`,
    ([x]) => x * x,
  );

export const multiple = (a: Operand, factor: bigint): Formula =>
  formula(
    `${sizeName(a)} a times ${factor}`,
    [{ ...a, name: 'a' }],
    scaled(rangeOf(a), factor),
    `${field('a', 0, a, true)} * ${literal(factor)}`,
    ([x]) => x * factor,
  );

export function dotProduct(count: number, a: Operand, b: Operand): Formula {
  const terms = range(count).map((at) => `${field('a', at * a.width, a)} * ${field('b', at * b.width, b)}`);
  const bounds = scaled(times(rangeOf(a), rangeOf(b)), BigInt(count));
  return formula(
    `the dot product of ${count} ${sizeName(a)} elements of a and ${sizeName(b)} elements of b`,
    [vector('a', count * a.width), vector('b', count * b.width)],
    bounds,
    total(terms),
    ([x, y]) => {
      const others = elementsOf(y, count, b);
      return added(elementsOf(x, count, a).map((element, at) => element * others[at]));
    },
  );
}

/** Whether at least `threshold` inputs agree with their weights. Either may be built in or an input. */
export function neuron(count: number, weights: bigint | undefined, threshold: number | undefined): Formula {
  const countWidth = bitLength(BigInt(count));
  const inputs = [
    vector('x', count),
    ...(weights === undefined ? [vector('w', count)] : []),
    ...(threshold === undefined ? [vector('threshold', countWidth)] : []),
  ];
  const lines = [
    `wire [${count - 1}:0] agree = x ~^ ${weights === undefined ? 'w' : `${count}'h${weights.toString(16)}`};`,
    `wire [${countWidth - 1}:0] count = ${total(range(count).map((at) => `agree[${at}]`))};`,
    `assign value = count >= ${threshold ?? 'threshold'};`,
  ];
  return {
    what: `whether at least ${threshold ?? 'threshold'} of ${count} bits of x equal their weights`,
    inputs,
    result: { width: 1, signed: false },
    lines,
    value([x, ...others]) {
      const differences = added(elementsOf(x ^ (weights ?? others[0]), count, BIT));
      return BigInt(BigInt(count) - differences >= (threshold ?? others[others.length - 1]));
    },
  };
}
