/**
 * Rewrites the sums of Verilog files in place. In each round gpc_map shows which sums gain. Each is moved into a module
 * of its own as plain RTL, that edit is checked, and the module is then mapped for every set of parameters that it is given.
 */
import type { Comparison } from '../../check/simulate/compare.js';
import { append, chunks, getOrCreate, groupBy, maxOf, sumOf } from '../../collections.js';
import type { MapOptions } from '../../compress/options.js';
import { type DetailedOutcome, savingOf, totalOf } from '../../compress/outcome.js';
import { ProofError } from '../../errors.js';
import { compress, reshape } from '../../flow/mapping.js';
import { Sources } from '../../flow/tools/sources.js';
import { LOWERING } from '../../flow/tools/unplaceable.js';
import type { Yosys } from '../../flow/tools/yosys.js';
import { Workspace } from '../../flow/workspace.js';
import { keepsEditThatSaves, keepsTreeModule } from '../../keep.js';
import { ownModules, sourceName } from '../../netlist/hierarchy.js';
import type { Module } from '../../netlist/module.js';
import { hasFlag, spansOf } from '../../netlist/values.js';
import { Namer } from '../../netlist/verilog-text.js';
import { type Candidate, findCandidates, isUnedited, unedited } from './candidates.js';
import { withNarrowingCells } from './cones.js';
import { type Count, Counter } from './counting.js';
import { withMarkedWiresKept } from './marks.js';
import {
  builtModule,
  cellTexts,
  plainModule,
  RTL_MACRO,
  type Tree,
  TREE_ATTRIBUTE,
  treesText,
  valuesOf,
} from './modules.js';
import { originalLines } from './places.js';
import type { Elaborator } from './probes.js';
import { Reader, withoutUnusedDefaults } from './reader.js';
import { type Placement, splice } from './splice.js';
import { TreeMapper } from './tree-mapper.js';

/** Without opt_merge, so that each cell keeps its one place in the text. */
const FOR_FINDING = [
  ...LOWERING.script,
  'opt_expr',
  'opt_clean',
  'opt_muxtree',
  'opt_dff',
  'opt_expr',
  'wreduce',
  'opt_clean',
];
const FOR_PLANNING = [...LOWERING.script, 'opt_expr', 'opt_clean', 'opt', 'wreduce', 'opt_clean'];

const FOR_PROBES = ['opt_expr', 'opt_clean'];

/** A sum may have to wait for another's edit, and an edit may show a new sum. */
const MOST_ROUNDS = 8;

const NEEDS_ITS_PLACE =
  'it gains only from what the logic round it shows of its operands, on which a tree may not rely';

type Placed = Placement & Candidate;

export interface Rewritten {
  /** The new text of each file that changed. */
  readonly texts: ReadonlyMap<string, string>;
  /** The trees' modules. */
  readonly modules: readonly string[];
  readonly outcomes: readonly DetailedOutcome[];
}

export interface RewriteOptions extends MapOptions {
  /** In sites: what an edit must be counted to save. Undefined trusts the model. */
  readonly leastGain?: number;
  /** Whether a tree that fails its check ends the run. */
  readonly isStrict: boolean;
  /** Files in which nothing is to be edited. */
  readonly sealed: readonly string[];
  /** Sums that are to stay, by `keyOf`, each with the reason. */
  readonly declined: ReadonlyMap<string, string>;
}

export const keyOf = ({ source, expression }: DetailedOutcome): string => `${source} ${expression}`;

/** In sites, as modelled. */
const chanceOf = ({ saving, stock, planned }: DetailedOutcome): number =>
  saving ?? (stock && planned ? stock.area - planned.area : -Infinity);

function losesOutOfPlace(points: readonly Placed[], alone: readonly DetailedOutcome[]): boolean {
  const areaOf = (outcomes: readonly DetailedOutcome[], side: 'stock' | 'planned'): number =>
    sumOf(outcomes, (own) => (own.rewritten ? (own[side]?.area ?? 0) * own.instances! : 0));
  const inPlace = points.flatMap((point) => point.inPlace);
  return !keepsTreeModule(areaOf(alone, 'planned'), {
    stock: areaOf(inPlace, 'stock'),
    planned: areaOf(inPlace, 'planned'),
  });
}

