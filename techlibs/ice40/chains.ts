/**
 * Adders on the iCE40 carry chain: a full adder costs one cell there and two anywhere else.
 * Nothing can precede a carry's operands inside the cell, so there are three sorts of chain:
 * - plain, on nets;
 * - complement, on the nets behind inverted bits, since an adder of complements gives the complement;
 * - guarded, for `g ? acc + x : acc`: the carries ignore g, and the sum LUT's spare pin selects.
 */
import {
  type Accepts,
  accepts,
  type Atom,
  type AtomContext,
  carryOf,
  evenly,
  Kind,
  type Link,
  type LinkType,
} from '../../src/fabric/atom.js';
import type { CellBuilder } from '../../src/fabric/cell-builder.js';
import { CARRIES, type Carry, carryNet, operandPin, polarized } from '../../src/fabric/chains.js';
import {
  and,
  type Fn,
  keyOf,
  mux,
  type Net,
  ONE,
  or,
  substitute,
  wire,
  xor,
  ZERO,
} from '../../src/netlist/logic/fn.js';
import { lutOnPins, placedOn } from './cells.js';
import type { Delays } from './delays.js';

const [PLAIN, COMPLEMENT] = CARRIES.map((type): Carry => ({
  ...type,
  constant: (value) => ({ value: carryOf(wire(value)), data: type.complement ? 1 - value : value }),
}));
const GUARDED: LinkType = { name: 'guarded carry', bits: 1, guarded: true };
/** After a signed row's top bit, where the carry no longer vanishes with the guard. */
const SELECTED: LinkType = { name: 'selected carry', bits: 1 };

/** The delays of one position, with the routes to it. */
type Arcs = Readonly<Record<'toSum' | 'toCarry' | 'carryToSum' | 'carry', number>>;

const arcsOf = (delays: Delays): Arcs => ({
  toSum: delays.route + delays.lut,
  toCarry: delays.routeToChain + delays.operandToCarry,
  carryToSum: delays.carryToLut + delays.lutFromCarry,
  carry: delays.carry,
});

const carryValue = (link: Link | undefined): Fn => link!.value[0].fn;

function carry(builder: CellBuilder, a: Net, b: Net, carryIn: Net): Net {
  const output = builder.nets.fresh();
  builder.add('SB_CARRY', {}, { I0: a, I1: b, CI: carryIn }, { CO: output });
  return output;
}

/** A signal reaches a chain through a cell of its own. That cell's carry is an AND or an OR, and nextpnr fits any other gate into its LUT. */
function feedIn(builder: CellBuilder, fn: Fn): Net {
  if (fn.nets.length === 0) return fn.table[0];
  const [a, b] = fn.nets;
  const constant = [and, or].findIndex((gate) => b !== undefined && keyOf(gate(wire(a), wire(b))) === keyOf(fn));
  return constant >= 0 ? carry(builder, a, b, constant) : carry(builder, builder.net(fn), 0, 1);
}

function lutAt(builder: CellBuilder, fn: Fn, fixed: readonly (Net | undefined)[]): Fn {
  const output = builder.nets.fresh();
  builder.cells.push(lutOnPins(fn, placedOn(fn, fixed)!, output));
  return wire(output);
}

/** One cell: `sum` in the LUT, and the carry of a + b + carryIn. */
function position(builder: CellBuilder, sum: Fn, a: Net, b: Net, carryIn: Net): { outputs: Fn[]; carryOut: Net } {
  return {
    outputs: [lutAt(builder, sum, [undefined, a, b, carryIn > 1 ? carryIn : 0])],
    carryOut: carry(builder, a, b, carryIn),
  };
}

const sumOutput = (arcs: Arcs, fromInputs: number[]): Atom['outputs'] => [
  { column: 0, kind: Kind.lut, fromInputs, fromLink: arcs.carryToSum },
];

/** What is carried into a new chain: nothing, the constant 1, a net, or a gate in the LUT of the cell that feeds it. */
type Start = 'nothing' | '1' | 'a bit' | 'a gate';

function adder(arcs: Arcs, type: Carry, operands: number, start?: Start): Atom {
  const polarity = (fn: Fn): Fn => polarized(type, fn);
  const pin = operandPin(type);
  const direct = (pin & ~accepts.one) | (type === PLAIN ? accepts.guarded : 0);
  const carried = {
    nothing: [],
    1: [accepts.one],
    'a bit': [direct],
    'a gate': [accepts.upTo(2) & ~direct & ~accepts.one],
  };
  const carryPin: Accepts[] = carried[start ?? 'nothing'];
  const delays = (fromCarry: number, fromOperand: number): number[] => [
    ...carryPin.map(() => arcs.toCarry + fromCarry + (start === 'a gate' ? arcs.toSum : 0)),
    ...evenly(operands, fromOperand),
  ];
  return {
    name: `(${operands})${type === COMPLEMENT ? ' of complements' : ''}${start ? `, first, with ${start} carried in` : ''}`,
    cost: start === 'a bit' || start === 'a gate' ? 2 : 1,
    inputs: [...carryPin, ...evenly(operands, pin)],
    outputs: sumOutput(arcs, delays(arcs.carryToSum, arcs.toSum)),
    from: start ? undefined : type,
    to: type,
    onward: { fromInputs: delays(arcs.carry, arcs.toCarry), fromLink: arcs.carry },
    build({ builder, inputs, link }) {
      const [a, b] = [0, 1].map((at) => builder.net(polarity(inputs[carryPin.length + at] ?? ZERO)));
      const carryIn = start ? feedIn(builder, polarity(carryPin.length ? inputs[0] : ZERO)) : carryNet(link);
      const { outputs, carryOut } = position(builder, polarity(xor(wire(a), wire(b), wire(carryIn))), a, b, carryIn);
      return { outputs, link: { value: carryOf(polarity(wire(carryOut))), data: carryOut } };
    },
  };
}

