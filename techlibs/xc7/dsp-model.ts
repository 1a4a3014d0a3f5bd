/**
 * What a DSP48E1, DSP48E2 or DSP58 computes, decoded field by field as AMD's user guides give them.
 * It shares no table with the code that sets a block up, so that the proof catches a wrong setting.
 */
import { range } from '../../src/collections.js';
import { constantAt } from '../../src/fabric/models.js';
import type { Primitive } from '../../src/fabric/primitive.js';
import { Unfolding } from '../../src/fabric/unfolding.js';
import { type Cell, netsAt } from '../../src/netlist/cell.js';
import type { Form } from '../../src/netlist/forms.js';
import type { Net } from '../../src/netlist/logic/fn.js';
import type { Word } from '../../src/netlist/logic/terms.js';
import type { NetSource } from '../../src/netlist/nets.js';
import { numberOf, textOf } from '../../src/netlist/values.js';
import { dspTiming } from './dsp-timing.js';

const SIZES: Readonly<Record<string, { a: number; b: number; result: number; shift: number }>> = {
  DSP48E1: { a: 25, b: 18, result: 48, shift: 17 },
  DSP48E2: { a: 27, b: 18, result: 48, shift: 17 },
  DSP58: { a: 27, b: 24, result: 58, shift: 23 },
};

/** Each of these is 1 unless it is set. */
const DATA_STAGES = ['AREG', 'BREG', 'CREG', 'DREG', 'ADREG', 'MREG', 'PREG'];
const CONTROL_STAGES = ['ALUMODEREG', 'CARRYINREG', 'CARRYINSELREG', 'INMODEREG', 'OPMODEREG'];

/** The texts under which A and B come from their ports, and the adder is one word. */
const KNOWN_TEXTS: Readonly<Record<string, RegExp>> = {
  A_INPUT: /^DIRECT$/,
  B_INPUT: /^DIRECT$/,
  USE_DPORT: /^(TRUE|FALSE)$/,
  AMULTSEL: /^AD?$/,
  BMULTSEL: /^B$/,
  USE_MULT: /^MULTIPLY$/,
  USE_SIMD: /^ONE[45]8$/,
  DSP_MODE: /^INT24$/,
};

/** By the Z field of OPMODE. */
const ADDENDS = ['nothing', 'cascade', 'result', 'C', undefined, 'shifted cascade'] as const;

interface Mode {
  readonly addend: NonNullable<(typeof ADDENDS)[number]>;
  /** A net that switches the Z field between 0 and that addend. */
  readonly gate: Net;
  readonly preAdder?: '$add' | '$sub';
}

const depthOf = (cell: Cell, stage: string): number => numberOf(cell.parameters?.[stage] ?? 1);

function modeOf(cell: Cell): Mode | undefined {
  const { parameters = {}, connections } = cell;
  const controls = ['ALUMODE', 'CARRYINSEL', 'CARRYIN', ...(connections.NEGATE ? ['NEGATE'] : [])];
  const isKnown =
    CONTROL_STAGES.every((stage) => depthOf(cell, stage) === 0) &&
    ['A', 'B'].every((port) => Math.sign(depthOf(cell, `${port}REG`)) === Math.sign(depthOf(cell, `${port}CASCREG`))) &&
    Object.entries(parameters).every(([name, value]) => /REG$/.test(name) || KNOWN_TEXTS[name]?.test(textOf(value))) &&
    controls.every((port) => constantAt(cell, port) === 0);
  const opmode = netsAt(cell, 'OPMODE');
  // The product comes in two halves, through the X and Y selects.
  const multiplies = opmode.slice(0, 4).join('') === '1010' && !opmode.slice(7).some(Boolean);
  const field = opmode.slice(4, 7);
  const [gate = 1, ...others] = new Set(field.filter(Boolean));
  const addend = ADDENDS[field.reduce((code, net, place) => code + (net ? 2 ** place : 0), 0)];
  const usesD = textOf(parameters.USE_DPORT) === 'TRUE' || textOf(parameters.AMULTSEL) === 'AD';
  const inmode = constantAt(cell, 'INMODE');
  const preAdder = !usesD ? undefined : inmode === 0b00100 ? '$add' : inmode === 0b01100 ? '$sub' : undefined;
  const isLoop = addend === 'result' && !depthOf(cell, 'PREG');
  if (!isKnown || !multiplies || !addend || others.length || isLoop || (usesD ? !preAdder : inmode !== 0))
    return undefined;
  return { addend, gate, preAdder };
}

function form(cell: Cell): Form | undefined {
  const mode = modeOf(cell);
  if (!mode || mode.preAdder || DATA_STAGES.some((stage) => depthOf(cell, stage))) return undefined;
  const { a, b, shift } = SIZES[cell.type];
  const signed = (port: string, from = 0, to?: number): Word => ({
    bits: netsAt(cell, port).slice(from, to),
    signed: true,
  });
  const addend = mode.addend === 'C' ? signed('C') : signed('PCIN', mode.addend === 'cascade' ? 0 : shift);
  const gate = mode.gate > 1 ? [{ bits: [mode.gate], signed: false }] : [];
  const terms = [[signed('A', 0, a), signed('B', 0, b)], ...(mode.addend === 'nothing' ? [] : [[addend, ...gate]])];
  return { output: netsAt(cell, 'P'), summands: terms.map((words) => ({ weight: 1n, words })) };
}

