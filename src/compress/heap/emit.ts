import { Kind, type Link } from '../../fabric/atom.js';
import type { CellBuilder } from '../../fabric/cell-builder.js';
import type { Identity, Step } from '../../fabric/certificate.js';
import type { Placement, Plan, ShapeBit } from '../../fabric/plan.js';
import type { Stages } from '../../fabric/stages.js';
import type { Target } from '../../fabric/target.js';
import { type Fn, supportOf, ZERO } from '../../netlist/logic/fn.js';
import { pow2 } from '../../netlist/logic/integer.js';
import { term } from '../../netlist/logic/terms.js';
import { alignRows } from './align.js';
import type { Heap, HeapBit } from './heap.js';
import { wiredToNeighbours } from './neighbours.js';

/** Turns a plan into cells. Each atom leaves the identity that the checker will hold it to. */
export function emitPlan(
  builder: CellBuilder<Target>,
  stages: Stages,
  heap: Heap,
  found: Plan,
): { word: Fn[]; steps: Step[] } {
  const bits = new Map<ShapeBit, HeapBit>();
  found.shape.forEach((column, place) => column.forEach((bit, at) => bits.set(bit, heap[place][at])));
  const plan = wiredToNeighbours(found, (bit) => bits.get(bit)!.addend ?? 0, builder.target);
  if (builder.target.chain.block) alignRows(plan, bits);
  const links = new Map<Placement, Link | undefined>();
  const steps = plan.placements.map((placement): Step => {
    const { atom, column, stage, after } = placement;
    const taken = placement.inputs.map((bit) => bits.get(bit)!);
    const guard = taken[placement.inputs.findIndex(({ kind }) => kind >= Kind.guarded)]?.guard;
    const link = after && links.get(after);
    const built = stages.during(stage, () =>
      atom.build({
        builder,
        inputs: taken.map(({ fn }) => stages.delayed(fn, stage)),
        link,
        guard: guard && stages.delayed(guard, stage),
      }),
    );
    links.set(placement, built.link);
    const outputs = built.outputs.map((fn) => stages.undelayed(fn));
    placement.outputs.forEach((bit, at) => bit && bits.set(bit, { fn: outputs[at] }));

    const weighted = (of: Link | undefined, by: number): Identity['parts'] =>
      of?.value.map(({ weight, fn }) => ({ weight: weight * by, fn: stages.undelayed(fn) })) ?? [];
    const given = [...taken.map(({ fn }) => ({ weight: -1, fn })), ...weighted(link, -1)];
    const room = heap.length - column;
    const made = [
      ...outputs.map((fn, at) => ({ weight: 2 ** atom.outputs[at].column, fn })),
      ...weighted(built.link, 2),
    ];
    const parts = [...given, ...made].filter(({ weight }) => room > 48 || weight % 2 ** room !== 0);
    const cut = supportOf(link?.cut ? [...taken.map(({ fn }) => fn), { nets: link.cut }] : given.map(({ fn }) => fn));
    return { fact: { kind: 'identity', cut, parts, width: room }, times: [term(pow2(column))] };
  });
  return { word: plan.results.map((bit) => (bit ? bits.get(bit)!.fn : ZERO)), steps };
}
