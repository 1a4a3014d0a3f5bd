/** The netlist as Yosys JSON: as objects, and as text. */
import { mapValues } from '../collections.js';
import type { Cell } from './cell.js';
import { type Header, perDefinition } from './definition.js';
import { type Bit, type JsonCell, type JsonDesign, type JsonModule, PARAMETER_KINDS } from './json-format.js';
import type { Net } from './logic/fn.js';
import { type Design, type Module, UNLISTED } from './module.js';
import { digitOf } from './nets.js';

const bitOfNet = (net: Net): Bit => (net > 1 ? net : digitOf(net));

/** A port whose name starts with `#` is a node inside a cell, for the proofs. */
export const isProbe = (port: string): boolean => port.startsWith('#');

const withoutProbes = <T>(record: Readonly<Record<string, T>>): Record<string, T> =>
  Object.fromEntries(Object.entries(record).filter(([port]) => !isProbe(port)));

function entriesOf(header: Header, attributes: unknown, connections: unknown): [string, unknown][] {
  const { frame, type, parameters, directions } = header;
  const cell = { type, parameters, attributes, port_directions: directions && withoutProbes(directions), connections };
  return Object.entries({ ...frame, ...cell }).filter(([, value]) => value !== undefined);
}

export function encodeCell({ definition: { header }, attributes, connections }: Cell): JsonCell {
  const bits = mapValues(withoutProbes(connections), (nets) => nets.map(bitOfNet));
  const cell = structuredClone(Object.fromEntries(entriesOf(header, attributes, bits))) as unknown as JsonCell;
  return header.parameterKinds ? { ...cell, [PARAMETER_KINDS]: { ...header.parameterKinds } } : cell;
}

function encodedWith<T>(module: Module, cells: T): Omit<JsonModule, 'cells'> & { cells: T } {
  const { ports, netnames } = module;
  const encoded = <E extends { bits: readonly Net[] }>(entry: E): Omit<E, 'bits'> & { bits: Bit[] } => ({
    ...entry,
    bits: entry.bits.map(bitOfNet),
  });
  return {
    ...(module as Omit<Module, 'ports' | 'netnames'>),
    ...(ports && { ports: mapValues(ports, encoded) }),
    cells,
    ...(netnames && { netnames: mapValues(netnames, encoded) }),
  };
}

/** It shares nothing with the module, so that a plugin may change it. */
export function encodeModule(module: Module): JsonModule {
  const rest = encodedWith(module, {});
  const cells = Object.fromEntries(module.cells.map((cell) => [cell.name, encodeCell(cell)]));
  return { ...rest, ...structuredClone(rest), cells };
}

export const encodeDesign = (design: Design): JsonDesign => ({
  ...design,
  modules: mapValues(design.modules, encodeModule),
});

/** A cell's text but for its attributes and nets. Those two stand as numbers, at whose places they go. */
const ATTRIBUTES = -1;
const templateOf = perDefinition(({ header, ports }): (string | number)[] => {
  const parts: (string | number)[] = [''];
  const write = (text: string): void => void (parts[parts.length - 1] += text);
  entriesOf(header, 0, 0).forEach(([key, value], at) => {
    if (key === 'attributes') return void parts.push(ATTRIBUTES, '');
    write(`${at ? ',' : ''}${JSON.stringify(key)}:${key === 'connections' ? '{' : JSON.stringify(value)}`);
    if (key !== 'connections') return;
    ports
      .filter(({ name }) => !isProbe(name))
      .forEach(({ name, from, width }, place) => {
        write(`${place ? ',' : ''}${JSON.stringify(name)}:[`);
        for (let pin = 0; pin < width; pin++) parts.push(from + pin, pin < width - 1 ? ',' : '');
        write(']');
      });
    write('}');
  });
  return parts;
});

function* cellLines(cells: readonly Cell[]): Generator<string> {
  // The cells of one tree share their attributes.
  let [attributes, attributeText]: [unknown, string] = [undefined, ''];
  let opening = '{';
  for (const cell of cells) {
    const { nets } = cell;
    const parts = templateOf(cell.definition);
    if (cell.attributes !== attributes) {
      attributes = cell.attributes;
      attributeText = attributes ? `"attributes":${JSON.stringify(attributes)}` : '';
    }
    let text = `${opening}\n        ${JSON.stringify(cell.name)}: {${parts[0]}`;
    for (let at = 1; at < parts.length; at += 2) {
      const pin = parts[at] as number;
      if (pin !== ATTRIBUTES) text += nets[pin] > 1 ? nets[pin] : `"${digitOf(nets[pin])}"`;
      else if (at === 1 && !parts[0]) text += attributeText || '"attributes":{}';
      else if (attributeText) text += `,${attributeText}`;
      text += parts[at + 1];
    }
    yield `${text}}`;
    opening = ',';
  }
  yield cells.length ? '\n      }' : '{}';
}

/** Objects this deep, which are ports, cells and net names, take one line each. */
const LINE_DEPTH = 4;

class Lines {
  constructor(readonly lines: Iterable<string>) {}
}

function* pieces(value: unknown, depth: number): Generator<string> {
  if (value instanceof Lines) return yield* value.lines;
  const entries =
    depth < LINE_DEPTH && value && typeof value === 'object' && !Array.isArray(value) ? Object.entries(value) : [];
  if (!entries.length) return yield JSON.stringify(value);
  let opening = '{';
  for (const [key, inner] of entries) {
    if (inner === undefined) continue;
    yield `${opening}\n${'  '.repeat(depth + 1)}${JSON.stringify(key)}: `;
    yield* pieces(inner, depth + 1);
    opening = ',';
  }
  yield opening === '{' ? '{}' : `\n${'  '.repeat(depth)}}`;
}

export function* designText(design: Design): Generator<string> {
  const modules = mapValues(design.modules, (module) =>
    encodedWith(module, module.cells === UNLISTED ? undefined : new Lines(cellLines(module.cells))),
  );
  yield* pieces({ ...design, modules }, 0);
  yield '\n';
}
