/** Yosys's own cells without state. Wherever Yosys may take an x for the whole result, so do these. */
import type { DeviceModel, DeviceModels, Instance } from '../../fabric/device/device.js';
import { type Logic, not, ONE, type Signal, UNKNOWN, type Word, ZERO } from '../../fabric/device/logic.js';
import {
  add,
  carries,
  constant,
  divide,
  equal,
  filled,
  inverted,
  less,
  multiply,
  resized,
  shiftedDown,
  shiftedUp,
  spoiled,
  subtract,
} from '../../fabric/device/words.js';

const isSigned = (cell: Instance): boolean =>
  cell.number('A_SIGNED') === 1 && (!cell.has('B') || cell.number('B_SIGNED') === 1);

const widest = (cell: Instance, ...ports: string[]): number => Math.max(1, ...ports.map((port) => cell.widthOf(port)));

const operands = (cell: Instance, width: number): Word[] =>
  ['A', 'B'].map((port) => resized(cell.word(port), width, isSigned(cell)));

const giving =
  (result: (cell: Instance, logic: Logic) => Signal | Word): DeviceModel =>
  (cell, logic) =>
    cell.drive('Y', resized([result(cell, logic)].flat(), cell.widthOf('Y')));

const bitwise = (gate: (logic: Logic, a: Signal, b: Signal) => Signal): DeviceModel =>
  giving((cell, logic) => {
    const [a, b] = operands(cell, cell.widthOf('Y'));
    return a.map((bit, at) => gate(logic, bit, b[at]));
  });

type Operation = (logic: Logic, a: Word, b: Word, signed: boolean) => Signal | Word;

/** `sizing` names the ports whose widest gives the width of the operation. */
const arithmetic = (sizing: string, operation: Operation): DeviceModel =>
  giving((cell, logic) => {
    const [a, b] = operands(cell, widest(cell, ...sizing));
    return spoiled(logic, [operation(logic, a, b, isSigned(cell))].flat(), cell.word('A'), cell.word('B'));
  });

const parity = (logic: Logic, word: Word): Signal => word.reduce((a, b) => logic.xor(a, b), ZERO);
const negatedIf = (logic: Logic, when: Signal, word: Word): Word =>
  logic.choose(when, word, subtract(logic, filled(word.length, ZERO), word));

const division = (part: 'quotient' | 'remainder', floors: boolean): DeviceModel =>
  arithmetic('ABY', (logic, a, b, signed) => {
    const [aSign, bSign] = [a, b].map((word) => (signed ? word.at(-1)! : ZERO));
    const { quotient, remainder } = divide(logic, negatedIf(logic, aSign, a), negatedIf(logic, bSign, b));
    const signsDiffer = logic.xor(aSign, bSign);
    const cut = part === 'quotient' ? negatedIf(logic, signsDiffer, quotient) : negatedIf(logic, aSign, remainder);
    const floored = part === 'quotient' ? subtract(logic, cut, [ONE]) : add(logic, cut, b);
    const result = floors ? logic.choose(logic.and(signsDiffer, logic.any(remainder)), cut, floored) : cut;
    return logic.choose(logic.any(b), filled(a.length, UNKNOWN), result);
  });

const shift: DeviceModel = giving((cell, logic) => {
  const { type } = cell;
  const [width, amount, signed] = [widest(cell, 'A', 'Y'), cell.word('B'), cell.number('A_SIGNED') === 1];
  const word = type === '$shiftx' ? cell.word('A', width, UNKNOWN) : resized(cell.word('A'), width, signed);
  const fill = type === '$shiftx' ? UNKNOWN : type === '$sshr' && signed ? word.at(-1)! : ZERO;
  const direct = (type.endsWith('l') ? shiftedUp : shiftedDown)(logic, word, amount, fill);
  if (!type.startsWith('$shift') || !cell.number('B_SIGNED')) return spoiled(logic, direct, amount);
  const back = shiftedUp(logic, word, negatedIf(logic, ONE, amount), fill);
  return spoiled(logic, logic.choose(amount.at(-1)!, direct, back), amount);
});

const power: DeviceModel = giving((cell, logic) => {
  const exponent = cell.word('B');
  let square = resized(cell.word('A'), cell.widthOf('Y'), cell.number('A_SIGNED') === 1);
  let result = constant(1, square.length);
  for (const bit of exponent) {
    if (bit !== ZERO) result = logic.choose(bit, result, multiply(logic, result, square));
    square = multiply(logic, square, square);
  }
  const isNegative = cell.number('B_SIGNED') ? exponent.at(-1)! : ZERO;
  return spoiled(logic, logic.choose(isNegative, result, filled(result.length, UNKNOWN)), cell.word('A'), exponent);
});

