/** MULT18X18 and its other sizes: a product, each operand signed or not, with registers that share one clock, enable and reset. */
import { OWN_CLOCK } from '../../src/fabric/block-timing.js';
import {
  agree,
  clockingsOf,
  type DspModel,
  type DspProduct,
  fitsDepths,
  isBareProduct,
  loadOf,
  type MultiplierSize,
} from '../../src/fabric/dsp.js';
import { constantAt, constantNets } from '../../src/fabric/models.js';
import type { BlockTiming, Primitive } from '../../src/fabric/primitive.js';
import { Unfolding } from '../../src/fabric/unfolding.js';
import { type Cell, netsAt, parameter } from '../../src/netlist/cell.js';
import { asNet } from '../../src/netlist/logic/fn.js';
import { resized, trimmed, type Word } from '../../src/netlist/logic/terms.js';
import { textOf } from '../../src/netlist/values.js';
import { DELAY } from './cells.js';

const WIDTH = 18;
const REGISTERS = { a: 'AREG', b: 'BREG', product: 'PIPE_REG', result: 'OUT_REG' };

const SIZES: Readonly<Record<string, MultiplierSize>> = {
  MULT9X9: { width: 9, blocks: 0.5 },
  MULT18X18: { width: WIDTH, blocks: 1 },
  MULT36X36: { width: 36, blocks: 4 },
};

/** The blocks that add too, which only a design's own instances use. */
const WITH_ADDERS: Readonly<Record<string, number>> = { MULTALU18X18: 2, MULTADDALU18X18: 2, MULTALU36X18: 2 };

const isMultiplier = ({ type }: Cell): boolean => Object.hasOwn(SIZES, type);

export const blocksOf = (cell: Cell): number =>
  isMultiplier(cell) ? SIZES[cell.type].blocks : Object.hasOwn(WITH_ADDERS, cell.type) ? WITH_ADDERS[cell.type] : 0;

function factorsOf(cell: Cell): Word[] | undefined {
  const { width } = SIZES[cell.type];
  const operands = ['A', 'B'].map((port) => ({
    bits: netsAt(cell, port),
    sign: constantAt(cell, `${port}SIGN`),
    isPlain: (width > WIDTH || constantAt(cell, `${port}SEL`) === 0) && !parameter(cell, `${port}SIGN_REG`),
  }));
  const isKnown =
    netsAt(cell, 'DOUT').length === 2 * width &&
    !['OUT0_REG', 'OUT1_REG'].some((name) => parameter(cell, name)) &&
    operands.every(({ bits, sign, isPlain }) => bits.length === width && !Number.isNaN(sign) && isPlain);
  return isKnown ? operands.map(({ bits, sign }) => ({ bits, signed: sign === 1 })) : undefined;
}

/** The share of a block's delay that lies before PIPE_REG. An assumption, as that delay is. */
const BEFORE_PIPE = 0.7;

/** By the registers alone, since in a finished netlist the constants on the other pins are nets. */
function timing(cell: Cell): BlockTiming | undefined {
  const [onA, onB, piped, onResult] = Object.values(REGISTERS).map((name) => parameter(cell, name) > 0);
  const isRegistered = onResult || parameter(cell, 'OUT1_REG') > 0;
  if (!(onA || onB || piped || isRegistered)) return undefined;
  const factors = (delay: number, route: number): [string, number][] => [
    [onA ? OWN_CLOCK : 'A', delay + (onA ? 0 : route)],
    [onB ? OWN_CLOCK : 'B', delay + (onB ? 0 : route)],
  ];
  const inputs = ['A', 'B'].filter((port) => parameter(cell, `${port}REG`)).concat('CE', 'RESET');
  const toInputs = inputs.map((port): [string, number] => [port, DELAY.route]);
  if (!piped && !isRegistered) return { toOutputs: new Map(factors(DELAY.dsp, 0)), toRegisters: new Map(toInputs) };
  return {
    toOutputs: new Map([[OWN_CLOCK, isRegistered ? 0 : (1 - BEFORE_PIPE) * DELAY.dsp]]),
    toRegisters: new Map([...toInputs, ...factors((piped ? BEFORE_PIPE : 1) * DELAY.dsp, DELAY.route)]),
  };
}

