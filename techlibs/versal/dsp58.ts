/** DSP58 without its registers: a signed 27x24 product plus nothing, C, PCIN, or PCIN shifted down by 23. */
import { constantNets } from '../../src/fabric/models.js';
import type { DspModel } from '../../src/fabric/target.js';
import { resized } from '../../src/logic/terms.js';
import type { Values } from '../../src/netlist/types.js';
import { binary, netsAt } from '../../src/netlist/values.js';
import { DELAY } from './cells.js';

export const WIDTH = { a: 27, b: 24, portA: 34, result: 58, opmode: 9 };
const SHIFT = 23;
export const OPMODE = { product: 0b000_0101, cascade: 0b001_0101, addend: 0b011_0101, shiftedCascade: 0b101_0101 };

export const REGISTERS = 'A B C D AD M P ACASC BCASC ALUMODE CARRYIN CARRYINSEL INMODE OPMODE'
  .split(' ')
  .map((name) => `${name}REG`);
export const MODES = {
  DSP_MODE: 'INT24',
  A_INPUT: 'DIRECT',
  B_INPUT: 'DIRECT',
  AMULTSEL: 'A',
  BMULTSEL: 'B',
  USE_MULT: 'MULTIPLY',
  USE_SIMD: 'ONE58',
};
const PARAMETERS: Values = { ...MODES, ...Object.fromEntries(REGISTERS.map((name) => [name, binary(0)])) };

/** Ports that change the arithmetic unless they are 0, with their widths. */
export const MODE_PORTS = { ALUMODE: 4, INMODE: 5, NEGATE: 3, CARRYINSEL: 3, CARRYIN: 1 };
/** All the ports that are tied to 0. */
export const TIED_PORTS: Record<string, number> = {
  ...MODE_PORTS,
  D: WIDTH.a,
  CLK: 1,
  ASYNC_RST: 1,
  ...Object.fromEntries([
    ...'A1 A2 AD ALUMODE B1 B2 C CARRYIN CTRL D INMODE M P'.split(' ').map((name) => [`CE${name}`, 1]),
    ...'A ALLCARRYIN ALUMODE B C CTRL D INMODE M P'.split(' ').map((name) => [`RST${name}`, 1]),
  ]),
};

export const dsp58: DspModel = {
  unsigned: [WIDTH.a - 1, WIDTH.b - 1],
  signed: [WIDTH.a, WIDTH.b],
  cascadeShifts: [0, SHIFT],
  addendWidth: WIDTH.result,
  resultWidth: WIDTH.result,
  delay: DELAY.route + DELAY.dsp,
  cascadeDelay: DELAY.dsp / 2,
  is: (cell) => cell.type === 'DSP58',
  make(draft, { a, b, addend, cascade }) {
    const mode = cascade ? (cascade.shift ? 'shiftedCascade' : 'cascade') : addend ? 'addend' : 'product';
    const inputs = {
      A: resized(a, WIDTH.portA),
      B: resized(b, WIDTH.b),
      C: resized(addend ?? { bits: [], signed: false }, WIDTH.result),
      OPMODE: constantNets(OPMODE[mode], WIDTH.opmode),
      ...Object.fromEntries(Object.entries(TIED_PORTS).map(([port, width]) => [port, constantNets(0, width)])),
      ...(cascade && { PCIN: netsAt(cascade.from, 'PCOUT') }),
    };
    const [P, PCOUT] = [draft.nets.word(WIDTH.result), draft.nets.word(WIDTH.result)];
    return draft.add('DSP58', { ...PARAMETERS }, inputs, { P, PCOUT });
  },
};