const parallelMux: DeviceModel = giving((cell, logic) => {
  const [width, cases] = [cell.widthOf('Y'), cell.raw('B')];
  let [result, seen, clash] = [cell.raw('A'), ZERO, ZERO];
  cell.word('S').forEach((select, at) => {
    result = logic.choose(select, result, cases.slice(at * width, (at + 1) * width));
    [seen, clash] = [logic.or(seen, select), logic.or(clash, logic.and(seen, select))];
  });
  return logic.choose(clash, result, filled(width, UNKNOWN));
});

const alu: DeviceModel = (cell, logic) => {
  const [a, given] = operands(cell, cell.widthOf('Y'));
  const [b, carryIn] = [logic.choose(cell.bit('BI'), given, inverted(given)), cell.bit('CI')];
  const differs = a.map((bit, at) => logic.xor(bit, b[at]));
  cell.drive('X', differs);
  cell.drive('Y', spoiled(logic, add(logic, a, b, carryIn), a, b));
  cell.drive('CO', spoiled(logic, carries(logic, differs, a, carryIn), a, b));
};

interface Term {
  readonly factors: readonly Word[];
  readonly signed: boolean;
  readonly subtracts: boolean;
}

const numberIn = (digits: string): number => parseInt([...digits].reverse().join('') || '0', 2);

function configuredTerms(cell: Instance): Term[] {
  const [config, bits] = [cell.digits('CONFIG', cell.number('CONFIG_WIDTH')), [...cell.word('A')]];
  const size = numberIn(config.slice(0, 4));
  const terms: Term[] = cell.word('B').map((bit) => ({ factors: [[bit]], signed: false, subtracts: false }));
  for (let at = 4; at + 2 + 2 * size <= config.length; at += 2 + 2 * size) {
    const [a, b] = [at + 2, at + 2 + size].map((from) => bits.splice(0, numberIn(config.slice(from, from + size))));
    terms.push({ factors: b.length ? [a, b] : [a], signed: config[at] === '1', subtracts: config[at + 1] === '1' });
  }
  return terms;
}

function listedTerms(cell: Instance): Term[] {
  const listed = (count: number, ports: string[], negated: string): Term[] => {
    const bits = ports.map((port) => [...cell.word(port)]);
    const widths = ports.map((port) => cell.digits(`${port}_WIDTHS`, 16 * count));
    return Array.from({ length: count }, (_, at) => ({
      factors: bits.map((own, side) => own.splice(0, numberIn(widths[side].slice(16 * at, 16 * at + 16)))),
      signed: cell.digits(`${ports[0]}_SIGNED`, count)[at] === '1',
      subtracts: cell.digits(negated, count)[at] === '1',
    }));
  };
  return [
    ...listed(cell.number('NPRODUCTS'), ['A', 'B'], 'PRODUCT_NEGATED'),
    ...listed(cell.number('NADDENDS'), ['C'], 'ADDEND_NEGATED'),
  ];
}

const sumOfTerms = (termsOf: (cell: Instance) => Term[]): DeviceModel =>
  giving((cell, logic) => {
    const width = cell.widthOf('Y');
    let sum = filled(width, ZERO);
    for (const { factors, signed, subtracts } of termsOf(cell)) {
      const term = factors.map((word) => resized(word, width, signed)).reduce((a, b) => multiply(logic, a, b));
      sum = (subtracts ? subtract : add)(logic, sum, term);
    }
    return spoiled(logic, sum, cell.word('A'), cell.word('B'), cell.word('C'));
  });

const and = bitwise((logic, a, b) => logic.and(a, b));
const or = bitwise((logic, a, b) => logic.or(a, b));
const xor = bitwise((logic, a, b) => logic.xor(a, b));
const xnor = bitwise((logic, a, b) => not(logic.xor(a, b)));
const inverter = bitwise((_, a) => not(a));
const buffer = giving((cell) => resized(cell.raw('A'), cell.widthOf('Y'), isSigned(cell)));
const mux = giving((cell, logic) => logic.choose(cell.bit('S'), cell.raw('A'), cell.raw('B')));
const anyBit = giving((cell, logic) => logic.any(cell.word('A')));
const equality = (flip: Signal): DeviceModel =>
  giving((cell, logic) => {
    const [a, b] = operands(cell, widest(cell, 'A', 'B'));
    return equal(logic, a, b) ^ flip;
  });
const tristate = (enable: string): DeviceModel =>
  giving((cell, logic) => cell.raw('A').map((bit) => logic.tristate(cell.bit(enable), bit)));

