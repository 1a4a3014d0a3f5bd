/**
 * What Yosys's combinational cells compute, bit by bit. This reading is the simulation's own: it shares nothing with
 * recognition or the proof, and the tests hold it against Yosys's simlib.v. Where Yosys gives x, it gives some value.
 */
import { getOrCreate } from '../../collections.js';
import type { Cell } from '../../netlist/cell.js';
import { perDefinition } from '../../netlist/definition.js';
import { flip, HIGH, type Literal, LOW, type Network } from './network.js';
import {
  anyOf,
  type Bits,
  choose,
  divided,
  extended,
  isLess,
  minus,
  negatedIf,
  parityOf,
  plus,
  ripple,
  shifted,
  times,
} from './words.js';

/** Lowest first. */
export function parameterBits({ parameters }: Pick<Cell, 'parameters'>, name: string): string[] {
  const value = parameters?.[name] ?? '';
  return [...(typeof value === 'number' ? (value >>> 0).toString(2).padStart(32, '0') : value)].reverse();
}

const valueOfBits = (bits: readonly string[]): number =>
  bits.reduceRight((high, bit) => 2 * high + Number(bit === '1'), 0);

const valuesIn = perDefinition(() => new Map<string, number>());

export const parameterValue = (cell: Cell, name: string): number =>
  getOrCreate(valuesIn(cell.definition), name, () => valueOfBits(parameterBits(cell, name)));

class Operands {
  readonly width: number;
  readonly signedA: boolean;
  readonly signedB: boolean;
  /** Two operands count as signed only if both are. */
  readonly signed: boolean;

  constructor(
    readonly logic: Network,
    readonly cell: Cell,
    readonly port: (name: string) => Bits,
  ) {
    this.width = cell.width('Y');
    this.signedA = parameterValue(cell, 'A_SIGNED') > 0;
    this.signedB = parameterValue(cell, 'B_SIGNED') > 0;
    this.signed = this.signedA && (this.signedB || !cell.has('B'));
  }

  a(width = this.width, signed = this.signed): Literal[] {
    return extended(this.port('A'), width, signed);
  }

  b(width = this.width): Literal[] {
    return extended(this.port('B'), width, this.signed);
  }

  /** Both operands at the width of the wider, or more. */
  both(least = 0): [Bits, Bits] {
    const width = Math.max(least, this.port('A').length, this.port('B').length);
    return [this.a(width), this.b(width)];
  }

  any(name: string): Literal {
    return anyOf(this.logic, this.port(name));
  }

  bit(name: string): Literal {
    return this.port(name)[0];
  }
}

/** A plain word is the output Y, which is cut or padded with zeros to its width. */
type Meaning = (given: Operands, logic: Network) => Bits | Record<string, Bits>;

const bitwise =
  (gate: (logic: Network, a: Literal, b: Literal) => Literal, width?: number): Meaning =>
  (given, logic) => {
    const b = given.b(width);
    return given.a(width).map((bit, at) => gate(logic, bit, b[at]));
  };

const GATES: Record<string, (logic: Network, a: Literal, b: Literal) => Literal> = {
  BUF: (_, a) => a,
  NOT: (_, a) => flip(a),
  AND: (logic, a, b) => logic.and(a, b),
  NAND: (logic, a, b) => flip(logic.and(a, b)),
  OR: (logic, a, b) => logic.or(a, b),
  NOR: (logic, a, b) => flip(logic.or(a, b)),
  XOR: (logic, a, b) => logic.xor(a, b),
  XNOR: (logic, a, b) => logic.select(a, b, flip(b)),
  ANDNOT: (logic, a, b) => logic.select(b, LOW, a),
  ORNOT: (logic, a, b) => logic.select(b, a, HIGH),
};

function differ(given: Operands, logic: Network): Literal {
  const [a, b] = given.both();
  return anyOf(
    logic,
    a.map((bit, at) => logic.xor(bit, b[at])),
  );
}

function less(given: Operands, logic: Network, swapped: boolean): Literal {
  const [a, b] = given.both();
  return swapped ? isLess(logic, b, a, given.signed) : isLess(logic, a, b, given.signed);
}

const shiftedOperand = (given: Operands): Bits => given.a(Math.max(given.width, given.port('A').length), given.signedA);

