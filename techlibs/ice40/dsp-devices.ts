/**
 * SB_MAC16 for the final check, after the block diagram of Lattice's TN1295: four products of bytes, their sum, and two
 * adders of 16 bits. NEG_TRIGGER does not reach the bitstream, so the registers always load on the rising edge.
 */
import type { DeviceModel, Instance } from '../../src/fabric/device/device.js';
import { type Logic, not, ONE, type Signal, UNKNOWN, type Word, ZERO } from '../../src/fabric/device/logic.js';
import { add, filled, multiply, resized } from '../../src/fabric/device/words.js';

type Half = 'TOP' | 'BOT';

interface Products {
  readonly TOP: Word;
  readonly BOT: Word;
  readonly whole: Word;
}

interface AdderInputs {
  /** What the setting LOWERINPUT chooses from. */
  readonly lower: readonly Word[];
  readonly addend: Word;
  /** What CARRYSELECT chooses with the values 2 and 3. */
  readonly carries: readonly [Signal, Signal];
}

interface Adder {
  /** The adder's output before and behind its register. */
  readonly results: readonly [Word, Word];
  readonly carries: readonly [Signal, Signal];
  readonly sign: Signal;
}

class Block {
  constructor(
    private readonly cell: Instance,
    private readonly logic: Logic,
  ) {}

  private register(width: number, data: Word | ((own: Word) => Word), reset: string, hold: Signal = ZERO): Word {
    const { cell, logic } = this;
    const zeros = filled(width, ZERO);
    return logic.register({
      clock: cell.bit('CLK'),
      data,
      enable: logic.and(cell.bit('CE', ONE), not(hold)),
      overrides: [{ when: cell.bit(reset), value: zeros }],
      initial: zeros,
    });
  }

  private staged(word: Word, setting: string, half: Half, hold?: Signal): Word {
    return this.cell.number(setting) ? this.register(word.length, word, `IRST${half}`, hold) : word;
  }

  input(port: string, half: Half): Word {
    return this.staged(this.cell.word(port, 16), `${port}_REG`, half, this.cell.bit(`${port}HOLD`));
  }

  products(a: Word, b: Word): Products {
    const { cell, logic } = this;
    const [isSplit, aIsSigned, bIsSigned] = ['MODE_8x8', 'A_SIGNED', 'B_SIGNED'].map((name) => cell.number(name) > 0);
    const bytes = (word: Word, isSigned: boolean): Word[] => [
      resized(word.slice(0, 8), 16, isSigned && isSplit),
      resized(word.slice(8), 16, isSigned),
    ];
    const [[aLow, aHigh], [bLow, bHigh]] = [bytes(a, aIsSigned), bytes(b, bIsSigned)];
    const TOP = this.staged(multiply(logic, aHigh, bHigh), 'TOP_8x8_MULT_REG', 'TOP');
    const BOT = this.staged(multiply(logic, aLow, bLow), 'BOT_8x8_MULT_REG', 'BOT');
    if (isSplit) return { TOP, BOT, whole: filled(32, UNKNOWN) };
    const crossed = (x: Word, y: Word, half: Half, isSigned: boolean): Word =>
      resized(this.staged(multiply(logic, x, y), 'PIPELINE_16x16_MULT_REG1', half), 24, isSigned);
    const middle = add(logic, crossed(aLow, bHigh, 'TOP', bIsSigned), crossed(aHigh, bLow, 'BOT', aIsSigned));
    const sum = [...BOT.slice(0, 8), ...add(logic, [...BOT.slice(8), ...TOP], middle)];
    return { TOP, BOT, whole: this.staged(sum, 'PIPELINE_16x16_MULT_REG2', 'BOT') };
  }

  /** It subtracts the lower input from the upper one by adding it to the complement, and inverting the sum. */
  adder(half: Half, { lower, addend, carries }: AdderInputs): Adder {
    const { cell, logic } = this;
    const setting = (name: string): number => cell.number(`${half}ADDSUB_${name}`);
    const subtracts = cell.bit(`ADDSUB${half}`);
    const turned = (word: Word): Word => word.map((bit) => logic.xor(subtracts, bit));
    const operand = lower[setting('LOWERINPUT')];
    let [next, carry]: [Word, Signal] = [[], ZERO];
    const nextOf = (own: Word): Word => {
      const upper = turned(setting('UPPERINPUT') ? addend : own);
      const sum = add(logic, [...upper, ZERO], operand, [ZERO, ONE, ...carries][setting('CARRYSELECT')]);
      [next, carry] = [logic.choose(cell.bit(`OLOAD${half}`), turned(sum.slice(0, 16)), addend), sum[16]];
      return next;
    };
    const held = this.register(16, nextOf, `ORST${half}`, cell.bit(`OHOLD${half}`));
    return { results: [next, held], carries: [carry, logic.xor(subtracts, carry)], sign: operand[15] };
  }
}

export const mac16Device: DeviceModel = (cell, logic) => {
  const block = new Block(cell, logic);
  const [a, b] = [block.input('A', 'TOP'), block.input('B', 'BOT')];
  const products = block.products(a, b);
  const [low, high] = [products.whole.slice(0, 16), products.whole.slice(16)];
  const bottom = block.adder('BOT', {
    lower: [b, products.BOT, low, filled(16, cell.bit('SIGNEXTIN'))],
    addend: block.input('D', 'BOT'),
    carries: [cell.bit('ACCUMCI'), cell.bit('CI')],
  });
  const top = block.adder('TOP', {
    lower: [a, products.TOP, high, filled(16, bottom.sign)],
    addend: block.input('C', 'TOP'),
    carries: bottom.carries,
  });
  const chosen = (half: Half, { results }: Adder, whole: Word): Word =>
    [...results, products[half], whole][cell.number(`${half}OUTPUT_SELECT`)];
  cell.drive('O', [...chosen('BOT', bottom, low), ...chosen('TOP', top, high)]);
  cell.drive('ACCUMCO', top.carries[0]);
  cell.drive('CO', top.carries[1]);
  cell.drive('SIGNEXTOUT', top.sign);
};
