/** The edit points of a design's sums, each with the text of its tree. */
import { getOrCreate, groupBy } from '../../collections.js';
import type { DetailedOutcome } from '../../compress/outcome.js';
import { shortened } from '../../extract/describe.js';
import type { Sources } from '../../flow/tools/sources.js';
import { outputNets } from '../../netlist/cell.js';
import { isArithmetic } from '../../netlist/forms.js';
import { sourceName } from '../../netlist/hierarchy.js';
import type { Net } from '../../netlist/logic/fn.js';
import type { Design, Module } from '../../netlist/module.js';
import { spansOf } from '../../netlist/values.js';
import { EditPointFinder, nodesOf, Unedited } from './edit-points.js';
import { Extract, type Facts } from './extract.js';
import { interfacesIn, probeTypes, type Probing } from './probes.js';
import { roundOf } from './splice.js';
import { type TreeText, treeText } from './tree.js';
import { conditionsOf, macrosOf } from './verilog/directives.js';
import { readModules } from './verilog/items.js';
import type { ModuleText } from './verilog/model.js';
import { Packages } from './verilog/packages.js';
import { contains, type Range, SourceFile } from './verilog/syntax.js';

export interface Candidate {
  readonly extract: Extract;
  readonly text: TreeText;
  /** The sum, as the log shows it. */
  readonly outcome: DetailedOutcome;
  /** What gpc_map made of it within its module: once for each round of a loop and each set of parameters. */
  readonly inPlace: readonly DetailedOutcome[];
}

/** A net's name without the blocks round it and the index of an array's word. */
const variableName = (name: string): string => name.replace(/(\[-?\d+\])+$/, '').replace(/^.*\./, '');

function namesOn(module: Module, isWanted: (bits: readonly Net[]) => boolean): string[] {
  return Object.entries(module.netnames ?? {}).flatMap(([name, { bits, hide_name: hidden }]) =>
    !hidden && isWanted(bits) ? [variableName(name)] : [],
  );
}

function factsOf(text: ModuleText, variants: readonly Module[], shared: Pick<Facts, 'macros' | 'packages'>): Facts {
  const named = (test: (module: Module) => (bits: readonly Net[]) => boolean): Set<string> =>
    new Set(variants.flatMap((module) => namesOn(module, test(module))));
  return {
    signals: named(() => () => true),
    padded: named(() => (bits) => bits.some((bit, at) => bit <= 1 || bit === bits[at - 1])),
    registers: named(({ cells }) => {
      const held = new Set(cells.flatMap((cell) => cell.bits('Q')));
      return (bits) => bits.some((bit) => held.has(bit));
    }),
    ...shared,
    conditionsAt: conditionsOf(text.file.text),
  };
}

function addSum(
  finder: EditPointFinder,
  text: ModuleText,
  module: Module,
  { cells = [], moved }: DetailedOutcome,
  isAlone: boolean,
  packages: Packages,
): void {
  const nodes = cells.map((cell) => nodesOf(text, cell, packages));
  // Yosys makes no cell for a step that adds zero, so such a step is known by the inner value that it passes on.
  const inner = new Set<Net>(cells.slice(1).filter(isArithmetic).flatMap(outputNets));
  const carriers = namesOn(module, (bits) => bits.some((bit) => inner.has(bit)));
  const steps = text.declarations
    .filter(({ name }) => carriers.includes(name))
    .flatMap(({ writers }) => writers.filter(({ assignment }) => assignment!.timing === 'continuous'));
  const marks = [...new Set<Range>([...nodes.flat(), ...steps])];
  if (moved) {
    const registersOn = (nets: readonly Net[]): ModuleText['declarations'] => {
      const names = namesOn(module, (bits) => bits.some((bit) => nets.includes(bit)));
      return text.declarations.filter(
        ({ name, writers }) =>
          names.includes(name) && writers.some(({ assignment }) => assignment!.timing === 'nonblocking'),
      );
    };
    for (const last of registersOn(moved.last))
      finder.addReaders(last, { from: 0, to: 0 }, marks, registersOn(moved.all));
    return;
  }
  const roots = nodes.find((found) => found.length);
  if (!roots) throw new Unedited("it has no place in its module's own text");
  const recurs = isAlone && nodes.filter((found) => found.includes(roots[0])).length > 1;
  for (const root of roots) finder.addSum(root, marks, recurs);
}