function unfold(cell: Cell, nets: NetSource): Cell[] | undefined {
  const mode = modeOf(cell);
  if (!mode) return undefined;
  const size = SIZES[cell.type];
  const inside = new Unfolding(nets, cell);
  // Of two registers on one input, a single one is the second.
  const staged = (word: Word, stage: string, reset = stage, enables = [stage]): Word =>
    enables
      .slice(enables.length - depthOf(cell, `${stage}REG`))
      .reduce(
        (held, enable) =>
          inside.register(held, {
            clock: inside.pin('CLK'),
            enable: inside.pin(`CE${enable}`),
            reset: inside.pin(`RST${reset}`),
          }),
        word,
      );
  const a = staged(inside.input('A', size.a), 'A', 'A', ['A1', 'A2']);
  const b = staged(inside.input('B', size.b), 'B', 'B', ['B1', 'B2']);
  const factor = mode.preAdder
    ? staged(inside.compute(mode.preAdder, staged(inside.input('D', size.a), 'D'), a, size.a), 'AD', 'D')
    : a;
  const product = staged(inside.compute('$mul', factor, b, size.a + size.b), 'M');
  const addendOf = (): Word => {
    if (mode.addend === 'C') return staged(inside.input('C', size.result), 'C');
    const { bits } = inside.input(mode.addend === 'result' ? 'P' : 'PCIN', mode.addend === 'nothing' ? 0 : size.result);
    return { bits: bits.slice(mode.addend === 'shifted cascade' ? size.shift : 0), signed: true };
  };
  const result = staged(inside.compute('$add', product, inside.gated(mode.gate, addendOf()), size.result), 'P');
  for (const port of ['P', 'PCOUT']) inside.drive(netsAt(cell, port), result);
  return inside.cells;
}

export const blockPrimitive = (delay: number): Primitive => ({
  form,
  unfold,
  timing: (cell) => (modeOf(cell) ? undefined : dspTiming(cell, delay)),
  gates: (cell) =>
    range(cell.width('PCOUT')).map((index) => ({
      output: { port: 'PCOUT', index },
      inputs: [{ port: 'P', index, delay: 0 }],
      logic: (row) => row,
    })),
  formDelay: (port) => (['PCIN', 'C', 'OPMODE'].includes(port) ? delay / 2 : delay),
});

/** The same as statements of a simulation model, where `known` tells whether all else is set as above. Otherwise P is x. */
export function blockBehaviour(type: string): string {
  const { a, b, result, shift } = SIZES[type];
  const register = (name: string, width: number, input: string, reset: string): string =>
    `  reg signed [${width - 1}:0] held${name} = 0;
  always @(posedge CLK) if (RST${reset}) held${name} <= 0; else if (CE${name}) held${name} <= ${input};`;
  const staged = (name: string, width: number, input: string, reset = name, when = `${name}REG`): string =>
    `${register(name, width, input, reset)}
  wire signed [${width - 1}:0] after${name} = ${when} ? held${name} : $signed(${input});`;
  return [
    ...(['A', 'B'] as const).flatMap((port) => {
      const width = port === 'A' ? a : b;
      return [
        staged(`${port}1`, width, `${port}[${width - 1}:0]`, port, `${port}REG == 2`),
        staged(`${port}2`, width, `after${port}1`, port, `${port}REG`),
      ];
    }),
    staged('C', result, 'C'),
    staged('D', a, 'D'),
    `  wire signed [${a - 1}:0] preSum = INMODE[3] ? afterD - afterA2 : afterD + afterA2;`,
    staged('AD', a, 'preSum', 'D'),
    `  wire signed [${a + b - 1}:0] product = (AMULTSEL == "AD" ? afterAD : afterA2) * afterB2;`,
    staged('M', a + b, 'product'),
    `  wire [2:0] z = OPMODE[6:4];
  wire signed [${result - 1}:0] total;
  wire signed [${result - 1}:0] shifted = $signed(PCIN) >>> ${shift};`,
    staged('P', result, 'total'),
    `  wire signed [${result - 1}:0] added =
    z == 0 ? 0 : z == 1 ? PCIN : z == 2 && PREG ? heldP : z == 3 ? afterC : z == 5 ? shifted : 'bx;
  assign total = afterM + added;
  wire inputs = AMULTSEL == "AD" ? (INMODE | 5'b01000) == 5'b01100 : INMODE == 0;
  assign P = known && inputs && OPMODE[3:0] == 4'b0101 && OPMODE >> 7 == 0 ? afterP : 'bx, PCOUT = P;`,
  ].join('\n');
}
