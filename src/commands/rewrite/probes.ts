/**
 * Types that a module's text does not show: typedefs of packages, members of structs and of interfaces. A copy of the
 * design gets wires that tell each one's sign, and is elaborated. The edit takes the width by `$bits`, so that it holds for
 * any parameters.
 */
import { groupBy } from '../../collections.js';
import { sourceName } from '../../netlist/hierarchy.js';
import type { Design } from '../../netlist/module.js';
import { codeOf } from '../../netlist/verilog-text.js';
import { signTest } from './modules.js';
import { applyEdits, insertion } from './verilog/edits.js';
import { referencesIn } from './verilog/liveness.js';
import { type Item, itemAt, type ModuleText, processOf, type Reference } from './verilog/model.js';
import { contains, lineage, type Range } from './verilog/syntax.js';

/** Elaborates the design with these texts. Undefined if that fails. */
export type Elaborator = (texts: ReadonlyMap<string, string>) => Promise<Design | undefined>;

export interface Probing {
  readonly elaborate: Elaborator;
  /** Whether the reader takes `$bits` of a type. Yosys's own takes it only of a variable. */
  readonly sizesTypes: boolean;
  readonly interfaces: ReadonlyMap<string, boolean>;
}

interface Probe {
  readonly module: ModuleText;
  /** The module item after which it stands. */
  readonly anchor: Item;
  /** A type to declare a variable of, or else an expression. */
  readonly text: string;
  readonly isType: boolean;
  learn(signed: boolean, width: number | undefined, isFlat: boolean): void;
}

/** One probe that the reader refuses spoils the others, which are then found by halving, at most so many times. */
const MOST_READINGS = 12;

function anchorOf({ root }: ModuleText, range: Range): Item | undefined {
  const item = itemAt(root, range);
  const isInHeader = [...lineage(item)].some(({ node }) => node.type.endsWith('_header'));
  if (isInHeader) return root.children[0];
  const anchor = processOf(item) ?? (item.parent?.kind === 'list' ? item.parent : item);
  return anchor.parent?.kind === 'group' ? anchor : undefined;
}

const hasMember = ({ file }: ModuleText, { path }: Reference): boolean =>
  file.tokensIn(path).some(({ type }) => type === '.');

function typeProbes(module: ModuleText, sizesTypes: boolean): Probe[] {
  const uses = groupBy(module.references, ({ declaration }) => declaration);
  return module.declarations.flatMap((declaration) => {
    const { kind, shape, namedType, dimensions, item } = declaration;
    const anchor = anchorOf(module, item);
    const references = uses.get(declaration) ?? [];
    if (
      kind !== 'signal' ||
      shape ||
      !namedType ||
      !anchor ||
      !references.length ||
      references.some((own) => hasMember(module, own))
    )
      return [];
    if (!sizesTypes && dimensions.length) return [];
    const sizeOf = sizesTypes ? namedType : module.file.tokensIn(item)[0];
    const learn: Probe['learn'] = (signed, _, isFlat) => {
      if (isFlat || references.every(({ selects }) => selects.length <= dimensions.length))
        declaration.shape = { signed, packed: [], sizeOf: { from: sizeOf.from, to: sizeOf.to } };
    };
    return { module, anchor, text: module.file.textOf(namedType), isType: true, learn };
  });
}

