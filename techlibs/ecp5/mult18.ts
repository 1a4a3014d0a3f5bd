/** MULT18X18D: an 18 by 18 product, each operand signed or not, with registers before and behind. It has no adder. */
import { range } from '../../src/collections.js';
import { OWN_CLOCK } from '../../src/fabric/block-timing.js';
import {
  agree,
  clockingsOf,
  type DspModel,
  type DspProduct,
  fitsDepths,
  isBareProduct,
  loadOf,
} from '../../src/fabric/dsp.js';
import { constantAt, onPorts } from '../../src/fabric/models.js';
import type { BlockTiming, Primitive } from '../../src/fabric/primitive.js';
import { Unfolding } from '../../src/fabric/unfolding.js';
import { type Cell, netsAt } from '../../src/netlist/cell.js';
import { asNet, type Fn, isZero, keyOf, type Net } from '../../src/netlist/logic/fn.js';
import { resized, type Word } from '../../src/netlist/logic/terms.js';
import { isDefined } from '../../src/netlist/nets.js';
import { textOf, type Values } from '../../src/netlist/values.js';
import { DELAY } from './cells.js';

const WIDTH = 18;

/** Every bit has a port of its own. */
const bus = (name: string, width: number): string[] => range(width).map((place) => name + place);
const [A, B, C, P] = [bus('A', WIDTH), bus('B', WIDTH), bus('C', WIDTH), bus('P', 2 * WIDTH)];
/** Each register chooses one of four clocks, enables and resets. */
const [CLOCKS, ENABLES, RESETS] = ['CLK', 'CE', 'RST'].map((name) => bus(name, 4));
const STAGES = ['INPUTA', 'INPUTB', 'PIPELINE', 'OUTPUT'];
const PLACES = ['a', 'b', 'product', 'result'] as const;
/**
 * nextpnr does not write the output register's choice of enable, nor always that of its reset, so it gets CE0 and RST0.
 * Four multipliers share those pins. Every clocked block therefore ties them off, and has its own signals on the next.
 */
const TIED_OFF: Readonly<Record<string, Net>> = { CE0: 1, RST0: 0 };

const netsOn = (cell: Cell, ports: readonly string[]): Net[] => ports.flatMap((port) => netsAt(cell, port));
const setting = (cell: Cell, name: string, otherwise: string): string => textOf(cell.parameters?.[name] ?? otherwise);
const clockOf = (cell: Cell, stage: string): string => setting(cell, `REG_${stage}_CLK`, 'NONE');

/** The parameters that would change what the block computes, with their defaults. */
const DEFAULTS = { MULT_BYPASS: 'DISABLED', SOURCEB_MODE: 'B_SHIFT', HIGHSPEED_CLK: 'NONE', CAS_MATCH_REG: 'FALSE' };

function factorsOf(cell: Cell): Word[] | undefined {
  const signs = ['SIGNEDA', 'SIGNEDB'].map((port) => constantAt(cell, port));
  const isKnown =
    Object.entries(DEFAULTS).every(([name, value]) => setting(cell, name, value) === value) &&
    !signs.some(Number.isNaN) &&
    ['SOURCEA', 'SOURCEB'].every((port) => constantAt(cell, port) === 0) &&
    [A, B, P].every((ports) => netsOn(cell, ports).length === ports.length);
  return isKnown ? [A, B].map((ports, at) => ({ bits: netsOn(cell, ports), signed: signs[at] === 1 })) : undefined;
}

const isClocked = (cell: Cell): boolean => STAGES.some((stage) => clockOf(cell, stage) !== 'NONE');

/** In ns: the setup times of the input registers and of the output register, and the delays from their clocks. */
const SETUP = { input: 0.084, output: 3.486 };
const LAUNCH = { input: 3.864, output: 0.735 };

