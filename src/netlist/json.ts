/** Yosys JSON, decoded into the netlist. */
import { mapValues } from '../collections.js';
import { messageOf, UserError } from '../errors.js';
import { Cell } from './cell.js';
import { type Definition, definitionOf } from './definition.js';
import { type Bit, type JsonCell, type JsonModule, PARAMETER_KINDS } from './json-format.js';
import type { Net } from './logic/fn.js';
import { type Design, type Module, UNLISTED } from './module.js';
import { netOfDigit } from './nets.js';
import { requirePorts, validateJson } from './validate.js';

const netOfBit = (bit: Bit): Net => (typeof bit === 'number' ? bit : netOfDigit(bit));

const READ_KEYS = new Set(['type', 'parameters', 'attributes', 'port_directions', 'connections']);

function definitionFor(cell: JsonCell): Definition {
  const { type, parameters, port_directions: directions, connections, [PARAMETER_KINDS]: kinds } = cell;
  const widths: Record<string, number> = Object.create(null) as Record<string, number>;
  for (const port in connections) widths[port] = connections[port].length;
  const frame: Record<string, unknown> = {};
  for (const key in cell) frame[key] = READ_KEYS.has(key) ? 0 : cell[key as keyof JsonCell];
  return definitionOf({
    type,
    parameters: parameters && { ...parameters },
    directions: directions && { ...directions },
    widths,
    parameterKinds: kinds && { ...kinds },
    frame,
  });
}

export function decodeCell(cell: JsonCell, name = ''): Cell {
  const definition = definitionFor(cell);
  const nets = new Array<Net>(definition.portOfPin.length);
  let pin = 0;
  for (const port of definition.ports) for (const bit of cell.connections[port.name]) nets[pin++] = netOfBit(bit);
  return new Cell(definition, nets, cell.attributes, name);
}

export function decodeModule(module: JsonModule): Module {
  const { ports, cells, netnames } = module;
  const decoded = <T extends { bits: Bit[] }>(entry: T): T & { bits: Net[] } => ({
    ...entry,
    bits: entry.bits.map(netOfBit),
  });
  return {
    ...(module as Omit<JsonModule, 'ports' | 'netnames'>),
    ...(ports && { ports: mapValues(ports, decoded) }),
    cells: cells ? Object.keys(cells).map((name) => decodeCell(cells[name], name)) : UNLISTED,
    ...(netnames && { netnames: mapValues(netnames, decoded) }),
  };
}

/** `file` names the input in a message. */
export function decodeDesign(json: unknown, file: string): Design {
  const design = validateJson(json, file);
  return requirePorts({ ...design, modules: mapValues(design.modules, decodeModule) }, file);
}

/** Yosys writes each byte of a non-ASCII character as an eight-digit escape, which is no JSON. */
const repairEscapes = (text: string): string =>
  text.includes('\\uFFFFFF')
    ? text.replace(/(?:\\uFFFFFF[0-9A-F]{2})+/g, (run) =>
        Buffer.from(run.replaceAll('\\uFFFFFF', ''), 'hex').toString(),
      )
    : text;

/** `write_json -aig` numbers the nodes of its models in comments. */
const withoutComments = (text: string): string =>
  text.includes('"models": {') ? text.replace(/^(\s*)\/\*\s*\d+ \*\//gm, '$1') : text;

export function parseDesign(text: string, file: string): Design {
  if (!/\S/.test(text)) throw new UserError(`${file}: it is empty; write a netlist with Yosys's write_json`);
  let parsed: unknown;
  try {
    parsed = JSON.parse(withoutComments(repairEscapes(text)));
  } catch (error) {
    const hint = /^\s*\{/.test(text) ? 'if it was cut short, write it again' : 'write a netlist';
    throw new UserError(
      `${file}: it is not valid JSON (${messageOf(error).replace(/\s+/g, ' ').slice(0, 100)}); ${hint} with Yosys's write_json`,
    );
  }
  return decodeDesign(parsed, file);
}
