/** DSP48E1 and its successors, as the block diagrams of UG479 and UG579 draw them. Every mode pin may be a signal. */
import { range } from '../../../src/collections.js';
import type { DeviceModel, Instance } from '../../../src/fabric/device/device.js';
import { type Logic, not, ONE, type Signal, UNKNOWN, type Word, ZERO } from '../../../src/fabric/device/logic.js';
import { add, filled, multiply, resized } from '../../../src/fabric/device/words.js';
import { pinOf, pinsOf } from './pins.js';

export interface Slice {
  /** The widths of the multiplier's operands, and of P. Ports A and B together are as wide as P. */
  readonly a: number;
  readonly b: number;
  readonly p: number;
  /** By how many bits a cascade can be shifted down. */
  readonly shift: number;
}

/** The values of text parameters that the model holds for. The first is the default. */
const MODELLED = {
  AUTORESET_PATDET: ['NO_RESET'],
  SEL_MASK: ['MASK', 'C'],
  USE_SIMD: ['ONE48', 'ONE58', 'TWO24', 'FOUR12'],
  USE_WIDEXOR: ['FALSE'],
  DSP_MODE: ['INT24'],
  RESET_MODE: ['SYNC'],
};
const LANES: Readonly<Record<string, number>> = { TWO24: 2, FOUR12: 4 };
const CARRY_OUTPUTS = 4;

interface Total {
  readonly sum: Word;
  /** As the port CARRYOUT has them. */
  readonly carries: Word;
}

class Block {
  constructor(
    private readonly cell: Instance,
    private readonly logic: Logic,
    private readonly size: Slice,
  ) {}

  private register(data: Word, enable: string, reset: string): Word {
    const { cell } = this;
    const value = filled(data.length, ZERO);
    return this.logic.register({
      clock: pinOf(cell, 'CLK'),
      data,
      enable: cell.bit(`CE${enable}`),
      reset: { when: pinOf(cell, `RST${reset}`), value },
      initial: value,
    });
  }

  private stage(data: Word, name: string, enable = name, reset = enable): Word {
    return this.cell.number(`${name}REG`, 1) ? this.register(data, enable, reset) : data;
  }

  private input(port: string, width: number, enable = port, reset = enable): Word {
    return this.stage(pinsOf(this.cell, port, width), port, enable, reset);
  }

  /** What the first and the second register of A or B give. */
  private pipeline(port: 'A' | 'B', width: number): [Word, Word] {
    const { cell } = this;
    const source = cell.word(cell.text(`${port}_INPUT`) === 'CASCADE' ? `${port}CIN` : port, width);
    const depth = cell.number(`${port}REG`, 1);
    const first = depth ? this.register(source, `${port}1`, port) : source;
    const second = depth ? this.register(depth === 2 ? first : source, `${port}2`, port) : source;
    cell.drive(`${port}COUT`, depth === 2 && cell.number(`${port}CASCREG`, 1) === 1 ? first : second);
    return [first, second];
  }

  /** One of the words. Where none is given, the mode is not allowed. */
  private select(index: Word, words: readonly (Word | undefined)[]): Word {
    return words[0]!.map((_, at) =>
      this.logic.pick(
        words.map((word) => word?.[at] ?? UNKNOWN),
        index,
      ),
    );
  }

  private flipped(word: Word, when: Signal): Word {
    return word.map((bit) => this.logic.xor(when, bit));
  }

  private factors([a1, a2]: Word[], [b1, b2]: Word[]): [Word, Word] {
    const { cell, logic, size } = this;
    const [takesA1, closes, takesD, subtracts, takesB1] = this.input('INMODE', 5);
    const gated = (word: Word, open: Signal): Word => word.map((bit) => logic.and(open, bit));
    const addsB = cell.text('PREADDINSEL') === 'B';
    const a = gated(logic.choose(takesA1, a2, a1).slice(0, size.a), addsB ? ONE : not(closes));
    const b = gated(logic.choose(takesB1, b2, b1), addsB ? not(closes) : ONE);
    const preSum = (): Word => {
      const other = this.flipped(resized(addsB ? b : a, size.a, true), subtracts);
      return this.stage(add(logic, gated(this.input('D', size.a), takesD), other, subtracts), 'AD', 'AD', 'D');
    };
    return [
      cell.text('USE_DPORT') === 'TRUE' || cell.text('AMULTSEL') === 'AD' ? preSum() : a,
      cell.text('BMULTSEL') === 'AD' ? preSum().slice(0, size.b) : b,
    ];
  }

  private product(a: Word, b: Word): Word {
    const width = a.length + b.length;
    const negates = this.logic.any(this.cell.word('NEGATE'));
    if (this.cell.text('USE_MULT') === 'NONE' || negates !== ZERO) return filled(width, UNKNOWN);
    return this.stage(multiply(this.logic, resized(a, width, true), resized(b, width, true)), 'M');
  }

  private added(words: readonly Word[], carryIn: Signal): Total {
    const lanes = LANES[this.cell.text('USE_SIMD')] ?? 1;
    const width = this.size.p / lanes;
    const [first = filled(this.size.p, ZERO), ...rest] = words.filter((word) => word.some((bit) => bit !== ZERO));
    const totals = range(lanes).map((lane) => {
      const part = (word: Word): Word => [...word.slice(lane * width, (lane + 1) * width), ZERO];
      const carry = lane ? ZERO : carryIn;
      const others = rest.length || carry === ZERO ? rest.map(part) : [[]];
      return others.reduce((sum, word, at) => add(this.logic, sum, word, at ? ZERO : carry), part(first));
    });
    return {
      sum: totals.flatMap((total) => total.slice(0, width)),
      carries: totals.flatMap((total) => [...filled(CARRY_OUTPUTS / lanes - 1, UNKNOWN), total[width]]),
    };
  }

