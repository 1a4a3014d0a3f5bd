/** Which statements of a process a value depends on, found by walking backwards through it. */
import { type Declaration, type Item, itemsUnder, type ModuleText, ownRanges, type Reference } from './model.js';
import { type Range, within } from './syntax.js';

/** A variable as it is now, or the value that nonblocking assignments will give it. */
export type Value = Declaration | { readonly next: Declaration };

const nextValues = new WeakMap<Declaration, Value>();

export function nextOf(declaration: Declaration): Value {
  if (!nextValues.has(declaration)) nextValues.set(declaration, { next: declaration });
  return nextValues.get(declaration)!;
}

export const targetsOf = ({ references }: ModuleText, { assignment, declaration }: Item): Declaration[] =>
  declaration
    ? [declaration]
    : within(references, assignment!.target).flatMap((own) =>
        own.isWritten && own.declaration ? [own.declaration] : [],
      );

export interface Walk {
  /** What an item's own text names, which edits may have changed. */
  namedBy(item: Item): readonly Reference[];
  /** Whether the item stays whatever reads it. */
  isForced?(item: Item): boolean;
  /** What is assigned right after the item, by an edit. */
  assignedAfter?(item: Item): Value | undefined;
}

export const referencesIn = ({ references }: ModuleText, ranges: readonly Range[]): Reference[] =>
  ranges.flatMap((range) => within(references, range));

export class Slicer {
  /** The items that are needed, and those that hold one. */
  readonly kept = new Set<Item>();

  constructor(
    private readonly module: ModuleText,
    private readonly walk: Walk = { namedBy: (item) => referencesIn(module, ownRanges(item)) },
  ) {}

  /** Adds what the references read, and what the functions and tasks among them do. */
  read(references: readonly Reference[], live: Set<Value>, isAlsoRead = false): void {
    for (const { declaration, isWritten } of references) {
      if (!declaration || (isWritten && !isAlsoRead) || live.has(declaration)) continue;
      live.add(declaration);
      if (/function|task/.test(declaration.kind)) this.read(referencesIn(this.module, [declaration.item]), live);
    }
  }

  private assignment(item: Item, live: Set<Value>): boolean {
    const { timing, value, target } = item.assignment!;
    const written = referencesIn(this.module, [target]).filter(({ isWritten }) => isWritten);
    const valueOf = ({ declaration }: Reference): Value =>
      timing === 'nonblocking' ? nextOf(declaration!) : declaration!;
    if (!this.walk.isForced?.(item) && written.every((own) => own.declaration && !live.has(valueOf(own)))) return false;
    for (const own of written)
      if (own.declaration && !own.selects.length && own.declaration.shape) live.delete(valueOf(own));
    this.read(this.walk.namedBy(item), live, !value);
    return true;
  }

  private branches(item: Item, live: Set<Value>): void {
    const after = [...live];
    if (item.isComplete) live.clear();
    for (const arm of item.children) {
      const own = new Set(after);
      this.back(arm, own);
      for (const value of own) live.add(value);
    }
  }

  /** The body may run any number of times. */
  private loop(item: Item, live: Set<Value>): void {
    for (let size = -1; size < live.size;) {
      size = live.size;
      this.branches(item, live);
    }
  }

  /** Turns the values that are needed after the item into those that are needed before it. */
  back(item: Item, live: Set<Value>): void {
    const overwritten = this.walk.assignedAfter?.(item);
    if (overwritten) live.delete(overwritten);
    if (item.kind === 'assign') {
      if (this.assignment(item, live) || overwritten) this.kept.add(item);
      return;
    }
    if (item.kind === 'branch') this.branches(item, live);
    else if (item.kind === 'loop') this.loop(item, live);
    else for (const child of item.children.toReversed()) this.back(child, live);
    const isNeeded = item.children.some((child) => this.kept.has(child)) || this.walk.isForced?.(item);
    if (isNeeded) this.read(this.walk.namedBy(item), live);
    if (isNeeded) this.kept.add(item);
  }
}

/** Whether a round of the loop reads a value of this sort that the round before it left. */
export function carries(module: ModuleText, loop: Item, values: Iterable<Value>): boolean {
  const live = new Set(values);
  new Slicer(module).back(loop.children[0], live);
  const assigned = [...itemsUnder(loop)].flatMap((item) =>
    item.assignment?.timing === 'blocking' ? targetsOf(module, item) : [],
  );
  return assigned.some((declaration) => live.has(declaration));
}
