import { UserError } from '../errors.js';
import { perDefinition } from './definition.js';
import type { JsonDesign } from './json-format.js';
import type { Design } from './module.js';
import type { Op, Operation } from './operations.js';
import { shortSource, sourceOf } from './values.js';

const isRecord = (value: unknown): value is Record<string, unknown> =>
  typeof value === 'object' && value !== null && !Array.isArray(value);

const isBit = (bit: unknown): boolean =>
  typeof bit === 'number'
    ? Number.isInteger(bit) && bit >= 2 && bit < 2 ** 28
    : bit === '0' || bit === '1' || bit === 'x' || bit === 'z';

const UNARY = { A: 'A_WIDTH', Y: 'Y_WIDTH' };
const BINARY = { ...UNARY, B: 'B_WIDTH' };
const sameWidth = (ports: string): Record<string, string> =>
  Object.fromEntries([...ports].map((port) => [port, 'WIDTH']));

type Widths = Record<string, string | number | undefined>;

const UNARY_OPS: readonly Op[] = ['neg', 'not', 'pos', 'logic_not'];

/** The ports of a cell that gpcmap reads, each with its width: a parameter, a number, or undefined for any. */
function portsOf({ kind, op }: Operation): Widths {
  if (UNARY_OPS.includes(op) || op.startsWith('reduce_')) return UNARY;
  if (op === 'alu') return { ...BINARY, CI: 1, BI: 1 };
  if (op === 'macc_v2') return { A: undefined, B: undefined, C: undefined, Y: 'Y_WIDTH' };
  if (op === 'mux') return { ...sameWidth('ABY'), S: 1 };
  if (op === 'pmux') return { ...sameWidth('AY'), B: undefined, S: 'S_WIDTH' };
  if (op === 'lut') return { A: 'WIDTH', Y: 1 };
  if (op === 'buf') return sameWidth('AY');
  if (op === 'fa') return sameWidth('ABCXY');
  if (kind === 'register') return { ...sameWidth('DQ'), CLK: 1 };
  if (op === 'BUF' || op === 'NOT') return { A: 1, Y: 1 };
  if (kind === 'gate') return { A: 1, B: 1, ...(op === 'MUX' && { S: 1 }), Y: 1 };
  if (kind === 'shift') return op === 'shift' || op === 'shiftx' ? {} : BINARY;
  return ['arithmetic', 'comparison', 'division', 'bitwise', 'reduction'].includes(kind) ? BINARY : {};
}

const portFault = perDefinition((definition): string | undefined => {
  for (const [name, width] of Object.entries(portsOf(definition.operation))) {
    const port = definition.portsByName.get(name);
    if (!port) return `has no port ${name}`;
    const isNamed = typeof width === 'string';
    if (isNamed && definition.header.parameters?.[width] === undefined) return `has no parameter ${width}`;
    const wanted = isNamed ? definition.parameter(width) : (width ?? port.width);
    if (port.width !== wanted)
      return `has ${port.width} bits on port ${name}, but ${isNamed ? `${width} is` : 'needs'} ${wanted}`;
    const direction = /^[XYQ]$/.test(name) ? 'output' : 'input';
    if (port.direction !== direction) return `has a port ${name} that is no ${direction}`;
  }
  return undefined;
});

function valuesFault(owner: Record<string, unknown>): string | undefined {
  const isValues = (values: unknown): boolean =>
    isRecord(values) && Object.values(values).every((value) => typeof value === 'string' || typeof value === 'number');
  const key = ['attributes', 'parameters', 'parameter_default_values'].find(
    (name) => owner[name] !== undefined && !isValues(owner[name]),
  );
  return key && `has ${key} that are not strings or numbers`;
}

function bitsFault(bits: unknown, what: string): string | undefined {
  if (!Array.isArray(bits)) return `has no list of ${what}`;
  const at = bits.findIndex((bit) => !isBit(bit));
  return at < 0
    ? undefined
    : `has ${JSON.stringify(bits[at])} among its ${what}, which is neither a net number from 2 nor "0", "1", "x" or "z"`;
}

function cellFault(cell: Record<string, unknown>): string | undefined {
  if (typeof cell.type !== 'string') return 'has no type';
  if (!isRecord(cell.connections)) return 'has no connections';
  for (const [port, bits] of Object.entries(cell.connections)) {
    const fault = bitsFault(bits, `bits on port ${port}`);
    if (fault) return fault;
  }
  return cell.port_directions === undefined || isRecord(cell.port_directions) ? undefined : 'has malformed directions';
}

const SECTIONS: [key: string, noun: string, fault: (entry: Record<string, unknown>) => string | undefined][] = [
  [
    'ports',
    'port',
    (port) =>
      /^(input|output|inout)$/.test(String(port.direction)) ? bitsFault(port.bits, 'bits') : 'has no direction',
  ],
  ['cells', 'cell', cellFault],
  [
    'memories',
    'memory',
    ({ width, size, start_offset: offset = 0 }) =>
      [width, size, offset].every(Number.isInteger) ? undefined : 'has no width or size',
  ],
  ['netnames', 'net name', (name) => bitsFault(name.bits, 'bits')],
];

const refusal = (file: string, what: string): UserError =>
  new UserError(`${file}: ${what}; write the netlist again with Yosys's write_json`);

function named(noun: string, name: string, entry: unknown, module: string): string {
  const source = isRecord(entry) && shortSource(sourceOf(entry));
  return `${noun} ${name}${source ? ` (${source})` : ''} of module ${module}`;
}

/** Checks all that decoding relies on, and nothing else. */
export function validateJson(design: unknown, file: string): JsonDesign {
  if (!isRecord(design) || !isRecord(design.modules))
    throw refusal(file, 'it has no "modules", so it is no Yosys netlist');
  for (const [name, module] of Object.entries(design.modules)) {
    if (!isRecord(module) || valuesFault(module)) throw refusal(file, `module ${name} is malformed`);
    for (const [key, noun, faultOf] of SECTIONS) {
      const section = module[key] === undefined ? {} : module[key];
      if (!isRecord(section)) throw refusal(file, `the ${key} of module ${name} are not an object`);
      for (const entryName of Object.keys(section)) {
        const entry = section[entryName];
        const fault = isRecord(entry) ? (valuesFault(entry) ?? faultOf(entry)) : 'is not an object';
        if (fault) throw refusal(file, `${named(noun, entryName, entry, name)} ${fault}`);
      }
    }
  }
  return design as unknown as JsonDesign;
}

/** Checks that the cells which gpcmap reads have their ports. */
export function requirePorts(design: Design, file: string): Design {
  for (const [name, { cells }] of Object.entries(design.modules)) {
    const cell = cells.find(({ definition }) => portFault(definition));
    if (cell) throw refusal(file, `${named('cell', cell.name, cell, name)} ${portFault(cell.definition)}`);
  }
  return design;
}
