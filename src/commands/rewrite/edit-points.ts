/** From the sums that gpc_map found in the netlist to the places in the text that can be exchanged for a tree's output. */
import { getOrCreate, minBy } from '../../collections.js';
import type { Cell } from '../../netlist/cell.js';
import { spansOf } from '../../netlist/values.js';
import { carries, nextOf, targetsOf, type Value } from './verilog/liveness.js';
import { type Declaration, type Item, itemAt, itemsUnder, type ModuleText, processOf } from './verilog/model.js';
import { Packages } from './verilog/packages.js';
import { flatTypeOf, selected, targetType, type TypeText } from './verilog/shapes.js';
import { contains, lineage, type Node, type Range, unwrapped, within } from './verilog/syntax.js';

/** A sum cannot be edited, for the reason in the message. */
export class Unedited extends Error {}

export interface EditPoint {
  readonly module: ModuleText;
  /** The expression that is replaced, or the statement after which `result` is assigned. */
  readonly range: Range;
  readonly item: Item;
  readonly result?: Value;
  readonly type: TypeText;
  /** What the tree and its output are named after. */
  readonly name: string;
  /** The operators and statements that belong to the sum. */
  readonly marks: Range[];
  /** Variables that the tree computes although they hold no operator of the sum, such as registers that move. */
  readonly absorbed: Set<Declaration>;
}

const OPERATORS: Readonly<Record<string, RegExp>> = {
  $add: /^\+[+=]?$/,
  $sub: /^-[-=]?$/,
  $neg: /^-$/,
  $mul: /^\*[*=]?$/,
  $pow: /^\*\*$/,
  $div: /^\/=?$/,
  $mod: /^%=?$/,
  $lt: /^<$/,
  $le: /^<=$/,
  $gt: /^>$/,
  $ge: /^>=$/,
  $mux: /^(\?|if|case[xz]?)$/,
  $pmux: /^(if|case[xz]?)$/,
};

const OTHER_OPERATORS = /^[~^&|!=]+$/;

/** The node that an operator's token stands for. */
function operationOf(token: Node): Node {
  let node = token;
  while (node.children.length < 2) node = node.parent!;
  return node;
}

/** Synthesis unrolls a loop, so the operators of its header make no cells. */
const isInLoopHeader = (node: Node): boolean =>
  [...lineage(node)].some((own) => /^loop_/.test(own.parent?.type ?? '') && own !== own.parent!.children.at(-1));

/** A long sum has as many cells as operators, all on the same lines. */
const searched = new WeakMap<ModuleText, Map<string, Node[]>>();

function operatorsOn(module: ModuleText, lines: Range, operator: RegExp): Node[] {
  const { file, root } = module;
  const known = getOrCreate(searched, module, () => new Map<string, Node[]>());
  return getOrCreate(known, `${lines.from} ${lines.to} ${operator}`, () =>
    file
      .tokensIn(lines)
      .filter((token) => (operator.test(token.type) || file.textOf(token) === '$countones') && contains(root, token))
      .map(operationOf)
      .filter((node) => contains(lines, node) && !/^(nonblocking_assignment|constant_expression)$/.test(node.type))
      .filter((node) => !isInLoopHeader(node)),
  );
}

/** The operators that a cell may come from. Yosys's columns are off after a macro, and then the line must do. */
export function nodesOf(module: ModuleText, cell: Cell, packages: Packages): Node[] {
  const functions = new Set(spansOf(cell).flatMap((span) => [...packages.functionsRound(span)]));
  if (!functions.size) return operatorsOf(module, cell);
  const calls = module.references.filter(
    ({ isCall, declaration, path }) =>
      isCall && !declaration && functions.has(packages.find(module.file.textOf(path))!),
  );
  return calls.map((call) => [...lineage(module.file.tokensIn(call)[0])].find((node) => contains(node, call))!);
}

