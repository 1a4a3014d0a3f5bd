import { mapValues } from '../collections.js';
import { type Definition, definitionBy, definitionOf, type Direction, type Header } from './definition.js';
import type { Net } from './logic/fn.js';
import type { Op, Operation } from './operations.js';
import type { Values } from './values.js';

/** A net or nets for each port. */
export type Wiring = Record<string, Net | readonly Net[]>;

export interface CellChanges extends Partial<Omit<Header, 'widths'>> {
  readonly name?: string;
  readonly attributes?: Values;
  readonly origins?: readonly Cell[];
  /** All ports, in place of the old ones. */
  readonly connections?: Readonly<Record<string, readonly Net[]>>;
}

/** A cell does not change once it is in a module: an edit replaces it. */
export class Cell {
  constructor(
    readonly definition: Definition,
    /** On all its pins, port after port. */
    readonly nets: readonly Net[],
    readonly attributes: Values | undefined,
    /** Empty until it is added to a module. */
    readonly name = '',
    /** For a word-level cell of gpcmap's: the user's cells that it stands for. */
    readonly origins: readonly Cell[] | undefined = undefined,
  ) {}

  get type(): string {
    return this.definition.header.type;
  }

  get kind(): Operation['kind'] {
    return this.definition.operation.kind;
  }

  get op(): Op {
    return this.definition.operation.op;
  }

  get parameters(): Values | undefined {
    return this.definition.header.parameters;
  }

  /** A copy of all ports' nets. */
  get connections(): Record<string, Net[]> {
    const { ports } = this.definition;
    return Object.fromEntries(ports.map(({ name, from, width }) => [name, this.nets.slice(from, from + width)]));
  }

  is(...ops: Op[]): boolean {
    return ops.includes(this.op);
  }

  has(port: string): boolean {
    return this.definition.portsByName.has(port);
  }

  width(port: string): number {
    return this.definition.portsByName.get(port)?.width ?? 0;
  }

  /** With x and z as they are. Undefined for an open pin. */
  bit(port: string, index = 0): Net | undefined {
    const found = this.definition.portsByName.get(port);
    return found && index >= 0 && index < found.width ? this.nets[found.from + index] : undefined;
  }

  bits(port: string): Net[] {
    const found = this.definition.portsByName.get(port);
    return found ? this.nets.slice(found.from, found.from + found.width) : [];
  }

  with(changes: CellChanges): Cell {
    const { name = this.name, attributes = this.attributes, origins = this.origins, connections, ...own } = changes;
    const widths = connections && { widths: mapValues(connections, ({ length }) => length) };
    const isAlike = !widths && !Object.keys(own).length;
    const definition = isAlike ? this.definition : definitionOf({ ...this.definition.header, ...own, ...widths });
    return new Cell(definition, connections ? Object.values(connections).flat() : this.nets, attributes, name, origins);
  }
}

export const directionOf = (cell: Cell, port: string): Direction =>
  cell.definition.portsByName.get(port)?.direction ?? 'input';

/** Whether the cell is one of Yosys's own, not a primitive or an instance of a module. */
export const isBuiltIn = (cell: Cell): boolean => cell.op !== 'instance';

export const isCombinational = (cell: Cell): boolean => cell.definition.isCombinational;

export const parameter = (cell: Cell, name: string): number => cell.definition.parameter(name);

/** An undefined bit or an open pin reads as 0. */
export const netAt = (cell: Cell, port: string, index = 0): Net => Math.max(0, cell.bit(port, index) ?? 0);

export function netsAt(cell: Cell, port: string): Net[] {
  const nets = cell.bits(port);
  for (let at = 0; at < nets.length; at++) if (nets[at] < 0) nets[at] = 0;
  return nets;
}

function wiresOn({ nets }: Cell, pins: readonly number[]): Net[] {
  const wires: Net[] = [];
  for (const pin of pins) if (nets[pin] > 1) wires.push(nets[pin]);
  return wires;
}

/** Without constants. */
export const inputNets = (cell: Cell): Net[] => wiresOn(cell, cell.definition.inputPins);
export const outputNets = (cell: Cell): Net[] => wiresOn(cell, cell.definition.outputPins);

/** The keys that Yosys writes, in its order. */
export const frameOf = (isHidden: boolean): Header['frame'] => ({
  hide_name: Number(isHidden),
  ...Object.fromEntries(['type', 'parameters', 'attributes', 'port_directions', 'connections'].map((key) => [key, 0])),
});

const NO_ATTRIBUTES: Values = Object.freeze({});

export function makeCell(type: string, parameters: Values, inputs: Wiring, outputs: Wiring): Cell {
  const nets: Net[] = [];
  let key = type;
  for (const name in parameters) key += `\0${name}\0${parameters[name]}`;
  for (const wiring of [inputs, outputs]) {
    key += '\n';
    for (const port in wiring) {
      const word = wiring[port];
      key += typeof word === 'number' ? ` ${port}` : ` ${port}:${word.length}`;
      if (typeof word === 'number') nets.push(word);
      else for (const net of word) nets.push(net);
    }
  }
  const header = (): Header => ({
    type,
    parameters,
    directions: mapValues({ ...inputs, ...outputs }, (_, port) => (port in outputs ? 'output' : 'input')),
    widths: mapValues({ ...inputs, ...outputs }, (word) => (typeof word === 'number' ? 1 : word.length)),
    frame: frameOf(true),
  });
  return new Cell(definitionBy(key, header), nets.slice(), NO_ATTRIBUTES);
}

/** A copy of the cell with the nets of some ports replaced. */
export const rewired = (cell: Cell, wiring: Wiring): Cell =>
  cell.with({ connections: { ...cell.connections, ...mapValues(wiring, (word) => [word].flat()) } });

/** A copy of the cell with more attributes. */
export const marked = (cell: Cell, attributes: Values): Cell =>
  cell.with({ attributes: { ...cell.attributes, ...attributes } });

/** A cell that is made in another's place takes its attributes. */
export const inheriting = (made: Cell, { attributes }: Cell): Cell => made.with({ attributes });

export const unmarked = (cell: Cell, name: string): Cell =>
  cell.with({ attributes: Object.fromEntries(Object.entries(cell.attributes ?? {}).filter(([key]) => key !== name)) });

/** The cell with each wire changed, or the same object if none is. */
export function withNets(cell: Cell, change: (net: Net, isOutput: boolean) => Net): Cell {
  const { definition, nets } = cell;
  let changed: Net[] | undefined;
  for (let pin = 0; pin < nets.length; pin++) {
    const net = nets[pin] > 1 ? change(nets[pin], definition.portOfPin[pin].direction === 'output') : nets[pin];
    if (net !== nets[pin]) (changed ??= nets.slice())[pin] = net;
  }
  return changed ? new Cell(definition, changed, cell.attributes, cell.name, cell.origins) : cell;
}
