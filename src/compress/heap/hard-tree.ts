import { maxOf } from '../../collections.js';
import { Kind } from '../../fabric/atom.js';
import type { Step } from '../../fabric/certificate.js';
import type { HardTree } from '../../fabric/hard-tree.js';
import type { ShapeBit } from '../../fabric/plan.js';
import { asNet, type Net, not, ONE, wire, ZERO } from '../../netlist/logic/fn.js';
import { scaleTerms } from '../../netlist/logic/terms.js';
import { objectiveOf } from './context.js';
import type { HeapBuilder } from './heap-builder.js';
import { type Heap, type HeapBit, heapOf } from './heap.js';
import { NoPlan, type TreeBuilder } from './tree-builder.js';

/** The block has no logic before its pins, so a gate or an inversion takes a LUT. */
function netFor(tree: TreeBuilder, { fn, ownLut }: HeapBit): Net {
  const { area } = tree;
  const net = asNet(tree.onNet(fn))!;
  // The clean-up merges this LUT into the one before it.
  if (ownLut) tree.area = area;
  return net;
}

interface Total {
  readonly word: HeapBit[];
  readonly steps: Step[];
}

function addUp(hardTree: HardTree, tree: TreeBuilder, heap: Heap, emits: boolean): Total {
  const { context, builder, stages } = tree;
  if (maxOf(heap.flat(), ({ fn }) => fn.nets.length) > context.target.lut.inputs) throw new NoPlan();
  const nets = new Map<ShapeBit, Net>();
  const shape = heap.map((column) =>
    column.map((given) => {
      const net = netFor(tree, given);
      const bit = { kind: net === 1 ? Kind.one : Kind.net, time: tree.arrival(wire(net)), cost: 0, guard: 0 };
      nets.set(bit, net);
      return bit;
    }),
  );
  const objective = objectiveOf(context);
  const plan = hardTree.plan(shape, { ...objective, otherArea: objective.otherArea + tree.area });
  if (!plan) throw new NoPlan();
  tree.plans.push(plan);
  tree.area += plan.area;
  const steps = emits ? plan.emit(builder, stages, nets) : [];
  const word = plan.results.map((bit): HeapBit => {
    if (!bit) return { fn: ZERO };
    const net = nets.get(bit) ?? builder.nets.fresh();
    tree.place(bit.time, 0, () => [net]);
    return { fn: wire(net) };
  });
  return { word, steps };
}

const invertersFor = (heap: Heap): number =>
  heap.flat().filter(({ fn, ownLut }) => fn.nets.length === 1 && !ownLut && asNet(fn) === undefined).length;

/** Adds a sum's main heap up in hard blocks. Only with `emits` do they get cells. */
export function compressInHardTree(hardTree: HardTree, { tree, bits, width }: HeapBuilder, emits: boolean): Total {
  const heap = heapOf(bits, width);
  // The complement of S is -S - 1. Where most bits are subtracted, it is cheaper to invert the result than them.
  const negated = bits.map((bit) => ({ ...bit, weight: -bit.weight }));
  const complement = heapOf([...negated, { weight: -1n, fn: ONE }], width);
  if (invertersFor(heap) <= invertersFor(complement) + width) return addUp(hardTree, tree, heap, emits);
  const { word, steps } = addUp(hardTree, tree, complement, emits);
  return {
    word: word.map(({ fn }) => ({ fn: tree.onNet(not(fn)) })),
    steps: steps.map(({ fact, times }) => ({ fact, times: scaleTerms(times, -1n) })),
  };
}
