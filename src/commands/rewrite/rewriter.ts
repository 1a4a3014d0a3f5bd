/**
 * Rewrites the sums of Verilog files in place. In each round gpc_map shows which sums gain. Each is moved into a module
 * of its own as plain RTL, that edit is checked, and the module is then mapped for every set of parameters that it is given.
 */
import type { Comparison } from '../../check/simulate/compare.js';
import { getOrCreate, groupBy, maxOf, sumOf } from '../../collections.js';
import type { MapOptions } from '../../compress/options.js';
import { type DetailedOutcome, totalOf } from '../../compress/outcome.js';
import { ProofError, UserError } from '../../errors.js';
import { compress, mapDesign, reshape } from '../../flow/mapping.js';
import { elaborate, type ElaborateOptions } from '../../flow/tools/elaborate.js';
import { Sources } from '../../flow/tools/sources.js';
import { LOWERING } from '../../flow/tools/unplaceable.js';
import type { Yosys } from '../../flow/tools/yosys.js';
import { Workspace } from '../../flow/workspace.js';
import { keepsEditThatSaves, keepsTreeModule } from '../../keep.js';
import { ownModules, sourceName } from '../../netlist/hierarchy.js';
import type { Design } from '../../netlist/module.js';
import { hasFlag } from '../../netlist/values.js';
import { Namer } from '../../netlist/verilog-text.js';
import { type Candidate, findCandidates, isUnedited, unedited } from './candidates.js';
import { withNarrowingCells } from './cones.js';
import { builtModule, cellTexts, plainModule, RTL_MACRO, type Tree, TREE_ATTRIBUTE, valuesOf } from './modules.js';
import { originalLines } from './places.js';
import { compareDesigns, FOR_COMPARING } from './readback.js';
import { type Placement, splice } from './splice.js';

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

/** A sum may have to wait for another's edit, and an edit may show a new sum. */
const MOST_ROUNDS = 8;

const TREES = 'the trees';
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

