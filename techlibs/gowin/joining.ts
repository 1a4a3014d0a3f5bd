/** Joins chains of ALUs. At a joint, an ALU of ours takes the place of the cell that the packer puts before a chain. */
import type { Circuit } from '../../src/fabric/circuit.js';
import { joinedChains, type JoiningRules, type Position } from '../../src/fabric/joining.js';
import type { FinishContext } from '../../src/fabric/packing.js';
import { type Cell, inheriting, netAt, rewired } from '../../src/netlist/cell.js';
import { aluCell, DELAY, isAlu, operandsOf } from './cells.js';
import { aluChains, ALUS_IN_ROW, hasLooseCarry } from './rules.js';

/** An ALU, or the start before the ALU `source`. A start's one pin is the carry that it brings in. */
interface Place extends Position {
  readonly isStart: boolean;
}

const RULES: JoiningRules<Place> = {
  delay: { ...DELAY, operandToSum: DELAY.operand, operandToCarry: DELAY.operand },
  routeToPin: () => DELAY.route,
  // For speed, the router is left some slack.
  stretch: { area: 1.25, balanced: 1, delay: 0.8 },
  // Half of the shortest row, since a longer chain is hard to place and saves little.
  longest: ALUS_IN_ROW / 2,
  chainCost: 0,
  isChainCell: isAlu,
  onlyDelivers: ({ pins }) => pins.join() === '0,0,1',
  // No ALU can be trusted to generate a constant 0; see `hasLooseCarry`.
  canFollow: ({ pins: [carryIn] }) => carryIn !== 0,
};

/** Another sum's constant bits can leave an ALU that adds 0 and 0. The chain then starts anew after it. */
function cutAtLooseCarries(chain: readonly Cell[], context: FinishContext): Cell[][] {
  const at = chain.slice(0, -1).findIndex(hasLooseCarry);
  if (at < 0) return [[...chain]];
  const end = rewired(chain[at], { COUT: context.nets.fresh() });
  const rest = [rewired(chain[at + 1], { CIN: 0 }), ...chain.slice(at + 2)];
  return [[...chain.slice(0, at), end], ...cutAtLooseCarries(rest, context)];
}

const placesOf = (chain: readonly Cell[], { nets }: FinishContext): Place[] => [
  { isStart: true, source: chain[0], pins: [netAt(chain[0], 'CIN')], carry: nets.fresh() },
  ...chain.map((source) => ({
    isStart: false,
    source,
    pins: operandsOf(source),
    sum: netAt(source, 'SUM'),
    carry: netAt(source, 'COUT'),
  })),
];

/** A bit that is added to itself is the carry, and leaves the sum to the carry from below. */
const cellsOf = ([start, ...places]: readonly Place[], { nets }: FinishContext): Cell[] =>
  places.map(({ isStart, source, pins: [bit], sum, carry }, at) => {
    const carryIn = at ? places[at - 1].carry : start.pins[0];
    if (isStart) return inheriting(aluCell([bit, bit, 1], carryIn, sum ?? nets.fresh(), carry), source);
    return carryIn === netAt(source, 'CIN') ? source : rewired(source, { CIN: carryIn });
  });

export function joinChains(circuit: Circuit, context: FinishContext): Cell[] {
  const chains = aluChains(circuit, context.outputs)
    .flatMap((chain) => cutAtLooseCarries(chain, context))
    .map((chain) => placesOf(chain, context));
  const runs = joinedChains(circuit, context, chains, RULES);
  return [...circuit.cells.filter((cell) => !isAlu(cell)), ...runs.flatMap((run) => cellsOf(run, context))];
}
