/** Takes the final adder off the top of a plan, so that another can stand in its place. */
import { sumOf } from '../../collections.js';
import { type Arcs, ARITY, type Atom, evenly, Kind, NEVER } from '../../fabric/atom.js';
import { lutCounter } from '../../fabric/floating.js';
import type { Placement, Plan, ShapeBit } from '../../fabric/plan.js';
import type { Target } from '../../fabric/target.js';
import type { Library } from './library.js';

/** A plan that leaves two nets or their complements in each of its upper columns, and a third in the lowest of those. */
export interface TwoRows {
  readonly placements: readonly Placement[];
  readonly area: number;
  /** The bits that are left, the earliest first. */
  readonly columns: readonly (readonly ShapeBit[])[];
}

/** When the end of these arcs settles, if the incoming link does so at `link`. */
export const timeThrough = (arcs: Arcs | undefined, inputs: readonly ShapeBit[], link: number): number =>
  Math.max(link + (arcs?.fromLink ?? NEVER), ...inputs.map(({ time }, pin) => time + (arcs?.fromInputs[pin] ?? NEVER)));

/** When the placement's link settles. */
export const linkTime = ({ atom, inputs, after }: Placement): number =>
  Math.max(0, timeThrough(atom.onward, inputs, after ? linkTime(after) : NEVER));

/** The atom that ends a chain after this one and gives its carry as a bit, if a single atom does. */
export const exitAfter = (atom: Atom, { counters: { atoms } }: Target): Atom | undefined =>
  atoms.find(({ from, to, inputs, outputs }) => from === atom.to && !to && !inputs.length && outputs.length === 1);

/**
 * What is taken off from the first column up, with all that follows from it. A tree that was planned for a rippling
 * carry may dawdle in its upper columns, so there is also the choice to keep only the counters that take in
 * the heap's gates.
 */
export const CUTS = ['final adder', 'whole tree'] as const;
export type Cut = (typeof CUTS)[number];

function takenOff({ placements, results, shape }: Plan, first: number, cut: Cut): Set<Placement> {
  const [wanted, given] = [new Set(results), new Set(cut === 'final adder' ? [] : shape.slice(first).flat())];
  const [made, taken] = [new Set<ShapeBit | undefined>(), new Set<Placement>()];
  const takesGates = ({ inputs, after }: Placement): boolean =>
    !after && inputs.every((bit) => given.has(bit)) && inputs.some(({ kind }) => ARITY[kind] > 1);
  const isTaken = (placement: Placement): boolean =>
    placement.outputs.some((bit) => bit && wanted.has(bit)) ||
    placement.inputs.some((bit) => made.has(bit)) ||
    taken.has(placement.after!) ||
    (cut !== 'final adder' && !takesGates(placement));
  for (const placement of placements) {
    if (placement.column < first || !isTaken(placement)) continue;
    taken.add(placement);
    for (const bit of placement.outputs) made.add(bit);
  }
  return taken;
}

/** Undefined if a chain cannot be ended where the plan is cut. */
export function twoRowsOf(plan: Plan, first: number, cut: Cut, { target, ownLut }: Library): TwoRows | undefined {
  const width = plan.shape.length;
  const removed = takenOff(plan, first, cut);
  const made = new Set([...removed].flatMap(({ outputs }) => outputs));
  const columns = plan.results.map((bit) => (bit && !made.has(bit) ? [bit] : []));
  for (const { column, inputs } of removed) columns[column].push(...inputs.filter((bit) => !made.has(bit)));
  // Unlike a chain, a LUT takes a complement as it is.
  for (const inverter of plan.placements) {
    const { atom, column, inputs, outputs } = inverter;
    if (atom !== ownLut.atom || inputs[0].kind !== Kind.inverted || column < first) continue;
    const at = columns[column].indexOf(outputs[0]!);
    if (at < 0) continue;
    columns[column][at] = inputs[0];
    removed.add(inverter);
  }

  const costOf = ({ atom, column, inputs }: Placement): number =>
    atom === ownLut.atom
      ? inputs[0].cost
      : atom.cost - sumOf(atom.outputs, (output) => (column + output.column < width ? 0 : (output.cost ?? 0)));
  const added: Placement[] = [];
  const place = (atom: Atom, column: number, inputs: readonly ShapeBit[], after?: Placement): void => {
    const outputs = atom.outputs.map((output) => {
      const { column: above, kind } = output;
      const time = timeThrough(output, inputs, after ? linkTime(after) : NEVER);
      const bit = { kind, time, cost: ARITY[kind] > 1 ? target.lut.cost(ARITY[kind]) : 0, guard: 0 };
      columns.at(column + above)?.push(bit);
      return column + above < width ? bit : undefined;
    });
    added.push({ atom, column, stage: 0, inputs, outputs, after });
  };
  for (const { column, after } of removed) {
    if (!after || removed.has(after)) continue;
    const exit = exitAfter(after.atom, target);
    if (!exit) return undefined;
    place(exit, column, [], after);
  }
  const [halfAdder, fullAdder] = [2, 3].map((inputs) => lutCounter(target.lut, evenly(inputs, 1)));
  for (let column = first; column < width; column++) {
    const bits = columns[column];
    for (const bit of bits.splice(0))
      if (ARITY[bit.kind] > 1) place(ownLut.atom, column, [bit]);
      else bits.push(bit);
    const excess = (): number => bits.sort((a, b) => a.time - b.time).length - (column === first ? 3 : 2);
    for (let over = excess(); over > 0; over = excess()) {
      const counter = over % 2 ? halfAdder : fullAdder;
      place(counter, column, bits.splice(0, counter.inputs.length));
    }
  }
  return {
    placements: [...plan.placements.filter((placement) => !removed.has(placement)), ...added],
    area: plan.area - sumOf(removed, costOf) + sumOf(added, costOf),
    columns: columns.slice(first),
  };
}
