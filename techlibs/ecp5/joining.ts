/** Gives late nets the fast pins, and lays chains end to end. Each joint saves the cell that nextpnr adds after a chain. */
import { chunks } from '../../src/collections.js';
import { isRead } from '../../src/fabric/chains.js';
import type { Circuit } from '../../src/fabric/circuit.js';
import { arcsOf, joinedChains, type JoiningRules, type Position } from '../../src/fabric/joining.js';
import type { FinishContext } from '../../src/fabric/packing.js';
import type { Cell } from '../../src/netlist/cell.js';
import type { Net } from '../../src/netlist/logic/fn.js';
import { Timer } from '../../src/netlist/timer.js';
import { binary } from '../../src/netlist/values.js';
import { DELAY, isCarryCell, routeToPin } from './cells.js';
import { breaksCarry, carryCell, type Half, halvesOf, IDLE_HALF, repinned } from './halves.js';
import { chainsOf, FEED_SITES } from './rules.js';

type Chain = (Half & Position)[];

const RULES: JoiningRules<Chain[number]> = {
  delay: DELAY,
  routeToPin,
  // Joints that use up all slack cost as much routed delay as they save area.
  stretch: { area: 1.25, balanced: 0.9, delay: 0.8 },
  // A run lies in one row of tiles, so a longer one stretches the wires to it and slows the router down.
  longest: 64,
  chainCost: FEED_SITES,
  isChainCell: isCarryCell,
  onlyDelivers: breaksCarry,
};

/**
 * The abc9 step of a later synth_ecp5 passes over a cell with `keep`. Otherwise it ties an open CIN to 0, drops a
 * cell that only delivers a carry, and fails an assertion where one half reads what comes of the other's sum.
 */
export const HIDDEN_FROM_ABC = { keep: binary(1) };

/** The halves of a chain up to the last one whose sum is read. */
function liveHalves(cells: readonly Cell[], circuit: Circuit, outputs: ReadonlySet<Net>): Chain {
  const halves = cells.flatMap((source) => halvesOf(source).map((half) => ({ ...half, carry: half.carry!, source })));
  return halves.slice(0, 1 + halves.findLastIndex(({ sum }) => isRead(sum, circuit, outputs)));
}

/** The last carry of each chain changes, and so becomes a new net. */
function withFastPins(circuit: Circuit, chains: readonly Chain[], { arrival, nets }: FinishContext): Chain[] {
  const times = Timer.of(arcsOf(circuit, chains, RULES), arrival);
  return chains.map((chain) =>
    chain.map((half) => {
      const isLast = half === chain.at(-1);
      const logic = repinned(half, (net) => times.arrival(net), isLast);
      return { ...half, ...logic, carry: isLast ? nets.fresh() : half.carry };
    }),
  );
}

/**
 * The cell that nextpnr adds can deliver the last carry, in place of a half that is alone in its cell. Not a result,
 * though: the stock flow may put that on the CIN of its own adders, and the packer would take them for this chain.
 */
function withoutLoneEnd(chain: Chain, outputs: ReadonlySet<Net>): Chain {
  const last = chain[chain.length - 1];
  const carry = last.sum!;
  const isSpare = chain.length % 2 === 1 && breaksCarry(last) && !outputs.has(carry);
  return isSpare ? [...chain.slice(0, -2), { ...chain.at(-2)!, carry }] : chain;
}

/** The last COUT gets a net too: nextpnr crashes without the port, and Yosys refuses an `x` on an output. */
function cellsOf(run: Chain, { nets, outputs }: FinishContext): Cell[] {
  const chain = withoutLoneEnd(run, outputs);
  const halves = chain.length % 2 ? [...chain, { ...IDLE_HALF, carry: nets.fresh() }] : chain;
  return chunks<Half>(halves, 2).map((pair, at) =>
    carryCell(pair, chain[2 * at - 1]?.carry).with({
      attributes: { ...chain[2 * at].source.attributes, ...HIDDEN_FROM_ABC },
    }),
  );
}

export function joinChains(circuit: Circuit, context: FinishContext): Cell[] {
  const live = chainsOf(circuit).map((cells) => liveHalves(cells, circuit, context.outputs));
  // The first round corrects the times that the second goes by.
  const chains = withFastPins(circuit, withFastPins(circuit, live, context), context);
  const runs = joinedChains(circuit, context, chains, RULES);
  return [...circuit.cells.filter((cell) => !isCarryCell(cell)), ...runs.flatMap((run) => cellsOf(run, context))];
}
