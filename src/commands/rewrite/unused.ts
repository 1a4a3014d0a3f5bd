/** The statements and declarations that the edits of a module leave without a use. */
import { groupBy } from '../../collections.js';
import { codeOf } from '../../netlist/verilog-text.js';
import type { Extract } from './extract.js';
import { nextOf, referencesIn, Slicer, targetsOf, type Value } from './verilog/liveness.js';
import {
  type Declaration,
  type Item,
  itemsUnder,
  type ModuleText,
  ownRanges,
  type Reference,
} from './verilog/model.js';
import { contains, isIdentifier, lineage, type Range } from './verilog/syntax.js';

/** An extract with the ranges of the source that its instance repeats. */
export interface Use {
  readonly extract: Extract;
  readonly ranges: readonly Range[];
}

/** Names that may be used where no syntax tree shows it: in a macro, an included text, or through `.*`. */
function hiddenUses(module: ModuleText, { facts }: Extract): (declaration: Declaration) => boolean {
  const { file, root } = module;
  const code = codeOf(file.textOf(root));
  const words = groupBy(code.match(/[A-Za-z_][\w$]*/g) ?? [], (word) => word);
  const tokens = groupBy(
    file
      .tokensIn(root)
      .filter((token) => isIdentifier(token) && ![...lineage(token)].some(({ type }) => type === 'ERROR')),
    (token) => file.nameOf(token),
  );
  const inMacros = new Set(
    [...facts.macros.values()]
      .flat()
      .join(' ')
      .match(/[A-Za-z_][\w$]*/g),
  );
  const isOpen = /`include|\.\s*\*/.test(code);
  return ({ name }) => isOpen || inMacros.has(name) || (words.get(name)?.length ?? 0) > (tokens.get(name)?.length ?? 0);
}

class Usage {
  private readonly needed = new Set<Value>();
  private readonly copied: ReadonlySet<Item>;
  private readonly slicer: Slicer;

  constructor(
    private readonly module: ModuleText,
    private readonly uses: readonly Use[],
  ) {
    const points = uses.map(({ extract }) => extract.point);
    this.copied = new Set(uses.flatMap(({ extract }) => [...extract.kept, ...extract.repeated.values()]));
    this.slicer = new Slicer(module, {
      namedBy: (item) => this.namedBy(item),
      isForced: (item) => !item.children.length && item.kind !== 'declare' && !this.copied.has(item),
      assignedAfter: (item) => points.find((point) => point.result && point.item === item)?.result,
    });
    const isHidden = hiddenUses(module, uses[0].extract);
    for (const declaration of module.declarations)
      if (declaration.isPinned || isHidden(declaration)) this.needed.add(declaration);
    this.settle();
  }

  private namedBy(item: Item): Reference[] {
    const replaced = this.uses.flatMap(({ extract: { point } }) =>
      point.item === item && !point.result ? [point.range] : [],
    );
    return referencesIn(this.module, ownRanges(item)).filter((own) => !replaced.some((range) => contains(range, own)));
  }

  /** A temporary that a wire repeats is read from that. */
  private namedByInstance({ extract, ranges }: Use): Reference[] {
    return referencesIn(this.module, ranges).filter(({ declaration }) => !extract.repeated.has(declaration!));
  }

  private visit(item: Item): void {
    const { slicer, needed, module } = this;
    if (item.kind === 'process') {
      const live = new Set([...needed].flatMap((value) => ('next' in value ? [] : [value, nextOf(value)])));
      slicer.back(item, live);
      for (const value of live) if (!('next' in value)) needed.add(value);
      return;
    }
    item.children.forEach((child) => this.visit(child));
    const isNeeded = item.children.length
      ? item.children.some((child) => slicer.kept.has(child))
      : item.assignment
        ? !this.copied.has(item) || targetsOf(module, item).some((target) => needed.has(target))
        : item.kind !== 'declare' && item.declaration?.kind !== 'function';
    if (!isNeeded) return;
    slicer.kept.add(item);
    slicer.read(this.namedBy(item), needed);
  }

  /** An instance is made only if its edit point stays. */
  isLive({ extract: { point } }: Use): boolean {
    return point.result !== undefined || this.slicer.kept.has(point.item);
  }

  private settle(): void {
    const copiedFunctions = new Set(this.uses.flatMap(({ extract }) => [...extract.functions]));
    for (const routine of this.module.declarations.filter(({ kind }) => kind === 'function'))
      if (!copiedFunctions.has(routine)) this.slicer.read(referencesIn(this.module, [routine.item]), this.needed);
    for (let size = -1; size < this.needed.size + this.slicer.kept.size;) {
      size = this.needed.size + this.slicer.kept.size;
      this.visit(this.module.root);
      for (const use of this.uses) if (this.isLive(use)) this.slicer.read(this.namedByInstance(use), this.needed);
    }
  }

  /** The items that stay, and the references that they and the instances hold. */
  private remaining(gone: ReadonlySet<Item>): { staying: Item[]; references: Reference[] } {
    const { module, uses } = this;
    const staying = [...itemsUnder(module.root)].filter((item) => ![...lineage(item)].some((outer) => gone.has(outer)));
    const references = [
      ...staying.flatMap((item) => this.namedBy(item)),
      ...uses.flatMap((use) => (this.isLive(use) ? this.namedByInstance(use) : [])),
    ];
    return { staying, references };
  }

  /** Whether an instance takes the width of what the item declares. */
  private isSized(item: Item): boolean {
    return this.uses.some(({ ranges }) => ranges.some((range) => range.from === item.from));
  }

  /** The declarations that stay, of vectors that lose a reader and are then read only in parts. */
  partlyRead(gone: ReadonlySet<Item>): Set<Item> {
    const readsBySignal = (references: readonly Reference[]): Map<Declaration | undefined, Reference[]> =>
      groupBy(
        references.filter(({ isWritten }) => !isWritten),
        ({ declaration }) => declaration,
      );
    const before = readsBySignal(this.module.references);
    const after = readsBySignal(this.remaining(gone).references);
    const signals = this.module.declarations.filter((declaration) => {
      const { kind, isPinned, dimensions } = declaration;
      const reads = after.get(declaration);
      if (kind !== 'signal' || isPinned) return false;
      if (!reads) return before.has(declaration) && this.isSized(declaration.item);
      const losesReader = before.get(declaration)!.some((read) => !reads.includes(read));
      return losesReader && reads.every(({ selects }) => selects.length > dimensions.length);
    });
    return new Set(signals.map(({ item }) => item.parent!));
  }

  gone(): Set<Item> {
    const { module, needed, uses } = this;
    const items = [...itemsUnder(module.root)];
    const gone = new Set(
      items.filter((item) => item.kind === 'assign' && !this.slicer.kept.has(item) && this.copied.has(item)),
    );
    const points = uses.map(({ extract }) => extract.point);
    for (const { item, result } of points) if (result && item.kind === 'assign' && item.assignment) gone.add(item);
    for (const { extract } of uses)
      for (const routine of extract.functions) if (!needed.has(routine)) gone.add(routine.item);
    const holdsSite = (item: Item): boolean =>
      uses.some(
        (use) =>
          this.isLive(use) &&
          contains(item, use.extract.point.item) &&
          (item !== use.extract.point.item || !use.extract.point.result),
      );
    const isEmptied = (item: Item): boolean =>
      item.children.some((child) => gone.has(child)) &&
      item.children.every((child) => gone.has(child) || module.file.textOf(child) === ';') &&
      !holdsSite(item);
    const isNamed = (declaration: Declaration, references: readonly Reference[]): boolean =>
      references.some((own) => own.declaration === declaration || own.declaration?.outer === declaration);
    for (let size = -1; size < gone.size;) {
      size = gone.size;
      for (const item of items.toReversed()) if (item.parent && isEmptied(item)) gone.add(item);
      const { staying, references } = this.remaining(gone);
      const named = new Set<Value | undefined>([
        ...references.flatMap(({ declaration }) => [declaration, declaration?.outer]),
        ...points.map(({ result }) => (result && 'next' in result ? result.next : result)),
      ]);
      for (const item of staying) {
        const { declaration } = item;
        const isUnused =
          item.kind === 'declare' &&
          !this.isSized(item) &&
          !needed.has(declaration!) &&
          !named.has(declaration) &&
          (!item.assignment || this.copied.has(item));
        if (isUnused && isNamed(declaration!, module.references) && !holdsSite(item)) gone.add(item);
      }
    }
    return gone;
  }
}

/** The uses whose edit points stay. */
export function liveUses<T extends Use>(module: ModuleText, uses: readonly T[]): T[] {
  const usage = new Usage(module, uses);
  return uses.filter((use) => usage.isLive(use));
}

/** The items to remove, the uses whose edit points are not among them, and the declarations that may keep unread bits. */
export function findUnused<T extends Use>(
  module: ModuleText,
  uses: readonly T[],
): { gone: Set<Item>; live: T[]; partlyRead: Set<Item> } {
  const usage = new Usage(module, uses);
  const gone = usage.gone();
  return { gone, live: uses.filter((use) => usage.isLive(use)), partlyRead: usage.partlyRead(gone) };
}
