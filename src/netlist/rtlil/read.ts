/** RTLIL, Yosys's own text format, read into the shape that `write_json` gives. */
import { mapValues } from '../../collections.js';
import { UserError } from '../../errors.js';
import { Cell, frameOf } from '../cell.js';
import { definitionOf, type Direction } from '../definition.js';
import type { Net } from '../logic/fn.js';
import { type Design, isBlackBox, type Module, type NetName, RTLIL_TEXT } from '../module.js';
import { isBuiltInOutput } from '../operations.js';
import { requirePorts } from '../validate.js';
import type { Values } from '../values.js';
import { constantBits, jsonName, tokensOf, valueOf, withUnsizedWidths } from './syntax.js';
import { Twines } from './twines.js';

interface Wire extends NetName {
  readonly direction?: Direction;
  readonly position: number;
}

/** A cell whose ports have no directions yet: the module that it is an instance of may come later. */
interface CellText {
  readonly name: string;
  readonly type: string;
  readonly isHidden: boolean;
  readonly attributes: Values;
  readonly parameters: Values;
  parameterKinds?: Record<string, string>;
  readonly connections: Record<string, readonly Net[]>;
}

class ModuleReader {
  readonly module: { -readonly [Key in keyof Module]: Module[Key] };
  hasProcesses = false;
  private readonly wires = new Map<string, Wire>();
  readonly cells: CellText[] = [];
  /** For each bit of each wire, a bit that it is connected to, or itself. */
  private readonly joined: Net[] = [0, 1];

  constructor(attributes: Values) {
    this.module = { attributes, ports: {}, cells: [] };
  }

  addWire(words: readonly string[], attributes: Values): void {
    const number = (key: string): number | undefined =>
      words.includes(key) ? Number(words[words.indexOf(key) + 1]) : undefined;
    const name = words[words.length - 1];
    const direction = (['input', 'output', 'inout'] as const).find((key) => words.includes(key));
    this.wires.set(name, {
      hide_name: Number(name.startsWith('$')),
      bits: Array.from({ length: number('width') ?? 1 }, () => this.joined.push(this.joined.length) - 1),
      ...(number('offset') ? { offset: number('offset') } : {}),
      ...(words.includes('upto') && { upto: 1 }),
      ...(words.includes('signed') && { signed: 1 }),
      attributes,
      direction,
      position: (direction && number(direction)) ?? 0,
    });
  }

  addMemory(words: readonly string[], attributes: Values): void {
    const number = (key: string, usual: number): number =>
      words.includes(key) ? Number(words[words.indexOf(key) + 1]) : usual;
    const name = words[words.length - 1];
    const sizes = { width: number('width', 1), start_offset: number('offset', 0), size: number('size', 0) };
    const memory = { hide_name: Number(name.startsWith('$')), attributes, ...sizes };
    this.module.memories = { ...this.module.memories, [jsonName(name)]: memory };
  }

  addCell(type: string, name: string, attributes: Values): CellText {
    const own = { name: jsonName(name), type: jsonName(type), isHidden: name.startsWith('$'), attributes };
    this.cells.push({ ...own, parameters: {}, connections: {} });
    return this.cells[this.cells.length - 1];
  }

  /** Takes one signal from the end of `words`, which are in reverse order. */
  signal(words: string[]): readonly Net[] {
    const first = words.pop() ?? '';
    let bits: readonly Net[] | undefined;
    if (first === '{') {
      const parts: (readonly Net[])[] = [];
      while (words[words.length - 1] !== '}') parts.push(this.signal(words));
      words.pop();
      bits = parts.reverse().flat();
    } else bits = /^[\\$]/.test(first) ? this.wires.get(first)?.bits : constantBits(first);
    if (!bits) throw new SyntaxError(`"${first}" is neither a wire nor a constant`);
    while (words[words.length - 1]?.startsWith('[')) {
      const [high, low = high] = words.pop()!.slice(1, -1).split(':').map(Number);
      if (!(low >= 0 && high >= low && high < bits.length)) throw new SyntaxError(`${first} has no bit ${high}`);
      bits = bits.slice(low, high + 1);
    }
    return bits;
  }

