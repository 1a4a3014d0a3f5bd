/** Builds anew the sums that run through DSP blocks and registers, each with its proof. */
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
import { Cell, marked, outputNets } from '../../netlist/cell.js';
import { Edit } from '../../netlist/edit.js';
import { isArithmetic, operandsOf } from '../../netlist/forms.js';
import type { Net } from '../../netlist/logic/fn.js';
import type { Word } from '../../netlist/logic/terms.js';
import { isRegister } from '../../netlist/registers.js';
import { binary, sourceOf } from '../../netlist/values.js';
import type { DetailedOutcome } from '../outcome.js';
import type { Grant } from './allot.js';
import { PlanBuilder } from './build.js';
import type { Cone } from './cones.js';
import { contentsOf } from './contents.js';
import { FabricParts } from './fabric-parts.js';
import { buildFactored, planFactoring } from './factoring.js';
import { planBlocks, type PlanOptions } from './planner.js';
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

/** A cone, the cells that take its place, and what the log says of them. */
interface Rebuilt {
  readonly cone: Cone;
  readonly parts: FabricParts;
  readonly blocks: readonly Cell[];
  readonly made: readonly Net[];
  readonly report: Partial<DetailedOutcome>;
}

/** The planners ask by the cell that multiplies. */
function byCell({ regions, analysis }: Extraction, options: CoverOptions): PlanOptions {
  const { grants } = options;
  const keyFor = (words: readonly Word[]): string =>
    words
      .map(({ bits }) => analysis.source(bits.find((net) => net > 1) ?? 0))
      .sort()
      .join();
  const granted = new Map<Cell, Grant>();
  for (const { cells, sum } of regions.values()) {
    const waiting = groupBy(
      sum.products.filter((product) => grants.has(product)),
      ({ a, b }) => keyFor([a, b]),
    );
    for (const cell of cells.filter(({ op }) => op === 'mul')) {
      const product = waiting.get(keyFor(operandsOf(cell)))?.shift();
      if (product) granted.set(cell, grants.get(product)!);
    }
  }
  const hasBlock = (cell: Cell): boolean => granted.get(cell)?.blocks === 1 && !granted.get(cell)!.pair;
  return { ...options, hasBlock, isTaken: (cell) => granted.has(cell) && !hasBlock(cell) };
}

/** `controls` are the LUTs for the blocks' control pins. */
function putInPlace(
  work: Work,
  rebuilt: readonly Rebuilt[],
  controls: readonly Cell[],
  options: CoverOptions,
): Covered {
  if (!rebuilt.length) return { outcomes: [], clocked: [] };
  const { extraction, netlist, analysis, name } = work;
  const luts = new Circuit(options.target, controls);
  const edit = new Edit(true).add(controls, 'block');
  const describer = new Describer(analysis, options.sourceText);
  const firstId = 1 + maxOf(netlist.cells, sumIdOf);
  const outcomes = rebuilt.map(
    ({ cone, parts: { opened, registers, words }, blocks, made, report }, at): DetailedOutcome => {
      const cells = [...new Set(stepsOf(cone.reading).flatMap(({ cell }) => (isRegister(cell!) ? [] : cell!)))];
      const [root, id, old] = [cells.find(isArithmetic)!, firstId + at, cone.word];
      const claim = { opened, cells: [...blocks, ...registers, ...words.cells], old, made };
      explaining(name, placeOf(root), () => proveClockedSum(extraction, options.target, claim, luts));

      const marks = {
        ...(sourceOf(root) && { src: root.attributes!.src }),
        [SUM_ATTRIBUTE]: binary(id),
        [UNPACKED_ATTRIBUTE]: WHOLE_BLOCK,
      };
      edit
        .add(
          blocks.map((block) => marked(block, marks)),
          'block',
        )
        .add([...registers, ...words.cells], 'word');
      for (const Q of registers.map(outputNets))
        edit.start(
          Q,
          Q.map(() => 0),
        );
      for (const [place, net] of old.entries()) if (analysis.isRead(net)) edit.substitute(net, made[place]);
      edit.sweep(opened).dropStarts(old);
      const origins = [...new Set([root, ...cells].flatMap((cell) => cell.origins ?? [cell]))];
      const [source, expression] = [placeOf(root), describer.describe({ root, cells: [...new Set([root, ...cells])] })];
      return {
        module: name,
        source,
        expression,
        rewritten: true,
        ...(blocks.length && { id }),
        cells: origins,
        ...report,
      };
    },
  );
  const clocked = rebuilt.flatMap(({ parts }) => [...parts.opened].map((net) => netlist.drivingCell(net)!.name));
  netlist.commit(edit);
  return { outcomes, clocked };
}

/** Products with a common factor that blocks will not add up become one. */
export function factorProducts(work: Work, options: CoverOptions): Covered {
  const rebuilt = planFactoring(work, byCell(work.extraction, options)).map((plan): Rebuilt => {
    const parts = new FabricParts(plan.cone, work.netlist.nets);
    const report = { reason: 'it becomes one product for each factor', saving: plan.before.area - plan.after.area };
    return { cone: plan.cone, parts, blocks: [], made: buildFactored(plan, parts), report };
  });
  return putInPlace(work, rebuilt, [], options);
}

export function coverWithBlocks(work: Work, options: CoverOptions): Covered {
  const { plans, around } = planBlocks(work, byCell(work.extraction, options));
  const builder = new CellBuilder(options.target, work.netlist.nets);
  const rebuilt = plans.map((plan): Rebuilt => {
    const maker = new PlanBuilder(plan, around, builder);
    const made = maker.run();
    const { parts, blocks } = maker;
    const report = {
      stock: plan.before,
      planned: plan.after,
      dsps: blocks.size,
      blocks: [...blocks.values()].map(contentsOf),
    };
    return { cone: plan.cone, parts, blocks: [...blocks.keys()], made, report };
  });
  return putInPlace(work, rebuilt, builder.cells.filter(options.target.lut.is), options);
}