/** For each interface: whether it has parameters. */
export function interfacesIn(texts: Iterable<string>): Map<string, boolean> {
  const bodies = [...texts].flatMap((text) => [
    ...codeOf(text).matchAll(/^\s*interface\s+(?:automatic\s+)?(\w+)(.*?)\bendinterface\b/gms),
  ]);
  return new Map(bodies.map(([, name, body]) => [name, /\bparameter\b|^\s*(import[^;]*;\s*)*#/.test(body)]));
}

/** The interfaces that the variable may be. None for a struct. */
function interfacesOf({ file }: ModuleText, { declaration }: Reference, interfaces: Probing['interfaces']): string[] {
  const words = declaration
    ? file.tokensIn(declaration.item.parent!).map((token) => file.nameOf(token))
    : ['interface'];
  return [...interfaces.keys()].filter((name) => words.includes(name) || words.includes('interface'));
}

function expressionProbes(module: ModuleText, signals: ReadonlySet<string>, { interfaces }: Probing): Probe[] {
  const { file, root } = module;
  return module.references.flatMap((reference) => {
    const { declaration, selects, name } = reference;
    const isSignal = declaration ? declaration.kind === 'signal' : hasMember(module, reference) && signals.has(name);
    const [anchor, item] = [anchorOf(module, reference), itemAt(root, reference)];
    const isWhole = !hasMember(module, reference) && selects.length < (declaration?.dimensions.length ?? 0);
    const isVisible = anchor && (!declaration || contains(declaration.scope, anchor));
    if (!isSignal || declaration?.shape || isWhole || !isVisible || item.kind === 'other' || reference.isCall)
      return [];
    // An index has no part in the type, and may name what is not known outside its block.
    const indices = referencesIn(module, [reference]).filter(
      (own) => own !== reference && (own.declaration?.kind === 'signal' || own.declaration?.kind === 'counter'),
    );
    const text = applyEdits(
      file.text,
      indices.map(({ from, to }) => ({ from, to, text: '0' })),
      reference,
    );
    const [, high, low] = /\[\s*(\d+)\s*(?::\s*(\d+)\s*)?\]$/.exec(text) ?? [];
    // No constant may name a member of an interface, so its width must be a number, and that must always hold.
    const holders = hasMember(module, reference) ? interfacesOf(module, reference, interfaces) : [];
    if (holders.some((holder) => interfaces.get(holder))) return [];
    const learn: Probe['learn'] = (signed, width) => {
      if (holders.length && !width) return;
      const isStated = holders.length > 0 || (low !== undefined && width === Math.abs(Number(high) - Number(low)) + 1);
      reference.shape = {
        signed,
        packed: [],
        ...(isStated ? { fixed: width } : { sizeOf: { from: reference.from, to: reference.to } }),
      };
    };
    return { module, anchor, text, isType: false, learn };
  });
}

/** In bits: the widest whose width a probe can tell. */
const WIDEST = 256;

const wireName = (at: number): string => `gpcmap_probe_${at}`;

function declarationsOf({ text, isType }: Probe, at: number): string {
  const value = isType ? `gpcmap_typed_${at}` : text;
  const isFlat = isType ? `$left(${value}) == $bits(${value}) - 1 && $right(${value}) == 0` : "1'b0";
  return ` ${isType ? `${text} ${value};` : ''} (* keep *) wire [1:0] ${wireName(at)} = {${isFlat}, ${signTest(value)}};
    (* keep *) wire [${WIDEST}:0] ${wireName(at)}_top = {1'b1, (1'b1 ? 1'b0 : ${value})}; `;
}

function learnFrom(design: Design, groups: readonly (readonly Probe[])[]): void {
  const wires = Object.entries(design.modules).flatMap(([key, { netnames = {} }]) =>
    Object.entries(netnames).flatMap(([name, { bits }]) =>
      name.includes(wireName(0).slice(0, -1)) ? { key, name: name.replace(/^.*\./, ''), bits } : [],
    ),
  );
  const byName = groupBy(wires, ({ name }) => name);
  groups.forEach((same, at) => {
    const agreed = (name: string): string | undefined => {
      const own = (byName.get(name) ?? []).filter(({ key }) => sourceName(key) === same[0].module.name);
      const [digits, other] = new Set(own.map(({ bits }) => bits.toReversed().join('')));
      return other === undefined && own[0]?.bits.every((bit) => bit === 0 || bit === 1) ? digits : undefined;
    };
    const [flags, top] = [wireName(at), `${wireName(at)}_top`].map(agreed);
    const width = top?.includes('1') ? WIDEST - top.indexOf('1') : undefined;
    if (flags !== undefined) for (const probe of same) probe.learn(flags[1] === '1', width, flags[0] === '1');
  });
}

async function runProbes(probes: readonly Probe[], elaborate: Elaborator): Promise<void> {
  const keyOf = ({ module, anchor, text }: Probe): string => `${module.file.path} ${anchor.parent!.from} ${text}`;
  const pending = probes.length ? [[...groupBy(probes, keyOf).values()]] : [];
  for (let readings = 0, groups; readings < MOST_READINGS && (groups = pending.shift()); readings++) {
    const placed = groups.map(([probe], at) => ({
      probe,
      edit: insertion(probe.anchor.to, declarationsOf(probe, at)),
    }));
    const byFile = [...groupBy(placed, ({ probe }) => probe.module.file)];
    const design = await elaborate(
      new Map(
        byFile.map(([file, own]) => [
          file.path,
          applyEdits(
            file.text,
            own.map(({ edit }) => edit),
          ),
        ]),
      ),
    );
    if (design) learnFrom(design, groups);
    else if (groups.length > 1) pending.push(groups.slice(0, groups.length >> 1), groups.slice(groups.length >> 1));
  }
}

/** Gives the declarations and references of the modules the shapes that elaboration shows. Each comes with the names of its signals. */
export async function probeTypes(
  modules: ReadonlyMap<ModuleText, ReadonlySet<string>>,
  probing: Probing,
): Promise<void> {
  const { elaborate, sizesTypes } = probing;
  // A type that is a parameter may change its sign.
  const fixed = [...modules].filter(([{ file, root }]) => !file.tokensIn(root).some(({ type }) => type === 'type'));
  await runProbes(
    fixed.flatMap(([module]) => typeProbes(module, sizesTypes)),
    elaborate,
  );
  await runProbes(
    fixed.flatMap(([module, signals]) => expressionProbes(module, signals, probing)),
    elaborate,
  );
}
