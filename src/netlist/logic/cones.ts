/** A small cone of gates as one function. All its rows are worked out at once, one in each bit of a word. */
import { getOrCreate } from '../../collections.js';
import { withoutIdleNets, type Fn, type Net } from './fn.js';

export interface Cone {
  readonly fn: Fn;
  /** The nets inside it, the top first. */
  readonly gates: readonly Net[];
}

/** The first five leaves over 32 rows. A sixth tells two such halves apart. */
const LEAF_ROWS = [0xaaaaaaaa | 0, 0xcccccccc | 0, 0xf0f0f0f0 | 0, 0xff00ff00 | 0, 0xffff0000 | 0];
export const MOST_LEAVES = LEAF_ROWS.length + 1;

function rowsOf(table: Fn['table'], inputs: readonly number[], count: number, from: number): number {
  if (!count) return -table[from];
  const select = inputs[count - 1];
  const ifOne = rowsOf(table, inputs, count - 1, from + (1 << (count - 1)));
  return (select & ifOne) | (~select & rowsOf(table, inputs, count - 1, from));
}

/** Like cones share their table, and the list of the leaves that matter. */
const shapes = new Map<string, Fn>();

function shapeOf(leaves: number, low: number, high: number): Fn {
  return getOrCreate(shapes, `${leaves} ${low} ${high}`, () =>
    withoutIdleNets(
      Array.from({ length: leaves }, (_, at) => at),
      Array.from({ length: 1 << leaves }, (_, row) => ((row < 32 ? low : high) >>> row) & 1),
    ),
  );
}

/**
 * The cone from `top` down to the nets that `gateOn` gives no gate for. Undefined if it has none, or passes a limit.
 * The gates may close no loop.
 */
export function coneOf(
  top: Net,
  gateOn: (net: Net) => Fn | undefined,
  mostLeaves: number,
  mostGates: number,
): Cone | undefined {
  const [reached, gates, leaves]: [Net[], Net[], Net[]] = [[top], [], []];
  const fns: Fn[] = [];
  for (const net of reached) {
    const gate = gateOn(net);
    if (gate ? gates.push(net) > mostGates : leaves.push(net) > Math.min(mostLeaves, MOST_LEAVES)) return undefined;
    if (!gate) continue;
    fns.push(gate);
    for (const input of gate.nets) if (!reached.includes(input)) reached.push(input);
  }
  if (!gates.length) return undefined;

  leaves.sort((a, b) => a - b);
  const valueOf = (net: Net, half: number): number => {
    const at = gates.indexOf(net);
    if (at < 0) return LEAF_ROWS[leaves.indexOf(net)] ?? half;
    const { nets, table } = fns[at];
    const inputs = nets.map((input) => valueOf(input, half));
    return rowsOf(table, inputs, nets.length, 0);
  };
  const low = valueOf(top, 0);
  const { nets, table } = shapeOf(leaves.length, low, leaves.length < MOST_LEAVES ? 0 : valueOf(top, -1));
  return { fn: { nets: nets.map((at) => leaves[at]), table }, gates };
}
