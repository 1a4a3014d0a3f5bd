/**
 * Words that only tell which of many bits is the first to be set: counts of leading zeros, first-one searches, priority
 * encoders. They are found by simulation, however they are spelled, and rebuilt as balanced trees.
 */
import { areAlwaysEqual, machineOf, proveEqual } from '../check/proof/gate-level.js';
import { flip, HIGH, LOW } from '../check/simulate/network.js';
import { maxOf, minBy, range } from '../collections.js';
import type { Extraction } from '../extract/extraction.js';
import { type Cell, outputNets } from '../netlist/cell.js';
import type { Net } from '../netlist/logic/fn.js';
import { WordBuilder } from '../netlist/word-builder.js';
import { seededRandom } from '../random.js';
import type { Reshaping } from './reshaping.js';

const BITS = { fewest: 8, most: 256 };
const MOST = { cells: 2048, resultBits: 16, failuresInRow: 3 };

const LEVELS_TO_SPARE = 3;

interface Cone {
  readonly cells: readonly Cell[];
  readonly inputs: readonly Net[];
}

/** The result for each bit that may be the first to leave the `idle` level, in their order, and then for none. */
interface Search {
  readonly idle: number;
  readonly bits: readonly Net[];
  readonly results: readonly number[];
}

const isWordStep = (cell: Cell): boolean => cell.is('mux', 'pmux', 'add', 'sub', 'or', 'and', 'not', 'xor');

const isBitStep = (cell: Cell): boolean =>
  cell.kind === 'reduction' || cell.kind === 'gate' || (cell.width('Y') === 1 && isWordStep(cell));

/** With `stopsAtSelects`, the multiplexers' conditions are the inputs, whatever computes them. */
function coneOf(extraction: Extraction, root: Cell, stopsAtSelects: boolean): Cone | 'too large' | undefined {
  const { analysis, netlist } = extraction;
  const [cells, inputs] = [new Set([root]), new Set<Net>()];
  for (const cell of cells) {
    for (const { name, direction } of cell.definition.ports) {
      const isCondition = name === 'S' || (cell !== root && isBitStep(cell) && !cell.is('mux'));
      for (const net of direction === 'input' ? analysis.sourcesAt(cell, name) : []) {
        const source = netlist.drivingCell(net);
        const mayOpen =
          source && (isBitStep(source) ? !(stopsAtSelects && isCondition) : !isCondition && isWordStep(source));
        if (mayOpen && !extraction.reasonToLeave(source, true)) cells.add(source);
        else if (net > 1 && !isCondition && cell.kind === 'mux') return undefined;
        else if (net > 1) inputs.add(net);
      }
    }
    if (cells.size > MOST.cells) return 'too large';
    if (inputs.size > BITS.most) return undefined;
  }
  const free = [...inputs].filter((net) => !cells.has(netlist.drivingCell(net)!));
  return free.length >= BITS.fewest && 2 * cells.size >= free.length ? { cells: [...cells], inputs: free } : undefined;
}

/** Whether it is a tree already, with no more levels than the one that would replace it. */
function isBalanced({ netlist }: Extraction, { cells, inputs }: Cone): boolean {
  const depths = new Map<Cell, number>();
  for (const cell of cells.toSorted((a, b) => netlist.rankOf(a) - netlist.rankOf(b)))
    depths.set(cell, 1 + maxOf(netlist.sourcesOf(cell), (source) => depths.get(source) ?? 0));
  return (
    !cells.some((cell) => cell.is('pmux', 'add', 'sub')) &&
    depths.get(cells[0])! <= Math.log2(inputs.length) + LEVELS_TO_SPARE
  );
}

