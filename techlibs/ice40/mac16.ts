/** SB_MAC16 of the UltraPlus parts, without its registers: A * B + {C, D}. */
import type { DspModel } from '../../src/fabric/target.js';
import { resized } from '../../src/logic/terms.js';
import { binary } from '../../src/netlist/values.js';
import { BLOCK_DELAY } from './mac16-model.js';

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

export const mac16: DspModel = {
  unsigned: [16, 16],
  signed: [16, 16],
  cascadeShifts: [],
  addendWidth: 33,
  resultWidth: 32,
  delay: BLOCK_DELAY + 1,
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