  private rootOf(bit: Net): Net {
    let root = bit;
    while (root > 1 && this.joined[root] !== root) root = this.joined[root];
    for (let at = bit; at > 1 && at !== root;) {
      const next: Net = this.joined[at];
      this.joined[at] = root;
      at = next;
    }
    return root;
  }

  connect(left: readonly Net[], right: readonly Net[]): void {
    if (left.length !== right.length) throw new SyntaxError('the two sides differ in width');
    left.forEach((bit, at) => {
      const [a, b] = [this.rootOf(bit), this.rootOf(right[at])];
      if (a > 1) this.joined[a] = b;
      else if (b > 1) this.joined[b] = a;
    });
  }

  finish(): Module {
    const numbers = new Int32Array(this.joined.length);
    let next = 2;
    const numbered = (bits: readonly Net[]): Net[] =>
      bits.map((bit) => {
        const root = this.rootOf(bit);
        return root > 1 ? (numbers[root] ||= next++) : root;
      });
    const ports = [...this.wires]
      .filter(([, { direction }]) => direction)
      .sort(([, a], [, b]) => a.position - b.position);
    const shapeOf = ({ offset, upto, signed }: Wire): object => ({
      ...(offset && { offset }),
      ...(upto && { upto }),
      ...(signed && { signed }),
    });
    this.module.ports = Object.fromEntries(
      ports.map(([name, wire]) => [
        jsonName(name),
        { direction: wire.direction!, ...shapeOf(wire), bits: numbered(wire.bits) },
      ]),
    );
    for (const { connections } of this.cells)
      for (const port in connections) connections[port] = numbered(connections[port]);

    this.module.netnames = Object.fromEntries(
      [...this.wires].map(([name, wire]) => [
        jsonName(name),
        { hide_name: wire.hide_name, bits: numbered(wire.bits), ...shapeOf(wire), attributes: wire.attributes },
      ]),
    );
    return this.module;
  }
}

const FRAMES = [false, true].map(frameOf);

function cellOf(text: CellText, modules: ReadonlyMap<string, ModuleReader>): Cell {
  const { name, type, isHidden, attributes, parameters, parameterKinds, connections } = text;
  const declared = modules.get(type)?.module.ports;
  const directions: Record<string, Direction> | undefined = declared || type.startsWith('$') ? {} : undefined;
  for (const port in directions ? connections : {}) {
    const direction = declared ? declared[port]?.direction : isBuiltInOutput(type, port) ? 'output' : 'input';
    if (direction) directions![port] = direction;
  }
  const widths = mapValues(connections, ({ length }) => length);
  const definition = definitionOf({
    type,
    parameters,
    directions,
    widths,
    parameterKinds,
    frame: FRAMES[Number(isHidden)],
  });
  return new Cell(definition, ([] as Net[]).concat(...Object.values(connections)), attributes, name);
}

class DesignReader {
  readonly modules = new Map<string, ModuleReader>();
  private attributes: Values = {};
  private open?: { name: string; reader: ModuleReader; from: number };
  private cell?: CellText;
  /** How deep the line is in a process and its switches. */
  private depth = 0;
  private moduleStart = 0;
  private readonly twines = new Twines();

  constructor(private readonly lines: readonly string[]) {}

  get isComplete(): boolean {
    return !this.open;
  }

  private takeAttributes(): Values {
    const taken = this.attributes;
    this.attributes = {};
    return taken;
  }

  private inCell(cell: CellText, keyword: string, words: string[]): void {
    if (keyword === 'end') this.cell = undefined;
    else if (keyword === 'connect')
      cell.connections[jsonName(words[0])] = this.open!.reader.signal(words.slice(1).reverse());
    else if (keyword === 'parameter') {
      const name = jsonName(words[words.length - 2]);
      const kind = words.slice(0, -2).join(' ');
      cell.parameters[name] = valueOf(words[words.length - 1]);
      if (kind) (cell.parameterKinds ??= {})[name] = kind;
    } else throw new SyntaxError(`a cell has no "${keyword}"`);
  }