export class Rewriter {
  private texts = new Map<string, string>();
  private readonly trees = new Map<string, Tree>();
  /** Edit points with equal text share a tree. */
  private readonly treeNames = new Map<string, string>();
  private readonly plain: string[] = [];
  private readonly modules: string[] = [];
  private readonly rewritten: DetailedOutcome[] = [];
  /** The trees that an earlier round has built or left, and the sums that it left. */
  private readonly left: DetailedOutcome[] = [];
  private readonly settled = new Set<string>();
  private readonly namer: Namer;
  private counter?: Counter;
  /** In sites, over all instances. Undefined unless the edits were counted. */
  saving?: number;
  private blocksUsed = 0;
  /** The longest path within one module, as modelled with its sums rewritten. */
  period = 0;

  constructor(
    private readonly yosys: Yosys,
    private readonly reader: Reader,
    private readonly options: RewriteOptions,
    private readonly log: (line: string) => void,
    /** Whether each tree's cells are read back by themselves. That is slow, and needed only once the whole has failed. */
    private readonly checksCells = false,
  ) {
    this.namer = new Namer([...reader.sources.verilog.values()].flatMap((text) => text.match(/[\w$]+/g) ?? []));
  }

  private edited(placements: readonly Placed[]): { sources: Sources; texts: Map<string, string>; placed: Placed[] } {
    const spliced = splice(placements);
    const texts = new Map([...this.texts, ...spliced.texts]);
    const trees = [...new Set(spliced.placed.map(({ name }) => name))].map((name) =>
      plainModule(this.trees.get(name)!, this.reader.usesSlang),
    );
    return {
      sources: this.reader.sourcesWith(texts, [...this.plain, ...trees]),
      texts,
      placed: spliced.placed as Placed[],
    };
  }

  /** Those of `open` that can join `safe` and leave the design as it was. The others are found by halving. */
  private async checked(safe: readonly Placed[], open: readonly Placed[]): Promise<readonly Placed[]> {
    const { difference } = await this.reader.differenceIn(this.edited([...safe, ...open]).sources);
    if (!difference) return [...safe, ...open];
    if (open.length > 1)
      return this.checked(await this.checked(safe, open.slice(0, open.length >> 1)), open.slice(open.length >> 1));
    this.settled.add(open[0].name);
    this.left.push(unedited(open[0].outcome, `its text means something else outside its place: ${difference}`));
    return safe;
  }

  private placementOf(candidate: Candidate): Placed {
    const { extract, text } = candidate;
    const outline = [
      extract.module.name,
      text.body,
      text.output,
      ...[text.ports, text.parameters].map((list) => list.map(({ name, type }) => type + name)),
    ];
    const name = getOrCreate(this.treeNames, JSON.stringify(outline), () =>
      this.namer.fresh(
        `${extract.module.name}_${extract.point.name}_tree`.replace(/[^\w$]/g, '_').replace(/^[\d$]/, '_$&'),
      ),
    );
    if (!this.trees.has(name)) this.trees.set(name, { name, text, places: [] });
    return { ...candidate, outcome: { ...candidate.outcome, source: this.originalPlace(candidate) }, name };
  }

  /** Later rounds read the edited text, but users know the lines of their own. */
  private originalPlace({ extract, outcome }: Candidate): string {
    const { path, text } = extract.module.file;
    if (!this.texts.has(path)) return outcome.source;
    const lineOf = originalLines(this.reader.sources.verilog.get(path)!, text);
    return outcome.source.replace(/\d+$/, (line) => String(lineOf(Number(line))));
  }

  private optionsFor(modules: readonly string[]): MapOptions {
    const { dsp } = this.options;
    const left = dsp && Math.max(0, dsp - this.blocksUsed);
    return { ...this.options, dsp: left, rowsOnly: true, leavesBlocks: true, modules: new Set(modules) };
  }

  /** Those of the trees that give the original's values with their cells too. The others are found by halving. */
  private async refuseWrongCells(
    placements: readonly Placed[],
    built: ReadonlyMap<string, string>,
    refusals: Map<string, string>,
  ): Promise<void> {
    const names = [...built.keys()];
    const { texts } = this.edited(placements.filter(({ name }) => built.has(name)));
    const trees = [...this.plain, `\`undef ${RTL_MACRO}`, treesText([...built.values()], '', undefined)];
    const { difference } = await this.reader.differenceIn(this.reader.sourcesWith(texts, trees));
    if (difference && names.length === 1)
      refusals.set(names[0], `its tree's cells failed their check, which is a fault of gpcmap: ${difference}`);
    for (const half of difference && names.length > 1 ? chunks([...built], Math.ceil(names.length / 2)) : [])
      await this.refuseWrongCells(placements, new Map(half), refusals);
  }