function operatorsOf(module: ModuleText, cell: Cell): Node[] {
  const { file, root } = module;
  const operator = OPERATORS[cell.type] ?? OTHER_OPERATORS;
  const spans = spansOf(cell).filter((span) => span.file === file.path);
  const found = spans.flatMap(({ from, to }) => {
    const lines = { from: file.line(from[0]).from, to: file.line(to[0]).to };
    const range = { from: file.offsetOf(from), to: file.offsetOf(to) };
    const nodes = operatorsOn(module, lines, operator);
    const inside = nodes.filter((node) => contains(range, node));
    const widest = minBy(inside, (node) => node.from - node.to);
    const exact = inside.every((other) => contains(widest!, other)) ? widest : undefined;
    return exact && !file.textOf(lines).includes('`')
      ? [exact]
      : nodes.filter((node) => node.from < file.line(from[0]).to);
  });
  // The additions of $countones have no place of their own.
  return spans.length || cell.op !== 'add'
    ? found
    : file
        .tokensIn(root)
        .filter((token) => file.textOf(token) === '$countones')
        .map(operationOf);
}

const operatorIn = (node: Node): string =>
  node.type === 'expression' && node.children.length === 3 ? node.children[1].type : '';
const isComparison = (node: Node): boolean => /^([<>]=?|[=!]=)$/.test(operatorIn(node));

function bare(node: Node): Node {
  const inner = unwrapped(node);
  return inner.type === 'primary' && inner.children[0].type === '(' ? bare(inner.children[1]) : inner;
}

/** The operands of an expression whose low bits do not depend on its width; undefined for any other. */
function ringOperands(node: Node): Node[] | undefined {
  const inner = bare(node);
  if (!/^(conditional_)?expression$/.test(inner.type)) return [inner];
  const [first, second, third] = inner.children;
  const parts = /^[-+*&|^]$/.test(operatorIn(inner))
    ? [first, third]
    : first.type === 'unary_operator'
      ? [second]
      : undefined;
  const operands = parts?.map(ringOperands);
  return operands?.includes(undefined) ? undefined : (operands?.flat() as Node[] | undefined);
}

export class EditPointFinder {
  private readonly points = new Map<string, EditPoint>();

  constructor(private readonly module: ModuleText) {}

  /** No edit point lies in another. */
  get found(): EditPoint[] {
    const all = [...this.points.values()].sort((a, b) => a.range.from - b.range.from || b.range.to - a.range.to);
    return all.filter((point, at) => {
      const outer = all.slice(0, at).find((other) => !other.result && contains(other.range, point.range));
      outer?.marks.push(...point.marks);
      return !outer;
    });
  }

  private add(
    point: Pick<EditPoint, 'range' | 'result' | 'name'> & { type?: TypeText },
    marks: readonly Range[],
    absorbed: Iterable<Declaration> = [],
  ): void {
    const { module } = this;
    const { range, type, name } = point;
    if (!type) throw new Unedited("the width of its result cannot be stated for all of the module's parameters");
    const known = getOrCreate(this.points, `${range.from} ${range.to} ${name}`, () => ({
      ...point,
      module,
      type,
      item: itemAt(module.root, range),
      marks: [],
      absorbed: new Set<Declaration>(),
    }));
    for (const mark of marks) if (!known.marks.includes(mark)) known.marks.push(mark);
    for (const declaration of absorbed) known.absorbed.add(declaration);
  }

  private isSurelyUnsigned(operand: Node): boolean {
    const [reference] = within(this.module.references, operand);
    const type =
      reference?.from === operand.from && reference.to === operand.to && selected(reference)?.type(() => '0');
    return typeof type === 'string' ? !type.startsWith('signed') : /concatenation$/.test(operand.type);
  }

  /** A select that is no part of the sum stays, where its other arm cannot change how the sum is read. */
  private armOf(value: Node, root: Range, marks: readonly Range[]): Node {
    const inner = bare(value);
    if (inner.type !== 'conditional_expression' || marks.some((mark) => contains(mark, inner) && contains(inner, mark)))
      return value;
    const arms = [inner.children.at(-3)!, inner.children.at(-1)!];
    const arm = arms.find((own) => contains(own, root));
    const narrowed = arm && this.armOf(arm, root, marks);
    const [ours, others] = [narrowed && ringOperands(narrowed), ringOperands(arms[Number(arm === arms[0])])];
    if (!ours || !others) return value;
    const isNumber = others.length === 1 && /^\d+$/.test(this.module.file.textOf(bare(arms[Number(arm === arms[0])])));
    return isNumber || ours.some((operand) => this.isSurelyUnsigned(operand)) ? narrowed! : value;
  }

