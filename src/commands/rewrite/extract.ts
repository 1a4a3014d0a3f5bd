/** Decides which statements and variables of a module go into an edit point's tree. All else that it names is an operand. */
import { type EditPoint, Unedited } from './edit-points.js';
import { carries, nextOf, referencesIn, Slicer, targetsOf, type Value } from './verilog/liveness.js';
import {
  type Declaration,
  isClocked,
  type Item,
  itemAt,
  itemsUnder,
  type ModuleText,
  ownRanges,
  processOf,
  type Reference,
} from './verilog/model.js';
import { Packages } from './verilog/packages.js';
import { contains, lineage, type Range } from './verilog/syntax.js';

/** What the netlist and the preprocessor tell of a module. */
export interface Facts {
  readonly signals: ReadonlySet<string>;
  readonly registers: ReadonlySet<string>;
  /** Signals with constant or repeated bits. */
  readonly padded: ReadonlySet<string>;
  readonly macros: ReadonlyMap<string, readonly string[]>;
  readonly packages: Packages;
  conditionsAt(offset: number): string;
}

/** More statements than this are no longer one sum with its preparation. */
const MOST_STATEMENTS = 200;

const variableOf = (value: Value): Declaration => ('next' in value ? value.next : value);

export class Extract {
  readonly module: ModuleText;
  /** The items that are copied, in whole or in part. */
  readonly kept = new Set<Item>();
  /** Of the edit point's own process: the statements that the tree runs, in order. */
  readonly statements: Item[] = [];
  /** The loops of that process round the edit point. Each round gets an instance. */
  readonly rounds: Item[] = [];
  /** The variables that the tree assigns. */
  readonly locals = new Set<Declaration>();
  /** The values that its statements read before they assign them. */
  readonly unset = new Set<Value>();
  /** Temporaries that hold an operand, each with the assignment that a new wire repeats outside the process. */
  readonly broughtOut = new Map<Declaration, Item>();
  /** The same for those and for the temporaries that they read in turn. */
  readonly repeated = new Map<Declaration, Item>();
  readonly functions = new Set<Declaration>();
  /** The module item beside which the instance stands. */
  readonly anchor: Item;
  readonly process?: Item;

  constructor(
    readonly point: EditPoint,
    readonly facts: Facts,
  ) {
    this.module = point.module;
    this.process = processOf(point.item);
    this.anchor = this.process ?? (point.item.parent!.kind === 'list' ? point.item.parent! : point.item);
    if (this.process?.node.type === 'initial_construct' || this.anchor.parent!.node.type.endsWith('header'))
      throw new Unedited('it gives an initial value');
    if (this.process) this.sliceProcess(this.process);
    for (const item of [...this.kept]) this.follow(ownRanges(item));
    if (!point.result) this.follow([point.range]);
    for (const item of [point.item, ...this.kept]) {
      if (facts.conditionsAt(item.from) !== facts.conditionsAt(this.anchor.from))
        throw new Unedited('an `ifdef decides a part of it');
    }
    if (this.kept.size > MOST_STATEMENTS) throw new Unedited('its operands depend on too much of their block');
  }

  private hasMark(range: Range): boolean {
    const calls = referencesIn(this.module, [range]).filter(({ declaration }) => declaration?.kind === 'function');
    return [range, ...calls.map(({ declaration }) => declaration!.item)].some((part) =>
      this.point.marks.some((mark) => contains(part, mark)),
    );
  }

  /** Whether a value only selects, joins or shifts bits. */
  private isWiring({ assignment }: Item): boolean {
    const { file } = this.module;
    if (!assignment?.value) return false;
    const references = referencesIn(this.module, [assignment.value]);
    const isConstant = (range: Range): boolean =>
      referencesIn(this.module, [range]).every(({ declaration }) => declaration?.kind !== 'signal');
    return (
      references.every((own) => isConstant(own) || (!own.isCall && own.selects.every(isConstant))) &&
      file.tokensIn(assignment.value).every((token) => {
        if (!/^[-+*/%&|^~!<>=?]+$/.test(token.type)) return true;
        const operation = [...lineage(token)].find(({ children }) => children.length > 1)!;
        return isConstant(/^(<<|>>)/.test(token.type) ? operation.children[2] : operation);
      })
    );
  }

