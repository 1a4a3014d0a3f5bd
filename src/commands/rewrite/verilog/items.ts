/** Reads a module's items, statements and declarations from its syntax tree. */
import { bracketsAt } from './brackets.js';
import { isMarked } from './directives.js';
import type { Declaration, Item, ModuleText, Scope, Shape } from './model.js';
import { findReferences, lookUp } from './references.js';
import { childOf, descendants, isIdentifier, lineage, type Node, type Range, type SourceFile } from './syntax.js';

const WRAPPER =
  /^(module_item|port_declaration|parameter_port_declaration|block_item_declaration|tf_item_declaration|(function_)?statement(_or_null|_item)?|blocking_assignment|conditional_generate_construct)$/;
const DECLARATION = /^(net|data|genvar|(local_)?parameter|input|output|inout|tf_port)_declaration$/;
const ARM = /^(statement_or_null|generate_block)$/;
const FIXED_WIDTHS: Readonly<Record<string, number>> = { byte: 8, shortint: 16, int: 32, integer: 32, longint: 64 };
const NO_VECTOR =
  /^(real|realtime|shortreal|time|string|struct|union|type|wand|wor|triand|trior|tri0|tri1|supply0|supply1|`)$/;

class ModuleReader {
  readonly declarations: Declaration[] = [];
  scope: Scope;

  constructor(
    private readonly file: SourceFile,
    whole: Range,
  ) {
    this.scope = { from: whole.from, to: whole.to, children: [], names: new Map() };
  }

  add(kind: Item['kind'], node: Node, parent: Item | undefined, { from, to }: Range = node): Item {
    const item = { kind, node, parent, from, to, children: [] };
    parent?.children.push(item);
    return item;
  }

  private inScope({ from, to }: Range, read: () => void): Scope {
    const [outer, scope] = [this.scope, { from, to, parent: this.scope, children: [], names: new Map() }];
    outer.children.push(scope);
    this.scope = scope;
    read();
    this.scope = outer;
    return scope;
  }

  private declare(token: Node, kind: Declaration['kind'], item: Item, more: Partial<Declaration> = {}): Declaration {
    const name = this.file.nameOf(token);
    const known = this.scope.names.get(name);
    if (!known) {
      const made = { name, kind, scope: this.scope, item, dimensions: [], writers: [], repeats: [], ...more };
      this.scope.names.set(name, made);
      this.declarations.push(made);
      return made;
    }
    // A port of the older style is declared twice, and is signed if either says so.
    const isPort = (other: Item): boolean => /^(input|output|inout)_declaration$/.test(other.parent!.node.type);
    const typeText = ({ shape, dimensions = [] }: Partial<Declaration>): string | undefined =>
      shape &&
      [
        shape.signed,
        shape.fixed,
        ...[shape.packed, dimensions].map((all) => all.map((own) => this.file.textOf(own))),
      ].join('/');
    const isAlike =
      isPort(known.item) !== isPort(item) ||
      (kind === 'signal' && typeText(more) !== undefined && typeText(more) === typeText(known));
    known.isAmbiguous ||= !isAlike;
    known.repeats.push(item);
    known.isPinned = true;
    const [first, second] = [known.shape, more.shape];
    known.shape = first &&
      second && { ...(second.packed.length || second.fixed ? second : first), signed: first.signed || second.signed };
    return known;
  }

  private shapeOf(range: Range): Shape | undefined {
    const isOfType = (token: Node): boolean => ![...lineage(token)].some(({ type }) => /^(attr|delay\d)/.test(type));
    const tokens = this.file.tokensIn(range).filter(isOfType);
    const opening = tokens.findIndex(({ type }) => type === '[' || type === '{');
    const words = opening < 0 ? tokens : tokens.slice(0, opening);
    const has = (word: string): boolean => words.some(({ type }) => type === word);
    const packed = bracketsAt(tokens, opening).brackets;
    const named = words.find(isIdentifier);
    if (named)
      return packed.length || has('::') || has('.') ? undefined : lookUp(this.scope, this.file.nameOf(named))?.shape;
    if (words.some(({ type }) => NO_VECTOR.test(type)) || packed.some(({ split }) => !split)) return undefined;
    const fixed = FIXED_WIDTHS[words.find(({ type }) => Object.hasOwn(FIXED_WIDTHS, type))?.type ?? ''];
    if (has('enum') && !packed.length && !fixed) return undefined;
    return { signed: fixed ? !has('unsigned') : has('signed'), packed, fixed };
  }

  /** The type's name in a declaration, if no dimensions follow it. */
  private namedTypeIn(range: Range): Range | undefined {
    const tokens = this.file.tokensIn(range).filter(({ parent }) => !/^attr/.test(parent!.type));
    const name = tokens.slice(tokens.findIndex(isIdentifier));
    const isName =
      name.length > 0 && name.every((token) => isIdentifier(token) || token.type === '::') && isIdentifier(name[0]);
    return isName ? { from: name[0].from, to: name.at(-1)!.to } : undefined;
  }

  /** One name of a declaration, with its dimensions and value. */
  private declarator(
    node: Node,
    range: Range,
    list: Item,
    kind: Declaration['kind'],
    more: Partial<Declaration>,
  ): void {
    const tokens = this.file.tokensIn(range);
    const item = this.add('declare', node, list, range);
    const { brackets, next } = bracketsAt(tokens, 1);
    item.declaration = this.declare(tokens[0], kind, item, { ...more, dimensions: brackets });
    if (kind !== 'signal' || tokens[next]?.type !== '=') return;
    const timing = list.node.type === 'net_declaration' ? 'continuous' : 'initial';
    item.assignment = {
      timing,
      target: tokens[0],
      value: tokens[next].parent!.children.at(-1),
      operator: tokens[next],
    };
    item.declaration.writers.push(item);
  }

  private declaration(node: Node, whole: Range, parent: Item, isPinned: boolean): void {
    const names = childOf(node, /^list_of_/);
    const alias = childOf(node, 'type_declaration');
    const list = this.add(names ? 'list' : 'other', node, parent, whole);
    const [type, name] = [alias && childOf(alias, 'data_type'), alias?.children.find(isIdentifier)];
    if (type && name) this.declare(name, 'type', list, { shape: this.shapeOf(type) });
    if (!names) return;
    const kind = node.type.includes('parameter') ? 'constant' : node.type.includes('genvar') ? 'genvar' : 'signal';
    const shape = this.shapeOf({ from: node.from, to: names.from });
    const more = {
      shape: kind === 'constant' && !shape?.packed.length && !shape?.fixed ? undefined : shape,
      namedType: this.namedTypeIn({ from: node.from, to: names.from }),
      isPinned: isPinned || isMarked(this.file.text, whole) || kind === 'constant' || /put_|inout/.test(node.type),
    };
    const starts = names.children.filter((_, at) => at === 0 || names.children[at - 1].type === ',');
    for (const start of starts) {
      const end = names.children.find(({ type, from }) => type === ',' && from > start.from);
      const last = names.children.findLast(({ to }) => to <= (end?.from ?? names.to))!;
      this.declarator(start, { from: start.from, to: last.to }, list, kind, more);
    }
  }

  /** A port without a type of its own has that of the one before it. */
  private ports(ports: readonly Node[], parent: Item): void {
    let shape: Shape | undefined = { signed: false, packed: [] };
    let namedType: Range | undefined;
    for (const port of ports) {
      const name = port.children.find(isIdentifier);
      const type = name && name !== port.children[0] ? { from: port.from, to: name.from } : undefined;
      if (type) [shape, namedType] = [this.shapeOf(type), this.namedTypeIn(type)];
      if (name)
        this.declarator(port, { from: name.from, to: port.to }, this.add('list', port, parent), 'signal', {
          shape,
          namedType,
          isPinned: true,
        });
    }
  }

  private assignment(node: Node, whole: Range, parent: Item): void {
    const [first, operator] = node.children;
    const timing =
      node.type === 'net_assignment'
        ? 'continuous'
        : node.type === 'nonblocking_assignment'
          ? 'nonblocking'
          : 'blocking';
    const isDelayed =
      timing === 'nonblocking' && node.children.length === 4 && this.file.textOf(node.children[2]).startsWith('#');
    const isPlain = (node.children.length === 3 || isDelayed) && /^<?=$/.test(this.file.textOf(operator));
    const target = childOf(node, /lvalue$/) ?? first;
    this.add('assign', node, parent, whole).assignment = {
      timing,
      target,
      operator,
      value: isPlain ? node.children.at(-1) : undefined,
    };
  }

  private loop(node: Node, whole: Range, parent: Item): void {
    const item = this.add('loop', node, parent, whole);
    const start = this.file.tokensIn(childOf(node, /_initialization$/) ?? node);
    const token = start[start.findIndex(({ type }) => type === '=') - 1];
    this.inScope(node, () => {
      const outer = token === start[0] ? lookUp(this.scope, this.file.nameOf(token)) : undefined;
      if (token) item.declaration = this.declare(token, 'counter', item, { outer });
      this.read(node.children[node.children.length - 1], item);
    });
    const label = item.children[0]?.declaration;
    if (label?.kind === 'label') this.scope.names.set(label.name, label);
  }

  private group(node: Node, whole: Range, parent: Item): void {
    const item = this.add('group', node, parent, whole);
    const read = (): void => this.readAll(node.children, item);
    if (node.type === 'generate_region') return read();
    const inner = this.inScope(node, read);
    const label = node.children.find(isIdentifier);
    if (label) item.declaration = this.declare(label, 'label', item, { inner });
  }

  /** The statements of a function or task are not looked into: it is used whole. */
  private routine(node: Node, whole: Range, parent: Item): void {
    const item = this.add('other', node, parent, whole);
    const body = childOf(node, /_body_declaration$/);
    const name = body?.children.find(isIdentifier);
    if (!body || !name) return;
    const kind = node.type === 'task_declaration' ? 'task' : 'function';
    item.declaration = this.declare(name, kind, item, { shape: this.shapeOf({ from: body.from, to: name.from }) });
    this.inScope(node, () => {
      const inside = { ...item, parent: item, children: [] };
      this.ports(descendants(body, /^tf_port_item$/), inside);
      this.readAll(
        body.children.filter(({ type }) => /declaration$|statement/.test(type)),
        inside,
      );
    });
  }

  /** Reads one item or statement. What is not understood becomes an item that only names things. */
  private read(whole: Node, parent: Item, attribute?: Node): void {
    let node = whole;
    const inner = (): Node[] => node.children.filter(({ type }) => type !== ';' && type !== 'attribute_instance');
    while ((WRAPPER.test(node.type) || node.type === 'generate_block') && inner().length === 1) node = inner()[0];
    const range = { from: (attribute ?? whole).from, to: whole.to };
    const { type } = node;
    if (
      descendants(node, /^(ERROR|statement_or_null|generate_block)$/).some((part) => part.type === 'ERROR') &&
      type !== 'generate_region' &&
      !/block$/.test(type)
    )
      this.add('other', node, parent, range);
    else if (DECLARATION.test(type)) this.declaration(node, range, parent, this.file.text.startsWith('(*', range.from));
    else if (/^((operator|nonblocking)_assignment|inc_or_dec_expression)$/.test(type))
      this.assignment(node, range, parent);
    else if (/^(seq_block|generate_block|generate_region)$/.test(type)) this.group(node, range, parent);
    else if (/^(function|task)_declaration$/.test(type)) this.routine(node, range, parent);
    else if (/^loop_/.test(type) && node.children[0].type === 'for') this.loop(node, range, parent);
    else if (type === 'continuous_assign' && !childOf(node, 'drive_strength')) {
      const list = this.add('list', node, parent, range);
      for (const one of descendants(node, /^net_assignment$/)) this.assignment(one, one, list);
    } else if (/^(conditional_statement|case_statement|(if|case)_generate_construct)$/.test(type)) {
      const branch = this.add('branch', node, parent, range);
      for (const arm of descendants(node, ARM)) this.read(arm, branch);
      const words = [
        ...node.children,
        ...node.children.flatMap((child) => (/case_(generate_)?item/.test(child.type) ? child.children : [])),
      ];
      const count = (word: string): number => words.filter((child) => child.type === word).length;
      branch.isComplete = count('default') > 0 || (count('else') > 0 && count('else') === count('if'));
    } else if (/^(always|initial)_construct$/.test(type)) {
      const statement = node.children[node.children.length - 1];
      const [timed] = descendants(statement, /^(procedural_timing_control_statement|seq_block)$/);
      const isTimed = timed?.from === statement.from && timed.type !== 'seq_block';
      this.read(
        isTimed ? timed.children[timed.children.length - 1] : statement,
        this.add('process', node, parent, range),
      );
    } else this.add('other', node, parent, range);
  }

  readAll(nodes: readonly Node[], parent: Item): void {
    let attribute: Node | undefined;
    for (const node of nodes) {
      if (node.type === 'attribute_instance') attribute ??= node;
      if (node.type === 'attribute_instance' || !node.children.length) continue;
      if (/^module_(non)?ansi_header$/.test(node.type)) this.header(node, this.add('group', node, parent));
      else this.read(node, parent, attribute);
      attribute = undefined;
    }
  }

  private header(node: Node, item: Item): void {
    for (const part of descendants(node, /^((local_)?parameter_declaration|list_of_param_assignments)$/))
      this.declaration(
        part.type.startsWith('list') ? { ...part, type: 'parameter_declaration', children: [part] } : part,
        part,
        item,
        true,
      );
    this.ports(descendants(node, /^ansi_port_declaration$/), item);
  }
}

export function readModules(file: SourceFile): ModuleText[] {
  return descendants(file.root, /^module_declaration$/).flatMap((node) => {
    const name = childOf(node, /_header$/)?.children.find(isIdentifier);
    if (!name) return [];
    const reader = new ModuleReader(file, node);
    const root = reader.add('group', node, undefined);
    reader.readAll(node.children, root);
    const { scope, declarations } = reader;
    return [
      { file, name: file.nameOf(name), root, scope, declarations, references: findReferences(file, root, scope) },
    ];
  });
}