const multiplier: Primitive = {
  form(cell) {
    const words = Object.values(REGISTERS).some((name) => parameter(cell, name)) ? undefined : factorsOf(cell);
    return words && { output: netsAt(cell, 'DOUT'), summands: [{ weight: 1n, words }] };
  },
  unfold(cell, nets) {
    const factors = factorsOf(cell);
    if (!factors) return undefined;
    const inside = new Unfolding(nets, cell);
    const [clock, enable, reset] = ['CLK', 'CE', 'RESET'].map((port) => inside.pin(port));
    // Unlike Gowin's library, gowin_pack takes a missing mode for asynchronous.
    const isAsync = textOf(cell.parameters?.MULT_RESET_MODE) !== 'SYNC';
    const staged = (word: Word, name: string): Word =>
      parameter(cell, name) ? inside.register(word, { clock, enable, reset, isAsync }) : word;
    const output = netsAt(cell, 'DOUT');
    const product = inside.compute('$mul', staged(factors[0], 'AREG'), staged(factors[1], 'BREG'), output.length);
    inside.drive(output, staged(staged(product, 'PIPE_REG'), 'OUT_REG'));
    return inside.cells;
  },
  formDelay: () => DELAY.dsp,
  timing,
};

export const multiplierPrimitives = Object.fromEntries(Object.keys(SIZES).map((type) => [type, multiplier]));

/** The smallest that holds both factors. */
const typeFor = ({ a, b }: DspProduct): string =>
  Object.keys(SIZES).find((type) => [a, b].every((word) => trimmed(word).bits.length <= SIZES[type].width))!;

export const mult18: DspModel = {
  unsigned: [WIDTH, WIDTH],
  signed: [WIDTH, WIDTH],
  cascadeShifts: [],
  addendWidth: 0,
  resultWidth: 2 * WIDTH,
  delay: DELAY.route + DELAY.dsp,
  cascadeDelay: 0,
  smaller: SIZES.MULT9X9,
  larger: SIZES.MULT36X36,
  is: isMultiplier,
  blocksOf,
  resultOf: (cell) => netsAt(cell, 'DOUT'),
  holds: (product) =>
    isBareProduct(product) &&
    // The largest has two output registers in a row, and no open model says what each holds.
    fitsDepths(product, { a: 1, b: 1, ...(typeFor(product) !== 'MULT36X36' && { product: 1, result: 1 }) }) &&
    agree(clockingsOf(product)) &&
    clockingsOf(product).every(({ clock }) => asNet(clock) !== undefined),
  make(builder, product) {
    const { a, b, registers = {} } = product;
    const [clocking] = clockingsOf(product);
    const type = typeFor(product);
    const { width } = SIZES[type];
    const used = Object.entries(REGISTERS).filter(([place]) => registers[place as keyof typeof REGISTERS]?.length);
    const parameters = {
      ...Object.fromEntries(used.map(([, name]) => [name, '1'])),
      ...(clocking && { MULT_RESET_MODE: clocking.isAsync ? 'ASYNC' : 'SYNC' }),
    };
    const inputs = {
      A: resized(a, width),
      B: resized(b, width),
      ASIGN: Number(a.signed),
      BSIGN: Number(b.signed),
      ...(width <= WIDTH && { SIA: constantNets(0, width), SIB: constantNets(0, width), ASEL: 0, BSEL: 0 }),
      CLK: clocking ? asNet(clocking.clock)! : 0,
      CE: clocking ? builder.net(loadOf(clocking)) : 0,
      RESET: clocking ? builder.net(clocking.reset) : 0,
    };
    return builder.add(type, parameters, inputs, { DOUT: builder.nets.word(2 * width) });
  },
};

const stageModel = (name: string, width: number, input: string): string => `  parameter ${name} = 0;
  reg [${width - 1}:0] held_${name} = 0;
  always @(posedge CLK, posedge clear) if (clear) held_${name} <= 0; else if (RESET) held_${name} <= 0; else if (CE) held_${name} <= ${input};
  wire [${width - 1}:0] after_${name} = ${name} ? held_${name} : ${input};`;

const modelOf = ([type, { width }]: [string, MultiplierSize]): string => `module ${type}(
  input [${width - 1}:0] A, B,${width <= WIDTH ? ' SIA, SIB, input ASEL, BSEL,' : ''}
  input ASIGN, BSIGN, CLK, CE, RESET,
  output [${2 * width - 1}:0] DOUT
);
  parameter MULT_RESET_MODE = "ASYNC"; // As gowin_pack has it.
  wire clear = MULT_RESET_MODE == "ASYNC" && RESET;
${stageModel('AREG', width, 'A')}
${stageModel('BREG', width, 'B')}
  wire signed [${2 * width - 1}:0] product =
    $signed({ASIGN & after_AREG[${width - 1}], after_AREG}) * $signed({BSIGN & after_BREG[${width - 1}], after_BREG});
${stageModel('PIPE_REG', 2 * width, 'product')}
${stageModel('OUT_REG', 2 * width, 'after_PIPE_REG')}
  assign DOUT = ${width <= WIDTH ? `ASEL | BSEL ? ${2 * width}'bx : ` : ''}after_OUT_REG;
endmodule
`;

/** Yosys declares the blocks without a behaviour. These cover the modes above, among them the one that Yosys uses. */
export const MULT18_MODEL = Object.entries(SIZES).map(modelOf).join('');