  private arithmetic([w, x, y, z]: Word[], carryIn: Signal): Total & { readonly cascade: Signal } {
    const { logic } = this;
    const [negatesZ, negatesAll, isLogic, isMajority] = this.input('ALUMODE', 4);
    const third = this.flipped(z, negatesZ);
    const { sum, carries } = this.added([w, x, y, third], carryIn);
    const differs = x.map((bit, at) => logic.xor(y[at], bit));
    const parity = differs.map((bit, at) => logic.xor(bit, third[at]));
    const majority = differs.map((bit, at) => logic.mux(bit, y[at], third[at]));
    return {
      sum: this.flipped(this.select([isLogic, isMajority], [sum, parity, undefined, majority]), negatesAll),
      carries: this.flipped(carries, logic.and(negatesZ, negatesAll)),
      cascade: carries[CARRY_OUTPUTS - 1],
    };
  }

  private detect(sum: Word, c: Word): void {
    const { cell, logic } = this;
    const { length } = sum;
    const pattern = cell.text('SEL_PATTERN') === 'C' ? c : cell.constants('PATTERN', length);
    const usual = [...filled(length - 2, ONE), ZERO, ZERO];
    const given = cell.cell.parameters?.MASK === undefined ? usual : cell.constants('MASK', length);
    const mask = cell.text('SEL_MASK') === 'C' ? c : given;
    const matches = [ONE, ZERO].map((flip) =>
      logic.all(sum.map((bit, at) => logic.or(mask[at], logic.xor(pattern[at], bit) ^ flip))),
    );
    const now = this.stage(cell.text('USE_PATTERN_DETECT') === 'PATDET' ? matches : [UNKNOWN, UNKNOWN], 'P');
    const before = cell.number('PREG', 1) ? this.stage(now, 'P') : [UNKNOWN, UNKNOWN];
    const matchesNeither = not(logic.any(now));
    ['PATTERNDETECT', 'PATTERNBDETECT'].forEach((port, at) => cell.drive(port, now[at]));
    ['OVERFLOW', 'UNDERFLOW'].forEach((port, at) => cell.drive(port, logic.and(before[at], matchesNeither)));
  }

  build(): void {
    const { cell, logic, size } = this;
    const [a, b] = [this.pipeline('A', size.p - size.b), this.pipeline('B', size.b)];
    const factors = this.factors(a, b);
    const product = resized(this.product(...factors), size.p, true);
    const c = this.input('C', size.p);
    const cascade = cell.word('PCIN', size.p);
    // The result and its carry, as far as a register lets the adder read them.
    const loop = range(size.p + 1).map(() => (cell.number('PREG', 1) ? logic.net() : UNKNOWN));
    const [own, ownCarry] = [loop.slice(0, size.p), loop[size.p]];
    const shifted = (word: Word): Word => resized(word.slice(size.shift), size.p, true);
    const zeros = filled(size.p, ZERO);

    const opmode = this.input('OPMODE', 9, 'CTRL');
    const operands = [
      this.select(cell.widthOf('OPMODE') > 7 ? opmode.slice(7) : [], [zeros, own, cell.constants('RND', size.p), c]),
      // The product comes in two parts, through X and Y. Here X has all of it.
      this.select(opmode.slice(0, 2), [zeros, product, own, [...b[1], ...a[1]]]),
      this.select(opmode.slice(2, 4), [zeros, zeros, filled(size.p, ONE), c]),
      this.select(opmode.slice(4, 7), [zeros, cascade, own, c, undefined, shifted(cascade), shifted(own)]),
    ];
    const sameSigns = not(logic.xor(factors[0].at(-1)!, factors[1].at(-1)!));
    const [sign, ownSign] = [cascade[size.p - 1], own[size.p - 1]];
    const carryIn = logic.pick(
      [
        ...this.input('CARRYIN', 1, 'CARRYIN', 'ALLCARRYIN'),
        ...[not(sign), cell.bit('CARRYCASCIN'), sign, ownCarry, not(ownSign)],
        ...this.stage([sameSigns], 'M', 'M', 'ALLCARRYIN'),
        ownSign,
      ],
      this.input('CARRYINSEL', 3, 'CTRL'),
    );

    const total = this.arithmetic(operands, carryIn);
    const result = this.stage([...total.sum, total.cascade], 'P');
    if (cell.number('PREG', 1)) loop.forEach((net, at) => logic.drive(net, result[at]));
    for (const port of ['P', 'PCOUT']) cell.drive(port, result.slice(0, size.p));
    cell.drive('CARRYCASCOUT', result[size.p]);
    cell.drive('CARRYOUT', this.stage(total.carries, 'P'));
    cell.drive('MULTSIGNOUT', UNKNOWN);
    this.detect(total.sum, c);
  }
}

export const dspSlice =
  (size: Slice): DeviceModel =>
  (cell, logic) => {
    if (Object.entries(MODELLED).some(([name, values]) => !values.includes(cell.text(name, values[0])))) return false;
    new Block(cell, logic, size).build();
  };