  private addStatement(statement: Item, assignment: Item, marks: readonly Range[]): void {
    const [variable, other] = targetsOf(this.module, assignment);
    if (!variable || other) throw new Unedited('it assigns several variables at once');
    const result = assignment.assignment!.timing === 'nonblocking' ? nextOf(variable) : variable;
    let whole = statement;
    for (const item of lineage(statement.parent))
      if (item.kind === 'loop' && processOf(item) && carries(this.module, item, [result])) whole = item;
    const type =
      variable.shape && !variable.dimensions.length && !variable.isAmbiguous ? flatTypeOf(variable.shape) : undefined;
    this.add({ range: whole, result, type, name: variable.name }, marks);
  }

  /** The tree takes the place of each use of a variable outside `except`, and computes it. */
  addReaders(
    variable: Declaration,
    except: Range,
    marks: readonly Range[],
    absorbed: Iterable<Declaration> = [],
  ): void {
    const readers = this.module.references.filter(
      (own) => own.declaration === variable && !own.isWritten && !contains(except, own),
    );
    if (!readers.length || variable.isPinned)
      throw new Unedited(`${variable.name} holds its steps and is visible outside the module`);
    for (const reader of readers)
      this.add({ range: reader, type: selected(reader)?.type, name: variable.name }, marks, [variable, ...absorbed]);
  }

  private isCarried(item: Item): boolean {
    const loop = [...lineage(item)].find(({ kind }) => kind === 'loop');
    const isBlocking = item.assignment!.timing === 'blocking';
    return (
      isBlocking &&
      loop !== undefined &&
      processOf(loop) !== undefined &&
      carries(this.module, loop, targetsOf(this.module, item))
    );
  }

  /** `recurs` tells that the sum runs through several rounds of a loop round its root. */
  addSum(root: Range & Partial<Node>, marks: readonly Range[], recurs: boolean, seen = new Set<Item>()): void {
    const { module } = this;
    const item = itemAt(module.root, root);
    if (item.declaration?.kind === 'function') {
      const calls = seen.has(item)
        ? []
        : module.references.filter((own) => own.declaration === item.declaration && !contains(item, own));
      for (const call of calls) this.addSum(module.file.tokensIn(call)[0], marks, recurs, seen.add(item));
      return;
    }
    if (item.kind === 'branch' && /_statement$/.test(root.type ?? '')) {
      const assignments = [...itemsUnder(item)].filter(({ kind }) => kind === 'assign');
      const last = assignments.findLast((own) => marks.some((mark) => contains(own, mark))) ?? assignments[0];
      if (last) return this.addStatement(item, last, marks);
    }
    const { assignment } = item;
    const targets = assignment ? targetsOf(module, item) : [];
    const name = targets.at(-1)?.name ?? 'condition';
    if (assignment && item.kind === 'assign' && (!assignment.value || this.isCarried(item)) && processOf(item))
      return this.addStatement(item, item, marks);
    const generated = [...lineage(item)].findLast((own) => own.kind === 'loop' && !processOf(own));
    if (recurs && generated && assignment?.timing === 'continuous' && targets.length === 1)
      return this.addReaders(targets[0], generated, marks);
    const comparison = [...lineage(root as Node)].find((node) => isComparison(node) && contains(item, node));
    if (comparison) return this.add({ range: comparison, type: () => '', name }, marks);
    if (!assignment?.value || !contains(assignment.value, root) || assignment.timing === 'initial')
      throw new Unedited(
        item.node.type === 'task_declaration'
          ? 'it stands in a task'
          : 'it stands in no assignment, so its width is not stated',
      );
    const { shape, isAmbiguous } = item.declaration ?? {};
    const type = item.declaration
      ? shape && !isAmbiguous
        ? flatTypeOf(shape)
        : undefined
      : targetType(module, assignment.target);
    this.add({ range: this.armOf(assignment.value, root, marks), type, name }, marks);
  }
}