/** As nextpnr times it, which overlooks the pipeline register and a register on only one factor. */
function timing(cell: Cell): BlockTiming | undefined {
  const [onA, onB, , onOutput] = STAGES.map((stage) => clockOf(cell, stage) !== 'NONE');
  const fromFactors = (delay: number): Map<string, number> => new Map([...A, ...B].map((port) => [port, delay]));
  if (!onOutput && !(onA && onB))
    return isClocked(cell) ? { toOutputs: fromFactors(DELAY.dsp), toRegisters: new Map() } : undefined;
  return {
    toOutputs: new Map([[OWN_CLOCK, LAUNCH[onOutput ? 'output' : 'input'] - DELAY.clockToOutput]]),
    toRegisters: fromFactors(DELAY.routeToBlock + SETUP[onA && onB ? 'input' : 'output']),
  };
}

export const mult18Primitive: Primitive = {
  form(cell) {
    const words = isClocked(cell) ? undefined : factorsOf(cell);
    return words && { output: netsOn(cell, P), summands: [{ weight: 1n, words }] };
  },
  unfold(cell, nets) {
    const factors = factorsOf(cell);
    const isTiedOff = Object.entries(TIED_OFF).every(([port, level]) => constantAt(cell, port) === level);
    if (!factors || (isClocked(cell) && !isTiedOff)) return undefined;
    const inside = new Unfolding(nets, cell);
    const control = (stage: string, kind: string): Net =>
      inside.pin(stage === 'OUTPUT' ? `${kind}0` : setting(cell, `REG_${stage}_${kind}`, `${kind}0`));
    const staged = (word: Word, stage: string): Word =>
      clockOf(cell, stage) === 'NONE'
        ? word
        : inside.register(word, {
            clock: inside.pin(clockOf(cell, stage)),
            enable: control(stage, 'CE'),
            reset: control(stage, 'RST'),
            isAsync: setting(cell, 'RESETMODE', 'SYNC') === 'ASYNC',
          });
    const product = inside.compute('$mul', staged(factors[0], 'INPUTA'), staged(factors[1], 'INPUTB'), P.length);
    inside.drive(netsOn(cell, P), staged(staged(product, 'PIPELINE'), 'OUTPUT'));
    return inside.cells;
  },
  formDelay: () => DELAY.dsp,
  timing,
  upsetsNeighbours: (cell) =>
    Object.entries(TIED_OFF).some(([port, level]) => constantAt(cell, port) !== level) &&
    [...ENABLES, ...RESETS].some((port) => cell.bits(port).some(isDefined)),
};

/** Whether nextpnr builds the registers as they are meant, and times them as registers. */
function survivesPlacing(product: DspProduct): boolean {
  const [a, b, piped, results] = PLACES.map((place) => clockingsOf(product, place));
  const all = clockingsOf(product);
  // Four multipliers have only three free pins of each kind between them.
  const isOneSignal = (fns: Fn[], idle: Net): boolean =>
    new Set(fns.filter((fn) => asNet(fn) !== idle).map(keyOf)).size <= 1;
  return (
    a.length === b.length &&
    piped.length <= results.length &&
    results.every(({ enable, reset }) => asNet(enable) === 1 && isZero(reset)) &&
    isOneSignal(all.map(loadOf), TIED_OFF.CE0) &&
    isOneSignal(
      all.map(({ reset }) => reset),
      TIED_OFF.RST0,
    )
  );
}

