/** The registers that Yosys will merge into a memory's read port. Without them, the memory cannot be a block RAM. */
import { type Cell, netAt, netsAt } from './cell.js';
import type { Net } from './logic/fn.js';
import type { Pin } from './net-index.js';
import type { Netlist } from './netlist.js';
import { isRegister } from './registers.js';
import { digitsOf } from './values.js';

interface ReadPort {
  readonly address: readonly Net[];
  readonly data: readonly Net[];
}

/** The ports that have no register of their own yet. */
function readPortsOf(cell: Cell): ReadPort[] {
  if (!cell.is('mem', 'memrd')) return [];
  const prefix = cell.op === 'memrd' ? '' : 'RD_';
  const count = cell.width(`${prefix}CLK`);
  const clocked = digitsOf(cell.parameters?.[`${prefix}CLK_ENABLE`]);
  const share = (port: string, at: number): Net[] => {
    const nets = netsAt(cell, prefix + port);
    return nets.slice((at * nets.length) / count, ((at + 1) * nets.length) / count);
  };
  return Array.from({ length: count }, (_, at) => at)
    .filter((at) => clocked[at] !== '1')
    .map((at) => ({ address: share('ADDR', at), data: share('DATA', at) }));
}

const isBuffer = ({ kind }: Cell): boolean => kind === 'buffer';

/** Where a bit goes on through a buffer, or through the selects that bypass a write, hold a value or reset it. */
function onward({ cell, port, index }: Pin): Net[] {
  const outputs = netsAt(cell, 'Y');
  return (isBuffer(cell) || cell.is('mux', 'pmux')) && port !== 'S' ? [outputs[index % outputs.length]] : [];
}

function registersBehind(data: readonly Net[], netlist: Netlist): Net[] {
  const reached = new Set(data.filter((net) => net > 1));
  const found: Net[] = [];
  for (const net of reached) {
    for (const pin of netlist.readers(net)) {
      if (isRegister(pin.cell) && pin.port === 'D') found.push(netAt(pin.cell, 'Q', pin.index));
      for (const next of onward(pin)) reached.add(next);
    }
  }
  return found;
}

function registerBefore(net: Net, netlist: Netlist): Net[] {
  const passed = new Set([net]);
  for (const at of passed) {
    const pin = netlist.driver(at);
    if (pin && isRegister(pin.cell)) return [at];
    if (pin && isBuffer(pin.cell)) passed.add(netAt(pin.cell, 'A', pin.index));
  }
  return [];
}

/** The outputs of the register bits behind a read port's data, and of those before its address. */
export function readRegisterBits(netlist: Netlist): Set<Net> {
  return new Set(
    netlist.cells
      .flatMap(readPortsOf)
      .flatMap(({ address, data }) => [
        ...registersBehind(data, netlist),
        ...address.flatMap((net) => registerBefore(net, netlist)),
      ]),
  );
}
