/**
 * Adders on the ALU chain. An ALU adds a net, the XNOR of two more nets, and the carry, so its second operand may
 * also be a complement. The packer puts a cell before each chain, which brings a bit in at no further cost.
 */
import { type Accepts, accepts, type Atom, carryOf, evenly, gateKind, Kind } from '../../src/fabric/atom.js';
import type { CellBuilder } from '../../src/fabric/cell-builder.js';
import { CARRIES, type Carry, carryNet, isXnor, operandPin, polarized } from '../../src/fabric/chains.js';
import { asNet, countOnes, type Fn, type Net, not, wire, xor, ZERO } from '../../src/netlist/logic/fn.js';
import { aluCell, DELAY, type Operands, THROUGH_ALU } from './cells.js';

/** In sites. The cell before a chain, and half of the one that pads an odd length; joining.ts saves some of both. */
const START_COST = 1.25;
const END_COST = 1;

export const kindOfGate = (fn: Fn): Kind => (isXnor(fn) ? Kind.highGate2 : gateKind(fn.nets.length));

/** The nets for I1 and I3. */
function secondOperand(builder: CellBuilder, fn: Fn): [Net, Net] {
  if (isXnor(fn)) return [fn.nets[0], fn.nets[1]];
  return fn.nets.length === 1 ? [fn.nets[0], Number(asNet(fn) !== undefined)] : [builder.net(fn), 1];
}

function alu(builder: CellBuilder, operands: Operands, carryIn: Net): { sum: Fn; carry: Net } {
  const [sum, carry] = builder.nets.word(2);
  builder.cells.push(aluCell(operands, carryIn, sum, carry));
  return { sum: wire(sum), carry };
}

const literal = accepts.upTo(1);
const XNOR: Accepts = 1 << Kind.highGate2;

/** With `carryIn`, the atom starts its chain: on that many more bits, none or one. */
function adder(type: Carry, operands: 1 | 2, carryIn?: 0 | 1): Atom {
  const starts = carryIn !== undefined;
  const directPins = (carryIn ?? 0) + operands - 1;
  const delays = (fromCarry: number): number[] => [
    ...evenly(carryIn ?? 0, THROUGH_ALU + fromCarry),
    ...evenly(operands, THROUGH_ALU),
  ];
  return {
    name: `(${operands})${type.complement ? ' of complements' : ''}${starts ? ', first' : ''}${carryIn ? ', with a bit carried in' : ''}`,
    cost: starts ? START_COST + 1 : 1,
    inputs: [...evenly(directPins, operandPin(type)), type.complement ? literal : literal | XNOR],
    outputs: [
      {
        column: 0,
        kind: type.complement ? Kind.inverted : Kind.net,
        fromInputs: delays(DELAY.carryToSum),
        fromLink: DELAY.carryToSum,
      },
    ],
    from: starts ? undefined : type,
    to: type,
    onward: { fromInputs: delays(DELAY.carry), fromLink: DELAY.carry },
    build({ builder, inputs, link }) {
      const netOf = (bit: Fn): Net => builder.net(polarized(type, bit));
      const first = netOf(operands === 2 ? inputs[directPins - 1] : ZERO);
      const second = secondOperand(builder, polarized(type, inputs[directPins]));
      const { sum, carry } = alu(
        builder,
        [first, ...second],
        starts ? netOf(carryIn ? inputs[0] : ZERO) : carryNet(link),
      );
      return { outputs: [polarized(type, sum)], link: { value: carryOf(polarized(type, wire(carry))), data: carry } };
    },
  };
}

/** The operands of an ALU whose sum is the carry XOR these bits. Its own carry is of no use, so polarity is free on I3. */
function parityOperands(builder: CellBuilder, type: Carry, bits: readonly Fn[]): Operands {
  const parity = polarized(type, xor(...bits));
  const [a = 0, b = 0, c] = parity.nets;
  const isLinear = parity.table.every((value, row) => value === (parity.table[0] ^ countOnes(row)) % 2);
  if (!isLinear) return [builder.net(parity), 0, 1];
  if (c === undefined) return [a, b, 1 - parity.table[0]];
  return parity.table[0] ? [a, b, c] : [builder.net(not(wire(a))), b, c];
}

/** The carry leaves through a sum pin. In the top column the operands take bits too. */
const ending = (type: Carry, inputs: readonly Accepts[], what: string): Atom => ({
  name: `end of ${type.name}${what && `, parity with ${what}`}`,
  cost: END_COST,
  inputs,
  outputs: [{ column: 0, kind: Kind.net, fromInputs: evenly(inputs.length, THROUGH_ALU), fromLink: DELAY.carryToSum }],
  from: type,
  topOnly: inputs.length > 0,
  build: ({ builder, inputs: bits, link }) => ({
    outputs: [alu(builder, parityOperands(builder, type, bits), carryNet(link)).sum],
  }),
});

export const chainAtoms: Atom[] = CARRIES.flatMap((type) => [
  adder(type, 2),
  adder(type, 1),
  adder(type, 2, 0),
  adder(type, 2, 1),
  ending(type, [], ''),
  ending(type, [literal | XNOR], 'a bit'),
  ending(type, [literal, literal], 'two bits'),
]);
