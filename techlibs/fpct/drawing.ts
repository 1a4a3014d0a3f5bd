/** Chains as placements, one for each column, which is what the reports' dot diagrams show. */
import { groupBy, range } from '../../src/collections.js';
import { type Atom, Kind, type LinkType } from '../../src/fabric/atom.js';
import type { Placement } from '../../src/fabric/plan.js';
import type { Chain } from './chains.js';
import { CARRY_COLUMNS } from './slice.js';

const CARRIES: LinkType = { name: 'carries', bits: CARRY_COLUMNS.length };

/** No planner sees it: blocks are emitted whole. */
const COLUMN: Atom = {
  name: 'a column of an FPCT',
  cost: 0,
  inputs: [],
  outputs: range(2).map(() => ({ column: 0, kind: Kind.net, fromInputs: [] })),
  from: CARRIES,
  to: CARRIES,
  build: () => ({ outputs: [] }),
};

export function placementsOf(chain: Chain): Placement[] {
  const taken = groupBy(
    chain.flatMap(({ column, ranks, inputs }) => inputs.map((bit, pin) => ({ bit, column: column + ranks[pin]! }))),
    ({ column }) => column,
  );
  let after: Placement | undefined;
  return chain.flatMap(({ column, columns, stage, sums, saves }) =>
    range(columns).map((at) => {
      const inputs = (taken.get(column + at) ?? []).map(({ bit }) => bit);
      after = { atom: COLUMN, column: column + at, stage, inputs, outputs: [sums[at], saves[at]], after };
      return after;
    }),
  );
}
