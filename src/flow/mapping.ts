/** The steps of `gpc_map`. Each is also a pass of its own. */
import { explaining, requireSame } from '../check/checks.js';
import { append, maxOf, sumOf } from '../collections.js';
import { BlockBudget } from '../compress/blocks/budget.js';
import { coverWithBlocks, factorProducts } from '../compress/blocks/cover.js';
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
import type { Word } from '../netlist/logic/terms.js';
import type { Design } from '../netlist/module.js';
import { isRegister } from '../netlist/registers.js';
import { fillBlocks, releaseWholeBlocks } from '../pack/blocks.js';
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
    const hasBlocks = space.options.dsp !== undefined && space.blocks.isAmple;
    [space.effort, space.grants] = [undefined, undefined];
    for (const state of space.modules) {
      if (retime && !rowsOnly) {
        const { work, passed } = gathered(space, state.work);
        state.work = work;
        for (const name of passed) space.referenceOf(state).clocked.add(name);
      }
      const reshaper = new Reshaper(state.work, { ...space.options, hasBlocks });
      reshaper.run();
      append(state.outcomes, reshaper.outcomes);
      state.narrowed = reshaper.narrowed;
      for (const name of reshaper.clocked) space.referenceOf(state).clocked.add(name);
    }
  },
};

const sumsToPlan = ({ modules, options }: Workspace): Sum[] =>
  modules.flatMap(({ work: { extraction, analysis } }) =>
    [...extraction.regions.values()].flatMap((region) =>
      plainlyFine(region, analysis, options.target) ? [] : region.sum,
    ),
  );

function shareSums({ options: { target, goal }, workers, effort }: Workspace, work: Work): void {
  const context = { target, goal, planning: workers.planning, nets: work.netlist.nets, arrival: () => 0 };
  mergeSharedSums(work.extraction, context, effort!);
}

export const extract: Step = {
  name: 'extract',
  run(space) {
    if (space.effort !== undefined) return;
    space.effort = effortFor(sumsToPlan(space), space.given.modules, space.options.effort === 'low');
    for (const { work } of space.modules) shareSums(space, work);
  },
};

const granted = ({ blocks, modules }: Workspace, isEager = false): ReturnType<BlockBudget['grant']> =>
  blocks.grant(new Map(modules.map(({ work }) => [work.name, work.extraction])), isEager);

/** In ns: the longest path in a module that meets the user's clock. */
function periodFor({ fmax, outsideDelay, target }: MapOptions, module: string): number | undefined {
  return fmax && Math.max(0, 1000 / fmax - target.register.delay - (outsideDelay?.(module) ?? 0));
}

export const allot: Step = {
  name: 'allot',
  run(space) {
    if (space.grants) return;
    extract.run(space);
    const { options, target, blocks } = space;
    let shares = granted(space);
    for (const state of target.dsp?.holds && !options.rowsOnly ? space.modules : []) {
      const { work, instances } = state;
      for (const rebuild of [factorProducts, coverWithBlocks]) {
        const [{ grants }, spare] = [shares, instances && Math.floor(shares.spare / instances)];
        if (!grants.size && !spare) continue;
        const { outcomes, clocked } = rebuild(work, {
          ...options,
          target,
          period: periodFor(options, work.name),
          grants,
          spare,
        });
        if (!outcomes.length) continue;
        append(state.outcomes, outcomes);
        for (const name of clocked) space.referenceOf(state).clocked.add(name);
        blocks.spent += instances * sumOf(outcomes, ({ dsps = 0 }) => dsps);
        shareSums(space, work);
        shares = granted(space);
      }
    }
    const usesUp = shares.spare >= 1 && options.goal === 'area' && !options.fmax && !options.rowsOnly;
    space.grants = (usesUp ? granted(space, true) : shares).grants;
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
  const { work, given, instances } = state;
  const period = periodFor(space.options, work.name);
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
  const whole = releaseWholeBlocks(work.netlist);
  const packed = packTrees(work.netlist, { goal, jobs: space.workers.packing, arrival });
  const blocks = dsp?.holds ? packed.filter(dsp.is) : [];
  if (blocks.length) {
    const lastEntry =
      goal === 'area' || !dsp!.entryDelay ? Infinity : (state.forecast?.period ?? Infinity) - dsp!.entryDelay;
    const isLate = ({ bits }: Word): boolean => lastEntry < Infinity && maxOf(bits, arrival) > lastEntry;
    const { contents, clocked, names } = fillBlocks(work.extraction, target, blocks, isLate);
    for (const name of clocked) space.referenceOf(state).clocked.add(name);
    state.outcomes = state.outcomes.map((sum) =>
      contents.has(sum.id!) ? { ...sum, blocks: contents.get(sum.id!) } : sum,
    );
    append(whole, names);
  }
  if (whole.length && flow.repacksAt && budget === undefined)
    shieldBlocks(work.netlist, new Set(whole), flow.repacksAt, ownModules(space.given).length === 1);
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