export const OPERATORS: DeviceModels = {
  $pos: buffer,
  $buf: buffer,
  $not: inverter,
  $and: and,
  $or: or,
  $xor: xor,
  $xnor: xnor,
  $mux: mux,
  $_BUF_: buffer,
  $_NOT_: inverter,
  $_AND_: and,
  $_OR_: or,
  $_XOR_: xor,
  $_XNOR_: xnor,
  $_MUX_: mux,
  $_NAND_: bitwise((logic, a, b) => not(logic.and(a, b))),
  $_NOR_: bitwise((logic, a, b) => not(logic.or(a, b))),
  $_ANDNOT_: bitwise((logic, a, b) => logic.and(a, not(b))),
  $_ORNOT_: bitwise((logic, a, b) => logic.or(a, not(b))),
  $tribuf: tristate('EN'),
  $_TBUF_: tristate('E'),
  $reduce_and: giving((cell, logic) => logic.all(cell.word('A'))),
  $reduce_or: anyBit,
  $reduce_bool: anyBit,
  $reduce_xor: giving((cell, logic) => parity(logic, cell.word('A'))),
  $reduce_xnor: giving((cell, logic) => not(parity(logic, cell.word('A')))),
  $logic_not: giving((cell, logic) => not(logic.any(cell.word('A')))),
  $logic_and: giving((cell, logic) => logic.and(logic.any(cell.word('A')), logic.any(cell.word('B')))),
  $logic_or: giving((cell, logic) => logic.any([...cell.word('A'), ...cell.word('B')])),
  $eq: equality(ZERO),
  $eqx: equality(ZERO),
  $ne: equality(ONE),
  $nex: equality(ONE),
  $lt: arithmetic('AB', less),
  $gt: arithmetic('AB', (logic, a, b, signed) => less(logic, b, a, signed)),
  $le: arithmetic('AB', (logic, a, b, signed) => not(less(logic, b, a, signed))),
  $ge: arithmetic('AB', (logic, a, b, signed) => not(less(logic, a, b, signed))),
  $neg: arithmetic('Y', (logic, a) => negatedIf(logic, ONE, a)),
  $add: arithmetic('Y', (logic, a, b) => add(logic, a, b)),
  $sub: arithmetic('Y', subtract),
  $mul: arithmetic('Y', multiply),
  $div: division('quotient', false),
  $mod: division('remainder', false),
  $divfloor: division('quotient', true),
  $modfloor: division('remainder', true),
  $pow: power,
  ...Object.fromEntries(['$shl', '$sshl', '$shr', '$sshr', '$shift', '$shiftx'].map((type) => [type, shift])),
  $pmux: parallelMux,
  $bmux: giving((cell, logic) => {
    const [width, entries] = [cell.widthOf('Y'), cell.word('A')];
    const column = (at: number): Word => entries.filter((_, index) => index % width === at);
    return Array.from({ length: width }, (_, at) => logic.pick(column(at), cell.word('S')));
  }),
  $bwmux: giving((cell, logic) => {
    const [a, b] = [cell.word('A'), cell.word('B')];
    return cell.word('S').map((select, at) => logic.mux(select, a[at], b[at]));
  }),
  $demux: giving((cell, logic) =>
    cell
      .word('S')
      .reduce(
        (word: Word, select) => [not(select), select].flatMap((side) => word.map((bit) => logic.and(side, bit))),
        cell.word('A'),
      ),
  ),
  $lut: giving((cell, logic) => logic.pick(cell.constants('LUT', 2 ** cell.widthOf('A')), cell.word('A'))),
  $concat: giving((cell) => [...cell.raw('A'), ...cell.raw('B')]),
  $slice: giving((cell) => cell.raw('A').slice(cell.number('OFFSET'))),
  $alu: alu,
  $fa(cell, logic) {
    const [a, b, c] = ['A', 'B', 'C'].map((port) => cell.word(port));
    const sums = a.map((bit, at) => add(logic, [bit, ZERO], [b[at]], c[at]));
    for (const [place, port] of ['Y', 'X'].entries())
      cell.drive(
        port,
        sums.map((sum) => sum[place]),
      );
  },
  $lcu(cell, logic) {
    const generates = cell.word('G');
    const passes = cell.word('P').map((bit, at) => logic.and(bit, not(generates[at])));
    cell.drive('CO', carries(logic, passes, generates, cell.bit('CI')));
  },
  $macc: sumOfTerms(configuredTerms),
  $macc_v2: sumOfTerms(listedTerms),
};
