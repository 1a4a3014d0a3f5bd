import { digestOf } from '../../cache.js';
import { range } from '../../collections.js';
import { ProofError } from '../../errors.js';
import type { Target } from '../../fabric/target.js';
import type { Analysis } from '../../netlist/analysis.js';
import { type Cell, inputNets } from '../../netlist/cell.js';
import type { Net } from '../../netlist/logic/fn.js';
import type { Module } from '../../netlist/module.js';
import { Bench, Machine } from '../simulate/machine.js';
import { type Literal, LOW, type Network } from '../simulate/network.js';
import { Pins } from '../simulate/pins.js';
import { Primitives } from '../simulate/primitives.js';
import { anyOf } from '../simulate/words.js';
import { Prover } from './prover.js';

/** Far more than any comparison, table or single adder takes. */
const MOST_STEPS = 1e9;

const isDecoder = (cell: Cell): boolean =>
  cell.kind === 'reduction' || cell.is('AND', 'NAND', 'OR', 'NOR', 'NOT', 'not', 'and', 'or');

type Models = Target['primitives'];

const pinsByModule = new WeakMap<Module, Pins>();

/** These cells alone, with all that they read left free. */
export function machineOf(
  analysis: Analysis,
  cells: readonly Cell[],
  primitives: Models = {},
): { bench: Bench; machine: Machine } {
  const { module } = analysis.netlist;
  if (!pinsByModule.has(module)) pinsByModule.set(module, new Pins(module, analysis.netlist));
  const bench = new Bench();
  const inside = new Set(cells);
  const isCut = (cell: Cell): boolean => !inside.has(cell) && !analysis.onlyCopies(cell);
  return { bench, machine: new Machine(bench, pinsByModule.get(module)!, new Primitives(primitives), isCut) };
}

/** The number that the cells give for each value of their few inputs. */
export function tabulate(
  analysis: Analysis,
  cells: readonly Cell[],
  inputs: readonly Net[],
  word: readonly Net[],
): bigint[] {
  const {
    bench: { logic },
    machine,
  } = machineOf(analysis, cells);
  const [outputs, sources] = [word, inputs].map((nets) => nets.map((net) => machine.literal(net)));
  return range(2 ** inputs.length).map((row) => {
    logic.setNumbers(sources, [BigInt(row)]);
    logic.evaluate();
    return logic.numberAt(outputs, 0);
  });
}

/** For a guess, which is dropped if it is hard to prove. */
const STEPS_FOR_GUESS = 2e7;

/** Whether the bits of each pair are proven to be equal. */
export function areAlwaysEqual(
  logic: Network,
  pairs: readonly (readonly [Literal, Literal])[],
  steps = STEPS_FOR_GUESS,
): boolean {
  const prover = new Prover(logic);
  return pairs.every((pair) => {
    prover.include(pair);
    return prover.proves(...pair, steps);
  });
}

/** The same for nets, through these cells. */
export function areEqual(analysis: Analysis, cells: readonly Cell[], pairs: Iterable<readonly [Net, Net]>): boolean {
  const { bench, machine } = machineOf(analysis, cells);
  return areAlwaysEqual(
    bench.logic,
    [...pairs].map(([first, second]) => [machine.literal(first), machine.literal(second)]),
  );
}

/** The digests of the gates and pairs that were proven, since a design repeats its forms. */
const proven = new Set<string>();

/** Proves by SAT that each pair of nets is equal through these cells, whatever the cells before them give. */
export function proveEqual(
  analysis: Analysis,
  cells: readonly Cell[],
  pairs: Iterable<readonly [Net, Net]>,
  primitives?: Models,
): void {
  const {
    bench: { logic },
    machine,
  } = machineOf(analysis, cells, primitives);
  const claims = [...pairs].map(([old, made]) => ({ net: old, sides: [machine.literal(old), machine.literal(made)] }));
  const key = digestOf(`${claims.map(({ sides }) => sides).join()};`, logic.nodes.subarray(0, 3 * logic.size));
  if (proven.has(key)) return;
  const prover = new Prover(logic);
  for (const { net, sides } of claims) {
    prover.include(sides);
    if (!prover.proves(sides[0], sides[1], MOST_STEPS))
      throw new ProofError(`net ${net} is not equal to the net that replaces it`);
  }
  proven.add(key);
}

/** Proves by SAT that `net` is 1 exactly while `sign` is and the bits are not all 0. */
export function proveSticky(
  analysis: Analysis,
  cells: readonly Cell[],
  net: Net,
  sign: Net,
  bits: readonly Net[],
): void {
  const { bench, machine } = machineOf(analysis, cells);
  const [made, isNegative, ...low] = [net, sign, ...bits].map((own) => machine.literal(own));
  const wanted = bench.logic.and(isNegative, anyOf(bench.logic, low));
  const prover = new Prover(bench.logic);
  prover.include([made, wanted]);
  if (!prover.proves(made, wanted, MOST_STEPS)) throw new ProofError('a quotient is not rounded towards zero');
}

/** How many cells back the decoding of a select is followed, and the steps that one pair of selects may take. */
const DECODING = { depth: 4, steps: 1e5 };

/** Whether it is proven that no two of the nets are ever 1 together. */
export function areExclusive(analysis: Analysis, nets: readonly Net[]): boolean {
  const { netlist } = analysis;
  const cone = new Set<Cell>();
  for (let [depth, front] = [0, nets]; depth < DECODING.depth; depth++) {
    const cells = front
      .flatMap((net) => netlist.drivingCell(analysis.source(net)) ?? [])
      .filter((cell) => isDecoder(cell) && !analysis.faultOf(cell));
    front = [...new Set(cells)].filter((cell) => !cone.has(cell) && cone.add(cell)).flatMap(inputNets);
  }
  const { bench, machine } = machineOf(analysis, [...cone]);
  const prover = new Prover(bench.logic);
  let earlier = LOW;
  return nets.every((net) => {
    const own = machine.literal(net);
    const both = bench.logic.and(own, earlier);
    earlier = bench.logic.or(own, earlier);
    prover.include([both]);
    return prover.proves(both, LOW, DECODING.steps);
  });
}
