/** A model of what the stock Yosys flow builds, kept on the kind side so that a doubtful sum is left alone. */
import { maxOf, sumOf } from '../collections.js';
import type { Target } from '../fabric/target.js';
import type { Analysis } from '../netlist/analysis.js';
import { type Cell, outputNets } from '../netlist/cell.js';
import { isComparison, type Summand } from '../netlist/forms.js';
import type { Net } from '../netlist/logic/fn.js';
import { pow2 } from '../netlist/logic/integer.js';
import { constantValue, type Word } from '../netlist/logic/terms.js';
import { isRegister } from '../netlist/registers.js';
import { leavesOf } from './extraction.js';
import { stockBlocksOf } from './stock-blocks.js';
import { treeLevels } from './stock-cells.js';
import { netsOfSum, type Region, type Sum } from './sum.js';

const EXTENSION_SHARE = 0.6;
/** In LUT delays: the ripple from which a carry-select adder may be faster. */
const SELECTED_FROM = 4.2;

/** The wires between full adders grow with the tree. Fitted to the routed delays of real designs. */
const SPREAD = { fromBits: 32, perDoubling: 0.12, most: 1.3 };

const spreadOf = (bits: number): number =>
  Math.min(SPREAD.most, Math.max(1, 1 + SPREAD.perDoubling * Math.log2(bits / SPREAD.fromBits)));

const variableBits = (word: Word): number => word.bits.filter((net) => net > 1).length;

/** The rows that a summand puts into an adder tree, as their lengths, and the gates that form them. */
function rowsOf({ words }: Summand, width: number): { rows: number[]; gates: number } {
  // Yosys builds a signed row's extension too, though it can simplify part of that.
  const lengthOf = (word: Word, place: number): number =>
    variableBits(word) &&
    Math.min(
      variableBits(word) + (word.signed ? EXTENSION_SHARE * Math.max(0, width - place - word.bits.length) : 0),
      width - place,
    );
  if (words.length < 2) return { rows: words.map((word) => lengthOf(word, 0)).filter(Boolean), gates: 0 };
  const [a, b] = constantValue(words[0]) === undefined ? words : words.toReversed();
  const rows = b.bits.flatMap((net, place) => (net && place < width ? [lengthOf(a, place)] : []));
  return { rows, gates: constantValue(b) === undefined ? sumOf(rows, (row) => row) : 0 };
}

/** The sites lost where a sum's top bit is its carry: the stock flow takes that out of the chain in a cell that holds no register. */
function carryExitCost({ root, sum }: Region, { netlist }: Analysis, { lut, register }: Target): number {
  const top = outputNets(root)[sum.width - 1];
  const isCarry = sum.bits.every(({ weight }) => weight >= 0n && weight < pow2(sum.width - 1)) && !sum.products.length;
  const isRegistered = netlist.readerCount(top) === 1 && isRegister(netlist.readers(top)[0].cell);
  return lut.rebind && root.op === 'add' && isCarry && isRegistered ? register.cost : 0;
}

/** The share of a result's width that an adder between two pieces of a product takes, with a cascade and without. */
const JOINING_SHARE = { cascaded: 0.15, inLuts: 0.7 };

/** For a sum whose products the stock flow puts in DSP blocks, or undefined for any other. */
function costWithBlocks({ cells, sum }: Region, target: Target, start: number): Estimate | undefined {
  const counts = cells.map((cell) => stockBlocksOf(cell, target)).filter(Boolean);
  const { stock, dsp } = target;
  if (!counts.length || !dsp) return undefined;
  const joints = sumOf(counts, (count) => Math.ceil(count) - 1);
  const rows = Math.ceil(sum.bits.length / sum.width);
  const adders =
    joints * JOINING_SHARE[dsp.cascadeShifts.length ? 'cascaded' : 'inLuts'] +
    (dsp.addendWidth ? Math.max(0, rows - 1) : rows + counts.length - 1);
  const inBlocks = dsp.delay + (joints + counts.length - 1) * dsp.cascadeDelay;
  const inLuts =
    treeLevels(Math.ceil(adders) + 1) * stock.fullAdderDelay + stock.adderDelay + sum.width * stock.carryDelay;
  return { area: adders * sum.width * stock.adderCost, delay: start + inBlocks + (adders && inLuts) };
}