const shiftLeft: Meaning = (given, logic) => shifted(logic, shiftedOperand(given), given.port('B'), -1, LOW);

const shiftEitherWay: Meaning = (given, logic) => {
  const [word, amount] = [shiftedOperand(given), given.port('B')];
  const down = shifted(logic, word, amount, 1, LOW);
  if (!given.signedB || !amount.length) return down;
  return choose(logic, amount[amount.length - 1], shifted(logic, word, negatedIf(logic, HIGH, amount), -1, LOW), down);
};

const power: Meaning = (given, logic) => {
  const exponent = given.port('B');
  let [square, result] = [given.a(given.width, given.signedA), extended([HIGH], given.width, false)];
  exponent.slice(0, exponent.findLastIndex((bit) => bit !== LOW) + 1).forEach((bit, place) => {
    if (place) square = times(logic, square, square);
    if (bit !== LOW) result = choose(logic, bit, times(logic, square, result), result);
  });
  if (!given.signedB) return result;
  const [lowest, ...higher] = given.a(given.port('A').length + 1, given.signedA);
  const isUnit = logic.and(lowest, flip(logic.and(anyOf(logic, higher), anyOf(logic, higher.map(flip)))));
  return result.map((bit) => logic.select(exponent[exponent.length - 1], logic.and(isUnit, bit), bit));
};

interface Addend {
  readonly factors: readonly Bits[];
  readonly signed: boolean;
  readonly negated: boolean;
}

function totalOf(logic: Network, addends: readonly Addend[], width: number): Bits {
  return addends.reduce(
    (total, { factors, signed, negated }) => {
      const value = factors.map((bits) => extended(bits, width, signed)).reduce((a, b) => times(logic, a, b));
      return (negated ? minus : plus)(logic, total, value);
    },
    extended([], width, false),
  );
}

const multiplyAccumulate: Meaning = (given, logic) => {
  const config = parameterBits(given.cell, 'CONFIG').slice(0, parameterValue(given.cell, 'CONFIG_WIDTH'));
  const bits = [...given.port('A')];
  const addends = given.port('B').map((bit): Addend => ({ factors: [[bit]], signed: false, negated: false }));
  for (const field = valueOfBits(config.splice(0, 4)); config.length;) {
    const [signed, negated] = config.splice(0, 2).map((bit) => bit === '1');
    const [a, b] = [0, 1].map(() => bits.splice(0, valueOfBits(config.splice(0, field))));
    addends.push({ factors: b.length ? [a, b] : [a], signed, negated });
  }
  return totalOf(logic, addends, given.width);
};

const multiplyAccumulateV2: Meaning = (given, logic) => {
  const { cell } = given;
  const group = (ports: string, count: string, negation: string): Addend[] => {
    const left = [...ports].map((port) => ({
      bits: [...given.port(port)],
      widths: parameterBits(cell, `${port}_WIDTHS`),
    }));
    const [signs, negations] = [parameterBits(cell, `${ports[0]}_SIGNED`), parameterBits(cell, negation)];
    return Array.from({ length: parameterValue(cell, count) }, (_, at) => ({
      factors: left.map(({ bits, widths }) => bits.splice(0, valueOfBits(widths.splice(0, 16)))),
      signed: signs[at] === '1',
      negated: negations[at] === '1',
    }));
  };
  return totalOf(
    logic,
    [...group('AB', 'NPRODUCTS', 'PRODUCT_NEGATED'), ...group('C', 'NADDENDS', 'ADDEND_NEGATED')],
    given.width,
  );
};

/** One of the equally wide parts of `parts`, by its number. */
function indexed(logic: Network, parts: Bits, index: Bits): Bits {
  return index.reduceRight(
    (word, bit) => choose(logic, bit, word.slice(word.length / 2), word.slice(0, word.length / 2)),
    parts,
  );
}

const select: Meaning = (given, logic) => choose(logic, given.bit('S'), given.port('B'), given.port('A'));

