import { groupBy, minBy } from '../../collections.js';
import { Kind } from '../../fabric/atom.js';
import type { Plan, ShapeBit } from '../../fabric/plan.js';
import { keyOf, supportOf } from '../../netlist/logic/fn.js';
import type { HeapBit } from './heap.js';

/**
 * Gates of one column, kind and time are all the same to a plan. This deals them out again so that each chain keeps
 * to the nets that it has read already, as along the rows of a product, and needs fewer inputs.
 */
export function alignRows(plan: Plan, bits: Map<ShapeBit, HeapBit>): void {
  const twins = new Map<ShapeBit, HeapBit[]>();
  for (const column of plan.shape) {
    const gates = column.filter(({ kind }) => kind >= Kind.gate2);
    for (const group of groupBy(gates, ({ kind, time, guard }) => `${kind} ${time} ${guard}`).values()) {
      const pool = group.map((bit) => bits.get(bit)!);
      for (const bit of group) twins.set(bit, pool);
    }
  }
  const rowOf = ({ guard }: HeapBit): string | number | undefined => guard && keyOf(guard);
  const pools = (inputs: readonly ShapeBit[]): ShapeBit[] => inputs.filter((bit) => twins.has(bit));
  for (const placements of groupBy(plan.placements, ({ column }) => column).values()) {
    const wishes = placements.flatMap(({ inputs, after, atom }) => {
      const before = pools(after?.inputs ?? []).map((bit) => bits.get(bit)!);
      return pools(inputs).map((bit) => ({ bit, before, rank: before.length ? 0 : atom.to ? 1 : 2 }));
    });
    const dealt = new Set<ShapeBit>();
    const deal = (bit: ShapeBit, chosen: HeapBit | undefined): void => {
      if (!chosen) return;
      const pool = twins.get(bit)!;
      bits.set(bit, pool.splice(pool.indexOf(chosen), 1)[0]);
      dealt.add(bit);
    };
    for (const { bit, before } of wishes)
      deal(
        bit,
        twins.get(bit)!.find((gate) => gate.guard && before.some((other) => rowOf(other) === rowOf(gate))),
      );
    for (const { bit, before } of wishes.filter(({ bit }) => !dealt.has(bit)).sort((a, b) => a.rank - b.rank)) {
      const nets = supportOf(before.map(({ fn }) => fn));
      deal(
        bit,
        minBy(twins.get(bit)!, ({ fn }) => -fn.nets.filter((net) => nets.includes(net)).length),
      );
    }
  }
}
