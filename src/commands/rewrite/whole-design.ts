/** The last count: synthesis flattens a design, and what a module gained alone may then be lost. */
import { sumOf } from '../../collections.js';
import type { MapOptions } from '../../compress/options.js';
import { UserError } from '../../errors.js';
import { Tally } from '../../flow/tally.js';
import type { Sources } from '../../flow/tools/sources.js';
import { synthesize } from '../../flow/tools/synthesize.js';
import type { Yosys } from '../../flow/tools/yosys.js';
import { objectionToEdit } from '../../keep.js';
import { modulesUnder, rootModules, sourceName } from '../../netlist/hierarchy.js';
import { type Design, isBlackBox } from '../../netlist/module.js';
import { hasFlag } from '../../netlist/values.js';
import { blockSettings, COMPLAINTS, type Count, figuresOf } from './counting.js';
import { TREE_ATTRIBUTE } from './modules.js';
import type { Reader } from './reader.js';

export class WholeDesign {
  /** By top module: as the user wrote it. */
  private readonly originals = new Map<string, Tally>();

  constructor(
    private readonly yosys: Yosys,
    private readonly reader: Reader,
    private readonly options: MapOptions,
    private readonly leastGain: number,
  ) {}

  private async tallyOf(sources: Sources, top: string, isAside = false): Promise<Tally> {
    const [{ target }, source] = [this.options, await this.reader.readAsUsual(sources, top)];
    return new Tally(
      await synthesize(this.yosys, source.design, target, { ...blockSettings(this.options), source, isAside }),
      target,
    );
  }

  /** Those above an edited module. A module that stands alone has been counted already. */
  private topsIn(design: Design, hosts: ReadonlySet<string>): string[] {
    const isOwn = (name: string): boolean =>
      !isBlackBox(design.modules[name]) && !hasFlag(design.modules[name], TREE_ATTRIBUTE);
    return rootModules(design).filter((top) => {
      const modules = modulesUnder(design, top).filter(isOwn);
      return modules.length > 1 && modules.some((name) => hosts.has(sourceName(name)));
    });
  }

  /** `hosts` are the edited modules' names in the source. Undefined if there is nothing more to count. */
  async count(edited: Sources, hosts: ReadonlySet<string>, log: (line: string) => void): Promise<Count | undefined> {
    const { options, reader, originals } = this;
    const results = [];
    for (const top of this.topsIn(await reader.originalDesign(), hosts)) {
      log(`  counting ${top} as a whole`);
      try {
        const [before, after] = await Promise.all([
          originals.get(top) ?? this.tallyOf(reader.sources, top, true),
          this.tallyOf(edited, top),
        ]);
        originals.set(top, before);
        results.push({ top, first: before, before, after, instances: 1 });
      } catch (error) {
        if (!(error instanceof UserError)) throw error;
        log(`${top} cannot be synthesized as a whole (${error.message}), so only its modules are counted`);
      }
    }
    if (!results.length) return undefined;
    const objection = objectionToEdit(results, this.leastGain, options);
    const figures = results.map(
      ({ top, before, after }) =>
        `${top} as a whole goes from ${figuresOf(before, after, options.target.packing.siteName)}`,
    );
    return {
      pays: !objection,
      saving: sumOf(results, ({ before, after }) => before.sites - after.sites),
      remark: `${objection ? `${COMPLAINTS[objection]}: ` : ''}${figures.join('; ')}`,
    };
  }
}