const MEANINGS: Record<string, Meaning> = {
  ...Object.fromEntries(Object.entries(GATES).map(([name, gate]) => [`$_${name}_`, bitwise(gate, 1)])),
  ...Object.fromEntries(
    ['BUF', 'NOT', 'AND', 'OR', 'XOR', 'XNOR'].map((name) => [`$${name.toLowerCase()}`, bitwise(GATES[name])]),
  ),
  $pos: (given) => given.a(),
  $neg: (given, logic) => negatedIf(logic, HIGH, given.a()),
  $add: (given, logic) => plus(logic, given.a(), given.b()),
  $sub: (given, logic) => minus(logic, given.a(), given.b()),
  $mul: (given, logic) => times(logic, given.a(), given.b()),
  $div: (given, logic) => divided(logic, ...given.both(given.width), given.signed).quotient,
  $mod: (given, logic) => divided(logic, ...given.both(given.width), given.signed).remainder,
  $pow: power,
  $macc: multiplyAccumulate,
  $macc_v2: multiplyAccumulateV2,
  $alu(given, logic) {
    const [a, b] = [given.a(), given.b().map((bit) => logic.xor(given.bit('BI'), bit))];
    const { sum, carries } = ripple(logic, a, b, given.bit('CI'));
    return { Y: sum, CO: carries, X: a.map((bit, at) => logic.xor(bit, b[at])) };
  },
  $fa(given, logic) {
    const bits = given.port('A').map((a, at) => ripple(logic, [a], [given.port('B')[at]], given.port('C')[at]));
    return { Y: bits.map(({ sum }) => sum[0]), X: bits.map(({ carries }) => carries[0]) };
  },
  $lt: (given, logic) => [less(given, logic, false)],
  $gt: (given, logic) => [less(given, logic, true)],
  $ge: (given, logic) => [flip(less(given, logic, false))],
  $le: (given, logic) => [flip(less(given, logic, true))],
  $eq: (given, logic) => [flip(differ(given, logic))],
  $eqx: (given, logic) => [flip(differ(given, logic))],
  $ne: (given, logic) => [differ(given, logic)],
  $nex: (given, logic) => [differ(given, logic)],
  $reduce_and: (given, logic) => [flip(anyOf(logic, given.port('A').map(flip)))],
  $reduce_or: (given) => [given.any('A')],
  $reduce_bool: (given) => [given.any('A')],
  $reduce_xor: (given, logic) => [parityOf(logic, given.port('A'))],
  $reduce_xnor: (given, logic) => [flip(parityOf(logic, given.port('A')))],
  $logic_not: (given) => [flip(given.any('A'))],
  $logic_and: (given, logic) => [logic.and(given.any('A'), given.any('B'))],
  $logic_or: (given, logic) => [logic.or(given.any('A'), given.any('B'))],
  $shl: shiftLeft,
  $sshl: shiftLeft,
  $shr: (given, logic) => shifted(logic, shiftedOperand(given), given.port('B'), 1, LOW),
  $sshr(given, logic) {
    const word = shiftedOperand(given);
    return shifted(logic, word, given.port('B'), 1, given.signedA ? (word.at(-1) ?? LOW) : LOW);
  },
  $shift: shiftEitherWay,
  $shiftx: shiftEitherWay,
  $mux: select,
  $_MUX_: select,
  $bwmux: (given, logic) =>
    given.port('S').map((bit, at) => logic.select(bit, given.port('B')[at], given.port('A')[at])),
  $bmux: (given, logic) => indexed(logic, given.port('A'), given.port('S')),
  $pmux: ({ port, width }, logic) =>
    port('S').reduce(
      (word, bit, at) => choose(logic, bit, port('B').slice(at * width, (at + 1) * width), word),
      port('A'),
    ),
  $lut({ cell, port }, logic) {
    const table = parameterBits(cell, 'LUT').map((bit) => (bit === '1' ? HIGH : LOW));
    return indexed(logic, extended(table, 2 ** port('A').length, false), port('A'));
  },
};

export const SIMULATED_TYPES: readonly string[] = Object.keys(MEANINGS);

export const hasMeaning = ({ type }: Cell): boolean => Object.hasOwn(MEANINGS, type);

/** The cell's outputs by port, given its inputs. */
export function outputsOf(logic: Network, cell: Cell, port: (name: string) => Bits): Record<string, Bits> {
  const given = new Operands(logic, cell, port);
  const result = MEANINGS[cell.type](given, logic);
  return Array.isArray(result) ? { Y: extended(result, given.width, false) } : (result as Record<string, Bits>);
}
