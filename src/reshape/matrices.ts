/** Sub-sums that several outputs share, as in a constant matrix times a vector. Each output keeps a tree for the rest. */
import { LinearClaim } from '../check/proof/linear.js';
import { getOrCreate, groupBy, sumOf } from '../collections.js';
import { type Extraction, leavesOf } from '../extract/extraction.js';
import type { Region } from '../extract/sum.js';
import { keepsReshaping } from '../keep.js';
import type { Analysis } from '../netlist/analysis.js';
import { type Cell, netsAt } from '../netlist/cell.js';
import { widthFor } from '../netlist/forms.js';
import type { Net } from '../netlist/logic/fn.js';
import { balanced, bitLength, type Interval, plus, pow2, scaled } from '../netlist/logic/integer.js';
import { constantBits, constantValue, shiftedUp, trimmed, unsigned, type Word } from '../netlist/logic/terms.js';
import { WordBuilder } from '../netlist/word-builder.js';
import { type AdderGraph, shareAdders } from './adder-graph.js';
import type { Reshaping } from './reshaping.js';

/** A sum of constant multiples of words. */
interface Row {
  readonly cells: readonly Cell[];
  readonly output: readonly Net[];
  readonly factors: Map<string, bigint>;
  constant: bigint;
}

/** The search is quadratic in the terms of a row, and is repeated for each adder. */
const MOST_TERMS = 1200;

const keyOf = ({ bits, signed }: Word): string => `${signed ? 's' : 'u'}${bits.join()}`;
const wordOf = (key: string): Word => ({ bits: key.slice(1).split(',').map(Number), signed: key[0] === 's' });

const claimFor = (
  analysis: Analysis,
  { cells, output }: Row,
  also: (cell: Cell) => boolean = () => false,
): LinearClaim =>
  new LinearClaim(analysis, output.length, (cell) => cells.includes(cell) || also(cell)).addWord(unsigned(output), 1n);

const isLinear = (cell: Cell): boolean => cell.is('add', 'sub', 'neg', 'mul', 'macc', 'macc_v2');

const hasFactors = ({ sum }: Region): boolean =>
  sum.products.some(({ a, b }) => constantValue(a) !== undefined || constantValue(b) !== undefined);

/** The cells before a root as a row, if they are one. */
function rowOf(analysis: Analysis, root: Cell, cells: readonly Cell[]): Row | undefined {
  const row: Row = { cells, output: analysis.form(root)!.output, factors: new Map(), constant: 0n };
  const claim = claimFor(analysis, row).reduce();
  const words = cells.flatMap((cell) => analysis.form(cell)!.summands.flatMap((summand) => summand.words));
  for (const { bits, signed } of words.toSorted((a, b) => b.bits.length - a.bits.length)) {
    const word = trimmed({ bits: bits.slice(bits.findIndex((net) => net !== 0)), signed });
    const factor = constantValue(word) === undefined && claim.weights.get(word.bits[0]);
    if (!factor || word.bits.length < 2 || cells.includes(analysis.netlist.drivingCell(word.bits[0])!)) continue;
    row.factors.set(keyOf(word), balanced(factor, row.output.length));
    claim.addWord(word, -factor);
  }
  row.constant = claim.weights.get(1) ?? 0n;
  return claim.weights.size > Number(row.constant !== 0n) || !row.factors.size ? undefined : row;
}

/** Yosys merges equal products, so a row reaches through those that only other sums read. */
function rowsOf(extraction: Extraction): Row[] {
  const { analysis, regions, netlist } = extraction;
  const linear = [...regions.values()].filter(({ cells }) => cells.every(isLinear));
  const isInner = (region: Region): boolean =>
    hasFactors(region) &&
    netsAt(region.root, 'Y').every(
      (net) => !netlist.isHeld(net) && netlist.readers(net).every(({ cell }) => isLinear(cell)),
    );
  const inner = new Set(linear.filter(isInner));
  return linear.flatMap((region) => {
    const reached = new Set(inner.has(region) ? [] : [region]);
    for (const own of reached)
      for (const net of leavesOf(own)) {
        const source = regions.get(netlist.drivingCell(net)!);
        if (source && inner.has(source)) reached.add(source);
      }
    const cells = [...reached].flatMap((own) => own.cells);
    return [...reached].some(hasFactors) ? (rowOf(analysis, region.root, cells) ?? []) : [];
  });
}

/** Rows that have a word in common, directly or through others. */
function matricesOf(rows: readonly Row[]): Row[][] {
  const leaders = new Map<string, string>();
  const leaderOf = (key: string): string => {
    let leader = key;
    while (leaders.has(leader)) leader = leaders.get(leader)!;
    if (leader !== key) leaders.set(key, leader);
    return leader;
  };
  for (const { factors } of rows) {
    const [first, ...others] = new Set([...factors.keys()].map(leaderOf));
    for (const other of others) leaders.set(other, first);
  }
  return [...groupBy(rows, ({ factors }) => leaderOf([...factors.keys()][0])).values()];
}

