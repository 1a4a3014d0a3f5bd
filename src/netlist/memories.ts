/** The registers that Yosys will merge into a memory's read port. Without them, the memory cannot be a block RAM. */
import type { Net } from '../logic/fn.js';
import type { Pin } from './graph.js';
import type { ModuleGraph } from './module-graph.js';
import { isRegister } from './registers.js';
import type { Cell } from './types.js';
import { digitsOf, netOf, netsAt } from './values.js';

interface ReadPort {
  readonly address: readonly Net[];
  readonly data: readonly Net[];
}

/** The ports that have no register of their own yet. */
function readPortsOf(cell: Cell): ReadPort[] {
  if (!/^\$mem(rd)?(_v2)?$/.test(cell.type)) return [];
  const prefix = cell.type.startsWith('$memrd') ? '' : 'RD_';
  const count = cell.connections[`${prefix}CLK`]?.length ?? 0;
  const clocked = digitsOf(cell.parameters?.[`${prefix}CLK_ENABLE`]);
  const share = (port: string, at: number): Net[] => {
    const nets = netsAt(cell, prefix + port);
    return nets.slice((at * nets.length) / count, ((at + 1) * nets.length) / count);
  };
  return Array.from({ length: count }, (_, at) => at)
    .filter((at) => clocked[at] !== '1')
    .map((at) => ({ address: share('ADDR', at), data: share('DATA', at) }));
}

const isBuffer = ({ type }: Cell): boolean => type === '$buf' || type === '$pos';

/** Where a bit goes on through a buffer, or through the selects that bypass a write, hold a value or reset it. */
function onward({ cell, port, index }: Pin): Net[] {
  const outputs = netsAt(cell, 'Y');
  return (isBuffer(cell) || /^\$p?mux$/.test(cell.type)) && port !== 'S' ? [outputs[index % outputs.length]] : [];
}

function registersBehind(data: readonly Net[], graph: ModuleGraph): Net[] {
  const reached = new Set(data.filter((net) => net > 1));
  const found: Net[] = [];
  for (const net of reached) {
    for (const pin of graph.readers(net)) {
      if (isRegister(pin.cell) && pin.port === 'D') found.push(netOf(pin.cell.connections.Q[pin.index]));
      for (const next of onward(pin)) reached.add(next);
    }
  }
  return found;
}

function registerBefore(net: Net, graph: ModuleGraph): Net[] {
  const passed = new Set([net]);
  for (const at of passed) {
    const pin = graph.driver(at);
    if (pin && isRegister(pin.cell)) return [at];
    if (pin && isBuffer(pin.cell)) passed.add(netOf(pin.cell.connections.A[pin.index]));
  }
  return [];
}

/** The outputs of the register bits behind a read port's data, and of those before its address. */
export function readRegisterBits(graph: ModuleGraph): Set<Net> {
  return new Set(
    graph.cells
      .flatMap(readPortsOf)
      .flatMap(({ address, data }) => [
        ...registersBehind(data, graph),
        ...address.flatMap((net) => registerBefore(net, graph)),
      ]),
  );
}
