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
import { unsigned, type Word } from '../../src/netlist/logic/terms.js';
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

/** The texts under which the adder is one word. */
const KNOWN_TEXTS: Readonly<Record<string, RegExp>> = {
  A_INPUT: /^(DIRECT|CASCADE)$/,
  B_INPUT: /^(DIRECT|CASCADE)$/,
  USE_DPORT: /^(TRUE|FALSE)$/,
  AMULTSEL: /^AD?$/,
  BMULTSEL: /^B$/,
  USE_MULT: /^(MULTIPLY|NONE)$/,
  USE_SIMD: /^ONE[45]8$/,
  DSP_MODE: /^INT24$/,
};

/** Each net may be a constant. */
interface Mode {
  /** Whether X gives the product or else A:B, and the net that lets it through. */
  readonly multiplies: boolean;
  readonly takesX: Net;
  /** Lets C through Y or W. */
  readonly takesC: Net;
  /** The field Z, lowest bit first. */
  readonly z: readonly Net[];
  /** While this is 1, the result is Z less the other inputs. */
  readonly subtracts: Net;
  readonly subtractsZ: boolean;
  readonly preAdder?: '$add' | '$sub';
}

const depthOf = (cell: Cell, stage: string): number => numberOf(cell.parameters?.[stage] ?? 1);
const isCascaded = (cell: Cell, port: string): boolean => textOf(cell.parameters?.[`${port}_INPUT`]) === 'CASCADE';

function modeOf(cell: Cell): Mode | undefined {
  const { parameters = {} } = cell;
  const handsOnLast = (port: string): boolean => {
    const [depth, tap] = [`${port}REG`, `${port}CASCREG`].map((stage) => depthOf(cell, stage));
    return cell.has(`${port}COUT`) ? depth === tap : Math.sign(depth) === Math.sign(tap);
  };
  const isKnown =
    CONTROL_STAGES.every((stage) => depthOf(cell, stage) === 0) &&
    ['A', 'B'].every(handsOnLast) &&
    Object.entries(parameters).every(([name, value]) => /REG$/.test(name) || KNOWN_TEXTS[name]?.test(textOf(value))) &&
    ['CARRYINSEL', ...(cell.has('NEGATE') ? ['NEGATE'] : [])].every((port) => constantAt(cell, port) === 0);
  const [x0, x1, y0, y1, z0, z1, z2, w0 = 0, w1 = 0] = netsAt(cell, 'OPMODE');
  const multiplies = textOf(parameters.USE_MULT) !== 'NONE';
  // The product comes in two halves, through X and Y.
  const hasXYW = multiplies ? x0 === y0 && !x1 && !y1 && w0 === w1 : x0 === x1 && y0 === y1 && !w0 && !w1;
  const hasZ = z2 ? z2 === z0 && !z1 : depthOf(cell, 'PREG') > 0 || !z1 || z0 === 1 || z0 === z1;
  const [invertsZ, invertsAll, ...logicModes] = netsAt(cell, 'ALUMODE');
  const subtractsZ = invertsZ === 1 && invertsAll === 0;
  const adds = (subtractsZ || invertsZ === invertsAll) && constantAt(cell, 'CARRYIN') === Number(subtractsZ);
  const usesD = textOf(parameters.USE_DPORT) === 'TRUE' || textOf(parameters.AMULTSEL) === 'AD';
  const inmode = constantAt(cell, 'INMODE');
  const preAdder = !usesD ? undefined : inmode === 0b00100 ? '$add' : inmode === 0b01100 ? '$sub' : undefined;
  if (!isKnown || z2 === undefined || !hasXYW || !hasZ || !adds || logicModes.some(Boolean)) return undefined;
  if (usesD ? !preAdder : inmode !== 0) return undefined;
  const takesC = multiplies ? w0 : y0;
  return { multiplies, takesX: x0, takesC, z: [z0, z1, z2], subtracts: invertsAll, subtractsZ, preAdder };
}

