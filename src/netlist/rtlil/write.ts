/** A design as RTLIL. Unlike JSON, that tells Yosys each parameter's kind and which generated names are taken. */
import { getOrCreate } from '../../collections.js';
import { type Cell, isBuiltIn } from '../cell.js';
import { isProbe } from '../json-write.js';
import type { Net } from '../logic/fn.js';
import { type Design, type Module, type NetName, RTLIL_TEXT } from '../module.js';
import { digitOf } from '../nets.js';
import type { Values } from '../values.js';
import { constantText, rtlilName } from './syntax.js';

export interface RtlilOptions {
  /** Leaves out the generated names that no cell needs, and keeps signed ports out of Yosys's own cells. */
  readonly forVerilog?: boolean;
}

interface Wire extends NetName {
  readonly id: string;
  readonly port?: { readonly direction: string; readonly position: number };
}

const attributeLines = (attributes: Values = {}, indent: string): string =>
  Object.entries(attributes)
    .map(([name, value]) => `${indent}attribute ${rtlilName(name)} ${constantText(value)}\n`)
    .join('');

function wireLine({ id, bits, upto, offset, signed, port, attributes }: Wire): string {
  const words = [
    bits.length !== 1 && `width ${bits.length}`,
    upto && 'upto',
    offset && `offset ${offset}`,
    port && `${port.direction} ${port.position}`,
    signed && 'signed',
  ];
  return `${attributeLines(attributes, '  ')}  wire ${[...words.filter(Boolean), id].join(' ')}\n`;
}

/** The wires of a module, and for each net the one bit of a wire by which cells refer to it. */
class Wires {
  readonly all: Wire[];
  private readonly carriers = new Map<number, { wire: Wire; index: number }>();
  private readonly carrying = new Set<Wire>();

  constructor(
    private readonly module: Module,
    { forVerilog }: RtlilOptions,
  ) {
    const { ports = {}, netnames = {}, cells } = module;
    const outer = Object.entries(ports).map(([name, { direction, ...shape }], at): Wire => ({
      ...(Object.hasOwn(netnames, name) && netnames[name]),
      ...shape,
      id: rtlilName(name),
      port: { direction, position: at + 1 },
    }));
    const inner = Object.entries(netnames).flatMap(([name, entry]): Wire[] =>
      Object.hasOwn(ports, name) ? [] : [{ ...entry, id: rtlilName(name), ...(forVerilog && { signed: 0 }) }],
    );
    this.all = [...outer, ...inner];
    // Yosys writes an expression as if every wire were unsigned.
    const avoidsSigned = forVerilog && cells.some(isBuiltIn);
    const rankOf = ({ port, id, attributes }: Wire): number =>
      port && port.direction !== 'output' ? 0 : attributes?.init !== undefined ? 1 : id.startsWith('$') ? 3 : 2;
    for (const wire of this.all.toSorted((a, b) => rankOf(a) - rankOf(b)))
      this.carry(
        avoidsSigned && wire.signed && wire.port?.direction !== 'inout'
          ? this.add(wire.bits, wire.attributes?.init)
          : wire,
      );
    for (const { definition, nets } of cells) {
      for (const { from, width } of definition.ports) {
        const unnamed = nets.slice(from, from + width).filter((net) => net > 1 && !this.carriers.has(net));
        if (unnamed.length) this.carry(this.add(unnamed));
      }
    }
    if (forVerilog) this.all = this.all.filter((wire) => wire.port || rankOf(wire) < 3 || this.carrying.has(wire));
  }

  private add(bits: readonly Net[], init?: Values[string]): Wire {
    let id = `$gpcmap$net$${this.all.length}`;
    while (Object.hasOwn(this.module.netnames ?? {}, id)) id += '_';
    this.all.push({ id, bits, attributes: init === undefined ? {} : { init } });
    return this.all[this.all.length - 1];
  }

  private carry(wire: Wire): void {
    wire.bits.forEach((bit, index) => {
      if (bit <= 1 || this.carriers.has(bit)) return;
      this.carriers.set(bit, { wire, index });
      this.carrying.add(wire);
    });
  }

