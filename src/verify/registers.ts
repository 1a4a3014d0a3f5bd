/** The part of the proof that covers registers moved into a sum. */
import { ProofError } from '../errors.js';
import { type Circuit, isRegister } from '../fabric/circuit.js';
import type { Net } from '../logic/fn.js';
import { bitOf } from '../logic/integer.js';
import type { Cell } from '../netlist/types.js';
import { digitsOf, netOf, netsAt, numberOf } from '../netlist/values.js';
import { formTerms } from './check.js';

/** The parameter that holds a register's reset value, if it has a reset. */
export const resetParameter = (cell: Cell): string | undefined =>
  ['SRST_VALUE', 'ARST_VALUE'].find((name) => cell.parameters?.[name] !== undefined);

export const resetValueOf = (cell: Cell, index: number): string =>
  digitsOf(cell.parameters?.[resetParameter(cell) ?? ''])[index] ?? 'x';

/** Equal for registers that load and reset at the same moments. */
export function controlsOf(cell: Cell): string {
  const sorted = <T>(record: Record<string, T>): [string, T][] =>
    Object.entries(record).sort(([a], [b]) => (a < b ? -1 : 1));
  const pins = sorted(cell.connections).filter(([port]) => port !== 'D' && port !== 'Q');
  const polarities = sorted(cell.parameters ?? {}).filter(([name]) => name.endsWith('_POLARITY'));
  return JSON.stringify([cell.type, pins, polarities.map(([name, value]) => [name, numberOf(value)])]);
}

/** The value of every net once all inputs have been 0 for long enough. */
export function restingValues(circuit: Circuit): (net: Net) => number {
  const values = new Map<Net, number>([[1, 1]]);
  const valueOf = (net: Net): number => values.get(circuit.source(net)) ?? 0;
  const evaluate = (fn: { nets: readonly Net[]; table: readonly number[] }): number =>
    fn.table[fn.nets.reduce((row, net, at) => row | (valueOf(net) << at), 0)];
  for (const net of circuit.order()) {
    const gate = circuit.gate(net);
    const form = circuit.forms.get(circuit.drivers.get(net)?.cell as Cell);
    if (gate) values.set(net, evaluate(gate));
    else if (form?.output[0] === net) {
      const total = formTerms(form).reduce(
        (sum, { weight, factors }) => (factors.every(evaluate) ? sum + weight : sum),
        0n,
      );
      form.output.forEach((output, place) => values.set(output, bitOf(total, place)));
    }
  }
  return valueOf;
}

/** One bit's way through the registers that followed the sum. */
export interface RegisterTrack {
  /** The net that takes the place of the last register's output. */
  readonly replacement: Net;
  /** Each register bit on the way, with its initial value. */
  readonly registers: readonly { readonly cell: Cell; readonly index: number; readonly initial: string }[];
}

/**
 * Proves that the emitted registers behave like the ones that they replace. Every path has as many of them, under
 * the same controls, and after a reset or at the start they hold the state that zero inputs would have left.
 */
export function checkRegisters(
  circuit: Circuit,
  initial: ReadonlyMap<Net, number>,
  tracks: readonly RegisterTrack[],
): void {
  const latencies = new Map<Net, number>();
  for (const net of circuit.order()) {
    const inputs = new Set(
      circuit
        .fanIn(net)
        .map((input) => latencies.get(input)!)
        .filter((latency) => latency >= 0),
    );
    const cell = circuit.drivers.get(net)?.cell;
    if (inputs.size > 1) throw new ProofError(`net ${net} mixes pipeline stages`);
    // A net that depends on no input fits every stage.
    const latency = inputs.size
      ? [...inputs][0] + Number(cell !== undefined && isRegister(cell))
      : cell || circuit.gate(net)
        ? -1
        : 0;
    latencies.set(net, latency);
  }
  const resting = restingValues(circuit);
  const controls = new Set(tracks.flatMap(({ registers }) => registers.map(({ cell }) => controlsOf(cell))));
  const hasStart = tracks.some(({ registers }) => registers.some((register) => register.initial !== 'x'));
  for (const { replacement, registers } of tracks) {
    const latency = replacement > 1 ? (latencies.get(replacement) ?? 0) : -1;
    if (latency >= 0 && latency !== registers.length)
      throw new ProofError(`net ${replacement} comes after ${latency} registers, not ${registers.length}`);
    const states = registers.flatMap(({ cell, index, initial: start }) => [start, resetValueOf(cell, index)]);
    if (states.some((state) => state !== 'x' && Number(state) !== resting(replacement)))
      throw new ProofError('a reset or initial value is not kept');
  }
  for (const cell of circuit.cells.filter(isRegister)) {
    const [output] = netsAt(cell, 'Q');
    const value = resting(netOf(cell.connections.D[0]));
    if (controls.size !== 1 || !controls.has(controlsOf(cell)))
      throw new ProofError('a register has another clock, enable or reset');
    if (
      (resetParameter(cell) && resetValueOf(cell, 0) !== String(value)) ||
      (hasStart && initial.get(output) !== value)
    ) {
      throw new ProofError(`the register of net ${output} starts from the wrong value`);
    }
  }
}
