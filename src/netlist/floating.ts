/** Nets whose driver may let go of them, so that their value is another driver's, here or in another module. */
import { type Cell, inputNets, outputNets } from './cell.js';
import type { Net } from './logic/fn.js';
import { Z } from './nets.js';

/** Gates and arithmetic turn a z into an x. These hand it on. */
const passesZ = (cell: Cell): boolean => ['buffer', 'mux', 'shift'].includes(cell.kind) || cell.is('BUF', 'MUX');

export const hasZ = ({ nets }: Cell): boolean => nets.includes(Z);

const letsGo = (cell: Cell): boolean => cell.kind === 'tristate' || (passesZ(cell) && hasZ(cell));

const twoWayNets = ({ definition, nets }: Cell): Net[] =>
  nets.filter((net, pin) => net > 1 && definition.portOfPin[pin].direction === 'inout');

/**
 * The outputs of tristate drivers, and of the cells that hand their z on to a net that something else can drive.
 * A z that ends in logic is one more unknown value there. `order` is that in which data flows.
 */
export function floatingNets(order: readonly Cell[], reachable: Iterable<Net>): Set<Net> {
  const floating = new Set(order.filter(letsGo).flatMap(outputNets));
  if (!floating.size) return floating;
  const handedOn = new Set(floating);
  const relays = order.filter((cell) => {
    if (!passesZ(cell) || !inputNets(cell).some((net) => handedOn.has(net))) return false;
    for (const net of outputNets(cell)) handedOn.add(net);
    return true;
  });
  const shared = new Set([...reachable, ...order.flatMap(twoWayNets)]);
  for (const cell of relays.toReversed()) {
    if (!outputNets(cell).some((net) => shared.has(net))) continue;
    for (const net of outputNets(cell)) floating.add(net);
    for (const net of inputNets(cell)) shared.add(net);
  }
  return floating;
}
