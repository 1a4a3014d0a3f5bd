import { maxOf } from '../collections.js';
import { Kind } from '../fabric/atom.js';
import type { HardTree } from '../fabric/hard-tree.js';
import { asNet, type Net, not, ONE, wire, ZERO } from '../logic/fn.js';
import { scaleTerms } from '../logic/terms.js';
import type { ShapeBit } from '../plan/plan.js';
import type { Step } from '../verify/certificate.js';
import { type Heap, type HeapBit, heapOf } from './heap.js';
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

interface Total {
  readonly word: HeapBit[];
  readonly steps: Step[];
}

function addUp(tree: HardTree, workshop: Workshop, heap: Heap, emits: boolean): Total {
  const { site, draft, stages } = workshop;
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

const invertersFor = (heap: Heap): number =>
  heap.flat().filter(({ fn, ownLut }) => fn.nets.length === 1 && !ownLut && asNet(fn) === undefined).length;

/** Adds a sum's main heap up in hard blocks. Only with `emits` do they get cells. */
export function compressInHardTree(tree: HardTree, { workshop, bits, width }: Scope, emits: boolean): Total {
  const heap = heapOf(bits, width);
  // The complement of S is -S - 1. Where most bits are subtracted, it is cheaper to invert the result than them.
  const negated = bits.map((bit) => ({ ...bit, weight: -bit.weight }));
  const complement = heapOf([...negated, { weight: -1n, fn: ONE }], width);
  if (invertersFor(heap) <= invertersFor(complement) + width) return addUp(tree, workshop, heap, emits);
  const { word, steps } = addUp(tree, workshop, complement, emits);
  return {
    word: word.map(({ fn }) => ({ fn: workshop.solid(not(fn)) })),
    steps: steps.map(({ fact, times }) => ({ fact, times: scaleTerms(times, -1n) })),
  };
}
