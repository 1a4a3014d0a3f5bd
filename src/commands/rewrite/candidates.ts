/** The edit points of a design's sums, each with the text of its tree. */
import { getOrCreate, groupBy } from '../../collections.js';
import type { DetailedOutcome } from '../../compress/outcome.js';
import type { Sources } from '../../flow/tools/sources.js';
import { outputNets } from '../../netlist/cell.js';
import { isArithmetic } from '../../netlist/forms.js';
import { sourceName } from '../../netlist/hierarchy.js';
import type { Net } from '../../netlist/logic/fn.js';
import type { Design, Module } from '../../netlist/module.js';
import { spansOf } from '../../netlist/values.js';
import { EditPointFinder, nodesOf, Unedited } from './edit-points.js';
import { Extract, type Facts } from './extract.js';
import { roundOf } from './splice.js';
import { type TreeText, treeText } from './tree.js';
import { conditionsOf, macrosOf } from './verilog/directives.js';
import { readModules } from './verilog/items.js';
import type { ModuleText } from './verilog/model.js';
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

function factsOf(text: ModuleText, variants: readonly Module[], macros: Facts['macros']): Facts {
  const named = (test: (module: Module) => (bits: readonly Net[]) => boolean): Set<string> =>
    new Set(variants.flatMap((module) => namesOn(module, test(module))));
  return {
    signals: named(() => () => true),
    padded: named(() => (bits) => bits.some((bit, at) => bit <= 1 || bit === bits[at - 1])),
    registers: named(({ cells }) => {
      const held = new Set(cells.flatMap((cell) => cell.bits('Q')));
      return (bits) => bits.some((bit) => held.has(bit));
    }),
    macros,
    conditionsAt: conditionsOf(text.file.text),
  };
}

function addSum(
  finder: EditPointFinder,
  text: ModuleText,
  module: Module,
  { cells = [], moved }: DetailedOutcome,
  isAlone: boolean,
): void {
  const nodes = cells.map((cell) => nodesOf(text, cell));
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
  const macros = macrosOf(sources.verilog.values());
  for (const [name, outcomes] of groupBy(sums, ({ module }) => sourceName(module))) {
    const text = await textOfModule(design.modules[outcomes[0].module], name, sources, parsed);
    if (!text) {
      left.push(
        ...outcomes.map((outcome) =>
          unedited(outcome, "the parser cannot read its module's header, or a macro writes it"),
        ),
      );
      continue;
    }
    const finder = new EditPointFinder(text);
    const byPlace = groupBy(outcomes, ({ module, source }) => `${module} ${source}`);
    for (const outcome of outcomes) {
      const isAlone = byPlace.get(`${outcome.module} ${outcome.source}`)!.length === 1;
      attempt(outcome, () => addSum(finder, text, design.modules[outcome.module], outcome, isAlone));
    }
    const variants = Object.entries(design.modules).flatMap(([key, module]) =>
      sourceName(key) === name ? [module] : [],
    );
    const facts = factsOf(text, variants, macros);
    for (const point of finder.found) {
      const holdsRoot = ({ cells = [] }: DetailedOutcome): boolean =>
        cells
          .slice(0, 1)
          .some((root) => nodesOf(text, root).some((node) => contains(point.range, node) || point.marks[0] === node));
      const inPlace = outcomes.filter(holdsRoot);
      const outcome = { ...(inPlace[0] ?? outcomes[0]), module: name, source: text.file.placeOf(point.range) };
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

export const unedited = ({ module, source, expression }: DetailedOutcome, reason: string): DetailedOutcome => ({
  module,
  source,
  expression,
  rewritten: false,
  reason: UNEDITED + reason,
});
