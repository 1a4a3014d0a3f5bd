import { ProofError } from '../errors.js';
import type { Circuit } from '../fabric/circuit.js';
import { type Fn, keyOf, type Net, substitute, wire } from '../logic/fn.js';
import { inputNets, outputNets } from '../netlist/cells.js';

/**
 * Proves that merging, pairing and dropping cells changed nothing: every net that both circuits drive is the same
 * function of such nets in both, and all that is read is still driven.
 */
export function checkRepacking(before: Circuit, after: Circuit, outputs: Iterable<Net>): void {
  after.requireWellFormed();
  const isShared = (net: Net): boolean => before.drivers.has(net) && after.drivers.has(net);
  const over = (circuit: Circuit, fn: Fn): Fn =>
    substitute(fn, (net) => {
      const gate = isShared(net) ? undefined : circuit.gate(net);
      return gate ? over(circuit, gate) : wire(net);
    });
  for (const net of [...outputs, ...after.cells.flatMap(inputNets)]) {
    if (before.drivers.has(net) && !after.drivers.has(net)) throw new ProofError(`net ${net} lost its driver`);
  }
  for (const cell of after.cells) {
    for (const net of outputNets(cell)) {
      if (!before.drivers.has(net)) {
        if (before.readers(net).length) throw new ProofError(`net ${net} got a second driver`);
      } else if (before.drivers.get(net)!.cell !== cell) {
        const [old, made] = [before.gate(net), after.gate(net)];
        if (!old || !made || keyOf(over(before, old)) !== keyOf(over(after, made)))
          throw new ProofError(`packing changed net ${net}`);
      }
    }
  }
}
