/** nextpnr wants an I/O buffer at every port. These are the ones that `synth_gowin` would add, for a trial placement. */
import { type Net, not, wire } from '../../src/logic/fn.js';
import { inputNets, makeCell, NetSource, outputNets, signalsOf, withNets } from '../../src/netlist/cells.js';
import type { Bit, Cell, Direction, Module, Port } from '../../src/netlist/types.js';
import { netOf } from '../../src/netlist/values.js';
import { lut, netAt } from './cells.js';

/** The port of each buffer that faces the package pin. */
const OUTER_PORTS: Readonly<Record<string, string>> = { IBUF: 'I', OBUF: 'O', TBUF: 'O', IOBUF: 'IO' };

/** Yosys's own tristate buffer, which its flow leaves when it adds no pads. */
export const TRISTATE = '$_TBUF_';

const isPlainBuffer = ({ type }: Cell): boolean => type === 'IBUF' || type === 'OBUF';
const outerNet = (cell: Cell): Net => netAt(cell, OUTER_PORTS[cell.type]);
const isBuffer = ({ type }: Cell): boolean => Object.hasOwn(OUTER_PORTS, type);

/** Makes wires of the plain buffers that a harness has taken off their ports. */
function withoutInnerBuffers(module: Module): Record<string, Cell> {
  const atPorts = new Set<Bit>(Object.values(module.ports ?? {}).flatMap(({ bits }) => bits));
  const isInner = (cell: Cell): boolean => isPlainBuffer(cell) && !atPorts.has(outerNet(cell));
  const cells = Object.entries(module.cells ?? {});
  const sources = new Map(cells.flatMap(([, cell]) => (isInner(cell) ? [[netAt(cell, 'O'), netAt(cell, 'I')]] : [])));
  const sourceOf = (net: Net): Net => (sources.has(net) ? sourceOf(sources.get(net)!) : net);
  return Object.fromEntries(cells.flatMap(([name, cell]) => (isInner(cell) ? [] : [[name, withNets(cell, sourceOf)]])));
}

export function withPads(module: Module): Module {
  const nets = NetSource.after(signalsOf(module));
  const cells = withoutInnerBuffers(module);
  const all = Object.values(cells);
  const buffered = new Set(all.filter(isBuffer).map(outerNet));
  const [driven, read] = [outputNets, inputNets].map((netsOf) => new Set(all.flatMap(netsOf)));
  const tristates = new Map(
    Object.entries(cells).flatMap(([name, cell]) => (cell.type === TRISTATE ? [[netAt(cell, 'Y'), name]] : [])),
  );
  const add = (cell: Cell): void => void (cells[`pad$${outputNets(cell)[0]}`] = cell);

  const addTristate = (name: string, net: Net, pin: Net): void => {
    const inputs = { I: netAt(cells[name], 'A'), OEN: nets.fresh() };
    add(lut.make(not(wire(netAt(cells[name], 'E'))), inputs.OEN));
    cells[name] = read.has(net)
      ? makeCell('IOBUF', {}, inputs, { O: net, IO: pin })
      : makeCell('TBUF', {}, inputs, { O: pin });
    if (read.has(net)) cells[name].port_directions!.IO = 'inout';
  };
  const pinFor = (bit: Bit, direction: Direction): Bit => {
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