  private noteRewritten(
    outcomes: readonly DetailedOutcome[],
    about: Partial<DetailedOutcome>,
    count: Count | undefined,
  ): void {
    const rewritten = outcomes.filter((outcome) => outcome.rewritten);
    const variants = [...groupBy(rewritten, ({ module }) => module).values()].map((parts) => ({
      ...parts[0],
      ...totalOf(parts),
      ...about,
    }));
    this.blocksUsed += sumOf(variants, ({ dsps = 0, instances }) => dsps * instances!);
    if (!count) return append(this.rewritten, variants);
    this.saving = (this.saving ?? 0) + count.saving;
    this.rewritten.push({ ...variants[0], stock: undefined, saving: count.saving, instances: 1, reason: count.remark });
  }

  /** Maps the trees, and keeps the edits of those that gain. */
  private async build(placements: readonly Placed[]): Promise<void> {
    const { sources, placed } = this.edited(placements);
    const elaboration = await this.reader.read(sources, FOR_PLANNING, !this.counter);
    const design = withoutUnusedDefaults(elaboration.design);
    const byTree = groupBy(placed, ({ name }) => name);
    const valuesAt = (key: string): string[] | undefined =>
      valuesOf(this.trees.get(sourceName(key))!, design.modules[key]);
    const variants = ownModules(design).filter((key) => byTree.has(sourceName(key)) && valuesAt(key));
    const outsideDelay = (key: string): number =>
      maxOf(byTree.get(sourceName(key))!, ({ outcome }) => outcome.outsideDelay ?? 0);
    const mapper = new TreeMapper(
      design,
      { ...this.optionsFor(variants), outsideDelay },
      this.options.isStrict,
      this.log,
    );
    const { refusals } = mapper;
    let mapped = mapper.map(variants);
    const outcomesOf = (name: string): DetailedOutcome[] =>
      mapped.outcomes.filter(({ module }) => sourceName(module) === name);
    const losing = [...byTree].flatMap(([name, points]) =>
      !this.counter && losesOutOfPlace(points, outcomesOf(name)) ? [name] : [],
    );
    const changed = variants.filter(
      (key) => mapped.design.modules[key] !== design.modules[key] && !losing.includes(sourceName(key)),
    );
    let counts: ReadonlyMap<string, Count> = new Map();
    if (this.counter)
      ({ mapped, counts } = await mapper.count(
        this.counter,
        withoutUnusedDefaults(elaboration.elaborated()),
        mapped,
        changed,
      ));
    const gaining = changed.filter((key) => counts.get(sourceName(key))?.pays ?? true);
    const cells = gaining.length ? await cellTexts(this.yosys, mapped.design, gaining) : [];
    const built = new Map<string, string>();
    for (const [name, places] of groupBy(gaining.keys(), (at) => sourceName(gaining[at]))) {
      const tree = {
        ...this.trees.get(name)!,
        places: [...new Set(byTree.get(name)!.map(({ outcome }) => outcome.source))],
      };
      built.set(
        name,
        builtModule(
          tree,
          places.map((at) => ({ values: valuesAt(gaining[at])!, cells: cells[at] })),
        ),
      );
    }
    if (built.size && this.checksCells) await this.refuseWrongCells(placements, built, refusals);
    const isKept = ({ name }: Placed): boolean => built.has(name) && !refusals.has(name);
    const final = this.edited(placed.every(isKept) ? placements : placements.filter(isKept));
    for (const [name, points] of byTree) {
      const { source, expression, module } = points[0].outcome;
      const [about, outcomes, count] = [{ source, expression, module }, outcomesOf(name), counts.get(name)];
      this.settled.add(name);
      if (final.placed.some((own) => own.name === name)) {
        this.modules.push(built.get(name)!);
        this.plain.push(plainModule(this.trees.get(name)!, this.reader.usesSlang));
        this.noteRewritten(outcomes, about, count);
      }
      if (isKept(points[0])) continue;
      const judged = losing.includes(name) ? undefined : (outcomes.find(({ planned }) => planned) ?? outcomes[0]);
      const refusal =
        refusals.get(name) ??
        (variants.some((key) => sourceName(key) === name) ? undefined : 'a parameter of it is real');
      if (refusal) this.left.push(unedited(points[0].outcome, refusal));
      else if (count) this.left.push({ ...about, rewritten: false, saving: count.saving, reason: count.remark });
      else this.left.push(judged ? { ...judged, ...about } : { ...about, rewritten: false, reason: NEEDS_ITS_PLACE });
    }
    this.texts = final.texts;
  }

