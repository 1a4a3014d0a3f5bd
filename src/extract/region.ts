import { getOrCreate } from '../collections.js';
import { type Analysis, resultOf } from '../netlist/analysis.js';
import type { Cell } from '../netlist/cell.js';
import { widthFor } from '../netlist/forms.js';
import type { Net } from '../netlist/logic/fn.js';
import { type Interval, pow2 } from '../netlist/logic/integer.js';
import { findBoards } from './boards.js';
import { Expansion, type MergeRules } from './expansion.js';
import { absorbGates } from './gates.js';
import type { Region } from './sum.js';
import { bitsOfWeights, type Weight } from './weights.js';

/** The fewest low bits that fix a whole result: the bits above them are zeros or copies of the sign. */
export function significantBits(width: number, range: Interval | undefined): { width: number; signed: boolean } {
  if (range) {
    const shift = BigInt.asIntN(width, range.low) - range.low;
    for (const by of [shift, shift + pow2(width)]) {
      const needed = Math.max(1, widthFor(range.low + by, range.high + by));
      if (needed < width) return { width: needed, signed: range.low + by < 0n };
    }
  }
  return { width, signed: false };
}

function started(
  analysis: Analysis,
  root: Cell,
  rules: MergeRules,
): { expansion: Expansion; signed: boolean } | undefined {
  const { output, range } = resultOf(analysis, root);
  const used = output.findLastIndex((net) => analysis.isRead(net)) + 1;
  if (used === 0) return undefined;
  const { width, signed } = significantBits(used, range);
  const expansion = new Expansion(analysis, rules, width);
  return expansion.start(root, output) ? { expansion, signed } : undefined;
}

/** The select that ends another sum is no gate: to read its inputs would keep the adders behind it, beside their tree. */
function rulesForGates(analysis: Analysis, rules: MergeRules): MergeRules {
  const known = new Map<Cell, boolean>();
  const endsSum = (cell: Cell): boolean =>
    cell.is('mux') && getOrCreate(known, cell, () => started(analysis, cell, rules) !== undefined);
  return { ...rules, isFree: (cell) => rules.isFree(cell) && !endsSum(cell) };
}

/** The sum that ends in `root`, or undefined for a select with no addition behind it. */
export function extractRegion(analysis: Analysis, root: Cell, rules: MergeRules): Region | undefined {
  const start = started(analysis, root, rules);
  if (!start) return undefined;
  const { expansion, signed } = start;
  const { width } = expansion;
  expansion.run();

  const entries: (readonly [Net, Weight])[] = expansion.constants.map((weight) => [1, weight]);
  for (const [net, weights] of expansion.weights) for (const weight of weights) entries.push([net, weight]);
  const bits = bitsOfWeights(entries, width, rules.gateInputs);
  const gated = absorbGates(bits, analysis, expansion, rulesForGates(analysis, rules));
  const boards = findBoards(gated.bits, width);
  const nets = [...expansion.opened, ...gated.absorbed];
  const ranks = nets.map((net) => analysis.netlist.rankOf(analysis.netlist.drivingCell(net)!));
  return {
    root,
    cells: [...expansion.cells],
    sum: { width, bits: boards.bits, products: [...expansion.products, ...boards.products] },
    signed,
    absorbedGates: gated.absorbed.filter((net) => analysis.gate(net)!.nets.length > 1).length,
    steps: expansion.steps,
    expand: [...nets.keys()].sort((a, b) => ranks[a] - ranks[b]).map((at) => nets[at]),
  };
}