function form(cell: Cell): Form | undefined {
  const mode = modeOf(cell);
  if (!mode?.multiplies || mode.takesX !== 1 || mode.takesC || mode.subtracts || mode.subtractsZ) return undefined;
  const [gate, z1, z2] = mode.z;
  const sharesFactors = ['A', 'B'].some((port) => isCascaded(cell, port) || cell.has(`${port}COUT`));
  if (mode.preAdder || sharesFactors || (z1 && z1 !== gate) || DATA_STAGES.some((stage) => depthOf(cell, stage)))
    return undefined;
  const { a, b, shift } = SIZES[cell.type];
  const signed = (port: string, from = 0, to?: number): Word => ({
    bits: netsAt(cell, port).slice(from, to),
    signed: true,
  });
  const addend = [z1 ? signed('C') : signed('PCIN', z2 ? shift : 0), ...(gate > 1 ? [unsigned([gate])] : [])];
  const terms = [[signed('A', 0, a), signed('B', 0, b)], ...(gate ? [addend] : [])];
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
  const [wholeA, b] = Object.entries({ A: size.result - size.b, B: size.b }).map(([port, width]) => {
    const word = inside.input(isCascaded(cell, port) ? `${port}CIN` : port, width);
    const held = staged(word, port, port, [`${port}1`, `${port}2`]);
    inside.drive(netsAt(cell, `${port}COUT`), held);
    return held;
  });
  const a = { bits: wholeA.bits.slice(0, size.a), signed: true };
  const factor = mode.preAdder
    ? staged(inside.compute(mode.preAdder, staged(inside.input('D', size.a), 'D'), a, size.a), 'AD', 'D')
    : a;
  const x = mode.multiplies
    ? staged(inside.compute('$mul', factor, b, size.a + size.b), 'M')
    : { bits: [...b.bits, ...wholeA.bits], signed: true };
  const c = staged(inside.input('C', size.result), 'C');
  const [cascade, own, nothing] = ['PCIN', 'P', ''].map((port) => inside.input(port, size.result));
  const [z0, z1, z2] = mode.z;
  const z = z2
    ? inside.gated(z2, { bits: cascade.bits.slice(size.shift), signed: true })
    : z0 === z1
      ? inside.gated(z0, c)
      : inside.choice(z1, inside.choice(z0, c, own), inside.choice(z0, cascade, nothing));
  const gated = inside.gated(mode.takesX, x);
  const others = mode.takesC ? inside.compute('$add', gated, inside.gated(mode.takesC, c), size.result) : gated;
  const total = mode.subtractsZ
    ? inside.compute('$sub', others, z, size.result)
    : inside.plusOrMinus(mode.subtracts, z, others, size.result);
  const result = staged(total, 'P');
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
      const width = port === 'A' ? result - b : b;
      return [
        staged(`${port}1`, width, `(${port}_INPUT == "CASCADE" ? ${port}CIN : ${port})`, port, `${port}REG == 2`),
        staged(`${port}2`, width, `after${port}1`, port, `${port}REG`),
        `  assign ${port}COUT = ${port}REG > ${port}CASCREG ? after${port}1 : after${port}2;`,
      ];
    }),
    staged('C', result, 'C'),
    staged('D', a, 'D'),
    `  wire signed [${a - 1}:0] lowA = afterA2, preSum = INMODE[3] ? afterD - lowA : afterD + lowA;`,
    staged('AD', a, 'preSum', 'D'),
    `  wire signed [${a + b - 1}:0] product = (AMULTSEL == "AD" ? afterAD : lowA) * afterB2;`,
    staged('M', a + b, 'product'),
    `  wire [2:0] z = OPMODE[6:4];
  wire signed [${result - 1}:0] total;
  wire signed [${result - 1}:0] shifted = $signed(PCIN) >>> ${shift};`,
    staged('P', result, 'total'),
    `  wire signed [${result - 1}:0] added =
    z == 0 ? 0 : z == 1 ? PCIN : z == 2 && PREG ? heldP : z == 3 ? afterC : z == 5 ? shifted : 'bx;
  wire halves = OPMODE[3:0] == 4'b0101 && USE_MULT != "NONE";
  wire signed [${result - 1}:0] extended = afterM;
  wire [${result - 1}:0] x = halves ? extended : OPMODE[1:0] == 0 ? 0 : OPMODE[1:0] == 3 ? {afterA2, afterB2} : 'bx,
    y = halves || OPMODE[3:2] == 0 ? 0 : OPMODE[3:2] == 3 ? afterC : 'bx,
    w = OPMODE[8:7] == 0 ? 0 : OPMODE[8:7] == 3 ? afterC : 'bx,
    sum = (ALUMODE[0] ? ~added : added) + x + y + w + CARRYIN;
  assign total = ALUMODE[1] ? ~sum : sum;
  wire inputs = AMULTSEL == "AD" ? (INMODE | 5'b01000) == 5'b01100 : INMODE == 0;
  assign P = known && inputs && ALUMODE[3:2] == 0 ? afterP : 'bx, PCOUT = P;`,
  ].join('\n');
}