  /** Gives the sums that it left, and whether another round may do more. */
  private async round(isFirst: boolean): Promise<{ left: DetailedOutcome[]; goesOn: boolean }> {
    const { reader } = this;
    const { leastGain } = this.options;
    const sources = reader.sourcesWith(this.texts, this.plain);
    const startsCounting = isFirst && leastGain !== undefined;
    const elaboration = await reader.read(sources, FOR_FINDING, !startsCounting);
    if (startsCounting)
      this.counter = new Counter(this.yosys, this.options, withoutUnusedDefaults(elaboration.elaborated()), leastGain);
    const design = withMarkedWiresKept(withoutUnusedDefaults(elaboration.design), sources.verilog);
    const isOpen = (module: Module): boolean =>
      !hasFlag(module, TREE_ATTRIBUTE) && !this.options.sealed.includes(spansOf(module)[0]?.file);
    const hosts = ownModules(design).filter((name) => isOpen(design.modules[name]));
    const sourceText = (file: string): string | undefined => sources.verilog.get(file);
    const options = { ...this.optionsFor(hosts), effort: 'low', planner: undefined, sourceText } as const;
    // Only the outcomes are wanted, so the cells are neither packed nor checked.
    const { outcomes, forecast, modules } = new Workspace(design, options).run(reshape, compress);
    const narrowed = new Map(modules.map((state) => [state.work.name, state.narrowed]));
    if (isFirst) this.period = forecast.period;
    const isSlight = ({ saving }: DetailedOutcome): boolean => saving !== undefined && !keepsEditThatSaves(saving);
    const gaining = outcomes.filter((outcome) => outcome.rewritten && !isSlight(outcome));
    const probed: Elaborator = (texts) =>
      reader.attempt(reader.sourcesWith(new Map([...this.texts, ...texts]), this.plain), FOR_PROBES);
    const { candidates, left } = await findCandidates(design, sources, withNarrowingCells(design, gaining, narrowed), {
      elaborate: probed,
      sizesTypes: reader.usesSlang,
    });
    left.push(...outcomes.filter(({ rewritten }) => !rewritten));
    const placements = candidates.map((candidate) => this.placementOf(candidate));
    for (const { name, outcome } of placements) {
      const [{ source, expression, module }, reason] = [outcome, this.options.declined.get(keyOf(outcome))];
      if (reason) this.left.push({ source, expression, module, rewritten: false, reason, saving: savingOf(outcome) });
      if (reason) this.settled.add(name);
    }
    const open = placements.filter(({ name }) => !this.settled.has(name));
    const safe = open.length ? await this.checked([], open) : [];
    if (safe.length) await this.build(safe);
    return { left, goesOn: open.length > 0 };
  }

  async run(): Promise<Rewritten> {
    const first = await this.round(true);
    let last = first;
    for (let round = 1; last.goesOn && round < MOST_ROUNDS; round++) last = await this.round(false);
    // A sum that could not be edited itself may have gone into another's tree. Only the first round has the user's line numbers.
    const textOf = ({ module, expression }: DetailedOutcome): string => `${sourceName(module)} ${expression}`;
    const remaining = new Set(last.left.map(textOf));
    const left = first.left.filter((outcome) => !isUnedited(outcome) || remaining.has(textOf(outcome)));
    const inOrder = (outcomes: DetailedOutcome[]): DetailedOutcome[] =>
      outcomes.toSorted((a, b) => a.source.localeCompare(b.source, 'en', { numeric: true }));
    const unique = new Map([...left, ...this.left].map((outcome) => [keyOf(outcome), outcome]));
    for (const outcome of this.rewritten) unique.delete(keyOf(outcome));
    return {
      texts: this.texts,
      modules: this.modules,
      outcomes: [
        ...inOrder(this.rewritten),
        ...inOrder([...unique.values()]).sort((a, b) => chanceOf(b) - chanceOf(a) || 0),
      ],
    };
  }

  /** The check of what will be written, cells and all. Gives one comparison for each module that holds a tree. */
  async requireSame(written: Sources): Promise<Comparison[]> {
    const { difference, simulations } = await this.reader.differenceIn(written);
    const hosts = new Set(this.rewritten.map(({ module }) => module));
    if (!difference) return [...simulations].flatMap(([name, one]) => (hosts.has(sourceName(name)) ? [one] : []));
    throw new ProofError(
      `${this.reader.sources.title}: the simulation of the rewritten text against the original failed: ${difference}. This is a fault of gpcmap; to go on without it, mark the module (* gpcmap_skip *)`,
    );
  }
}
