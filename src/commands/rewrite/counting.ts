/** Which edits pay: each module is synthesized by the stock flow before an edit and after it, and both netlists are counted. */
import { getOrCreate, groupBy, mapValues, sumOf } from '../../collections.js';
import type { MapOptions } from '../../compress/options.js';
import { UserError } from '../../errors.js';
import { Tally } from '../../flow/tally.js';
import { type SynthesisOptions, synthesize } from '../../flow/tools/synthesize.js';
import type { Yosys } from '../../flow/tools/yosys.js';
import { type Objection, objectionToEdit } from '../../keep.js';
import { SUM_ATTRIBUTE } from '../../netlist/attributes.js';
import { unmarked, withNets } from '../../netlist/cell.js';
import { instanceCounts, sourceName } from '../../netlist/hierarchy.js';
import type { Net } from '../../netlist/logic/fn.js';
import { type Design, isBlackBox, type Module } from '../../netlist/module.js';
import { binary, hasFlag } from '../../netlist/values.js';
import { TREE_ATTRIBUTE } from './modules.js';

export interface Count {
  readonly pays: boolean;
  /** Whether a faster tree might pay where this one does not. */
  readonly isOnlySlow?: boolean;
  /** In sites, over all instances. */
  readonly saving: number;
  /** The figures, and what is wrong with them. */
  readonly remark: string;
}

export const COMPLAINTS: Readonly<Record<Objection, string>> = {
  blocks: 'it would take more blocks',
  area: 'it would be larger',
  delay: 'it would be slower',
  gain: 'it would gain less than --min-gain',
};

/** The input bits that every instance of a module ties to the same constant. */
function tiedInputs(design: Design, name: string): Map<Net, Net> {
  const instances = Object.entries(design.modules).flatMap(([parent, { cells }]) => {
    const own = cells.filter(({ type }) => type === name);
    const tied = own.length ? tiedInputs(design, parent) : undefined;
    return own.map((cell) => withNets(cell, (net) => tied!.get(net) ?? net));
  });
  const inputs = Object.entries(design.modules[name].ports ?? {}).filter(([, { direction }]) => direction === 'input');
  return new Map(
    inputs.flatMap(([port, { bits }]) =>
      bits.flatMap((net, at): [Net, Net][] => {
        const values = [...new Set(instances.map((cell) => cell.bit(port, at)))];
        return values.length === 1 && (values[0] === 0 || values[0] === 1) ? [[net, values[0]]] : [];
      }),
    ),
  );
}

/** As the stock flow will get them from the trees' Verilog. */
const asInstances = (module: Module): Module => ({
  ...module,
  cells: module.cells.map((cell) => unmarked(cell, SUM_ATTRIBUTE)),
});

export const blockSettings = ({ dsp, cacheFolder }: MapOptions): SynthesisOptions => ({
  dsp: dsp !== 0,
  asksForDsp: Boolean(dsp),
  pipelined: false,
  isPlain: true,
  cacheFolder,
});

export function figuresOf(before: Tally, after: Tally, siteName: string): string {
  const blocks = before.dsps === after.dsps ? '' : `, ${before.dsps} to ${after.dsps} DSP blocks`;
  return `${before.sites} to ${after.sites} ${siteName}${blocks}, ${before.delay.toFixed(1)} to ${after.delay.toFixed(1)} ns`;
}

export class Counter {
  /** By elaborated module: with the edits that were kept so far. */
  private readonly tallies = new Map<string, Promise<Tally>>();
  /** By elaborated module: with no edit. */
  private readonly firsts = new Map<string, Tally>();
  /** The cells of the kept edits' trees, by elaborated module. */
  private readonly kept = new Map<string, Module>();

  /** `original` is the design as it was elaborated, and `leastGain` is in sites. */
  constructor(
    private readonly yosys: Yosys,
    private readonly options: MapOptions,
    private readonly original: Design,
    private readonly leastGain: number,
  ) {}

