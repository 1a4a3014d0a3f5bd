/** The steps of `gpc_map`. Each is also a pass of its own. */
import { explaining, requireSame } from '../check/checks.js';
import { append, sumOf } from '../collections.js';
import { type CompressOptions, Compressor } from '../compress/compressor.js';
import { effortFor } from '../compress/effort.js';
import { requireMemory } from '../compress/memory.js';
import type { MapOptions } from '../compress/options.js';
import { mergeSharedSums } from '../compress/shared-sums.js';
import { retimingOutlook } from '../extract/retiming-outlook.js';
import { plainlyFine } from '../extract/stock-sums.js';
import type { Region, Sum } from '../extract/sum.js';
import { Work } from '../extract/work.js';
import { ownModules } from '../netlist/hierarchy.js';
import type { Net } from '../netlist/logic/fn.js';
import type { Design } from '../netlist/module.js';
import { isRegister } from '../netlist/registers.js';
import { fillBlocks } from '../pack/blocks.js';
import { shieldBlocks } from '../pack/shield.js';
import { packTrees } from '../pack/trees.js';
import { Reshaper } from '../reshape/reshaper.js';
import { type Gathered, gatherRegisters } from '../reshape/retime.js';
import { type ModuleState, type Step, Workspace } from './workspace.js';

/** In a larger module, what retiming would gain is not worked out unasked. */
const MOST_CELLS_FOR_HINT = 20_000;

function gathered({ blocks, options }: Workspace, work: Work): Gathered {
  const mayGetBlocks = ({ sum }: Region): boolean => blocks.size > 0 && sum.products.length > 0;
  return explaining(work.name, undefined, () => gatherRegisters(work, { mayGetBlocks, proves: options.retime }));
}

export const reshape: Step = {
  name: 'reshape',
  run(space) {
    const { retime, rowsOnly } = space.options;
    [space.effort, space.grants] = [undefined, undefined];
    for (const state of space.modules) {
      if (retime && !rowsOnly) {
        const { work, passed } = gathered(space, state.work);
        state.work = work;
        for (const name of passed) space.referenceOf(state).clocked.add(name);
      }
      const reshaper = new Reshaper(state.work, space.options);
      reshaper.run();
      append(state.outcomes, reshaper.outcomes);
      state.narrowed = reshaper.narrowed;
    }
  },
};

const sumsToPlan = ({ modules, options }: Workspace): Sum[] =>
  modules.flatMap(({ work: { extraction, analysis } }) =>
    [...extraction.regions.values()].flatMap((region) =>
      plainlyFine(region, analysis, options.target) ? [] : region.sum,
    ),
  );

export const extract: Step = {
  name: 'extract',
  run(space) {
    if (space.effort !== undefined) return;
    const { target, goal, effort } = space.options;
    space.effort = effortFor(sumsToPlan(space), space.given.modules, effort === 'low');
    for (const { work } of space.modules) {
      const context = { target, goal, planning: space.workers.planning, nets: work.netlist.nets, arrival: () => 0 };
      mergeSharedSums(work.extraction, context, space.effort);
    }
  },
};

export const allot: Step = {
  name: 'allot',
  run(space) {
    extract.run(space);
    space.grants ??= space.blocks.grant(new Map(space.modules.map(({ work }) => [work.name, work.extraction])));
  },
};

function retimedShare(space: Workspace, work: Work, plainPeriod: number): number {
  const { retime, rowsOnly, target } = space.options;
  const { cells } = work.netlist;
  if (retime || rowsOnly || space.blocks.size || cells.length > MOST_CELLS_FOR_HINT || !cells.some(isRegister))
    return 1;
  const outlook = retimingOutlook(gathered(space, work).work);
  return outlook ? (outlook.period + target.register.delay) / (plainPeriod + target.register.delay) : 1;
}

function compressModule(space: Workspace, state: ModuleState, common: CompressOptions): void {
  const { fmax, outsideDelay, target } = space.options;
  const { work, given, instances } = state;
  const period = fmax && Math.max(0, 1000 / fmax - target.register.delay - (outsideDelay?.(work.name) ?? 0));
  const compressor = new Compressor(work, { ...common, period });
  const { outcomes, edit } = compressor.run();
  const { plainArea, plainPeriod } = compressor.budget;
  append(state.outcomes, outcomes);
  state.arrivals = compressor.arrivals;
  state.forecast = {
    plainArea: plainArea * instances,
    plainPeriod,
    period: work.timing.period,
    retimedShare: retimedShare(space, work, plainPeriod),
  };
  if (outcomes.some(({ rewritten }) => rewritten)) work.netlist.commit(edit);
  // What only opened the way for a tree is taken back if none is built.
  else if (!state.outcomes.some(({ rewritten }) => rewritten)) state.work = new Work(work.name, given, work.options);
}

export const compress: Step = {
  name: 'compress',
  run(space) {
    allot.run(space);
    const { options, workers, target, modules } = space;
    const [grants, effort] = [space.grants!, space.effort!];
    requireMemory(sumsToPlan(space), (product) => grants.has(product));
    const total = sumOf(modules, ({ work }) => work.extraction.regions.size);
    const isWhole = ownModules(space.given).length === 1 || options.registeredOutside === true;
    let done = 0;
    const progress = (): void => options.onProgress?.(++done, total);
    const common = {
      ...options,
      planning: workers.planning,
      jobs: workers.sums,
      target,
      grants,
      effort,
      isWhole,
      progress,
    };
    for (const state of modules) compressModule(space, state, common);
    [space.effort, space.grants] = [undefined, undefined];
  },
};

function packModule(space: Workspace, state: ModuleState): void {
  const { target, fmax, dsp: budget } = space.options;
  const hasSlack = fmax && state.forecast && state.forecast.period + target.register.delay <= 1000 / fmax;
  const goal = hasSlack ? 'area' : space.options.goal;
  const { work, arrivals } = state;
  const { dsp, flow } = target;
  const arrival = (net: Net): number => arrivals?.get(net) ?? work.timing.at(net);
  const packed = packTrees(work.netlist, { goal, jobs: space.workers.packing, arrival });
  const blocks = dsp?.holds ? packed.filter(dsp.is) : [];
  if (!blocks.length) return;
  const filled = fillBlocks(work.extraction, target, blocks);
  for (const name of filled.clocked) space.referenceOf(state).clocked.add(name);
  if (flow.repacksAt && budget === undefined)
    shieldBlocks(work.netlist, filled.blocks, flow.repacksAt, ownModules(space.given).length === 1);
}

export const pack: Step = {
  name: 'pack',
  run(space) {
    for (const state of space.modules) explaining(state.work.name, undefined, () => packModule(space, state));
  },
};

export const check: Step = {
  name: 'check',
  run(space) {
    const { modules } = space.design;
    space.simulations = [...space.unchecked].flatMap(([name, { module, clocked }]) =>
      module === modules[name] ? [] : requireSame(name, module, modules[name], space.options.target, clocked),
    );
    for (const name of space.unchecked.keys()) space.unchecked.set(name, { module: modules[name], clocked: new Set() });
  },
};

export const STEPS: readonly Step[] = [reshape, extract, allot, compress, pack, check];

/** Rewrites the sums of a design, each with its proof. */
export const mapDesign = (design: Design, options: MapOptions): Workspace =>
  new Workspace(design, options).run(...STEPS);
