/** The refit of a finished design: what must stay in it, and whether the result is kept. */
import { explaining } from '../check/checks.js';
import { mapValues } from '../collections.js';
import type { MapOptions } from '../compress/options.js';
import { allowedDelay, type Figures, keepsRefit, pathShareFor } from '../keep.js';
import { SKIP_ATTRIBUTE, sumIdOf } from '../netlist/attributes.js';
import { type Cell, isBuiltIn } from '../netlist/cell.js';
import { flattened } from '../netlist/flatten.js';
import { netsInNames } from '../netlist/fragment.js';
import { ownModules, topOf } from '../netlist/hierarchy.js';
import { type Design, isBlackBox, type Module } from '../netlist/module.js';

import { hasFlag } from '../netlist/values.js';
import { glitchSensitiveCells, isPlacedByUser, namesOf, skippedCells } from '../refit/frozen.js';
import { refitted } from '../refit/refit.js';
import { Tally } from './tally.js';

const ROUNDS = { low: 1, normal: 2, high: 8 };

/** Factors on the length that paths may grow to. */
const RESTRAINTS = [1, 0.975, 0];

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

  private designWith(given: Tally, gains: RefitGain[], shareFor: (saving: number) => number): Design {
    const { design } = given;
    const sensitive = new Set([...glitchSensitiveCells(given.circuit, this.settings.target)].flatMap(namesOf));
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
    // The refit's own timer is a rougher one, and does not see across modules. So it may have to be held back.
    for (const restraint of RESTRAINTS) {
      const gains: RefitGain[] = [];
      const design = this.designWith(
        given,
        gains,
        (saving) => restraint * pathShareFor(saving, given, stock, settings),
      );
      if (design === given.design) break;
      const tally = new Tally(design, settings.target);
      this.gains.set(tally, gains);
      const limit = Math.max(given.delay, allowedDelay(tally, stock, settings));
      if (tally.misfits.length <= given.misfits.length && keepsRefit(tally, given, limit, settings)) return tally;
    }
    return given;
  }
}
