/** The proof that registers before some cells may become one register behind them. */
import { getOrCreate } from '../../collections.js';
import { ProofError } from '../../errors.js';
import type { Analysis } from '../../netlist/analysis.js';
import { type Cell, directionOf, netAt, netsAt } from '../../netlist/cell.js';
import type { Net } from '../../netlist/logic/fn.js';
import { bitOf } from '../../netlist/logic/integer.js';
import { weightAt, type Word } from '../../netlist/logic/terms.js';
import { controlsOf, isRegister, resetParameter, resetValueOf } from '../../netlist/registers.js';

export interface ForwardMove {
  /** The old cells, first the one whose outputs the register takes over. */
  readonly cone: readonly Cell[];
  /** The same cells, one cycle earlier. */
  readonly copies: readonly Cell[];
  readonly register: Cell;
  readonly initial?: readonly number[];
}

/** The value of the cone's nets when the registers before it hold `state`. An undefined bit counts as 0. */
function evaluator(analysis: Analysis, cone: ReadonlySet<Cell>, state: (net: Net) => string): (net: Net) => number {
  const [bits, totals] = [new Map<Net, number>(), new Map<Cell, bigint>()];
  const wordValue = (word: Word): bigint =>
    word.bits.reduce((total, net, place) => (valueOf(net) ? total + weightAt(word, place) : total), 0n);
  const computed = (net: Net): number => {
    const cell = analysis.netlist.drivingCell(net);
    if (!cell || !cone.has(cell)) return Number(state(net) === '1');
    const form = analysis.form(cell);
    const place = form?.output.indexOf(net) ?? -1;
    if (form && place >= 0) {
      const total = (): bigint =>
        form.summands.reduce((sum, { weight, words }) => sum + words.reduce((a, b) => a * wordValue(b), weight), 0n);
      return bitOf(getOrCreate(totals, cell, total), place);
    }
    const gate = analysis.gate(net);
    if (!gate) throw new ProofError(`the value of net ${net} after a reset is not known`);
    return gate.table[gate.nets.reduce((row, input, at) => row | (valueOf(input) << at), 0)];
  };
  const valueOf = (alias: Net): number => {
    const net = analysis.source(alias);
    return net <= 1 ? net : getOrCreate(bits, net, () => computed(net));
  };
  return valueOf;
}

/**
 * The copies are the same cells and read what the registers load, the new register has those registers' controls, and
 * its reset and initial values are what the cells give for theirs. By induction it then holds their result in every cycle.
 */
export function checkForwardMove(
  analysis: Analysis,
  initialValueOf: (net: Net) => string,
  { cone, copies, register, initial }: ForwardMove,
): void {
  const { netlist } = analysis;
  const inside = new Map(cone.map((cell, at) => [cell, copies[at]]));
  const controls = controlsOf(register);
  let hasStart = false;
  const earlier = (net: Net): Net => {
    if (net <= 1) return net;
    const pin = netlist.driver(net);
    const copy = pin && inside.get(pin.cell);
    if (copy) return netAt(copy, pin.port, pin.index);
    if (!pin || !isRegister(pin.cell) || controlsOf(pin.cell) !== controls)
      throw new ProofError(`net ${net} does not come from a register with the same clock, enable and reset`);
    hasStart ||= initialValueOf(net) !== 'x';
    return netAt(pin.cell, 'D', pin.index);
  };
  for (const [cell, copy] of inside) {
    const inputs = Object.keys(cell.connections).filter((port) => directionOf(cell, port) !== 'output');
    const isCopy =
      cell.type === copy.type &&
      JSON.stringify(cell.parameters) === JSON.stringify(copy.parameters) &&
      inputs.every((port) => analysis.sourcesAt(cell, port).map(earlier).join() === netsAt(copy, port).join());
    if (!isCopy) throw new ProofError(`a ${cell.type} cell does not read what its registers load`);
  }
  const cells = new Set(cone);
  const afterReset = evaluator(analysis, cells, (net) =>
    resetValueOf(netlist.driver(net)!.cell, netlist.driver(net)!.index),
  );
  const atStart = evaluator(analysis, cells, initialValueOf);
  netsAt(register, 'Q').forEach((net, at) => {
    if (earlier(net) !== netAt(register, 'D', at)) throw new ProofError(`net ${net} gets the wrong bit`);
    if (
      (resetParameter(register) && resetValueOf(register, at) !== String(afterReset(net))) ||
      (hasStart && initial?.[at] !== atStart(net))
    )
      throw new ProofError(`the register of net ${net} starts from the wrong value`);
  });
}
