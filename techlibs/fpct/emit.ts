/** Turns a mapping into cells. Each counter inside them leaves the identity that the checker will hold it to. */
import { range } from '../../src/collections.js';
import type { CellBuilder } from '../../src/fabric/cell-builder.js';
import type { Step } from '../../src/fabric/certificate.js';
import type { ShapeBit } from '../../src/fabric/plan.js';
import type { Stages } from '../../src/fabric/stages.js';
import { type Net, supportOf, wire } from '../../src/netlist/logic/fn.js';
import { pow2 } from '../../src/netlist/logic/integer.js';
import { term } from '../../src/netlist/logic/terms.js';
import { FPCT, NODES, parametersOf } from './block.js';
import type { Slice } from './chains.js';
import { CARRY_COLUMNS, digitsFor, evaluateSlice, type Signals, SLICE, SLICES_IN_BLOCK, type Wires } from './slice.js';

/** That `digits` are the count of `bits`, which lie in this column. */
function countStep(bits: readonly Net[], digits: readonly Net[], column: number): Step {
  const given = bits.map(wire);
  const parts = [
    ...given.map((fn) => ({ weight: -1, fn })),
    ...digits.map((net, place) => ({ weight: 2 ** place, fn: wire(net) })),
  ];
  return { fact: { kind: 'identity', cut: supportOf(given), parts, width: Infinity }, times: [term(pow2(column))] };
}

/** `nets` gains the nets of the bits that the blocks give. */
export function emitBlocks(
  blocks: readonly (readonly Slice[])[],
  builder: CellBuilder,
  stages: Stages,
  nets: Map<ShapeBit, Net>,
): Step[] {
  const steps: Step[] = [];
  /** An output pin that repeats a wire inside. */
  const pinFor = (inner: Net, column: number): Net => {
    const net = builder.nets.fresh();
    steps.push(countStep([inner], [net], column));
    return net;
  };
  let carryIn: readonly Net[] = CARRY_COLUMNS.map(() => 0);
  blocks.forEach((slices, place) => {
    const [pins, nodes, sums, saves]: Net[][] = [[], [], [], []];
    let carries: Wires<Net> = carryIn;
    for (const slice of slices) {
      const signals: Signals<Net> = {
        later: (net) => net,
        count(bits, column) {
          const digits = builder.nets.word(digitsFor(bits.length));
          nodes.push(...digits);
          steps.push(countStep(bits, digits, slice.column + column));
          return digits;
        },
      };
      const outputs = (bits: Wires<ShapeBit>, wires: Wires<Net>): Net[] =>
        range(SLICE.columns).map((at) => {
          const bit = bits[at];
          if (!bit) return builder.nets.fresh();
          const net = stages.during(slice.stage, () => pinFor(wires[at]!, slice.column + at));
          nets.set(bit, net);
          return net;
        });
      const inputs = slice.inputs.map((bit) => nets.get(bit)!);
      pins.push(...range(SLICE.pins).map((pin) => stages.delayedNet(inputs[pin] ?? 0, slice.stage)));
      const made = evaluateSlice(signals, slice, inputs, carries);
      sums.push(...outputs(slice.sums, made.sums));
      saves.push(...outputs(slice.saves, made.saves));
      carries = made.carries;
    }
    const next = blocks.at(place + 1)?.[0];
    const passed = CARRY_COLUMNS.map((offset, at) =>
      next?.chained && carries[at] !== undefined ? pinFor(carries[at]!, next.column + offset) : 0,
    );
    const carryOut = passed.map((net) => net || builder.nets.fresh());
    const spare = SLICES_IN_BLOCK - slices.length;
    const whole = (used: readonly Net[]): Net[] => [...used, ...builder.nets.word(spare * SLICE.columns)];
    builder.add(
      FPCT,
      parametersOf(slices),
      { IN: [...pins, ...range(spare * SLICE.pins).fill(0)], CARRY_IN: carryIn },
      { SUM: whole(sums), SAVE: whole(saves), CARRY_OUT: carryOut, [NODES]: nodes },
    );
    carryIn = passed;
  });
  return steps;
}