/** Yosys merges adjoining additions into one tree of full adders before one carry chain; a select ends a tree. */
export function stockCost(region: Region, analysis: Analysis, target: Target, arrival: (net: Net) => number): Estimate {
  const withBlocks = region.sum.products.length && costWithBlocks(region, target, maxOf(leavesOf(region), arrival));
  if (withBlocks) return withBlocks;
  const { netlist } = analysis;
  const { stock, lut } = target;
  interface Tree {
    rows: number;
    bits: number;
    longest: number;
    width: number;
    start: number;
  }
  const trees = new Map<Cell, Tree>();
  const times = new Map<Cell, number>();
  let area = region.absorbedGates * stock.gateCost;
  const finish = (cell: Cell): number => {
    const tree = trees.get(cell);
    if (!tree) return times.get(cell)!;
    trees.delete(cell);
    const chain =
      tree.rows > 1 || tree.bits > lut.inputs
        ? Math.min(tree.width, tree.longest + Math.ceil(Math.log2(tree.rows)))
        : 0;
    area += Math.max(0, tree.bits - 2 * chain) * stock.fullAdderCost + chain * stock.adderCost;
    times.set(
      cell,
      tree.start +
        treeLevels(tree.rows) * stock.fullAdderDelay * spreadOf(tree.bits) +
        (chain ? stock.adderDelay + chain * stock.carryDelay : 0),
    );
    return times.get(cell)!;
  };
  const inside = new Set(region.cells);
  const sourceOf = (net: Net): Cell | undefined => {
    const cell = netlist.drivingCell(net);
    return cell && inside.has(cell) ? cell : undefined;
  };
  const timeOf = (nets: readonly Net[]): number =>
    maxOf(nets, (net) => (sourceOf(net) ? finish(sourceOf(net)!) : arrival(net)));

  for (const cell of region.cells.toSorted((a, b) => netlist.rankOf(a) - netlist.rankOf(b))) {
    const form = analysis.form(cell);
    if (!form) {
      const width = outputNets(cell).length;
      // A select after an adder mostly fits the adder's LUTs, and an inverter is counted where it is subtracted.
      area += cell.is('mux') ? width * stock.selectCost : cell.op === 'fa' ? (width * stock.fullAdderCost) / 2 : 0;
      times.set(
        cell,
        timeOf(analysis.inputSources(cell)) +
          (cell.is('mux') ? stock.selectCost * lut.delay : cell.op === 'fa' ? stock.fullAdderDelay : 0),
      );
      continue;
    }
    const tree: Tree = { rows: 0, bits: 0, longest: 0, width: form.output.length, start: 0 };
    for (const summand of form.summands) {
      const nets = summand.words.flatMap(({ bits }) => bits);
      const source = summand.words.length === 1 && !isComparison(cell) ? sourceOf(nets[0]) : undefined;
      const inner = source && netlist.readers(nets[0]).length === 1 ? trees.get(source) : undefined;
      const { rows, gates } = rowsOf(summand, tree.width);
      area +=
        gates * stock.gateCost + (summand.weight < 0n && !inner ? sumOf(rows, (row) => row) * stock.inverterCost : 0);
      if (inner) trees.delete(source!);
      if (inner) times.set(source!, inner.start);
      tree.rows += inner?.rows ?? rows.length;
      tree.bits += inner?.bits ?? sumOf(rows, (row) => row);
      tree.longest = Math.max(
        tree.longest,
        inner?.longest ?? maxOf(rows, (row) => row) + (summand.words.length > 1 ? rows.length : 0),
      );
      tree.start = Math.max(tree.start, inner?.start ?? timeOf(nets) + (gates ? lut.delay / 2 : 0));
    }
    trees.set(cell, tree);
  }
  const delay = finish(region.root) + (region.absorbedGates ? lut.delay / 2 : 0);
  const exit = carryExitCost(region, analysis, target);
  return { area: area + exit, delay: delay + (exit && lut.delay) };
}

const [SINGLE_ADDER, SMALL_TABLE] = ['it is a single adder', 'it is a small truth table'];

/** The reasons that a log need not spell out. */
export const PLAIN_REASONS: readonly string[] = [SINGLE_ADDER, SMALL_TABLE];

/** Whether the stock flow would build a carry chain that the device cannot hold. */
export const isTooWide = (
  { cells }: Region,
  analysis: Analysis,
  { chain: { widestAdder = Infinity } }: Target,
): boolean => cells.some((cell) => (analysis.form(cell)?.output.length ?? 0) > widestAdder);

function readsAtMost(sum: Sum, most: number): boolean {
  const some = { ...sum, bits: sum.bits.slice(0, most + 1) };
  return netsOfSum(some).size <= most && netsOfSum(sum).size <= most;
}

/** Why the stock flow is as good without any planning, if that is plain to see. */
export function plainlyFine(region: Region, analysis: Analysis, target: Target): string | undefined {
  const {
    lut,
    counters: { atoms },
    stock,
  } = target;
  const { products } = region.sum;
  if (isTooWide(region, analysis, target)) return undefined;
  if (readsAtMost(region.sum, lut.inputs)) return SMALL_TABLE;
  const arithmetic = region.cells.flatMap((cell) => analysis.form(cell) ?? []);
  const operands = arithmetic[0].summands.filter(
    ({ words }) => words.length > 1 || (words.length && variableBits(words[0]) > 1),
  );
  const isOneAdder = arithmetic.length === 1 && !products.length && operands.length <= 2;
  const maySelectCarry =
    !isComparison(region.root) &&
    region.sum.width * stock.carryDelay > SELECTED_FROM * lut.delay &&
    atoms.some(({ from }) => from?.constant);
  const isBare = !region.absorbedGates && !region.cells.some(({ op }) => op === 'mux');
  return isOneAdder && isBare && !maySelectCarry && !carryExitCost(region, analysis, target) ? SINGLE_ADDER : undefined;
}

export interface Estimate {
  /** In the fabric's LUT sites. */
  readonly area: number;
  /** In ns, by the delay model. For a pipelined sum, that of one stage. */
  readonly delay: number;
}