  /** Statements that are not understood must leave the values alone that are needed. */
  private requireTransparent(statement: Item, live: ReadonlySet<Value>): void {
    for (const item of itemsUnder(statement)) {
      const text = this.module.file.textOf(item);
      if (item.kind !== 'other' || /^(\$|;|`(ifn?def|els|endif))/.test(text) || item.node.type.includes('assert'))
        continue;
      const named = new Set<Value>();
      new Slicer(this.module).read(referencesIn(this.module, [item]), named);
      const isLocal = (value: Value): boolean =>
        variableOf(value).kind === 'signal' &&
        !variableOf(value).writers.some((writer) => writer.assignment!.timing !== 'blocking') &&
        !variableOf(value).isPinned;
      const hidden = text.includes('`')
        ? [...live].find(isLocal)
        : [...named].find((value) => live.has(value) && isLocal(value));
      if (hidden) throw new Unedited(`a task, macro or loop before it may assign ${variableOf(hidden).name}`);
    }
  }

  private sliceProcess(process: Item): void {
    const { point, module } = this;
    const slicer = new Slicer(module);
    const live = new Set<Value>(point.result ? [point.result] : []);
    const take = (statement: Item): void => {
      slicer.back(statement, live);
      this.requireTransparent(statement, live);
      if (slicer.kept.has(statement)) this.statements.unshift(statement);
    };
    if (point.result) take(point.item);
    else slicer.read(referencesIn(module, [point.range]), live);
    for (let inner = point.item; inner !== process; inner = inner.parent!) {
      const outer = inner.parent!;
      if (outer.kind === 'group') outer.children.slice(0, outer.children.indexOf(inner)).reverse().forEach(take);
      if (outer.kind !== 'loop') continue;
      const assigned = [...itemsUnder(outer)].flatMap((item) =>
        item.assignment?.timing === 'blocking' ? targetsOf(module, item) : [],
      );
      if (assigned.some((variable) => live.has(variable)) && carries(module, outer, live))
        throw new Unedited('it reads a value that its loop carries from round to round');
      this.rounds.unshift(outer);
    }
    const assignments = [...slicer.kept].filter(({ kind }) => kind === 'assign');
    const moved = this.bringOut((item) => this.chainTo(item, assignments, process, live));
    this.statements.splice(0, Infinity, ...this.statements.filter((item) => !moved.has(item)));
    for (const item of slicer.kept) if (!moved.has(item)) this.kept.add(item);
    for (const item of assignments.filter((own) => !moved.has(own))) {
      for (const variable of targetsOf(module, item)) {
        const value = item.assignment!.timing === 'nonblocking' ? nextOf(variable) : variable;
        if (value === variable) this.locals.add(variable);
        if (live.has(value)) this.unset.add(value);
      }
    }
    // The instance sees a register of this process only as it was before the clock.
    const changed = [...this.unset].find(
      (value) =>
        !('next' in value) && this.isRegister(value) && value.writers.some((writer) => writer.to <= point.range.from),
    );
    if (changed) throw new Unedited(`its block assigns the register ${variableOf(changed).name} before it`);
  }

  isRegister(variable: Declaration): boolean {
    return this.facts.registers.has(variable.name);
  }

  /** Gives the statements that the tree no longer needs, once the operands that it can do without are brought out. */
  private bringOut(chainTo: (item: Item) => Item[] | undefined): Set<Item> {
    const { module, point } = this;
    const [moved, read] = [new Set<Item>(), new Set<Value>(point.result ? [point.result] : [])];
    const slicer = new Slicer(module);
    if (!point.result) slicer.read(referencesIn(module, [point.range]), read);
    for (const item of this.statements.toReversed()) {
      const chain = chainTo(item);
      const [variable] = chain ? targetsOf(module, item) : [];
      const isOperand = chain && read.has(variable) && !this.hasMark(item) && !this.isWiring(item);
      if (isOperand) this.broughtOut.set(variable, item);
      for (const own of isOperand ? chain : []) this.repeated.set(targetsOf(module, own)[0], own);
      if (isOperand || (chain && !read.has(variable))) moved.add(item);
      else slicer.read(referencesIn(module, [item]), read, true);
    }
    return moved;
  }

  /** The assignments that wires outside the process must repeat to give this one's value, itself last. */
  private chainTo(
    item: Item,
    assignments: readonly Item[],
    process: Item,
    live: ReadonlySet<Value>,
  ): Item[] | undefined {
    const { module } = this;
    const isPlain = item.assignment?.timing === 'blocking' && item.assignment.value && this.statements.includes(item);
    if (!isPlain || this.rounds.length || item === this.point.item) return undefined;
    const [variable, other] = targetsOf(module, item);
    const writersOf = (own: Declaration): Item[] =>
      assignments.filter((writer) => targetsOf(module, writer).includes(own));
    const isWhole = referencesIn(module, [item.assignment!.target]).every(({ selects }) => !selects.length);
    if (other || !variable?.shape || !isWhole || live.has(variable) || writersOf(variable).length > 1) return undefined;
    const chain: Item[] = [];
    for (const { declaration, isWritten } of referencesIn(module, [item])) {
      if (!declaration || isWritten) continue;
      const isTemporary = declaration.writers.some(
        (writer) => contains(process, writer) && writer.assignment!.timing === 'blocking',
      );
      const [source] = writersOf(declaration);
      const before =
        isTemporary && source && source.to <= item.from ? this.chainTo(source, assignments, process, live) : undefined;
      if (!before && (isTemporary || contains(process, declaration.scope))) return undefined;
      chain.push(...(before ?? []));
    }
    return [...chain, item];
  }

  /** Whether the instance stands inside this item, which is then not copied. */
  surrounds(item: Item): boolean {
    return contains(item, this.anchor);
  }

  private isCombinational(writer: Item): boolean {
    const process = processOf(writer);
    if (!process) return writer.assignment!.timing === 'continuous';
    return process !== this.process && process.node.type === 'always_construct' && !isClocked(this.module, process);
  }

  /** Whether this use reads a variable that leads to the sum's operators, or only pads one of its operands. */
  private belongs(reference: Reference, padding: boolean, seen: ReadonlySet<Declaration> = new Set()): boolean {
    const { module, point } = this;
    const variable = reference.declaration;
    if (variable?.kind !== 'signal' || !variable.shape || variable.isAmbiguous || seen.has(variable)) return false;
    if (point.absorbed.has(variable)) return true;
    const { writers } = variable;
    if (!writers.length || !writers.every((writer) => this.isCombinational(writer)) || writers.includes(point.item))
      return false;
    // A loop round the instance gives the tree only its own round.
    const isOtherRound = (writer: Item): boolean =>
      [...lineage(writer)].some(
        (loop) => loop.kind === 'loop' && this.surrounds(loop) && !contains(loop, variable.scope),
      ) && !module.file.textOf(reference).startsWith(module.file.textOf(writer.assignment!.target));
    const isOtherArm = (writer: Item): boolean =>
      this.surrounds([...lineage(writer)].find((own) => this.surrounds(own))!) &&
      [...lineage(writer)].find((own) => this.surrounds(own))!.kind === 'branch';
    if (writers.some((writer) => isOtherRound(writer) || isOtherArm(writer)) || this.mayHaveOtherDrivers(variable))
      return false;
    const isHidden = padding && !contains(variable.scope, this.anchor) && contains(variable.scope, reference);
    if (isHidden || writers.some((writer) => this.hasMark(writer))) return true;
    if (!writers.every((writer) => this.isWiring(writer) && !processOf(writer))) return false;
    const further = new Set(seen).add(variable);
    const sources = referencesIn(module, writers).filter(({ isWritten }) => !isWritten);
    return (
      (padding && this.facts.padded.has(variable.name)) || sources.some((own) => this.belongs(own, false, further))
    );
  }

  /** An instance may drive the parts of a variable that no statement assigns. */
  private mayHaveOtherDrivers(variable: Declaration): boolean {
    const { references, root } = this.module;
    const uses = references.filter(({ declaration }) => declaration === variable);
    return (
      uses.some((own) => own.isWritten && own.selects.length > 0) &&
      uses.some((own) => itemAt(root, own).node.type.endsWith('instantiation'))
    );
  }

  private keep(item: Item): void {
    for (const own of lineage(item)) {
      if (this.kept.has(own) || (this.surrounds(own) && own !== this.anchor)) break;
      this.kept.add(own);
      this.follow(ownRanges(own));
    }
  }

  private absorb(variable: Declaration): void {
    this.locals.add(variable);
    const live = new Set<Value>([variable, nextOf(variable)]);
    for (const writer of variable.writers) {
      const process = processOf(writer);
      const slicer = new Slicer(this.module);
      if (process) slicer.back(process.children[0], new Set(live));
      const assignments = process ? [...slicer.kept].filter(({ kind }) => kind === 'assign') : [writer];
      for (const item of assignments) for (const target of targetsOf(this.module, item)) this.locals.add(target);
      for (const item of assignments) this.keep(item);
    }
  }

  /** Whether the range names something that exists only inside the tree. */
  isInner(range: Range): boolean {
    return referencesIn(this.module, [range]).some(
      ({ declaration: own }) =>
        own &&
        (this.locals.has(own) ||
          this.broughtOut.has(own) ||
          (own.kind === 'counter' && !contains(own.item, this.point.item.parent!)) ||
          [...this.functions].some(({ item }) => contains(item, own.scope))),
    );
  }

  private follow(ranges: readonly Range[]): void {
    const references = referencesIn(this.module, ranges);
    for (const reference of references) {
      const { declaration } = reference;
      if (
        declaration &&
        !reference.isWritten &&
        !this.locals.has(declaration) &&
        !this.broughtOut.has(declaration) &&
        this.belongs(reference, true)
      )
        this.absorb(declaration);
    }
    for (const call of references) {
      const routine = call.declaration;
      if (routine?.kind !== 'function' || this.functions.has(routine)) continue;
      const isConstant = referencesIn(this.module, [call]).every(({ declaration }) => declaration?.kind !== 'signal');
      if (this.hasMark(routine.item) || this.isInner(call) || isConstant || !routine.shape) this.copyFunction(routine);
    }
  }

  copyFunction(routine: Declaration): void {
    this.functions.add(routine);
    this.follow([routine.item]);
  }
}
