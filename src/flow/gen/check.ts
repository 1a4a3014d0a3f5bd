/** Checks an operator's RTL, as Yosys has read it, against plain integer arithmetic, cycle by cycle. */
import { Bench, Machine } from '../../check/simulate/machine.js';
import { Pins } from '../../check/simulate/pins.js';
import { Primitives } from '../../check/simulate/primitives.js';
import { Stimulus } from '../../check/simulate/stimulus.js';
import { range } from '../../collections.js';
import { ProofError } from '../../errors.js';
import { abs, pow2 } from '../../netlist/logic/integer.js';
import type { Module } from '../../netlist/module.js';
import type { Operator } from './options.js';

const LANES = 32;
const CYCLES_COMPARED = 8;

/** `latency` is the one that the user asked for. Gives the number of vectors that were compared. */
export function checkOperator(operator: Operator, latency: number, module: Module): number {
  const { inputs, result, accumulator, exact } = operator;
  const bench = new Bench();
  const { logic } = bench;
  const machine = new Machine(bench, new Pins(module), new Primitives({}), () => false);
  const ports = new Map(
    Object.entries(module.ports!).map(([name, { bits }]) => [name, bits.map((bit) => machine.literal(bit))]),
  );
  machine.finish();
  const read = (name: string, lane: number, signed = false): bigint => {
    const word = ports.get(name)!;
    return (signed ? BigInt.asIntN : BigInt.asUintN)(word.length, logic.numberAt(word, lane));
  };

  const stimulus = new Stimulus(bench);
  const history: { value: bigint; clear: boolean; enable: boolean }[][] = [];
  const totals = range(LANES).map(() => 0n);
  const unit = pow2(exact?.dropped ?? 0);
  // A rounded result may be off by less than a unit, and an accumulator gathers such errors.
  const slack = range(LANES).map(() => 0n);
  for (let cycle = 0; cycle < latency + CYCLES_COMPARED; cycle++) {
    stimulus.mixed();
    if (latency) logic.set(ports.get('clk')![0], -1);
    for (const control of accumulator && cycle === 0 ? ['clear', 'enable'] : []) logic.set(ports.get(control)![0], -1);
    logic.evaluate();
    history.push(
      range(LANES).map((lane) => ({
        value: operator.value(inputs.map(({ name, signed }) => read(name, lane, signed))),
        clear: !accumulator || read('clear', lane) === 1n,
        enable: !accumulator || read('enable', lane) === 1n,
      })),
    );
    history[cycle - latency]?.forEach(({ value, clear, enable }, lane) => {
      if (enable)
        [totals[lane], slack[lane]] = clear ? [value, unit - 1n] : [totals[lane] + value, slack[lane] + unit - 1n];
      const error = read('y', lane, result.signed) * unit - totals[lane];
      if (abs(accumulator ? BigInt.asIntN(accumulator + (exact?.dropped ?? 0), error) : error) > slack[lane])
        throw new ProofError(
          `${operator.name}: y is wrong in cycle ${cycle} of the operator's check. This is a fault of gpcmap; write the operator as RTL, and use synth`,
        );
    });
    bench.tick();
  }
  return LANES * CYCLES_COMPARED;
}
