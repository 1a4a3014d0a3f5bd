/** The file's further primitives, such as RAMs, which a design may instantiate as black boxes. */
import { maxOf, pushTo, range } from '../../src/collections.js';
import { type Cell, directionOf } from '../../src/netlist/cell.js';
import type { Net } from '../../src/netlist/logic/fn.js';
import type { Architecture, HardBlockMode, HardPort } from './architecture.js';
import { leafTypes, modelOf } from './blocks.js';
import { ADDER_MODEL } from './read-adders.js';
import { MULTIPLY_MODEL } from './read-multipliers.js';
import type { XmlElement } from './xml.js';

function modeOf(leaf: XmlElement): HardBlockMode {
  const portOf = (port: XmlElement): HardPort => ({
    direction: port.tag === 'output' ? 'output' : 'input',
    width: port.count('num_pins'),
    isSliced: leaf.attribute('class') === 'memory' && /^data/.test(port.attribute('port_class') ?? ''),
  });
  return new Map(leaf.all('input', 'output', 'clock').map((port) => [port.required('name'), portOf(port)]));
}

export function readHardBlocks(types: readonly XmlElement[]): Architecture['hardBlocks'] {
  const blocks = new Map<string, HardBlockMode[]>();
  for (const leaf of types.flatMap(leafTypes)) {
    const model = modelOf(leaf)!;
    const [keyword, name] = model.split(' ');
    if (keyword === '.subckt' && model !== ADDER_MODEL && model !== MULTIPLY_MODEL) pushTo(blocks, name, modeOf(leaf));
  }
  return blocks;
}

const connectedPorts = (cell: Cell): string[] => Object.keys(cell.connections).filter((port) => cell.width(port));

const holds = (mode: HardBlockMode, cell: Cell, name: string): boolean => {
  const port = mode.get(name);
  return port !== undefined && (port.isSliced || cell.width(name) <= port.width);
};

const modeFor = (cell: Cell, modes: readonly HardBlockMode[]): HardBlockMode | undefined =>
  modes.find((mode) => connectedPorts(cell).every((port) => holds(mode, cell, port)));

const slicedPorts = (cell: Cell, mode: HardBlockMode | undefined): string[] =>
  connectedPorts(cell).filter((port) => mode?.get(port)!.isSliced);

/** Why no mode of the hard block holds the instance, and the way out. */
export function misfitOf(cell: Cell, modes: readonly HardBlockMode[], file: string): string | undefined {
  const { type, connections } = cell;
  const widths = (ports: readonly string[]): string =>
    ports.map((port) => `${port} of ${connections[port].length} bits`).join(' and ');
  for (const name of connectedPorts(cell)) {
    const ports = modes.flatMap((mode) => mode.get(name) ?? []);
    if (!ports.length) return `${type} has no port ${name} in ${file}; use ${[...modes[0].keys()].join(', ')}`;
    if (directionOf(cell, name) !== ports[0].direction)
      return `port ${name} of ${type} is an ${ports[0].direction} in ${file}; declare it so`;
    if (!modes.some((mode) => holds(mode, cell, name)))
      return `${type} has a port ${widths([name])}, and at most ${maxOf(ports, ({ width }) => width)} in ${file}; split the instance`;
  }
  const mode = modeFor(cell, modes);
  if (!mode) {
    const tight = connectedPorts(cell).filter((port) => !modes.every((other) => holds(other, cell, port)));
    return `no mode of ${type} in ${file} has ${widths(tight)}; split the instance`;
  }
  const data = slicedPorts(cell, mode);
  if (new Set(data.map((port) => connections[port].length)).size > 1)
    return `${type} has ${widths(data)}; VPR needs a memory's data ports equally wide`;
  return undefined;
}

/** VPR takes a memory as one instance for each bit of its words, and packs them together again. */
export function slicesOf(cell: Cell, modes: readonly HardBlockMode[]): Cell[] {
  const data = slicedPorts(cell, modeFor(cell, modes));
  const bitsOf = (port: string, at: number): Net[] => {
    if (data.includes(port)) return [cell.bit(port, at)!];
    // An output that is no data must keep a single driver.
    return at > 0 && directionOf(cell, port) === 'output' ? [] : cell.bits(port);
  };
  return range(maxOf(data, (port) => cell.width(port), 1)).map((at) =>
    cell.with({ connections: Object.fromEntries(connectedPorts(cell).map((port) => [port, bitsOf(port, at)])) }),
  );
}