/** A guess, by simulation. */
function searchIn({ analysis }: Extraction, { cells, inputs }: Cone, word: readonly Net[]): Search | undefined {
  const { bench, machine } = machineOf(analysis, cells);
  const [outputs, sources] = [word, inputs].map((nets) => nets.map((net) => machine.literal(net)));
  const random = seededRandom(1);
  const lanes = (): number => Math.floor(random() * 2 ** 32);
  // Dense lanes and sparse ones, so that any bit that comes earlier shows.
  const noise = inputs.map(() => 1 | (lanes() & (0xffff | (lanes() & lanes())) & ~2));
  const resultIfSure = (values: readonly number[], idle: number): number | undefined => {
    sources.forEach((source, at) => bench.logic.set(source, values[at] ^ -idle));
    bench.logic.evaluate();
    const bits = outputs.map((literal) => bench.logic.get(literal));
    return bits.every((bit) => bit === 0 || bit === -1)
      ? bits.reduce<number>((value, bit, at) => value | ((bit & 1) << at), 0)
      : undefined;
  };
  for (const idle of [0, 1]) {
    const [values, waiting, order, results] = [[...noise], range(inputs.length), [] as number[], [] as number[]];
    while (resultIfSure(values, idle) === undefined) {
      const last = order.at(-1) ?? 0;
      waiting.sort((a, b) => Math.abs(a - last) - Math.abs(b - last));
      const first = waiting.findIndex((at) => resultIfSure(values.with(at, -1), idle) !== undefined);
      if (first < 0) break;
      const [at] = waiting.splice(first, 1);
      order.push(at);
      results.push(resultIfSure(values.with(at, -1), idle)!);
      values[at] = 0;
    }
    const otherwise = resultIfSure(values, idle);
    if (otherwise !== undefined && new Set(results).size >= BITS.fewest - 1)
      return { idle, bits: order.map((at) => inputs[at]), results: [...results, otherwise] };
  }
  return undefined;
}

function isTrue(
  { analysis }: Extraction,
  { cells }: Cone,
  word: readonly Net[],
  { idle, bits, results }: Search,
): boolean {
  const { bench, machine } = machineOf(analysis, cells);
  const pairs = word.map((net, place) => {
    const constantAt = (at: number): number => ((results[at] >> place) & 1 ? HIGH : LOW);
    const wanted = bits.reduceRight((later, bit, at) => {
      const literal = machine.literal(bit);
      return bench.logic.select(idle ? flip(literal) : literal, constantAt(at), later);
    }, constantAt(bits.length));
    return [machine.literal(net), wanted] as const;
  });
  return areAlwaysEqual(bench.logic, pairs);
}

function balanced(builder: WordBuilder, { idle, bits, results }: Search, width: number): readonly Net[] {
  const constantAt = (at: number): Net[] => range(width).map((place) => (results[at] >> place) & 1);
  const select = (isSet: Net, first: readonly Net[], later: readonly Net[]): readonly Net[] =>
    idle ? builder.select(isSet, later, first) : builder.select(isSet, first, later);
  const part = (from: number, to: number): { isSet: Net; word: readonly Net[] } => {
    if (to - from === 1) {
      const word = to < bits.length ? constantAt(from) : select(bits[from], constantAt(from), constantAt(to));
      return { isSet: bits[from], word };
    }
    // Where a high bit of the result changes, both halves have that bit constant.
    const margin = Math.max(1, (to - from) >> 2);
    const cuts = range(to - from - 2 * margin + 1).map((at) => from + margin + at);
    const cut = minBy(
      cuts,
      (at) => Math.abs(2 * at - from - to) / (to - from) + Math.clz32((results[at - 1] ^ results[at]) + 1),
    )!;
    const [first, later] = [part(from, cut), part(cut, to)];
    const both = [first.isSet, later.isSet];
    return { isSet: idle ? builder.all(both) : builder.any(both), word: select(first.isSet, first.word, later.word) };
  };
  return part(0, bits.length).word;
}

export function reshapePriorities(extraction: Extraction): Reshaping[] {
  const { analysis, netlist } = extraction;
  const taken = new Set<Cell>();
  const failures = new Map<Cell | undefined, number>();
  return netlist.order.toReversed().flatMap((root) => {
    const word = root.is('mux', 'pmux', 'add', 'sub', 'or')
      ? outputNets(root).filter((net) => analysis.isRead(net))
      : [];
    if (word.length < 3 || word.length > MOST.resultBits || taken.has(root) || extraction.reasonToLeave(root, true))
      return [];
    const failed = failures.get(extraction.soleReader(root)) ?? 0;
    const cones = [false, true].flatMap(
      (stops) => (failed < MOST.failuresInRow && coneOf(extraction, root, stops)) || [],
    );
    if (cones.length || failed) failures.set(root, failed + 1);
    for (const cone of cones) {
      if (cone === 'too large') continue;
      const search = isBalanced(extraction, cone) ? undefined : searchIn(extraction, cone, word);
      if (!search || !isTrue(extraction, cone, word, search)) continue;
      const builder = new WordBuilder(extraction.nets, cone.cells);
      const made = balanced(builder, search, word.length);
      const replacements = new Map(word.map((net, place) => [net, made[place]]));
      for (const cell of cone.cells) taken.add(cell);
      const prove: Reshaping['prove'] = (both, cells) => proveEqual(both, [...cone.cells, ...cells], replacements);
      return [
        { cells: builder.cells, replacements, origins: cone.cells, gain: 'a balanced search for the first bit', prove },
      ];
    }
    return [];
  });
}
