/** Cells as plain data, with nets of their own: for other threads, for the cache, and to stamp out many times. */
import { getOrCreate, mapValues, sumOf } from '../collections.js';
import { Cell } from './cell.js';
import { type Definition, definitionBy, type Header } from './definition.js';
import type { Net } from './logic/fn.js';
import type { NetSource } from './nets.js';
import type { Value, Values } from './values.js';

export interface Fragment {
  readonly definitions: readonly (readonly [key: string, header: Header])[];
  readonly attributes: readonly (Values | undefined)[];
  /** For each cell: the numbers of its definition and its attributes, and then its nets. */
  readonly cells: Int32Array;
}

type Renumbering = (net: Net) => Net;

/** A techlib names a group of cells after a net, and such a name follows that net's number. */
export const groupName = (net: Net): string => `gpcmap_${net}`;

const netIn = (value: Value): Net => Number(/^gpcmap_(\d+)$/.exec(String(value))?.[1]);

/** Such a net may have left the cells since. */
export const netsInNames = (attributes?: Values): Net[] =>
  Object.values(attributes ?? {})
    .map(netIn)
    .filter(Boolean);

function renumbered(attributes: Values | undefined, number: Renumbering): Values | undefined {
  if (!netsInNames(attributes).length) return attributes;
  return mapValues(attributes!, (value) => (netIn(value) ? groupName(number(netIn(value))) : value));
}

/** `number` gives each wire its new number, and `change` the attributes that are to be stored. */
export function toFragment(
  cells: readonly Cell[],
  number: Renumbering = (net) => net,
  change = (attributes?: Values): Values | undefined => attributes,
): Fragment {
  const definitions = new Map<Definition, number>();
  const byObject = new Map<Values | undefined, number>();
  const byText = new Map<string, number>();
  const attributes: (Values | undefined)[] = [];
  const data = new Int32Array(sumOf(cells, ({ nets }) => 2 + nets.length));
  let at = 0;
  for (const cell of cells) {
    data[at++] = getOrCreate(definitions, cell.definition, () => definitions.size);
    data[at++] = getOrCreate(byObject, cell.attributes, () => {
      const own = renumbered(change(cell.attributes), number);
      return getOrCreate(byText, JSON.stringify(own), () => attributes.push(own) - 1);
    });
    for (const net of cell.nets) data[at++] = net > 1 ? number(net) : net;
  }
  return { definitions: [...definitions.keys()].map(({ key, header }) => [key, header]), attributes, cells: data };
}

const decoded = new WeakMap<Fragment, Definition[]>();

export function fromFragment(
  fragment: Fragment,
  number: Renumbering = (net) => net,
  change = (attributes?: Values): Values | undefined => attributes,
): Cell[] {
  if (!decoded.has(fragment))
    decoded.set(
      fragment,
      fragment.definitions.map(([key, header]) => definitionBy(key, () => header)),
    );
  const [definitions, data] = [decoded.get(fragment)!, fragment.cells];
  const attributes = fragment.attributes.map((own) => change(renumbered(own, number)));
  const cells: Cell[] = [];
  for (let at = 0; at < data.length;) {
    const definition = definitions[data[at++]];
    const own = attributes[data[at++]];
    const nets = new Array<Net>(definition.portOfPin.length);
    for (let pin = 0; pin < nets.length; pin++, at++) nets[pin] = data[at] > 1 ? number(data[at]) : data[at];
    cells.push(new Cell(definition, nets, own));
  }
  return cells;
}

/** Equal for equal fragments. */
export const partsOfKey = ({ definitions, attributes, cells }: Fragment): (string | Int32Array)[] => [
  JSON.stringify([definitions.map(([key]) => key), attributes, cells.length]),
  cells,
];

/** Wires numbered anew from 2, in their order. Work on them then depends on nothing else in their module. */
export class LocalNets {
  /** The module's net for each local one. */
  readonly outer: Net[] = [0, 1];
  private readonly numbers = new Map<Net, Net>();

  constructor(wires: readonly Net[]) {
    for (const net of new Int32Array(wires).sort()) if (net > this.outer[this.outer.length - 1]) this.outer.push(net);
    this.outer.forEach((net, at) => this.numbers.set(net, at));
  }

  readonly inner = (net: Net): Net => this.numbers.get(net)!;

  /** The way back, on which the local nets up to `limit` that are new get new nets of the module. */
  back(limit: Net, nets: NetSource): Renumbering {
    const outer = this.outer.concat(nets.word(limit - this.outer.length));
    return (net) => outer[net];
  }
}
