import type { Analysis } from '../netlist/analysis.js';
import { type Cone, coneOf } from '../netlist/logic/cones.js';
import { asNet, type Fn, type Net, substitute, supportOf, wire } from '../netlist/logic/fn.js';
import type { Expansion, MergeRules } from './expansion.js';
import type { WeightedBit } from './sum.js';

const MOST_GATES_IN_CONE = 12;
/** A gate that feeds more bits than this is a control signal, and cheaper built once. */
const MOST_USES = 2;

/**
 * Draws the small gates before a sum into its bits. A cone of gates is taken whole or not at all: cut in the
 * middle, the rest of it would map worse than the stock flow maps all of it.
 */
export function absorbGates(
  bits: readonly WeightedBit[],
  analysis: Analysis,
  expansion: Expansion,
  rules: MergeRules,
): { bits: WeightedBit[]; absorbed: Net[] } {
  const { netlist } = analysis;
  const gateOn = (net: Net): Fn | undefined => {
    const cell = netlist.drivingCell(net);
    return cell && rules.isFree(cell) && !rules.isPinned(net) ? analysis.gate(net) : undefined;
  };
  const hasOneReader = (net: Net): boolean => netlist.readerCount(net) === 1 && !netlist.exported.has(net);

  const coneUnder = (top: Net): Cone | undefined => {
    const inside = (net: Net): Fn | undefined => {
      const gate = gateOn(net);
      return gate && (net === top || gate.nets.length < 2 || hasOneReader(net)) ? gate : undefined;
    };
    return coneOf(top, inside, rules.gateInputs, MOST_GATES_IN_CONE);
  };

  const uses = new Map<Net, number>();
  for (const { fn } of bits) for (const net of fn.nets) uses.set(net, (uses.get(net) ?? 0) + 1);
  const factors = new Set(expansion.products.flatMap(({ a, b }) => [...a.bits, ...b.bits]));
  const cones = new Map<Net, Cone>();
  for (const [net, count] of uses) {
    const cone = !factors.has(net) && netlist.drivingCell(net) && expansion.ownsNet(net) ? coneUnder(net) : undefined;
    if (cone && (count <= MOST_USES || cone.fn.nets.length <= 1)) cones.set(net, cone);
  }
  const opened = (net: Net): Fn => cones.get(net)?.fn ?? wire(net);
  for (const { fn } of bits) {
    if (fn.nets.length < 2) continue;
    for (const net of fn.nets) if (supportOf(fn.nets.map(opened)).length > rules.gateInputs) cones.delete(net);
  }
  const open = (fn: Fn): Fn => {
    if (!fn.nets.some((net) => cones.has(net))) return fn;
    return asNet(fn) === undefined ? substitute(fn, opened) : opened(fn.nets[0]);
  };
  return {
    bits: bits.map(({ weight, fn, guard }) => ({ weight, fn: open(fn), guard: guard && open(guard) })),
    absorbed: [...new Set([...cones.values()].flatMap((cone) => cone.gates))],
  };
}