function built(
  { nets, analysis }: Extraction,
  rows: readonly Row[],
  inputs: readonly Word[],
  graph: AdderGraph,
): Reshaping {
  const origins = [...new Set(rows.flatMap(({ cells }) => cells))];
  const builders = [undefined, ...rows].map((row) => new WordBuilder(nets, row?.cells ?? origins));
  const values = inputs.map((word) => ({ word, range: analysis.ranges.ofWord(word) }));
  const subtracted = groupBy(
    [...graph.adders.flat(), ...graph.rows.flat()].filter(({ negative }) => negative),
    ({ value }) => value,
  );
  const complements = new Map<number, Word>();
  /** Modulo 2^width. A value that is subtracted in several places is inverted once for all of them. */
  const total = (builder: WordBuilder, terms: AdderGraph['rows'][0], start: bigint, width: number): Net[] => {
    let constant = start;
    const words = terms.map(({ value, shift, negative }) => {
      const { word } = values[value];
      if (!negative || subtracted.get(value)!.length < 2) return { word: shiftedUp(word, shift), negative };
      constant += (word.signed ? 1n : 1n - pow2(word.bits.length)) << BigInt(shift);
      const inverted = getOrCreate(complements, value, () => ({
        ...word,
        bits: builders[0].unary('$not', word, word.bits.length),
      }));
      return { word: shiftedUp(inverted, shift), negative: false };
    });
    const all = [
      ...words,
      ...(constant ? [{ word: unsigned(constantBits(constant, width)), negative: false }] : []),
    ].sort((a, b) => Number(a.negative) - Number(b.negative));
    const first = all.length > 1 && !all[0].negative ? all.shift()!.word : unsigned([]);
    return [
      ...all.reduce(
        (sum, { word, negative }) => unsigned(builder.binary(negative ? '$sub' : '$add', sum, word, width)),
        first,
      ).bits,
    ];
  };
  for (const terms of graph.adders) {
    const range = terms
      .map(({ value, shift, negative }): Interval =>
        scaled(values[value].range, (negative ? -1n : 1n) << BigInt(shift)),
      )
      .reduce(plus);
    values.push({
      word: {
        bits: total(builders[0], terms, 0n, Math.max(1, widthFor(range.low, range.high))),
        signed: range.low < 0n,
      },
      range,
    });
  }
  const results = rows.map((row, at) => total(builders[at + 1], graph.rows[at], row.constant, row.output.length));
  const cells = builders.flatMap((builder) => builder.cells);

  return {
    cells,
    replacements: new Map(
      rows.flatMap(({ output }, at) => output.map((net, place): [Net, Net] => [net, results[at][place]])),
    ),
    origins,
    gain: `${graph.adders.length} shared sub-sum${graph.adders.length > 1 ? 's' : ''}`,
    prove(both, made) {
      const isNew = new Set(made);
      rows.forEach((row, at) =>
        claimFor(both, row, (cell) => isNew.has(cell))
          .addWord(unsigned(results[at]), -1n)
          .requireZero('a sum of shared sub-sums'),
      );
    },
  };
}

/** Rows with a cell that `stays` are left out. */
export function reshapeMatrices(extraction: Extraction, stays: (cell: Cell) => boolean = () => false): Reshaping[] {
  const rows = rowsOf(extraction).filter(({ cells }) => !cells.some(stays));
  return matricesOf(rows).flatMap((matrix) => {
    const keys = [...new Set(matrix.flatMap(({ factors }) => [...factors.keys()]))];
    const terms = sumOf(matrix, ({ factors }) =>
      sumOf(factors.values(), (factor) => bitLength(factor < 0n ? -factor : factor) / 2),
    );
    // One sum shares among its own products as it is planned.
    const feedsItself = matrix.some(({ cells }) =>
      keys.some((key) => wordOf(key).bits.some((net) => netsAt(cells[0], 'Y').includes(net))),
    );
    if (matrix.length < 2 || terms > MOST_TERMS || feedsItself) return [];
    const inputs = keys.map(wordOf);
    const graph = shareAdders(
      inputs.map(({ bits }) => bits.length),
      matrix.map(({ factors, output }) => ({
        width: output.length,
        factors: keys.map((key) => factors.get(key) ?? 0n),
      })),
    );
    return graph.adders.length && keepsReshaping('matrix', graph.plainCost, graph.cost)
      ? [built(extraction, matrix, inputs, graph)]
      : [];
  });
}
