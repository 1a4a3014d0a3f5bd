/** MULT18X18D: an 18 by 18 product, each operand signed or not, with registers before and behind. It has no adder. */
import { range } from '../../src/collections.js';
import { agree, clockingsOf, type DspModel, fitsDepths, isBareProduct, loadOf } from '../../src/fabric/dsp.js';
import { constantAt, onPorts } from '../../src/fabric/models.js';
import { Unfolding } from '../../src/fabric/unfolding.js';
import { asNet, isZero, type Net } from '../../src/logic/fn.js';
import { resized, type Word } from '../../src/logic/terms.js';
import type { Cell, Values } from '../../src/netlist/types.js';
import { netsAt, textOf } from '../../src/netlist/values.js';
import type { Primitive } from '../../src/semantics/primitive.js';
import { DELAY } from './cells.js';

const WIDTH = 18;

/** Every bit has a port of its own. */
const bus = (name: string, width: number): string[] => range(width).map((place) => name + place);
const [A, B, C, P] = [bus('A', WIDTH), bus('B', WIDTH), bus('C', WIDTH), bus('P', 2 * WIDTH)];
/** Each register chooses one of four clocks, enables and resets. */
const [CLOCKS, ENABLES, RESETS] = ['CLK', 'CE', 'RST'].map((name) => bus(name, 4));
const STAGES = ['INPUTA', 'INPUTB', 'PIPELINE', 'OUTPUT'];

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

export const mult18Primitive: Primitive = {
  form(cell) {
    const words = STAGES.every((stage) => clockOf(cell, stage) === 'NONE') ? factorsOf(cell) : undefined;
    return words && { output: netsOn(cell, P), summands: [{ weight: 1n, words }] };
  },
  unfold(cell, nets) {
    const factors = factorsOf(cell);
    if (!factors) return undefined;
    const inside = new Unfolding(nets, cell);
    const staged = (word: Word, stage: string): Word =>
      clockOf(cell, stage) === 'NONE'
        ? word
        : inside.register(word, {
            clock: inside.pin(clockOf(cell, stage)),
            enable: inside.pin(setting(cell, `REG_${stage}_CE`, 'CE0')),
            reset: inside.pin(setting(cell, `REG_${stage}_RST`, 'RST0')),
            isAsync: setting(cell, 'RESETMODE', 'SYNC') === 'ASYNC',
          });
    const product = inside.compute('$mul', staged(factors[0], 'INPUTA'), staged(factors[1], 'INPUTB'), P.length);
    inside.drive(netsOn(cell, P), staged(staged(product, 'PIPELINE'), 'OUTPUT'));
    return inside.cells;
  },
  formDelay: () => DELAY.dsp,
};

export const mult18: DspModel = {
  unsigned: [WIDTH, WIDTH],
  signed: [WIDTH, WIDTH],
  cascadeShifts: [],
  addendWidth: 0,
  resultWidth: P.length,
  delay: DELAY.route + DELAY.dsp,
  cascadeDelay: 0,
  is: (cell) => cell.type === 'MULT18X18D',
  resultOf: (cell) => netsOn(cell, P),
  holds(product) {
    const all = clockingsOf(product);
    return (
      isBareProduct(product) &&
      fitsDepths(product, { a: 1, b: 1, product: 1, result: 1 }) &&
      agree(all.map(({ clock }) => clock)) &&
      all.every(({ clock }) => asNet(clock) !== undefined) &&
      new Set(all.filter(({ reset }) => !isZero(reset)).map(({ isAsync }) => isAsync)).size <= 1
    );
  },
  make(builder, product) {
    const { a, b } = product;
    const parameters: Values = {};
    const pins: Record<string, Net> = {};
    (['a', 'b', 'product', 'result'] as const).forEach((place, at) => {
      for (const clocking of clockingsOf(product, place)) {
        const { clock, reset, isAsync } = clocking;
        for (const [kind, port] of Object.entries({ CLK: CLOCKS[0], CE: ENABLES[at], RST: RESETS[at] }))
          parameters[`REG_${STAGES[at]}_${kind}`] = port;
        if (isAsync) parameters.RESETMODE = 'ASYNC';
        pins[ENABLES[at]] = builder.net(loadOf(clocking));
        [pins[CLOCKS[0]], pins[RESETS[at]]] = [asNet(clock)!, builder.net(reset)];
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