  /** Runs of one wire's bits are written as slices. */
  private text(places: readonly (string | { wire: Wire; index: number })[]): string {
    const parts: string[] = [];
    for (let from = 0, to = 1; from < places.length; from = to++) {
      const first = places[from];
      const continues = (next: (typeof places)[0]): boolean =>
        typeof first === 'string' || typeof next === 'string'
          ? typeof first === typeof next
          : next.wire === first.wire && next.index === first.index + to - from;
      while (to < places.length && continues(places[to])) to++;
      if (typeof first === 'string') parts.push(`${to - from}'${places.slice(from, to).reverse().join('')}`);
      else if (to - from === first.wire.bits.length) parts.push(first.wire.id);
      else parts.push(`${first.wire.id} [${to - from > 1 ? `${first.index + to - from - 1}:` : ''}${first.index}]`);
    }
    return parts.length === 1 ? parts[0] : `{ ${parts.reverse().join(' ')} }`;
  }

  signal(bits: readonly Net[]): string {
    return this.text(bits.map((bit) => (bit > 1 ? this.carriers.get(bit)! : digitOf(bit))));
  }

  /** Ties a wire's bits to their carriers. */
  connection(wire: Wire): string {
    const others = [...wire.bits.keys()].filter((index) => {
      const carrier = this.carriers.get(wire.bits[index]);
      return carrier?.wire !== wire || carrier.index !== index;
    });
    if (!others.length) return '';
    const sides = [this.text(others.map((index) => ({ wire, index }))), this.signal(others.map((at) => wire.bits[at]))];
    const feedsCarrier = wire.port?.direction === 'input' && others.every((at) => wire.bits[at] > 1);
    return `  connect ${(feedsCarrier ? sides.reverse() : sides).join(' ')}\n`;
  }
}

function cellLines(cell: Cell, wires: Wires): string {
  let text = `${attributeLines(cell.attributes, '  ')}  cell ${rtlilName(cell.type)} ${rtlilName(cell.name)}\n`;
  for (const [key, value] of Object.entries(cell.parameters ?? {})) {
    const kind =
      cell.definition.header.parameterKinds?.[key] ?? (typeof value === 'number' && value < 0 ? 'signed' : undefined);
    text += `    parameter ${kind ? `${kind} ` : ''}${rtlilName(key)} ${constantText(value)}\n`;
  }
  for (const [port, bits] of Object.entries(cell.connections))
    if (!isProbe(port)) text += `    connect ${rtlilName(port)} ${wires.signal(bits)}\n`;
  return `${text}  end\n`;
}

function* moduleLines(name: string, module: Module, given: Iterable<string>, options: RtlilOptions): Generator<string> {
  yield `${attributeLines(module.attributes, '')}module ${rtlilName(name)}\n`;
  const defaults = module.parameter_default_values ?? {};
  for (const key of new Set([...Object.keys(defaults), ...given]))
    yield `  parameter ${rtlilName(key)}${Object.hasOwn(defaults, key) ? ` ${constantText(defaults[key])}` : ''}\n`;
  const wires = new Wires(module, options);
  for (const wire of wires.all) yield wireLine(wire);
  for (const [key, { attributes, width, size, start_offset: offset }] of Object.entries(module.memories ?? {}))
    yield `${attributeLines(attributes, '  ')}  memory width ${width} size ${size} offset ${offset ?? 0} ${rtlilName(key)}\n`;
  for (const cell of module.cells) yield cellLines(cell, wires);
  for (const wire of wires.all) yield wires.connection(wire);
  yield 'end\n';
}

/** Yosys numbers the names that it makes, and must go on above those that the design has. */
function firstFreeIndex({ modules }: Design): number {
  let highest = 0;
  for (const { cells, netnames, memories } of Object.values(modules)) {
    for (const name of [...cells.map((cell) => cell.name), ...Object.keys({ ...netnames, ...memories })])
      for (const [, digits] of name.matchAll(/\$(\d{1,9})(?![\da-f])/g)) highest = Math.max(highest, Number(digits));
  }
  return highest + 1;
}

export function* rtlilText(design: Design, options: RtlilOptions = {}): Generator<string> {
  // JSON lists no parameter whose default is real, so a module is also declared with those that it is given.
  const given = new Map<string, Set<string>>();
  for (const { cells } of Object.values(design.modules)) {
    for (const cell of cells) {
      if (!Object.hasOwn(design.modules, cell.type)) continue;
      for (const key in cell.parameters)
        if (!key.startsWith('$')) getOrCreate(given, cell.type, () => new Set()).add(key);
    }
  }
  yield `autoidx ${firstFreeIndex(design)}\n`;
  for (const [name, module] of Object.entries(design.modules)) {
    if (module[RTLIL_TEXT]) yield `${module[RTLIL_TEXT]}\n`;
    else yield* moduleLines(name, module, given.get(name) ?? [], options);
  }
}