  /** The module with its trees. Its other instances are black boxes, since they do not change. */
  private async tallyOf(design: Design, host: string, trees: ReadonlyMap<string, Module>): Promise<Tally> {
    const { target } = this.options;
    const tied = tiedInputs(design, host);
    const cells = design.modules[host].cells.map((cell) => withNets(cell, (net) => tied.get(net) ?? net));
    const types = new Set(cells.map(({ type }) => type).filter((type) => Object.hasOwn(design.modules, type)));
    const inner = mapValues(
      Object.fromEntries([...types].map((type) => [type, design.modules[type]])),
      (module, type): Module => {
        if (hasFlag(module, TREE_ATTRIBUTE)) return trees.get(type) ?? module;
        return isBlackBox(module) ? module : { attributes: { blackbox: binary(1) }, ports: module.ports, cells: [] };
      },
    );
    const top = { ...design.modules[host], attributes: { top: binary(1) }, cells };
    const settings = blockSettings(this.options);
    return new Tally(
      await synthesize(this.yosys, { modules: { ...inner, [sourceName(host)]: top } }, target, settings),
      target,
    );
  }

  /** One of each set of like instances, with how many there are. Slang makes a module of every instance. */
  private hostsOf(
    design: Design,
    trees: ReadonlyMap<string, Module>,
  ): [host: string, instances: number, keys: string[]][] {
    const counts = instanceCounts(design);
    const hosts = Object.keys(design.modules).filter(
      (key) => counts.has(key) && design.modules[key].cells.some(({ type }) => trees.has(type)),
    );
    const outlineOf = (key: string): string => {
      const cells = design.modules[key].cells.map(({ type, parameters, nets }) => [sourceName(type), parameters, nets]);
      return JSON.stringify([sourceName(key), cells, [...tiedInputs(design, key)]]);
    };
    return [...groupBy(hosts, outlineOf).values()].map((keys) => [
      keys[0],
      sumOf(keys, (key) => counts.get(key)!),
      keys,
    ]);
  }

  private async counted(design: Design, trees: ReadonlyMap<string, Module>, hasSlack: boolean): Promise<Count> {
    const { options, tallies } = this;
    const withTrees = new Map([...this.kept, ...trees]);
    const results = [];
    for (const [host, instances, keys] of this.hostsOf(design, trees)) {
      const unedited = Object.hasOwn(this.original.modules, host) ? this.original : design;
      const earlier = getOrCreate(tallies, host, () => this.tallyOf(unedited, host, this.kept));
      const [before, after] = await Promise.all([earlier, this.tallyOf(design, host, withTrees)]);
      for (const key of keys) getOrCreate(this.firsts, key, () => before);
      results.push({ first: hasSlack ? this.firsts.get(host) : undefined, before, after, instances, keys });
    }
    const objection = objectionToEdit(results, this.leastGain, options);
    const figures = results.map(
      ({ before, after, instances }) =>
        figuresOf(before, after, options.target.packing.siteName) + (instances > 1 ? `, ${instances} times` : ''),
    );
    for (const { after, keys } of objection ? [] : results)
      for (const key of keys) tallies.set(key, Promise.resolve(after));
    for (const [key, module] of objection ? [] : trees) this.kept.set(key, module);
    const saving = sumOf(results, ({ before, after, instances }) => (before.sites - after.sites) * instances);
    return {
      pays: !objection,
      isOnlySlow: objection === 'delay' && saving > this.leastGain,
      saving,
      remark: `${objection ? `${COMPLAINTS[objection]}: ` : ''}its module goes from ${figures.join('; from ')}`,
    };
  }

  /** `design` is elaborated from the edited text, and `mapped` has the cells for each elaborated module of one tree. */
  async count(design: Design, mapped: ReadonlyMap<string, Module>, hasSlack: boolean): Promise<Count> {
    try {
      return await this.counted(
        design,
        new Map([...mapped].map(([key, module]) => [key, asInstances(module)])),
        hasSlack,
      );
    } catch (error) {
      if (!(error instanceof UserError)) throw error;
      return {
        pays: false,
        saving: 0,
        remark: `its module cannot be synthesized by itself (${error.message}); --no-count trusts the model`,
      };
    }
  }
}
