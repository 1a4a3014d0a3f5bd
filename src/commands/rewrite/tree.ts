/** The text of an edit point's tree as plain RTL: the source's own statements, with ports and parameters for what they name. */
import { getOrCreate } from '../../collections.js';
import { Namer } from '../../netlist/verilog-text.js';
import { Unedited } from './edit-points.js';
import type { Extract } from './extract.js';
import { packedWidth, packingLoops } from './packing.js';
import { isConstantMacro } from './verilog/directives.js';
import { applyEdits, type Edit, pruning, reindented } from './verilog/edits.js';
import { nextOf, referencesIn } from './verilog/liveness.js';
import {
  type Declaration,
  isClocked,
  type Item,
  itemsUnder,
  ownRanges,
  processOf,
  type Reference,
} from './verilog/model.js';
import { flatTypeOf, type Render, selected, type Source, typeOf, type TypeText, vectorOf } from './verilog/shapes.js';
import { contains, lineage, type Range } from './verilog/syntax.js';

export interface Parameter {
  readonly name: string;
  readonly type: string;
  /** What the instance gives it. */
  readonly source: Source;
  /** Whether its sign and width can change the sum, and are not fixed by its declaration. */
  isTypeFree: boolean;
}

export interface Port {
  readonly name: string;
  readonly type: string;
  /** What the instance connects, unless a new wire holds `variable`. */
  readonly source: Range;
  /** An array that is packed into one vector for the port, or a temporary that is brought out of its block. */
  readonly variable?: Declaration;
}

export interface TreeText {
  readonly parameters: readonly Parameter[];
  readonly ports: readonly Port[];
  readonly output: { readonly name: string; readonly type: string };
  readonly body: readonly string[];
  /** The statements as they stand in the source. */
  readonly quotes: readonly string[];
}

/** Where a constant counts only by its value. */
const COUNTING = /dimension$|select$|range$|^for_|^genvar_/;

class TreeWriter {
  readonly parameters = new Map<string, Parameter>();
  readonly ports = new Map<string, Port>();
  readonly declarations: string[] = [];
  private readonly names = new Map<unknown, string>();
  private readonly namer = new Namer();
  readonly output: string;

  constructor(private readonly extract: Extract) {
    const names = extract.module.declarations.map(({ name }) => name);
    this.output = new Namer(names).fresh(names.includes('sum') ? 'result' : 'sum');
    this.namer.fresh(this.output);
  }

  private nameFor(key: unknown, wanted: string): string {
    return getOrCreate(this.names, key, () => this.namer.fresh(wanted));
  }

  private wordsOf(range: Range): string {
    return (
      this.extract.module.file
        .textOf(range)
        .replace(/[^\w$]+/g, '_')
        .replace(/^[_$\d]+|_$/g, '')
        .slice(0, 40) || 'operand'
    );
  }

  private countsOnly(reference: Reference): boolean {
    const [token] = this.extract.module.file.tokensIn(reference);
    return [...lineage(token)].some(({ type, parent, from }) => {
      const before = parent?.children[parent.children.findIndex((child) => child.from === from) - 1]?.type ?? '';
      return (
        COUNTING.test(type) ||
        /^(<<<?|>>>?)$/.test(before) ||
        (before === '{' && parent!.type === 'multiple_concatenation') ||
        (before === ';' && /^loop_/.test(parent!.type))
      );
    });
  }

  private constant(reference: Reference): Edit {
    const { declaration, isCall } = reference;
    const source = isCall ? reference : reference.path;
    const key = this.extract.module.file.textOf(source);
    const shape = declaration?.isAmbiguous ? undefined : declaration?.shape;
    if (!this.parameters.has(key)) {
      const type = shape ? typeOf(shape)(this.render) : '';
      const name = this.namer.fresh(declaration?.name ?? this.wordsOf(source));
      this.parameters.set(key, { name, type, source, isTypeFree: false });
    }
    const parameter = this.parameters.get(key)!;
    parameter.isTypeFree ||= !shape && declaration?.kind !== 'counter' && !this.countsOnly(reference);
    return { from: source.from, to: source.to, text: parameter.name };
  }

  /** A parameter for the width of what the text names. */
  private size(source: Source): string {
    const text = this.extract.module.file.textOf(source);
    const name = (): string =>
      this.namer.fresh(
        `${this.wordsOf({ ...source, from: source.from + Math.max(0, text.lastIndexOf('::')) })}_bits`.toUpperCase(),
      );
    return getOrCreate(this.parameters, `$bits ${text}`, () => ({ name: name(), type: '', source, isTypeFree: false }))
      .name;
  }

