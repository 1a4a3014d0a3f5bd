/** The part of the proof that covers registers moved into a sum. */
import { ProofError } from '../../errors.js';
import { Circuit } from '../../fabric/circuit.js';
import { type Cell, netAt, netsAt } from '../../netlist/cell.js';
import { keyOf, type Net, not, ONE, substitute, wire, ZERO } from '../../netlist/logic/fn.js';
import { bitOf } from '../../netlist/logic/integer.js';
import { netOf } from '../../netlist/nets.js';
import { controlsOf, isRegister, resetParameter, resetValueOf } from '../../netlist/registers.js';
import { formTerms } from './check.js';

/** The value of every net once all inputs have been 0 for long enough. */
export function restingValues(circuit: Circuit): (net: Net) => number {
  const values = new Map<Net, number>([[1, 1]]);
  const valueOf = (net: Net): number => values.get(circuit.source(net)) ?? 0;
  const evaluate = (fn: { nets: readonly Net[]; table: readonly number[] }): number =>
    fn.table[fn.nets.reduce((row, net, at) => row | (valueOf(net) << at), 0)];
  for (const net of circuit.order()) {
    const gate = circuit.gate(net);
    const form = circuit.forms.get(circuit.drivingCell(net) as Cell);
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

export interface RegisterBit {
  readonly cell: Cell;
  readonly index: number;
  /** "0", "1" or "x". */
  readonly initial: string;
}

/** One bit's way through the registers that followed the sum. */
export interface RegisterTrack {
  /** The net that takes the place of the last register's output. */
  readonly replacement: Net;
  readonly registers: readonly RegisterBit[];
  /** The end of a chain of registers that starts at 0, and that flips the replacement while it is 1. */
  readonly flip?: Net;
}

/** The registers of a track's flipping chain, the last first. */
function chainOf(circuit: Circuit, { replacement, registers, flip = 0 }: RegisterTrack): Cell[] {
  const chain: Cell[] = [];
  for (let net = flip; net !== 0; net = netOf(chain[chain.length - 1].connections.D[0])) {
    const cell = circuit.drivingCell(net);
    if (!cell || !isRegister(cell) || chain.length === registers.length)
      throw new ProofError(`net ${flip} does not settle to 0 in time`);
    chain.push(cell);
  }
  if (!flip) return chain;
  const gate = new Circuit(circuit.target, [circuit.driver(replacement)!.cell]).gate(replacement) ?? ZERO;
  const [plain, flipped] = [ZERO, ONE].map((value) => substitute(gate, (net) => (net === flip ? value : wire(net))));
  if (keyOf(not(plain)) !== keyOf(flipped)) throw new ProofError(`net ${flip} does not flip net ${replacement}`);
  return chain;
}

/** Nothing but the chains' own registers, and the gates that give the flipped bits, may read a chain. */
function requireIsolated(circuit: Circuit, links: ReadonlySet<Cell>, tracks: readonly RegisterTrack[]): void {
  for (const net of [...links].flatMap((cell) => netsAt(cell, 'Q'))) {
    const gates = tracks.filter(({ flip }) => flip === net).map((own) => circuit.driver(own.replacement)!.cell);
    const isOwn = ({ cell }: { cell: Cell }): boolean => links.has(cell) || gates.includes(cell);
    if (!circuit.readers(net).every(isOwn) || tracks.some(({ replacement }) => replacement === net))
      throw new ProofError(`net ${net} is read inside the sum`);
  }
  if (tracks.some(({ flip, replacement }) => flip && circuit.readers(replacement).length))
    throw new ProofError('a flipped bit is read inside the sum');
}

/**
 * Proves that the emitted registers behave like the ones that they replace. Every path has as many of them, under
 * the same controls, and after a reset or at the start they hold the state that zero inputs would have left.
 * While that state drains, the flipping chains turn it into the values that the old registers held.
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
    const cell = circuit.drivingCell(net);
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
  const links = new Set<Cell>();
  for (const track of tracks) {
    const { replacement, registers } = track;
    const latency = replacement > 1 ? (latencies.get(replacement) ?? 0) : -1;
    if (latency >= 0 && latency !== registers.length)
      throw new ProofError(`net ${replacement} comes after ${latency} registers, not ${registers.length}`);
    const chain = chainOf(circuit, track);
    registers.toReversed().forEach(({ cell, index, initial: start }, at) => {
      const link = chain.at(at);
      const flips = link ? [initial.get(netsAt(link, 'Q')[0]), Number(resetValueOf(link, 0))] : [0, 0];
      const isKept = (state: string, which: number): boolean =>
        state === 'x' || Math.abs(Number(state) - resting(replacement)) === flips[which];
      if (![start, resetValueOf(cell, index)].every(isKept))
        throw new ProofError('a reset or initial value is not kept');
    });
    for (const link of chain) links.add(link);
  }
  requireIsolated(circuit, links, tracks);
  for (const cell of circuit.cells.filter(isRegister)) {
    const [output] = netsAt(cell, 'Q');
    const value = resting(netAt(cell, 'D'));
    if (controls.size !== 1 || !controls.has(controlsOf(cell)))
      throw new ProofError('a register has another clock, enable or reset');
    const isResting =
      (!resetParameter(cell) || resetValueOf(cell, 0) === String(value)) &&
      (!hasStart || initial.get(output) === value);
    if (!isResting && !links.has(cell))
      throw new ProofError(`the register of net ${output} starts from the wrong value`);
  }
}
