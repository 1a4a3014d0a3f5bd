import { maxOf } from '../collections.js';
import { Kind } from '../fabric/atom.js';
import type { HardTree } from '../fabric/hard-tree.js';
import { asNet, type Net, wire, ZERO } from '../logic/fn.js';
import type { ShapeBit } from '../plan/plan.js';
import type { Step } from '../verify/certificate.js';
import { type HeapBit, heapOf } from './heap.js';
import type { Scope } from './scope.js';
import { NoPlan, objectiveOf, type Workshop } from './workshop.js';

/** The block has no logic before its pins, so a gate or an inversion takes a LUT. */
function netFor(workshop: Workshop, { fn, ownLut }: HeapBit): Net {
  const { area } = workshop;
  const net = asNet(workshop.solid(fn))!;
  // The clean-up merges this LUT into the one before it.
  if (ownLut) workshop.area = area;
  return net;
}

/** Adds a sum's main heap up in hard blocks. Only with `emits` do they get cells. */
export function compressInHardTree(
  tree: HardTree,
  { workshop, bits, width }: Scope,
  emits: boolean,
): { word: HeapBit[]; steps: Step[] } {
  const { site, draft, stages } = workshop;
  const heap = heapOf(bits, width);
  if (maxOf(heap.flat(), ({ fn }) => fn.nets.length) > site.target.lut.inputs) throw new NoPlan();
  const nets = new Map<ShapeBit, Net>();
  const shape = heap.map((column) =>
    column.map((given) => {
      const net = netFor(workshop, given);
      const bit = { kind: net === 1 ? Kind.one : Kind.net, time: workshop.arrival(wire(net)), cost: 0, guard: 0 };
      nets.set(bit, net);
      return bit;
    }),
  );
  const objective = objectiveOf(site);
  const plan = tree.plan(shape, { ...objective, otherArea: objective.otherArea + workshop.area });
  if (!plan) throw new NoPlan();
  workshop.plans.push(plan);
  workshop.area += plan.area;
  const steps = emits ? plan.emit(draft, stages, nets) : [];
  const word = plan.results.map((bit): HeapBit => {
    if (!bit) return { fn: ZERO };
    const net = nets.get(bit) ?? draft.nets.fresh();
    workshop.place(bit.time, 0, () => [net]);
    return { fn: wire(net) };
  });
  return { word, steps };
}