  private requireVisible({ name, scope, item, repeats }: Declaration, { path }: Pick<Reference, 'path'>): void {
    const { anchor, facts, module } = this.extract;
    if (!contains(scope, anchor) && !module.file.textOf(path).includes('.'))
      throw new Unedited(`${name} cannot be named outside its block`);
    if (![item, ...repeats].some(({ from }) => facts.conditionsAt(anchor.from).startsWith(facts.conditionsAt(from))))
      throw new Unedited(`an \`ifdef decides the type of ${name}`);
  }

  port(source: Range, wanted: string, type: TypeText, variable?: Declaration): string {
    const key = this.extract.module.file.textOf(source).replace(/\s/g, '');
    return getOrCreate(this.ports, key, () => ({
      type: type(this.render),
      name: this.namer.fresh(wanted),
      source,
      variable,
    })).name;
  }

  /** Verilog has no ports for arrays, so the words come in as one vector and are laid out again. */
  private array(variable: Declaration, path: Range): string {
    if (this.names.has(variable)) return this.names.get(variable)!;
    const name = this.nameFor(variable, variable.name);
    const packed = this.port(
      path,
      `${variable.name}_words`,
      (render) => vectorOf(packedWidth(variable, render)),
      variable,
    );
    this.declarations.push(
      this.declarationOf('wire', variable, name),
      ...packingLoops(
        variable,
        this.render,
        this.namer,
        (slice, index) => `assign ${name}${index} = ${packed}${slice};`,
      ),
    );
    return name;
  }

  /** A member of a struct or an interface, or a part of a variable whose layout is not known. */
  private member(reference: Reference): Edit {
    const { extract } = this;
    const { from, to, declaration, shape } = reference;
    if (extract.isInner(reference))
      throw new Unedited(
        `its own statements index or assign ${extract.module.file.textOf(reference.path)}, whose type is not a plain vector`,
      );
    if (declaration) this.requireVisible(declaration, reference);
    return { from, to, text: this.port(reference, this.wordsOf(reference), typeOf(shape!)) };
  }

  /** Its words come in as one vector, and get their dimensions back inside. */
  private packedArray(variable: Declaration, path: Range): string {
    if (this.names.has(variable)) return this.names.get(variable)!;
    const name = this.nameFor(variable, variable.name);
    const isBroughtOut = this.extract.broughtOut.has(variable);
    const flat = this.port(
      path,
      `${variable.name}_bits`,
      flatTypeOf(variable.shape!),
      isBroughtOut ? variable : undefined,
    );
    this.declarations.push(this.declarationOf('wire', variable, name), `assign ${name} = ${flat};`);
    return name;
  }

  private operand(reference: Reference, variable: Declaration): Edit {
    const { extract } = this;
    const { path, selects } = reference;
    const as = ({ from, to }: Range, text: string): Edit => ({ from, to, text });
    if (!variable.shape || variable.isAmbiguous)
      throw new Unedited(`the type of ${variable.name} is not a plain vector`);
    if (!extract.broughtOut.has(variable)) this.requireVisible(variable, reference);
    const upTo = (count: number): Reference => ({
      ...reference,
      selects: selects.slice(0, count),
      to: count ? extract.module.file.text.indexOf(']', selects[count - 1].to) + 1 : path.to,
    });
    const indices = selects.slice(0, variable.dimensions.length);
    if (indices.length < variable.dimensions.length || indices.some((index) => extract.isInner(index)))
      return as(path, this.array(variable, path));
    // A slice that moves with a loop round the instance is an operand of its own, so that one tree serves every round.
    const moves = (select: Range): boolean =>
      referencesIn(extract.module, [select]).some(({ declaration }) => declaration?.kind === 'counter');
    const slices = selects.slice(indices.length);
    const isPackedArray = variable.shape.packed.length > 1;
    const isSlice =
      (isPackedArray || slices.some(moves)) &&
      !slices.some((select) => extract.isInner(select)) &&
      !extract.broughtOut.has(variable);
    if (isPackedArray && !isSlice && slices.length)
      return as(path, indices.length ? this.array(variable, path) : this.packedArray(variable, path));
    const taken = upTo(isSlice ? selects.length : indices.length);
    const wanted = taken.to === path.to ? variable.name : this.wordsOf(isSlice && slices.some(moves) ? path : taken);
    return as(
      taken,
      this.port(taken, wanted, selected(taken)!.type, extract.broughtOut.has(variable) ? variable : undefined),
    );
  }

  private declarationOf(keyword: string, variable: Declaration, name: string): string {
    if (!variable.shape) throw new Unedited(`the type of ${variable.name} is not a plain vector`);
    const dimensions = variable.dimensions.map((bracket) => ` [${this.render(bracket)}]`).join('');
    const type =
      keyword === 'reg' && variable.shape.fixed === 32 && variable.shape.signed
        ? 'integer '
        : `${keyword} ${typeOf(variable.shape)(this.render)}`;
    return `${type}${name}${dimensions};`;
  }

