/** Changes to a whole chain: some positions become LUTs, or all carries are inverted. */
import { getOrCreate, range } from '../collections.js';
import type { ChainPosition } from '../fabric/positions.js';
import { asNet, type Fn, type Net, not, replaced, substitute, wire } from '../netlist/logic/fn.js';
import { chainFrom, chainNode, netsOf, redefine } from './chain.js';
import type { LutRefitter } from './luts.js';
import { lutNode } from './mesh.js';
import type { Trials } from './trials.js';

/** The lowest positions that are tried as LUTs, and the most of a chain that is tried so as a whole. */
const MOST_PEELED = { lowest: 2, whole: 8 };

/** A change to a chain is not made for a few pins. */
export const LEAST_SAVING = 0.5;

/** Turns the head and so many positions after it into LUTs, which merge with the logic round them. */
function peel(trials: Trials, luts: LutRefitter, chain: readonly ChainPosition[], count: number): boolean {
  const { mesh, chains, target } = trials;
  const [peeled, next] = [netsOf(chain.slice(0, count + 1)), chain.at(count + 1)];
  if (peeled.some((net) => mesh.node(net)!.fn!.nets.length > target.lut.inputs)) return false;
  if (next) {
    const carryIn = trials.add(chainNode('carry', { carry: wire(next.carryIn!) }, chains!));
    const [sum, carry] = [next.sum, next.carry].map((fn) => fn && replaced(fn, next.carryIn!, wire(carryIn)));
    if (!redefine(mesh, chains!, { ...next, carryIn, sum, carry }, [carryIn])) return false;
  }
  for (const net of peeled) trials.define(net, lutNode(mesh.node(net)!.fn!));
  for (const net of peeled) trials.times.guess(net);
  const readers = peeled.flatMap((net) => mesh.readers(net));
  for (const net of peeled) luts.eliminate(net);
  luts.tidy([...new Set([...peeled, ...readers])]);
  return true;
}

export function tryPeeling(trials: Trials, luts: LutRefitter, head: Net): boolean {
  const chain = chainFrom(trials.mesh, head);
  const length = chain.length - 1;
  const counts = [
    ...(length <= MOST_PEELED.whole ? [length] : []),
    ...range(Math.min(MOST_PEELED.lowest, length - 1)).map((at) => at + 1),
  ];
  return counts.some((count) => trials.attempt(() => peel(trials, luts, chain, count), LEAST_SAVING));
}

/** An adder of complements gives the complement, so the inverters before one operand can move to the other. */
function complement(trials: Trials, luts: LutRefitter, chain: readonly ChainPosition[]): boolean {
  const { mesh, chains } = trials;
  const opposites = new Map<Net, Net>();
  const oppositeOf = (net: Net): Net => {
    const { kind, fn } = mesh.node(net) ?? {};
    return getOrCreate(
      opposites,
      net,
      () => (kind === 'lut' ? asNet(not(fn!)) : undefined) ?? trials.netFor(not(wire(net))),
    );
  };
  const operands = new Set<Net>();
  for (const { carryIn: old, sum, carry, sumNet, carryNet } of chain) {
    const pins = carry?.nets.filter((net) => net !== old) ?? [];
    const turned = (fn: Fn): Fn =>
      substitute(fn, (net) => (net === old || pins.includes(net) ? not(wire(oppositeOf(net))) : wire(net)));
    const position = { carryIn: old && oppositeOf(old), sum: sum && turned(sum), carry: carry && not(turned(carry)) };
    if (!chains!.fits(position)) return false;
    const through = [old ?? [], pins, pins.map(oppositeOf).filter((net) => !pins.includes(net))].flat();
    const needed = through.filter((net) => mesh.node(net)?.kind === 'lut' && mesh.node(net)!.reads.length === 1);
    if (sum) trials.define(sumNet!, chainNode('sum', position, chains!), needed);
    if (carry) {
      const opposite = trials.add(chainNode('carry', position, chains!));
      opposites.set(carryNet!, opposite);
      trials.define(carryNet!, lutNode(not(wire(opposite))), [...needed, opposite]);
    }
    for (const net of pins) operands.add(oppositeOf(net));
  }
  trials.settle();
  for (const net of [...chain.flatMap(({ carryNet }) => carryNet ?? []), ...operands]) luts.eliminate(net);
  return true;
}

export function tryComplement(trials: Trials, luts: LutRefitter, head: Net): boolean {
  const { mesh } = trials;
  const chain = chainFrom(mesh, head);
  const isInverter = (net: Net): boolean => mesh.node(net)?.kind === 'lut' && mesh.node(net)!.reads.length === 1;
  const inverted = chain.filter(({ carry }) => carry?.nets.some(isInverter));
  return 3 * inverted.length >= chain.length && trials.attempt(() => complement(trials, luts, chain), LEAST_SAVING);
}
