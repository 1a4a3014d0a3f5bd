/** When each arm is taken: the nets that say so, and the proof of the merged sum under that condition. */
import { LinearClaim } from '../check/proof/linear.js';
import { getOrCreate, range } from '../collections.js';
import type { Analysis } from '../netlist/analysis.js';
import { type Cell, netsAt } from '../netlist/cell.js';
import {
  and,
  asNet,
  type Fn,
  type Net,
  not,
  ONE,
  or,
  substitute,
  supportOf,
  tableOver,
  wire,
  ZERO,
} from '../netlist/logic/fn.js';
import { unsigned } from '../netlist/logic/terms.js';
import { fromBits } from '../netlist/values.js';
import type { WordBuilder } from '../netlist/word-builder.js';
import type { Arm } from './arm-finder.js';

/** The most nets that the selects may depend on for their functions to be simplified. */
const MOST_CONTROL_NETS = 4;

/** A select as a function of the few nets that it is decoded from, or else as itself. */
function decoded(analysis: Analysis, net: Net, depth = 0): Fn {
  const gate = depth < 4 ? analysis.gate(net) : undefined;
  const inputs = gate?.nets.map((input) => decoded(analysis, input, depth + 1));
  return inputs && supportOf(inputs).length <= MOST_CONTROL_NETS
    ? substitute(gate!, (input) => inputs[gate!.nets.indexOf(input)])
    : wire(net);
}

/** An arm's path, and the other selects of each `$pmux` on it, which are proven to be off then. */
function stepsTo(arm: Arm, arms: readonly Arm[]): Arm['path'] {
  const rivals = arms.flatMap(({ path }) => {
    const parting = path.findIndex((step, at) => String(step) !== String(arm.path[at]));
    return parting >= 0 && path[parting][1] === 1 && !arm.path.some(([net]) => net === path[parting][0])
      ? [[path[parting][0], 0] as const]
      : [];
  });
  return [...rivals, ...arm.path];
}

/** Makes, for a set of arms, a net that is 1 in those and 0 in the other arms. */
export function controlMaker(
  analysis: Analysis,
  builder: WordBuilder,
  arms: readonly Arm[],
): { base?: readonly Net[]; netFor(chosen: readonly boolean[]): Net } {
  const steps = arms.map((arm) =>
    stepsTo(arm, arms).map(([net, value]) => (value ? decoded(analysis, net) : not(decoded(analysis, net)))),
  );
  const base = supportOf(steps.flat());
  const isSmall = base.length <= MOST_CONTROL_NETS;
  const conditions = isSmall ? steps.map((own) => own.reduce((a, b) => and(a, b), ONE)) : [];
  const made = new Map<string, Net>();
  const small = (chosen: readonly boolean[]): Net => {
    const [on, off] = [true, false].map((side) =>
      conditions.filter((_, at) => chosen[at] === side).reduce((a, b) => or(a, b), ZERO),
    );
    const literal = base
      .flatMap((net) => [wire(net), not(wire(net))])
      .find((fn) => !and(fn, off).table.includes(1) && !and(not(fn), on).table.includes(1));
    const fn = literal ?? on;
    return (
      asNet(fn) ??
      builder.add('$lut', { WIDTH: fn.nets.length, LUT: fromBits(tableOver(fn, fn.nets)) }, { A: fn.nets }, 1)[0]
    );
  };
  const reached = (at: number): Net =>
    getOrCreate(made, `${at}`, () =>
      builder.all(arms[at].path.map(([net, value]) => (value ? net : builder.not(net)))),
    );
  const netFor = (chosen: readonly boolean[]): Net =>
    new Set(chosen).size === 1
      ? Number(chosen[0])
      : getOrCreate(made, chosen.join(), () =>
          isSmall ? small(chosen) : builder.any(chosen.flatMap((is, at) => (is ? [reached(at)] : []))),
        );
  return { base: isSmall ? base : undefined, netFor };
}

/** Values for the nets that the selects come from, under which the arm is taken: all that there are. */
export function situationsOf(
  analysis: Analysis,
  arm: Arm,
  arms: readonly Arm[],
  base: readonly Net[] | undefined,
): Map<Net, number>[] {
  if (base) {
    const holds = (row: number): boolean =>
      stepsTo(arm, arms).every(([net, value]) => tableOver(decoded(analysis, net), base)[row] === value);
    return range(2 ** base.length)
      .filter(holds)
      .map((row) => new Map(base.map((net, at) => [net, (row >> at) & 1])));
  }
  return [new Map(stepsTo(arm, arms))];
}

export function proveArm(
  both: Analysis,
  arm: Arm,
  total: readonly Net[],
  opened: ReadonlySet<Cell>,
  situation: ReadonlyMap<Net, number>,
): void {
  const valueOf = (net: Net): number | undefined => {
    const cell = both.netlist.drivingCell(net);
    if (situation.has(net) || !cell || !opened.has(cell) || cell.width('Y') > 1) return situation.get(net);
    if (cell.is('reduce_and', 'reduce_or')) {
      const [values, deciding] = [netsAt(cell, 'A').map(valueOf), Number(cell.op === 'reduce_or')];
      return values.includes(deciding) ? deciding : values.includes(undefined) ? undefined : 1 - deciding;
    }
    const fn = both.gate(net) && substitute(both.gate(net)!, (input) => wire(valueOf(input) ?? input));
    return fn?.nets.length === 0 ? fn.table[0] : undefined;
  };
  const isOpen = (cell: Cell): boolean => opened.has(cell) || arm.cells.includes(cell);
  new LinearClaim(both, total.length, isOpen, valueOf)
    .addWord(unsigned(total), 1n)
    .addWord(unsigned(arm.bits), -1n)
    .requireZero('an arm of a select');
}