  /** Whether the declaration is copied with the generate block or function that it stands in. */
  staysInPlace({ scope, item }: Declaration): boolean {
    const { extract } = this;
    const isInFunction = [...extract.functions].some((routine) => contains(routine.item, scope));
    return (
      isInFunction ||
      (!contains(scope, extract.anchor) &&
        !processOf(item) &&
        [...lineage(item.parent)].some((own) => extract.kept.has(own) && contains(own, scope)))
    );
  }

  local(variable: Declaration): string {
    const own = variable.outer ?? variable;
    if (this.names.has(own)) return this.names.get(own)!;
    const name = this.nameFor(own, own.name);
    const isNet = own.writers.some(({ assignment }) => assignment!.timing === 'continuous');
    const line = own.kind === 'genvar' ? `genvar ${name};` : this.declarationOf(isNet ? 'wire' : 'reg', own, name);
    const start = own.writers.find(({ kind, assignment }) => kind === 'declare' && assignment!.timing === 'initial');
    this.declarations.push(
      start && this.extract.kept.has(start)
        ? line.replace(/;$/, () => ` = ${this.render(start.assignment!.value!)};`)
        : line,
    );
    return name;
  }

  private routine(call: Reference, routine: Declaration): Edit | undefined {
    const { extract } = this;
    const isOperand =
      !extract.functions.has(routine) &&
      !extract.isInner(call) &&
      referencesIn(extract.module, [call]).some(({ declaration }) => declaration?.kind === 'signal');
    if (isOperand)
      return { from: call.from, to: call.to, text: this.port(call, this.wordsOf(call), typeOf(routine.shape!)) };
    if (this.names.has(routine)) return undefined;
    this.nameFor(routine, routine.name);
    extract.copyFunction(routine);
    this.declarations.push(this.copy(routine.item));
    return undefined;
  }

  private editFor(reference: Reference): Edit | undefined {
    const { extract } = this;
    const { declaration, name, path } = reference;
    const renamed = (text: string): Edit => ({ from: path.from, to: path.to, text });
    if (reference.isMacro && (reference.isCall || !isConstantMacro(name, extract.facts.macros)))
      throw new Unedited(`the macro \`${name} is no plain constant`);
    if (reference.shape && !reference.isWritten) return this.member(reference);
    const member = declaration ? undefined : extract.facts.packages.find(extract.module.file.textOf(path));
    const isConstantCall = referencesIn(extract.module, [reference]).every(
      (own) => own.declaration?.kind !== 'signal' && !own.shape,
    );
    if (member && (!member.isFunction || !isConstantCall || extract.isInner(reference)))
      return renamed(`${member.home}::${member.name}`);
    if (!declaration) {
      const isSignal = referencesIn(extract.module, [reference.isCall ? reference : path]).some(
        (own) =>
          own.declaration?.kind === 'signal' ||
          (!own.declaration && !own.isMacro && extract.facts.signals.has(own.name)),
      );
      if (isSignal) throw new Unedited(`${name} is not declared in the module's own text`);
      return this.constant(reference);
    }
    if (declaration.kind === 'function') return this.routine(reference, declaration);
    if (declaration.kind === 'counter') {
      if (contains(declaration.item, extract.point.item.parent!)) return this.constant(reference);
      return declaration.outer && !this.staysInPlace(declaration.outer) ? renamed(this.local(declaration)) : undefined;
    }
    if (this.staysInPlace(declaration) && (declaration.kind !== 'signal' || extract.isInner(path))) return undefined;
    if (declaration.kind === 'constant') {
      if (!contains(declaration.scope, extract.anchor)) throw new Unedited(`${name} cannot be named outside its block`);
      return this.constant(reference);
    }
    if (declaration.kind !== 'signal') throw new Unedited(`it names the ${declaration.kind} ${name}`);
    if (reference.isWritten && extract.point.result === nextOf(declaration)) return renamed(this.output);
    return extract.locals.has(declaration) ? renamed(this.local(declaration)) : this.operand(reference, declaration);
  }

  private editsIn(ranges: readonly Range[]): Edit[] {
    const edits: Edit[] = [];
    for (const reference of referencesIn(this.extract.module, ranges)) {
      const edit = edits.length && reference.from < edits[edits.length - 1].to ? undefined : this.editFor(reference);
      if (edit) edits.push(edit);
    }
    return edits;
  }

  readonly render: Render = (range) =>
    range.isSize ? this.size(range) : applyEdits(this.extract.module.file.text, this.editsIn([range]), range);

  private isGone = (item: Item): boolean => {
    const { kept, locals } = this.extract;
    const { declaration } = item;
    if (item.kind === 'declare')
      return !this.staysInPlace(declaration!) || (declaration!.kind === 'signal' && !locals.has(declaration!));
    return item.kind === 'list' ? item.children.every(this.isGone) : !kept.has(item);
  };

