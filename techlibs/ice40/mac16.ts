/** SB_MAC16 of the UltraPlus parts, without its registers: A * B + {C, D}. */
import { constantAt, hasParameters } from '../../src/fabric/models.js';
import type { DspModel, Primitive } from '../../src/fabric/target.js';
import { resized } from '../../src/logic/terms.js';
import { binary, netsAt, parameter } from '../../src/netlist/values.js';

const halves = (name: string, value: number, width: number): Record<string, string> => ({
  [`TOP${name}`]: binary(value, width),
  [`BOT${name}`]: binary(value, width),
});

const UNREGISTERED = [
  'A_REG',
  'B_REG',
  'C_REG',
  'D_REG',
  'TOP_8x8_MULT_REG',
  'BOT_8x8_MULT_REG',
  'PIPELINE_16x16_MULT_REG1',
  'PIPELINE_16x16_MULT_REG2',
];

const MODE: Record<string, string> = {
  ...Object.fromEntries([...UNREGISTERED, 'MODE_8x8'].map((name) => [name, '0'])),
  ...halves('ADDSUB_LOWERINPUT', 2, 2),
  ...halves('ADDSUB_UPPERINPUT', 1, 1),
  TOPADDSUB_CARRYSELECT: binary(2, 2),
  BOTADDSUB_CARRYSELECT: binary(0, 2),
};
const PRODUCT = halves('OUTPUT_SELECT', 3, 2);
const PRODUCT_PLUS_ADDEND = halves('OUTPUT_SELECT', 0, 2);

const MODE_PINS = ['OLOADTOP', 'OLOADBOT', 'ADDSUBTOP', 'ADDSUBBOT'];
const IDLE_PINS = [
  'CLK',
  'CE',
  'AHOLD',
  'BHOLD',
  'CHOLD',
  'DHOLD',
  'IRSTTOP',
  'IRSTBOT',
  'ORSTTOP',
  'ORSTBOT',
  'OHOLDTOP',
  'OHOLDBOT',
  'CI',
];

/** An assumed figure: nextpnr has no timing for the block without its registers. */
const DELAY = 5;

export const mac16Primitive: Primitive = {
  form(cell) {
    const adds = hasParameters(cell, PRODUCT_PLUS_ADDEND);
    if (
      !hasParameters(cell, MODE) ||
      !(adds || hasParameters(cell, PRODUCT)) ||
      MODE_PINS.some((port) => constantAt(cell, port) !== 0)
    )
      return undefined;
    const factors = ['A', 'B'].map((port) => ({
      bits: netsAt(cell, port),
      signed: parameter(cell, `${port}_SIGNED`) === 1,
    }));
    // The result wraps at 32 bits, so the addend may be read as signed.
    const addend = { bits: [...netsAt(cell, 'D'), ...netsAt(cell, 'C')], signed: true };
    return {
      output: netsAt(cell, 'O'),
      summands: [{ weight: 1n, words: factors }, ...(adds ? [{ weight: 1n, words: [addend] }] : [])],
    };
  },
  formDelay: () => DELAY,
};

export const mac16: DspModel = {
  unsigned: [16, 16],
  signed: [16, 16],
  cascadeShifts: [],
  addendWidth: 33,
  resultWidth: 32,
  delay: DELAY + 1,
  cascadeDelay: 0,
  is: (cell) => cell.type === 'SB_MAC16',
  make(draft, { a, b, addend }) {
    const sum = resized(addend ?? { bits: [], signed: false }, 32);
    return draft.add(
      'SB_MAC16',
      {
        ...MODE,
        ...(addend ? PRODUCT_PLUS_ADDEND : PRODUCT),
        A_SIGNED: String(Number(a.signed)),
        B_SIGNED: String(Number(b.signed)),
      },
      {
        A: resized(a, 16),
        B: resized(b, 16),
        C: sum.slice(16),
        D: sum.slice(0, 16),
        ...Object.fromEntries([...MODE_PINS, ...IDLE_PINS].map((port) => [port, 0])),
      },
      { O: draft.nets.word(32) },
    );
  },
};