/** A LUT without a carry of its own reads the chain's last carry. In the top column its other pins take bits too. */
function ending(arcs: Arcs, type: LinkType, inputs: readonly Accepts[] = []): Atom {
  return {
    name: `end of ${type.name}${inputs.length ? `, parity with ${inputs.length} more` : ''}`,
    cost: 1,
    inputs,
    outputs: sumOutput(arcs, evenly(inputs.length, arcs.toSum)),
    from: type,
    topOnly: inputs.length > 0,
    build: ({ builder, inputs: bits, link }) => ({
      outputs: [lutAt(builder, xor(carryValue(link), ...bits), [undefined, undefined, undefined, carryNet(link)])],
    }),
  };
}

/** What a guarded bit is while its guard is on. */
function unguarded({ inputs, guard }: AtomContext): Fn {
  return substitute(inputs[inputs.length - 1], (net) => (net === guard!.nets[0] ? wire(guard!.table[1]) : wire(net)));
}

function conditionalAdder(arcs: Arcs, first: boolean, withAccumulator: boolean, inverse: boolean): Atom {
  // The accumulator picks first, so that of two gated rows the older gets LUTs and the newer the chain.
  const inputs = [...(withAccumulator ? [accepts.wire] : []), inverse ? accepts.guardedInverse : accepts.guarded];
  return {
    name: `(${inputs.length}) with a guarded${inverse ? ' sign' : ''} bit${first ? ', first' : ''}`,
    // The inverter for a sign bit serves all the rows of a product.
    cost: inverse ? 1.15 : 1,
    inputs,
    outputs: sumOutput(arcs, evenly(inputs.length, arcs.toSum)),
    from: first ? undefined : GUARDED,
    to: inverse ? SELECTED : GUARDED,
    onward: {
      fromInputs: inputs.map((_, at) => arcs.toCarry + (inverse && at === inputs.length - 1 ? arcs.toSum : 0)),
      fromLink: arcs.carry,
    },
    build(context) {
      const { builder, link } = context;
      const guard = context.guard!;
      const [operand, accumulator] = [
        builder.net(unguarded(context)),
        builder.net(withAccumulator ? context.inputs[0] : ZERO),
      ];
      const carryIn = first ? 0 : carryNet(link);
      const idle = xor(wire(accumulator), inverse ? ONE : ZERO);
      const { outputs, carryOut } = position(
        builder,
        mux(guard, xor(wire(operand), wire(accumulator), wire(carryIn)), idle),
        accumulator,
        operand,
        carryIn,
      );
      const value = inverse ? mux(guard, wire(carryOut), wire(accumulator)) : and(guard, wire(carryOut));
      return { outputs, link: { value: carryOf(value), data: carryOut } };
    },
  };
}

/** Carries a guarded chain on through a column where its row has no bit. */
const guardedIncrement = (arcs: Arcs): Atom => ({
  name: '(1) on a guarded carry',
  cost: 1,
  inputs: [accepts.wire],
  outputs: sumOutput(arcs, [arcs.toSum]),
  from: GUARDED,
  to: GUARDED,
  onward: { fromInputs: [arcs.toCarry], fromLink: arcs.carry },
  build({ builder, inputs: [bit], link }) {
    const operand = builder.net(bit);
    const { outputs, carryOut } = position(builder, xor(wire(operand), carryValue(link)), operand, 0, carryNet(link));
    const value = substitute(carryValue(link), (net) => wire(net === carryNet(link) ? carryOut : net));
    return { outputs, link: { value: carryOf(value), data: carryOut } };
  },
});

const literal = accepts.upTo(1);

const atomsWith = (arcs: Arcs): Atom[] => [
  ...[PLAIN, COMPLEMENT].flatMap((type) => [
    adder(arcs, type, 2),
    adder(arcs, type, 1),
    ...(['nothing', '1', 'a bit', 'a gate'] as const).map((start) => adder(arcs, type, 2, start)),
    ending(arcs, type),
    ...[[literal], [literal, literal], [literal, literal, literal], [accepts.upTo(3)], [accepts.upTo(2), literal]].map(
      (inputs) => ending(arcs, type, inputs),
    ),
  ]),
  conditionalAdder(arcs, true, true, false),
  ...[false, true].flatMap((inverse) => [
    conditionalAdder(arcs, false, true, inverse),
    conditionalAdder(arcs, false, false, inverse),
  ]),
  guardedIncrement(arcs),
  ending(arcs, GUARDED),
  ending(arcs, GUARDED, [literal, literal]),
  ending(arcs, GUARDED, [literal]),
  ending(arcs, GUARDED, [accepts.guarded | accepts.guardedInverse, literal]),
  ending(arcs, SELECTED),
  ending(arcs, SELECTED, [literal]),
];

export const chainAtoms = (delays: Delays): Atom[] => atomsWith(arcsOf(delays));
