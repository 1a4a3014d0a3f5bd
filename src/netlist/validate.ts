import { UserError } from '../errors.js';
import type { Cell, Design } from './types.js';
import { parameter, shortSource, sourceOf } from './values.js';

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

/** The ports of the cells that gpcmap reads, each with its width: a parameter, a number, or undefined for any. */
const PORTS: [RegExp, Record<string, string | number | undefined>][] = [
  [/^\$(neg|not|pos|logic_not|reduce_(and|or|bool|xor|xnor))$/, UNARY],
  [/^\$(add|sub|mul|div|mod|pow|lt|le|gt|ge|eq|ne|eqx|nex|and|or|xor|xnor|logic_and|logic_or|s?sh[lr])$/, BINARY],
  [/^\$alu$/, { ...BINARY, CI: 1, BI: 1 }],
  [/^\$macc$/, BINARY],
  [/^\$macc_v2$/, { A: undefined, B: undefined, C: undefined, Y: 'Y_WIDTH' }],
  [/^\$mux$/, { ...sameWidth('ABY'), S: 1 }],
  [/^\$pmux$/, { ...sameWidth('AY'), B: undefined, S: 'S_WIDTH' }],
  [/^\$lut$/, { A: 'WIDTH', Y: 1 }],
  [/^\$buf$/, sameWidth('AY')],
  [/^\$fa$/, sameWidth('ABCXY')],
  [/^\$[as]?dffc?e?$/, { ...sameWidth('DQ'), CLK: 1 }],
  [/^\$_(BUF|NOT)_$/, { A: 1, Y: 1 }],
  [/^\$_(N?AND|N?OR|XN?OR|ANDNOT|ORNOT)_$/, { A: 1, B: 1, Y: 1 }],
  [/^\$_MUX_$/, { A: 1, B: 1, S: 1, Y: 1 }],
];

function portFault(cell: Cell): string | undefined {
  const ports = cell.type.startsWith('$') ? PORTS.find(([pattern]) => pattern.test(cell.type))?.[1] : undefined;
  for (const [port, width] of Object.entries(ports ?? {})) {
    const bits = cell.connections[port];
    if (!bits) return `has no port ${port}`;
    if (typeof width === 'string' && cell.parameters?.[width] === undefined) return `has no parameter ${width}`;
    const wanted = typeof width === 'string' ? parameter(cell, width) : (width ?? bits.length);
    if (bits.length !== wanted)
      return `has ${bits.length} bits on port ${port}, but ${typeof width === 'string' ? `${width} is` : 'needs'} ${wanted}`;
    const direction = /^[XYQ]$/.test(port) ? 'output' : 'input';
    if ((cell.port_directions?.[port] ?? direction) !== direction) return `has a port ${port} that is no ${direction}`;
  }
  return undefined;
}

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
  return portFault(cell as unknown as Cell);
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

/** Checks all that gpcmap will rely on, and nothing else. */
export function validateDesign(design: unknown, file: string): Design {
  const refuse = (what: string): never => {
    throw new UserError(`${file}: ${what}; write the netlist again with Yosys's write_json`);
  };
  if (!isRecord(design) || !isRecord(design.modules)) return refuse('it has no "modules", so it is no Yosys netlist');
  for (const [name, module] of Object.entries(design.modules)) {
    if (!isRecord(module) || valuesFault(module)) return refuse(`module ${name} is malformed`);
    for (const [key, noun, faultOf] of SECTIONS) {
      const section = module[key] === undefined ? {} : module[key];
      if (!isRecord(section)) return refuse(`the ${key} of module ${name} are not an object`);
      for (const [entryName, entry] of Object.entries(section)) {
        const fault = isRecord(entry) ? (valuesFault(entry) ?? faultOf(entry)) : 'is not an object';
        if (!fault) continue;
        const source = isRecord(entry) && shortSource(sourceOf(entry));
        refuse(`${noun} ${entryName}${source ? ` (${source})` : ''} of module ${name} ${fault}`);
      }
    }
  }
  return design as unknown as Design;
}
