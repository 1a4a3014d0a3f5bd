/** The proof that registers before some cells may become one register behind them. */
import { getOrCreate } from '../collections.js';
import { ProofError } from '../errors.js';
import type { Net } from '../logic/fn.js';
import { bitOf } from '../logic/integer.js';
import { weightAt, type Word } from '../logic/terms.js';
import { directionOf } from '../netlist/cells.js';
import { controlsOf, isRegister, resetParameter, resetValueOf } from '../netlist/registers.js';
import type { Cell } from '../netlist/types.js';
import { netOf, netsAt } from '../netlist/values.js';
import type { Original } from '../semantics/original.js';

export interface ForwardMove {
  /** The old cells, first the one whose outputs the register takes over. */
  readonly cone: readonly Cell[];
  /** The same cells, one cycle earlier. */
  readonly copies: readonly Cell[];
  readonly register: Cell;
  readonly initial?: readonly number[];
}

/** The value of the cone's nets when the registers before it hold `state`. An undefined bit counts as 0. */
function evaluator(original: Original, cone: ReadonlySet<Cell>, state: (net: Net) => string): (net: Net) => number {
  const [bits, totals] = [new Map<Net, number>(), new Map<Cell, bigint>()];
  const wordValue = (word: Word): bigint =>
    word.bits.reduce((total, net, place) => (valueOf(net) ? total + weightAt(word, place) : total), 0n);
  const computed = (net: Net): number => {
    const cell = original.graph.drivingCell(net);
    if (!cell || !cone.has(cell)) return Number(state(net) === '1');
    const form = original.form(cell);
    const place = form?.output.indexOf(net) ?? -1;
    if (form && place >= 0) {
      const total = (): bigint =>
        form.summands.reduce((sum, { weight, words }) => sum + words.reduce((a, b) => a * wordValue(b), weight), 0n);
      return bitOf(getOrCreate(totals, cell, total), place);
    }
    const gate = original.gate(net);
    if (!gate) throw new ProofError(`the value of net ${net} after a reset is not known`);
    return gate.table[gate.nets.reduce((row, input, at) => row | (valueOf(input) << at), 0)];
  };
  const valueOf = (alias: Net): number => {
    const net = original.source(alias);
    return net <= 1 ? net : getOrCreate(bits, net, () => computed(net));
  };
  return valueOf;
}

/**
 * The copies are the same cells and read what the registers load, the new register has those registers' controls, and
 * its reset and initial values are what the cells give for theirs. By induction it then holds their result in every cycle.
 */
export function checkForwardMove(
  original: Original,
  initialValueOf: (net: Net) => string,
  { cone, copies, register, initial }: ForwardMove,
): void {
  const { graph } = original;
  const inside = new Map(cone.map((cell, at) => [cell, copies[at]]));
  const controls = controlsOf(register);
  let hasStart = false;
  const earlier = (net: Net): Net => {
    if (net <= 1) return net;
    const pin = graph.driver(net);
    const copy = pin && inside.get(pin.cell);
    if (copy) return netOf(copy.connections[pin.port][pin.index]);
    if (!pin || !isRegister(pin.cell) || controlsOf(pin.cell) !== controls)
      throw new ProofError(`net ${net} does not come from a register with the same clock, enable and reset`);
    hasStart ||= initialValueOf(net) !== 'x';
    return netOf(pin.cell.connections.D[pin.index]);
  };
  for (const [cell, copy] of inside) {
    const inputs = Object.keys(cell.connections).filter((port) => directionOf(cell, port) !== 'output');
    const isCopy =
      cell.type === copy.type &&
      JSON.stringify(cell.parameters) === JSON.stringify(copy.parameters) &&
      inputs.every((port) => original.sourcesAt(cell, port).map(earlier).join() === netsAt(copy, port).join());
    if (!isCopy) throw new ProofError(`a ${cell.type} cell does not read what its registers load`);
  }
  const cells = new Set(cone);
  const afterReset = evaluator(original, cells, (net) =>
    resetValueOf(graph.driver(net)!.cell, graph.driver(net)!.index),
  );
  const atStart = evaluator(original, cells, initialValueOf);
  netsAt(register, 'Q').forEach((net, at) => {
    if (earlier(net) !== netOf(register.connections.D[at])) throw new ProofError(`net ${net} gets the wrong bit`);
    if (
      (resetParameter(register) && resetValueOf(register, at) !== String(afterReset(net))) ||
      (hasStart && initial?.[at] !== atStart(net))
    )
      throw new ProofError(`the register of net ${net} starts from the wrong value`);
  });
}