async function textOfModule(
  module: Module,
  name: string,
  sources: Sources,
  parsed: Map<string, Promise<ModuleText[]>>,
): Promise<ModuleText | undefined> {
  const [span] = spansOf(module);
  const source = span && sources.verilog.get(span.file);
  if (!source) return undefined;
  const modules = await getOrCreate(parsed, span.file, async () =>
    readModules(await SourceFile.parse(span.file, source)),
  );
  const equals = modules.filter((own) => own.name === name);
  return equals.find(({ file, root }) => root.to > file.line(span.from[0]).from);
}

/** `sums` are those that gpc_map would rewrite in the design. Each becomes a candidate, or is left with the reason. */
export async function findCandidates(
  design: Design,
  sources: Sources,
  sums: readonly DetailedOutcome[],
  probing: Omit<Probing, 'interfaces'>,
): Promise<{ candidates: Candidate[]; left: DetailedOutcome[] }> {
  const candidates: Candidate[] = [];
  const left: DetailedOutcome[] = [];
  const attempt = (outcome: DetailedOutcome, work: () => void): void => {
    try {
      work();
    } catch (error) {
      if (!(error instanceof Unedited)) throw error;
      left.push(unedited(outcome, error.message));
    }
  };
  const parsed = new Map<string, Promise<ModuleText[]>>();
  const packages = await Packages.read(sources.verilog);
  const shared = { macros: macrosOf(sources.verilog.values()), packages };
  const hosts: { text: ModuleText; facts: Facts; outcomes: DetailedOutcome[] }[] = [];
  for (const [name, outcomes] of groupBy(sums, ({ module }) => sourceName(module))) {
    const text = await textOfModule(design.modules[outcomes[0].module], name, sources, parsed);
    const variants = Object.entries(design.modules).flatMap(([key, module]) =>
      sourceName(key) === name ? [module] : [],
    );
    if (text) hosts.push({ text, facts: factsOf(text, variants, shared), outcomes });
    else
      left.push(
        ...outcomes.map((outcome) =>
          unedited(outcome, "the parser cannot read its module's header, or a macro writes it"),
        ),
      );
  }
  await probeTypes(new Map(hosts.map(({ text, facts }) => [text, facts.signals])), {
    ...probing,
    interfaces: interfacesIn(sources.verilog.values()),
  });
  for (const { text, facts, outcomes } of hosts) {
    const finder = new EditPointFinder(text);
    const byPlace = groupBy(outcomes, ({ module, source }) => `${module} ${source}`);
    for (const outcome of outcomes) {
      const isAlone = byPlace.get(`${outcome.module} ${outcome.source}`)!.length === 1;
      attempt(outcome, () => addSum(finder, text, design.modules[outcome.module], outcome, isAlone, packages));
    }
    for (const point of finder.found) {
      const holdsRoot = ({ cells = [] }: DetailedOutcome): boolean =>
        cells
          .slice(0, 1)
          .some((root) =>
            nodesOf(text, root, packages).some((node) => contains(point.range, node) || point.marks[0] === node),
          );
      const inPlace = outcomes.filter(holdsRoot);
      const found = inPlace[0] ?? outcomes[0];
      // Yosys gives some operators no place, and their sum is then described by its bits.
      const isQuoted = !/<\d+ bits?>/.test(found.expression);
      const expression = isQuoted ? found.expression : shortened(text.file.textOf(point.range).replace(/\s+/g, ' '));
      const outcome = { ...found, expression, module: text.name, source: text.file.placeOf(point.range) };
      attempt(outcome, () => {
        const extract = new Extract(point, facts);
        for (const loop of extract.rounds) roundOf(text, loop);
        candidates.push({ extract, text: treeText(extract), outcome, inPlace });
      });
    }
  }
  return { candidates, left };
}

const UNEDITED = 'it cannot be edited safely, since ';

export const isUnedited = ({ reason }: DetailedOutcome): boolean => reason?.startsWith(UNEDITED) ?? false;

/** It keeps the modelled figures, which tell what an edit by hand might gain. */
export function unedited(
  { module, source, expression, stock, planned, saving }: DetailedOutcome,
  reason: string,
): DetailedOutcome {
  return { module, source, expression, stock, planned, saving, rewritten: false, reason: UNEDITED + reason };
}
