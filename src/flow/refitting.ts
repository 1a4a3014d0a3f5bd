/** The refit of a finished design: what must stay in it, and whether the result is kept. */
import { explaining } from '../check/checks.js';
import { mapValues } from '../collections.js';
import type { MapOptions } from '../compress/options.js';
import { allowedDelay, type Figures, isWorthLastRefit, keepsRefit, pathShareFor } from '../keep.js';
import { SKIP_ATTRIBUTE, sumIdOf } from '../netlist/attributes.js';
import { type Cell, isBuiltIn } from '../netlist/cell.js';
import { flattened } from '../netlist/flatten.js';
import { netsInNames } from '../netlist/fragment.js';
import { ownModules, topOf } from '../netlist/hierarchy.js';
import { type Design, isBlackBox, type Module } from '../netlist/module.js';
import { hasFlag } from '../netlist/values.js';
import { criticalCells, glitchSensitiveCells, isPlacedByUser, namesOf, skippedCells } from '../refit/frozen.js';
import { refitted } from '../refit/refit.js';
import { outputsOf } from './measure.js';
import { Tally } from './tally.js';

const ROUNDS = { low: 1, normal: 2, high: 8 };

/** `growth` is a factor on the length that paths may grow to. Those above the share `untouched` of the longest stay. */
interface Restraint {
  readonly growth: number;
  readonly untouched?: number;
}

const RESTRAINTS: readonly Restraint[] = [
  { growth: 1 },
  { growth: 0.975 },
  { growth: 0 },
  { growth: 0.9, untouched: 0.88 },
];

export type RefitSettings = Pick<MapOptions, 'target' | 'goal' | 'effort' | 'fmax' | 'dsp' | 'retime' | 'modules'> & {
  /** The design in which `modules` were selected. */
  readonly before?: Design;
};

/** One change of a refit, in a module of the netlist that was given. */
export interface RefitGain {
  readonly sites: number;
  readonly cells: readonly Cell[];
  readonly module: Module;
}

export class Refitting {
  /** By the netlist that they led to. */
  readonly gains = new WeakMap<Tally, readonly RefitGain[]>();
  private readonly instances: ReadonlySet<string>;
  /** Once a module that is to be left has been flattened, its cells can no longer be told from the others. */
  private readonly skippedModules: readonly string[];

  /** `source` is the design as it was written, if that is known. Its own instances stay as they are. */
  constructor(
    private readonly settings: RefitSettings,
    source?: Design,
  ) {
    const names = source ? ownModules(source) : [];
    const modules = source ? [flattened(source, topOf(source)), ...names.map((name) => source.modules[name])] : [];
    this.instances = new Set(modules.flatMap(({ cells }) => cells.filter((cell) => !isBuiltIn(cell)).flatMap(namesOf)));
    // A module that was flattened before the mapping could not be selected.
    const isDeselected = (name: string): boolean =>
      settings.modules?.has(name) === false && (!settings.before || Object.hasOwn(settings.before.modules, name));
    this.skippedModules = names.filter((name) => hasFlag(source!.modules[name], SKIP_ATTRIBUTE) || isDeselected(name));
  }

  private designWith(
    given: Tally,
    gains: RefitGain[],
    shareFor: (saving: number) => number,
    untouched?: number,
  ): Design {
    const { design } = given;
    const critical = untouched ? criticalCells(given.circuit, outputsOf(given.flat), untouched) : [];
    const sensitive = new Set(
      [...glitchSensitiveCells(given.circuit, this.settings.target), ...critical].flatMap(namesOf),
    );
    const { target, effort } = this.settings;
    const modules = mapValues(design.modules, (module, name) => {
      if (isBlackBox(module) || hasFlag(module, SKIP_ATTRIBUTE) || this.skippedModules.includes(name)) return module;
      const skipped = skippedCells(module);
      const isFrozen = (cell: Cell): boolean =>
        this.instances.has(cell.name) ||
        skipped.has(cell) ||
        sensitive.has(cell.name) ||
        isPlacedByUser(cell) ||
        (sumIdOf(cell) ? netsInNames(cell.attributes).length > 0 : hasFlag(cell, 'keep'));
      const onGain = (sites: number, cells: readonly Cell[]): void => void gains.push({ sites, cells, module });
      return explaining(name, undefined, () =>
        refitted(module, { target, isFrozen, shareFor, onGain, rounds: ROUNDS[effort] }),
      );
    });
    return Object.keys(modules).some((name) => modules[name] !== design.modules[name])
      ? { ...design, modules }
      : design;
  }

  /** The same object if nothing gains. The result is no slower than `stock` allows, unless the given netlist is. */
  of(given: Tally, stock: Figures = given): Tally {
    const { settings } = this;
    if (this.skippedModules.some((name) => !Object.hasOwn(given.design.modules, name))) return given;
    // The refit's own timer is a rougher one, and sees neither loads nor across modules. So it may have to be held back.
    let fewest = given.sites;
    for (const { growth, untouched } of RESTRAINTS) {
      if (untouched && !isWorthLastRefit(fewest, given)) break;
      const gains: RefitGain[] = [];
      const design = this.designWith(
        given,
        gains,
        (saving) => growth * pathShareFor(saving, given, stock, settings),
        untouched,
      );
      if (design === given.design) break;
      const tally = new Tally(design, settings.target);
      this.gains.set(tally, gains);
      fewest = Math.min(fewest, tally.sites);
      const limit = Math.max(given.delay, allowedDelay(tally, stock, settings));
      if (tally.misfits.length <= given.misfits.length && keepsRefit(tally, given, limit, settings)) return tally;
    }
    return given;
  }
}
