/** What the stock flow makes of one of Yosys's cells, to first order: its sites, and the paths through it. */
import { range, sumOf } from '../collections.js';
import type { Target } from '../fabric/target.js';
import type { Analysis } from '../netlist/analysis.js';
import { type Cell, inputNets, isCombinational, netAt, netsAt, outputNets } from '../netlist/cell.js';
import { isComparison, isDivision, operandsOf } from '../netlist/forms.js';
import type { Net } from '../netlist/logic/fn.js';
import { constantValue, trimmed } from '../netlist/logic/terms.js';
import { stockBlocksOf } from './stock-blocks.js';

/** From each of some nets to each of some others, in ns. With `onward`, the path before this one leads here too, as a carry does. */
export interface Path {
  readonly from: readonly Net[];
  readonly to: readonly Net[];
  readonly delay: number;
  readonly onward?: number;
}

const isBitwise = (cell: Cell): boolean =>
  cell.has('Y') && (cell.kind === 'bitwise' || cell.kind === 'gate' || cell.is('mux', 'bwmux', 'pmux', 'TBUF'));
const isProduct = (cell: Cell): boolean => cell.is('mul', 'pow', 'macc', 'macc_v2');
const inverts = (cell: Cell): boolean => cell.is('sub', 'neg') || isComparison(cell);

/** Up to this many nets are told apart faster without a set. */
const FEW_NETS = 8;

function variables(nets: readonly Net[]): number {
  if (nets.length > FEW_NETS) return new Set(nets.filter((net) => net > 1)).size;
  let count = 0;
  for (let at = 0; at < nets.length; at++) if (nets[at] > 1 && nets.indexOf(nets[at]) === at) count++;
  return count;
}

/** Gates share LUTs with their neighbours, so a function of few nets counts as part of a LUT, and of a level. */
const lutsFor = (nets: number, { lut }: Target): number => Math.max(0, nets - 1) / (lut.inputs - 1);
const levelsFor = (nets: number, { lut }: Target): number => (nets > 1 ? Math.log(nets) / Math.log(lut.inputs) : 0);

export const treeLevels = (rows: number): number => (rows <= 2 ? 0 : 1 + treeLevels(Math.ceil((2 * rows) / 3)));

/** The inputs of each output bit of a cell that works bit by bit. */
function columnsOf(cell: Cell): Net[][] {
  const length = cell.width('Y');
  const selects = cell.op === 'bwmux' ? [] : netsAt(cell, 'S');
  const columns = range(length).map(() => selects.slice());
  for (const port of cell.op === 'bwmux' ? 'ABS' : 'ABC')
    netsAt(cell, port).forEach((net, at) => (cell.op === 'pmux' || at < length) && columns[at % length].push(net));
  return columns;
}

const rowsOfProduct = (cell: Cell): number =>
  cell.op === 'mul'
    ? Math.min(...operandsOf(cell).map((word) => trimmed(word).bits.filter((net) => net !== 0).length))
    : Math.log2(inputNets(cell).length + 1) ** 2 / 4;

