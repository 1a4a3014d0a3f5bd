/** nextpnr wants an I/O buffer at every port. These are the ones that `synth_gowin` would add, for a trial placement. */
import { type Cell, inputNets, makeCell, netAt, outputNets, withNets } from '../../src/netlist/cell.js';
import type { Direction } from '../../src/netlist/definition.js';
import { type Net, not, wire } from '../../src/netlist/logic/fn.js';
import { type Module, type Port, signalsOf } from '../../src/netlist/module.js';
import { netOf, NetSource } from '../../src/netlist/nets.js';
import { lut } from './cells.js';

/** The port of each buffer that faces the package pin. */
const OUTER_PORTS: Readonly<Record<string, string>> = { IBUF: 'I', OBUF: 'O', TBUF: 'O', IOBUF: 'IO' };

/** Yosys's own tristate buffer, which its flow leaves when it adds no pads. */
export const TRISTATE = '$_TBUF_';

const isPlainBuffer = ({ type }: Cell): boolean => type === 'IBUF' || type === 'OBUF';
const outerNet = (cell: Cell): Net => netAt(cell, OUTER_PORTS[cell.type]);
const isBuffer = ({ type }: Cell): boolean => Object.hasOwn(OUTER_PORTS, type);

/** Makes wires of the plain buffers that a harness has taken off their ports. */
function withoutInnerBuffers(module: Module): Cell[] {
  const atPorts = new Set<Net>(Object.values(module.ports ?? {}).flatMap(({ bits }) => bits));
  const isInner = (cell: Cell): boolean => isPlainBuffer(cell) && !atPorts.has(outerNet(cell));
  const { cells } = module;
  const sources = new Map(cells.flatMap((cell) => (isInner(cell) ? [[netAt(cell, 'O'), netAt(cell, 'I')]] : [])));
  const sourceOf = (net: Net): Net => (sources.has(net) ? sourceOf(sources.get(net)!) : net);
  return cells.flatMap((cell) => (isInner(cell) ? [] : withNets(cell, sourceOf)));
}

export function withPads(module: Module): Module {
  const nets = NetSource.after(signalsOf(module));
  const cells = withoutInnerBuffers(module);

  const buffered = new Set(cells.filter(isBuffer).map(outerNet));
  const [driven, read] = [outputNets, inputNets].map((netsOf) => new Set(cells.flatMap(netsOf)));
  const tristates = new Map(cells.flatMap((cell, at) => (cell.type === TRISTATE ? [[netAt(cell, 'Y'), at]] : [])));
  const add = (cell: Cell): void => void cells.push(cell.with({ name: `pad$${outputNets(cell)[0]}` }));

  const addTristate = (at: number, net: Net, pin: Net): void => {
    const { name } = cells[at];
    const inputs = { I: netAt(cells[at], 'A'), OEN: nets.fresh() };
    add(lut.make(not(wire(netAt(cells[at], 'E'))), inputs.OEN));
    cells[at] = read.has(net)
      ? makeCell('IOBUF', {}, inputs, { O: net, IO: pin }).with({
          name,
          directions: { I: 'input', OEN: 'input', O: 'output', IO: 'inout' },
        })
      : makeCell('TBUF', {}, inputs, { O: pin }).with({ name });
  };
  const pinFor = (bit: Net, direction: Direction): Net => {
    const net = netOf(bit);
    if (buffered.has(net)) return bit;
    const pin = nets.fresh();
    const tristate = tristates.get(net);
    const comesIn = direction === 'input' || (direction === 'inout' && net > 1 && !driven.has(net));
    if (tristates.delete(net)) addTristate(tristate!, net, pin);
    else add(comesIn ? makeCell('IBUF', {}, { I: pin }, { O: net }) : makeCell('OBUF', {}, { I: net }, { O: pin }));
    return pin;
  };
  const ports = Object.entries(module.ports ?? {}).map(([name, port]): [string, Port] => [
    name,
    { ...port, bits: port.bits.map((bit) => pinFor(bit, port.direction)) },
  ]);
  // A port's name belongs to the net outside its buffer.
  const netnames = Object.entries(module.netnames ?? {}).filter(([name]) => !Object.hasOwn(module.ports ?? {}, name));
  return { ...module, ports: Object.fromEntries(ports), cells, netnames: Object.fromEntries(netnames) };
}
