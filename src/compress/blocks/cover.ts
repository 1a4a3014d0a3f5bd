/** Puts the sums that DSP blocks can hold into them, each with its proof. */
import { explaining } from '../../check/checks.js';
import { proveClockedSum } from '../../check/proof/clocked-sums.js';
import { groupBy, maxOf } from '../../collections.js';
import { Describer } from '../../extract/describe.js';
import { Extraction, placeOf } from '../../extract/extraction.js';
import type { SourceText } from '../../extract/quote.js';
import type { Product } from '../../extract/sum.js';
import { Work } from '../../extract/work.js';
import { CellBuilder } from '../../fabric/cell-builder.js';
import { Circuit } from '../../fabric/circuit.js';
import { SUM_ATTRIBUTE, sumIdOf, UNPACKED_ATTRIBUTE, WHOLE_BLOCK } from '../../netlist/attributes.js';
import { Cell, marked, netsAt } from '../../netlist/cell.js';
import { Edit } from '../../netlist/edit.js';
import { operandsOf } from '../../netlist/forms.js';
import type { Word } from '../../netlist/logic/terms.js';
import { isRegister } from '../../netlist/registers.js';
import { binary, sourceOf } from '../../netlist/values.js';
import type { DetailedOutcome } from '../outcome.js';
import type { Grant } from './allot.js';
import { PlanBuilder } from './build.js';
import { contentsOf } from './contents.js';
import { type BlockPlan, planBlocks, type PlanOptions } from './planner.js';
import { stepsOf } from './terms.js';

export interface Covered {
  readonly outcomes: readonly DetailedOutcome[];
  /** The names of the registers that moved or were copied. */
  readonly clocked: readonly string[];
}

export interface CoverOptions extends Omit<PlanOptions, 'hasBlock' | 'isTaken'> {
  readonly grants: ReadonlyMap<Product, Grant>;
  readonly sourceText?: SourceText;
}

/** By the cell that multiplies. */
function grantsByCell({ regions, analysis }: Extraction, grants: CoverOptions['grants']): Map<Cell, Grant> {
  const keyFor = (words: readonly Word[]): string =>
    words
      .map(({ bits }) => analysis.source(bits.find((net) => net > 1) ?? 0))
      .sort()
      .join();
  const found = new Map<Cell, Grant>();
  for (const { cells, sum } of regions.values()) {
    const waiting = groupBy(
      sum.products.filter((product) => grants.has(product)),
      ({ a, b }) => keyFor([a, b]),
    );
    for (const cell of cells.filter(({ op }) => op === 'mul')) {
      const product = waiting.get(keyFor(operandsOf(cell)))?.shift();
      if (product) found.set(cell, grants.get(product)!);
    }
  }
  return found;
}

/** The last in the flow of data first. */
const arithmeticOf = ({ cone }: BlockPlan): Cell[] => [
  ...new Set(
    stepsOf(cone.reading)
      .map(({ cell }) => cell!)
      .filter((cell) => !isRegister(cell)),
  ),
];

export function coverWithBlocks(work: Work, options: CoverOptions): Covered {
  const { extraction, netlist, analysis, name } = work;
  const { target } = options;
  const granted = grantsByCell(extraction, options.grants);
  const hasBlock = (cell: Cell): boolean => granted.get(cell)?.blocks === 1 && !granted.get(cell)!.pair;
  const { plans, around } = planBlocks(work, {
    ...options,
    hasBlock,
    isTaken: (cell) => granted.has(cell) && !hasBlock(cell),
  });
  if (!plans.length) return { outcomes: [], clocked: [] };

  const builder = new CellBuilder(target, netlist.nets);
  const built = plans.map((plan) => {
    const maker = new PlanBuilder(plan, around, builder);
    return { plan, maker, made: maker.run() };
  });
  const luts = new Circuit(target, builder.cells.filter(target.lut.is));
  const edit = new Edit(true).add(luts.cells, 'block');
  const describer = new Describer(analysis, options.sourceText);
  const firstId = 1 + maxOf(netlist.cells, sumIdOf);
  const outcomes = built.map(({ plan, maker, made }, at): DetailedOutcome => {
    const { opened, blocks, registers, words } = maker;
    const [cells, id, old] = [arithmeticOf(plan), firstId + at, plan.cone.word];
    const [root] = cells;
    const claim = { opened, cells: [...blocks.keys(), ...registers, ...words.cells], old, made };
    explaining(name, placeOf(root), () => proveClockedSum(extraction, target, claim, luts));

    const marks = {
      ...(sourceOf(root) && { src: root.attributes!.src }),
      [SUM_ATTRIBUTE]: binary(id),
      [UNPACKED_ATTRIBUTE]: WHOLE_BLOCK,
    };
    edit
      .add(
        [...blocks.keys()].map((block) => marked(block, marks)),
        'block',
      )
      .add([...registers, ...words.cells], 'word');
    for (const register of registers)
      edit.start(
        netsAt(register, 'Q'),
        netsAt(register, 'Q').map(() => 0),
      );
    old.forEach((net, place) => analysis.isRead(net) && edit.substitute(net, made[place]));
    edit.sweep(opened).dropStarts(old);
    return {
      module: name,
      source: placeOf(root),
      expression: describer.describe({ root, cells }),
      rewritten: true,
      id,
      stock: plan.before,
      planned: plan.after,
      dsps: blocks.size,
      blocks: [...blocks.values()].map(contentsOf),
      cells: [...new Set(cells.flatMap((cell) => cell.origins ?? [cell]))],
    };
  });
  const clocked = built.flatMap(({ maker }) => [...maker.opened].map((net) => netlist.drivingCell(net)!.name));
  netlist.commit(edit);
  return { outcomes, clocked };
}