export const mult18: DspModel = {
  unsigned: [WIDTH, WIDTH],
  signed: [WIDTH, WIDTH],
  cascadeShifts: [],
  addendWidth: 0,
  resultWidth: P.length,
  delay: DELAY.route + DELAY.dsp,
  cascadeDelay: 0,
  entryDelay: DELAY.routeToBlock + SETUP.input,
  is: (cell) => cell.type === 'MULT18X18D',
  resultOf: (cell) => netsOn(cell, P),
  holds(product) {
    const all = clockingsOf(product);
    return (
      isBareProduct(product) &&
      fitsDepths(product, { a: 1, b: 1, product: 1, result: 1 }) &&
      survivesPlacing(product) &&
      agree(all.map(({ clock }) => clock)) &&
      all.every(({ clock }) => asNet(clock) !== undefined) &&
      new Set(all.filter(({ reset }) => !isZero(reset)).map(({ isAsync }) => isAsync)).size <= 1
    );
  },
  make(builder, product) {
    const { a, b } = product;
    const parameters: Values = {};
    const pins: Record<string, Net> = clockingsOf(product).length ? { ...TIED_OFF } : {};
    const pinFor = ([tied, own]: readonly string[], signal: Fn): string => {
      const port = asNet(signal) === TIED_OFF[tied] ? tied : own;
      pins[port] = builder.net(signal);
      return port;
    };
    PLACES.forEach((place, at) => {
      for (const clocking of clockingsOf(product, place)) {
        const { clock, reset, isAsync } = clocking;
        const ports = { CLK: CLOCKS[0], CE: pinFor(ENABLES, loadOf(clocking)), RST: pinFor(RESETS, reset) };
        for (const [kind, port] of Object.entries(ports)) parameters[`REG_${STAGES[at]}_${kind}`] = port;
        if (isAsync) parameters.RESETMODE = 'ASYNC';
        pins[CLOCKS[0]] = asNet(clock)!;
      }
    });
    const inputs = {
      ...onPorts(A, resized(a, WIDTH)),
      ...onPorts(B, resized(b, WIDTH)),
      ...onPorts([...C, 'SOURCEA', 'SOURCEB'], []),
      SIGNEDA: Number(a.signed),
      SIGNEDB: Number(b.signed),
      ...pins,
    };
    return builder.add('MULT18X18D', parameters, inputs, onPorts(P, builder.nets.word(P.length)));
  },
};

const highestFirst = (ports: readonly string[]): string => ports.toReversed().join(', ');

function stageModel(stage: string, width: number, input: string): string {
  const chosen = (kind: string, ports: string[]): string =>
    `  wire ${kind}_${stage} = ${ports.map((port) => `REG_${stage}_${kind} == "${port}" ? ${port} : `).join('')}1'b0;`;
  return `  parameter REG_${stage}_CLK = "NONE", REG_${stage}_CE = "CE0", REG_${stage}_RST = "RST0";
${[chosen('CLK', CLOCKS), chosen('CE', ENABLES), chosen('RST', RESETS)].join('\n')}
  wire clear_${stage} = RESETMODE == "ASYNC" && RST_${stage};
  reg [${width - 1}:0] held_${stage} = 0;
  always @(posedge CLK_${stage}, posedge clear_${stage})
    if (clear_${stage}) held_${stage} <= 0; else if (RST_${stage}) held_${stage} <= 0; else if (CE_${stage}) held_${stage} <= ${input};
  wire [${width - 1}:0] after_${stage} = REG_${stage}_CLK == "NONE" ? ${input} : held_${stage};`;
}

/** Yosys declares the block without a behaviour. This one covers the modes above, among them the one that Yosys uses. */
export const MULT18_MODEL = `module MULT18X18D(
  input ${[...A, ...B, ...C].join(', ')},
  input SIGNEDA, SIGNEDB, SOURCEA, SOURCEB, ${[...CLOCKS, ...ENABLES, ...RESETS].join(', ')},
  output ${P.join(', ')}
);
  parameter RESETMODE = "SYNC";
${stageModel('INPUTA', WIDTH, `{${highestFirst(A)}}`)}
${stageModel('INPUTB', WIDTH, `{${highestFirst(B)}}`)}
  wire signed [${WIDTH}:0] a = {SIGNEDA & after_INPUTA[${WIDTH - 1}], after_INPUTA};
  wire signed [${WIDTH}:0] b = {SIGNEDB & after_INPUTB[${WIDTH - 1}], after_INPUTB};
  wire signed [${P.length - 1}:0] product = a * b;
${stageModel('PIPELINE', P.length, 'product')}
${stageModel('OUTPUT', P.length, 'after_PIPELINE')}
  assign {${highestFirst(P)}} = SOURCEA | SOURCEB ? ${P.length}'bx : after_OUTPUT;
endmodule
`;