  private endModule(at: number): void {
    const { name, reader, from } = this.open!;
    const module = reader.finish();
    if (reader.hasProcesses && !isBlackBox(module))
      throw new SyntaxError(`module ${name} has processes, so Yosys's proc must run first`);
    const spelledOut = (line: string): string => this.twines.resolved(tokensOf(line)).join(' ');
    if (reader.hasProcesses)
      Object.assign(module, {
        [RTLIL_TEXT]: this.lines
          .slice(from, at + 1)
          .map((line) => (line.includes('@') ? spelledOut(line) : line))
          .join('\n'),
      });
    this.modules.set(name, reader);
    [this.open, this.moduleStart] = [undefined, at + 1];
  }

  private inModule(reader: ModuleReader, keyword: string, words: string[], at: number): void {
    if (keyword === 'wire') reader.addWire(words, this.takeAttributes());
    else if (keyword === 'cell') this.cell = reader.addCell(words[0], words[1], this.takeAttributes());
    else if (keyword === 'memory') reader.addMemory(words, this.takeAttributes());
    else if (keyword === 'connect') reader.connect(reader.signal(words.reverse()), reader.signal(words));
    else if (keyword === 'process') [reader.hasProcesses, this.depth, this.attributes] = [true, 1, {}];
    else if (keyword === 'end') this.endModule(at);
    else if (keyword !== 'parameter') throw new SyntaxError(`a module has no "${keyword}"`);
    else if (words.length > 1)
      (reader.module.parameter_default_values ??= {})[jsonName(words[0])] = valueOf(words[words.length - 1]);
  }

  read(at: number): void {
    const [keyword, ...words] = this.twines.resolved(tokensOf(this.lines[at]));
    if (!keyword) return;
    if (!this.open && this.twines.takes(keyword, words)) return void (this.moduleStart = at + 1);
    if (this.depth) this.depth += Number(keyword === 'switch') - Number(keyword === 'end');
    else if (this.cell) this.inCell(this.cell, keyword, words);
    else if (keyword === 'attribute') this.attributes[jsonName(words[0])] = valueOf(words[1]);
    else if (this.open) this.inModule(this.open.reader, keyword, words, at);
    else if (keyword === 'autoidx') this.moduleStart = at + 1;
    else if (keyword !== 'module') throw new SyntaxError(`"${keyword.slice(0, 20)}" starts no module`);
    else
      this.open = { name: jsonName(words[0]), reader: new ModuleReader(this.takeAttributes()), from: this.moduleStart };
  }
}

/** For a text that Yosys wrote. */
export const hasModules = (text: string): boolean => /^module /m.test(text);

export function parseRtlil(text: string, file: string): Design {
  const lines = (text.includes(' unsized ') ? withUnsizedWidths(text) : text).split('\n');
  const reader = new DesignReader(lines);
  const refuse = (at: number, what: string): never => {
    throw new UserError(
      `${file}:${at + 1}: gpcmap cannot read this RTLIL: ${what}; write it again with Yosys's write_rtlil`,
    );
  };
  for (let at = 0; at < lines.length; at++) {
    try {
      reader.read(at);
    } catch (error) {
      refuse(at, error instanceof SyntaxError ? error.message : 'the line is malformed');
    }
  }
  if (!reader.isComplete) refuse(lines.length - 1, 'it ends too early');
  if (!reader.modules.size) throw new UserError(`${file}: it holds no module; write a design with Yosys's write_rtlil`);
  const creator = /^# Generated by (.*)/.exec(lines[0])?.[1];
  const modules = [...reader.modules].map(([name, { module, cells }]): [string, Module] => [
    name,
    { ...module, cells: cells.map((cell) => cellOf(cell, reader.modules)) },
  ]);
  return requirePorts({ ...(creator && { creator }), modules: Object.fromEntries(modules) }, file);
}