  /** An item with only the parts that the tree needs. */
  copy(item: Item, isVerbatim = false): string {
    const { module, point } = this.extract;
    const { file } = module;
    const parts = [...itemsUnder(item)].filter(
      (own) =>
        own === item ||
        ![...lineage(own)].some((outer) => outer !== item && contains(item, outer) && this.isGone(outer)),
    );
    const edits = pruning(file, item, this.isGone);
    for (const part of isVerbatim ? [] : parts) {
      const isSensitivityList =
        part.kind === 'process' && part.node.type === 'always_construct' && !isClocked(module, part);
      if (isSensitivityList) edits.push({ ...ownRanges(part)[0], text: 'always @* ' });
      else edits.push(...this.editsIn(ownRanges(part)));
      if (
        part.assignment?.timing === 'nonblocking' &&
        point.result &&
        'next' in point.result &&
        this.extract.statements.some((own) => contains(own, part))
      )
        edits.push({ from: part.assignment.operator!.from, to: part.assignment.operator!.to, text: '=' });
    }
    return reindented(applyEdits(file.text, edits, item), file.indentAt(item), '');
  }

  /** A module item that drives a variable of the tree. */
  driver(item: Item): string[] {
    const { extract } = this;
    const { file } = extract.module;
    if (item.kind === 'list' && item.children[0].kind === 'declare') {
      const nets = item.children.filter((own) => extract.kept.has(own) && own.assignment!.timing === 'continuous');
      return nets.map(
        (own) =>
          `assign ${this.local(own.declaration!)} = ${reindented(this.render(own.assignment!.value!), file.indentAt(item), '')};`,
      );
    }
    return [this.copy(item)];
  }

  /** The part of the edit point's own process, or its expression alone. */
  result(): string[] {
    const { point, statements, unset, module, process } = this.extract;
    const expression = (): string => reindented(this.render(point.range), module.file.indentAt(point.range), '');
    if (!statements.length) return [`assign ${this.output} = ${expression()};`];
    const starts = [...unset].flatMap((value) => {
      const variable = 'next' in value ? value.next : value;
      const [token] = module.references.filter(({ declaration }) => declaration === variable);
      const isHeld = isClocked(module, process!) && ('next' in value || this.extract.isRegister(variable));
      if (isHeld) this.requireVisible(variable, token);
      if (variable.dimensions.length && !isHeld) return [];
      if (variable.dimensions.length)
        throw new Unedited(`its block assigns words of the memory ${variable.name} before it`);
      const name = 'next' in value ? this.output : this.local(variable);
      return [
        `${name} = ${isHeld ? this.port(token.path, 'next' in value ? variable.name : `${variable.name}_before`, typeOf(variable.shape!)) : 0};`,
      ];
    });
    const copies = statements.map((item) => this.copy(item));
    const last = !point.result
      ? [`${this.output} = ${expression()};`]
      : 'next' in point.result
        ? []
        : [`${this.output} = ${this.local(point.result)};`];
    const value = this.namer.fresh('value');
    const lines = [...starts, ...copies, ...last]
      .join('\n')
      .replace(new RegExp(`(?<![\\w$\\\\.])${this.output}(?![\\w$])`, 'g'), value);
    return [
      `reg ${point.type(this.render)}${value};`,
      `always @* begin\n  ${reindented(lines, '', '  ')}\nend`,
      `assign ${this.output} = ${value};`,
    ];
  }
}

export function treeText(extract: Extract): TreeText {
  const { point, kept, statements, module } = extract;
  const writer = new TreeWriter(extract);
  const isOwnStatement = (item: Item): boolean => statements.some((own) => contains(own, item));
  const outermost = [...kept]
    .filter((item) => !kept.has(item.parent!) && !isOwnStatement(item))
    .sort((a, b) => a.from - b.from);
  const drivers = outermost.flatMap((item) =>
    item.node.type === 'generate_region' ? item.children.filter((own) => kept.has(own)) : [item],
  );
  const body = [...drivers.flatMap((item) => writer.driver(item)), ...writer.result()];
  const output = { name: writer.output, type: point.type(writer.render) };
  const own = point.item.assignment && !point.result ? point.item : point.range;
  const quoted = (range: Range): string => reindented(module.file.textOf(range), module.file.indentAt(range), '');
  const earlier = [...drivers, ...statements].map((item) =>
    item.kind === 'list'
      ? item.children
          .filter((part) => kept.has(part))
          .map(quoted)
          .join('\n')
      : writer.copy(item, true),
  );
  return {
    parameters: [...writer.parameters.values()],
    ports: [...writer.ports.values()],
    output,
    body: [...writer.declarations, ...body],
    quotes: point.result ? earlier : [...earlier, quoted(own)],
  };
}