export function plainPaths(cell: Cell, analysis: Analysis, target: Target): Path[] {
  const { stock, lut } = target;
  if (isBitwise(cell)) {
    const [results, carries] = [netsAt(cell, 'Y'), netsAt(cell, 'X')];
    return columnsOf(cell).map((from, at) => ({
      from,
      to: at < carries.length ? [results[at], carries[at]] : [results[at]],
      delay: lut.delay * GATE_LEVEL * levelsFor(variables(from), target),
    }));
  }
  const inputs = inputNets(cell);
  const whole = (delay: number): Path[] => [{ from: inputs, to: outputNets(cell), delay }];
  if (cell.kind === 'shift')
    return whole(
      lut.delay * levelsFor(Math.min(2 ** variables(netsAt(cell, 'B')), 2 * cell.width('A')), target) * SHIFT_LEVELS,
    );
  if (cell.op === 'memrd')
    return whole(lut.delay * Math.max(1, Math.min(variables(inputs), MEMORY.mostAddressBits) / MEMORY.bitsPerLevel));
  if (target.dsp && stockBlocksOf(cell, target)) return whole(target.dsp.delay);
  const [a, b] = operandsOf(cell).map(trimmed);
  if (isDivision(cell))
    return whole(a.bits.length * (stock.adderDelay + Math.min(a.bits.length, b.bits.length + 1) * stock.carryDelay));
  const form = analysis.form(cell);
  if (!form) return whole(lut.delay * levelsFor(variables(inputs), target));
  const rows = isProduct(cell) ? rowsOfProduct(cell) : 0;

  const delay =
    stock.adderDelay +
    treeLevels(rows) * stock.fullAdderDelay +
    (rows ? lut.delay / 2 : 0) +
    (inverts(cell) ? stock.inverterCost * lut.delay : 0);
  const words = form.summands.flatMap((summand) => summand.words);
  return form.output.map((net, place) => ({
    from: words.filter(({ bits }) => place < bits.length).map(({ bits }) => bits[place]),
    to: analysis.netlist.isDriven(net) ? [net] : [],
    delay,
    onward: stock.carryDelay,
  }));
}

/** In a row of gates, the share of the levels that is left after mapping; and how many more a shifter's long wires take. */
const GATE_LEVEL = 0.75;
const SHIFT_LEVELS = 1.6;
/** A shifter's sites, as a factor on those of its selects alone. */
const SHIFT_AREA = 1.2;
/** A divider's sites for each bit of each row, in those of an adder, by its divisor. */
const DIVIDER_ADDERS = { variable: 2.5, constant: 1.3 };
/** A read without a register: the address bits that one LUT level decodes, and the most that count. */
const MEMORY = { bitsPerLevel: 2.5, mostAddressBits: 8 };
/** The share of a carry chain that is left of a comparison with a constant. */
const CONSTANT_COMPARISON = 0.7;

export function plainArea(cell: Cell, analysis: Analysis, target: Target): number {
  const { stock } = target;
  const read = outputNets(cell).filter((net) => analysis.isRead(net));
  if (!isCombinational(cell))
    return cell.has('Q') ? (read.length * target.register.cost) / 2 : Number(target.lut.is(cell));
  if (analysis.onlyCopies(cell) || stockBlocksOf(cell, target)) return 0;
  if (isBitwise(cell))
    return sumOf(columnsOf(cell).entries(), ([at, from]) =>
      analysis.isRead(netAt(cell, 'Y', at)) ? lutsFor(variables(from), target) : 0,
    );
  const [a, b] = operandsOf(cell).map(trimmed);
  if (cell.kind === 'shift')
    return (
      ((read.length + variables(a.bits)) / 2) *
      Math.min(variables(b.bits), Math.log2(read.length + a.bits.length)) *
      lutsFor(3, target) *
      SHIFT_AREA
    );
  if (isDivision(cell))
    return (
      a.bits.length *
      Math.min(a.bits.length, b.bits.length + 1) *
      (constantValue(b) === undefined ? DIVIDER_ADDERS.variable : DIVIDER_ADDERS.constant) *
      stock.adderCost
    );
  const form = analysis.form(cell);
  if (!form) return Math.max(1, read.length / 2) * lutsFor(variables(inputNets(cell)), target);
  const width = Math.min(form.output.length, Math.max(a.bits.length, b.bits.length) + 1);
  const hasConstant = [a, b].some((word) => constantValue(word) !== undefined);
  if (isProduct(cell))
    return (rowsOfProduct(cell) - 1) * width * (stock.fullAdderCost + (hasConstant ? 0 : stock.gateCost));
  if (isComparison(cell) && hasConstant) return width * stock.adderCost * CONSTANT_COMPARISON;
  return width * (stock.adderCost + (inverts(cell) ? stock.inverterCost : 0));
}