/** Without a top, Yosys also elaborates each parameterised module with its defaults, which nothing may use. */
function withoutUnusedDefaults({ modules }: Design): Design {
  const typesIn = (names: readonly string[]): Set<string> =>
    new Set(names.flatMap((name) => modules[name].cells.map(({ type }) => type)));
  const instantiated = new Set([...typesIn(Object.keys(modules))].map(sourceName));
  const used = new Set(Object.keys(modules).filter((name) => !instantiated.has(sourceName(name))));
  for (const name of used) for (const type of typesIn([name])) if (Object.hasOwn(modules, type)) used.add(type);
  return { modules: Object.fromEntries(Object.entries(modules).filter(([name]) => used.has(name))) };
}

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
  private original?: Promise<Design>;
  private blocksUsed = 0;
  /** The longest path within one module, as modelled with its sums rewritten. */
  period = 0;

  constructor(
    private readonly yosys: Yosys,
    private readonly sources: Sources,
    private readonly reading: Pick<ElaborateOptions, 'top' | 'parameters'>,
    private readonly options: MapOptions,
    private readonly warn: (line: string) => void,
  ) {
    this.namer = new Namer([...sources.verilog.values()].flatMap((text) => text.match(/[\w$]+/g) ?? []));
  }

  /** The design with these texts, and with every tree as plain RTL. */
  private sourcesWith(texts: ReadonlyMap<string, string>, trees: readonly string[]): Sources {
    const { sources } = this;
    const files = new Map([...sources.texts, ...(trees.length ? [[TREES, trees.join('\n')] as const] : [])]);
    return new Sources(files, { ...sources.options, defines: [...(sources.options.defines ?? []), RTL_MACRO] }, texts);
  }

  private async read(sources: Sources, steps: readonly string[], isFirst = false): Promise<Design> {
    const { design, warnings } = await elaborate(this.yosys, sources, {
      isOnlyResult: true,
      ...this.reading,
      steps,
      allModules: true,
      flow: this.options.target.flow,
    });
    if (isFirst) for (const warning of warnings) this.warn(`Yosys: ${warning}`);
    if (isFirst) this.sources.noteInputs(sources);
    return design;
  }

  private async differenceIn(sources: Sources): Promise<ReturnType<typeof compareDesigns>> {
    const original = await (this.original ??= this.read(this.sourcesWith(new Map(), []), FOR_COMPARING));
    try {
      return compareDesigns(original, await this.read(sources, FOR_COMPARING), this.options.target);
    } catch (error) {
      if (!(error instanceof UserError)) throw error;
      return {
        difference: `Yosys refuses it (${error.message.replace(/; if the code.*/, '')})`,
        simulations: new Map(),
      };
    }
  }

  private edited(placements: readonly Placed[]): { sources: Sources; texts: Map<string, string>; placed: Placed[] } {
    const spliced = splice(placements);
    const texts = new Map([...this.texts, ...spliced.texts]);
    const trees = [...new Set(spliced.placed.map(({ name }) => name))].map((name) =>
      plainModule(this.trees.get(name)!),
    );
    return { sources: this.sourcesWith(texts, [...this.plain, ...trees]), texts, placed: spliced.placed as Placed[] };
  }

  /** Those of `open` that can join `safe` and leave the design as it was. The others are found by halving. */
  private async checked(safe: readonly Placed[], open: readonly Placed[]): Promise<readonly Placed[]> {
    const { difference } = await this.differenceIn(this.edited([...safe, ...open]).sources);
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
    const lineOf = originalLines(this.sources.verilog.get(path)!, text);
    return outcome.source.replace(/\d+$/, (line) => String(lineOf(Number(line))));
  }

  private optionsFor(modules: readonly string[]): MapOptions {
    const { dsp } = this.options;
    const left = dsp && Math.max(0, dsp - this.blocksUsed);
    return { ...this.options, dsp: left, rowsOnly: true, leavesBlocks: true, modules: new Set(modules) };
  }

  /** Maps the trees, and keeps the edits of those that gain. */
  private async build(placements: readonly Placed[]): Promise<void> {
    const { sources, placed } = this.edited(placements);
    const design = withoutUnusedDefaults(await this.read(sources, FOR_PLANNING));
    const byTree = groupBy(placed, ({ name }) => name);
    const treeOf = (key: string): Tree => this.trees.get(sourceName(key))!;
    const variants = ownModules(design).filter(
      (key) => byTree.has(sourceName(key)) && valuesOf(treeOf(key), design.modules[key]),
    );
    const outsideDelay = (key: string): number =>
      maxOf(byTree.get(sourceName(key))!, ({ outcome }) => outcome.outsideDelay ?? 0);
    const mapped = mapDesign(design, {
      ...this.optionsFor(variants),
      registeredOutside: true,
      sourceText: undefined,
      outsideDelay,
    });
    const { design: after, outcomes: all } = mapped;
    const outcomesOf = (name: string): DetailedOutcome[] => all.filter(({ module }) => sourceName(module) === name);
    const losing = [...byTree].flatMap(([name, points]) => (losesOutOfPlace(points, outcomesOf(name)) ? [name] : []));
    const gaining = variants.filter(
      (key) => after.modules[key] !== design.modules[key] && !losing.includes(sourceName(key)),
    );
    const isGaining = ({ name }: Placed): boolean => gaining.some((key) => sourceName(key) === name);
    const final = this.edited(
      placed.filter(isGaining).length === placed.length ? placements : placements.filter(isGaining),
    );
    const cells = gaining.length ? await cellTexts(this.yosys, after, gaining) : [];
    for (const [name, points] of byTree) {
      const tree = this.trees.get(name)!;
      const { source, expression, module } = points[0].outcome;
      const about = { source, expression, module };
      const outcomes = outcomesOf(name);
      this.settled.add(name);
      if (!isGaining(points[0])) {
        const judged = outcomes.find(({ planned }) => planned) ?? outcomes[0];
        const hasVariant = variants.some((key) => sourceName(key) === name);
        const isJudged = judged && !losing.includes(name);
        const other = hasVariant
          ? { ...about, rewritten: false, reason: NEEDS_ITS_PLACE }
          : unedited(points[0].outcome, 'a parameter of it is real');
        this.left.push(isJudged ? { ...judged, ...about } : other);
      }
      if (!final.placed.some((own) => own.name === name)) continue;
      tree.places.push(...new Set(points.map(({ outcome }) => outcome.source)));
      const built = gaining.flatMap((key, at) =>
        sourceName(key) === name ? [{ values: valuesOf(tree, design.modules[key])!, cells: cells[at] }] : [],
      );
      this.modules.push(builtModule(tree, built));
      this.plain.push(plainModule(tree));
      const rewritten = outcomes.filter((outcome) => outcome.rewritten);
      for (const parts of groupBy(rewritten, (outcome) => outcome.module).values()) {
        const outcome = { ...parts[0], ...totalOf(parts), ...about };
        this.rewritten.push(outcome);
        this.blocksUsed += (outcome.dsps ?? 0) * outcome.instances!;
      }
    }
    this.texts = final.texts;
  }

  /** Gives the sums that it left, and whether another round may do more. */
  private async round(isFirst: boolean): Promise<{ left: DetailedOutcome[]; goesOn: boolean }> {
    const sources = this.sourcesWith(this.texts, this.plain);
    const design = withoutUnusedDefaults(await this.read(sources, FOR_FINDING, isFirst));
    const hosts = ownModules(design).filter((name) => !hasFlag(design.modules[name], TREE_ATTRIBUTE));
    const sourceText = (file: string): string | undefined => sources.verilog.get(file);
    const options = { ...this.optionsFor(hosts), effort: 'low', planner: undefined, sourceText } as const;
    // Only the outcomes are wanted, so the cells are neither packed nor checked.
    const { outcomes, forecast, modules } = new Workspace(design, options).run(reshape, compress);
    const narrowed = new Map(modules.map((state) => [state.work.name, state.narrowed]));
    if (isFirst) this.period = forecast.period;
    const isSlight = ({ saving }: DetailedOutcome): boolean => saving !== undefined && !keepsEditThatSaves(saving);
    const gaining = outcomes.filter((outcome) => outcome.rewritten && !isSlight(outcome));
    const { candidates, left } = await findCandidates(design, sources, withNarrowingCells(design, gaining, narrowed));
    left.push(...outcomes.filter(({ rewritten }) => !rewritten));
    const open = candidates
      .map((candidate) => this.placementOf(candidate))
      .filter(({ name }) => !this.settled.has(name));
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
    return {
      texts: this.texts,
      modules: this.modules,
      outcomes: [...inOrder(this.rewritten), ...inOrder([...this.left, ...left])],
    };
  }

  /** The check of what will be written, cells and all. Gives one comparison for each module that holds a tree. */
  async requireSame(written: Sources): Promise<Comparison[]> {
    const { difference, simulations } = await this.differenceIn(written);
    const hosts = new Set(this.rewritten.map(({ module }) => module));
    if (!difference) return [...simulations].flatMap(([name, one]) => (hosts.has(sourceName(name)) ? [one] : []));
    throw new ProofError(
      `${this.sources.title}: the simulation of the rewritten text against the original failed: ${difference}. This is a fault of gpcmap; to go on without it, mark the module (* gpcmap_skip *)`,
    );
  }
}
