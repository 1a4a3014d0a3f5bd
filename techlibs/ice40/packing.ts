/** nextpnr's packing rules for carry chains: how to meet them with the fewest cells, and whether they are met. */
import { getOrCreate } from '../../src/collections.js';
import type { Circuit } from '../../src/fabric/circuit.js';
import type { FinishContext, Usage } from '../../src/fabric/target.js';
import type { Net } from '../../src/logic/fn.js';
import { inputNets, outputNets, rewired } from '../../src/netlist/cells.js';
import type { Cell } from '../../src/netlist/types.js';
import { DELAY, isCarry, isLut, lutOnPins, lutsBeside, netAt, pinsOf } from './cells.js';

/** The HX1K's column holds 126 cells, the fewest of any device. */
export const LONGEST_CHAIN = 120;
const COLUMN = 126;

/** How much later, in ns, a chain may start for the sake of a shared cell. */
const SLACK = { area: 3, balanced: 0.2, delay: 0 };
const ENDS_TRIED = 32;

const nextCarry = (carry: Cell, circuit: Circuit): Cell | undefined =>
  circuit.readers(netAt(carry, 'CO')).find(({ port }) => port === 'CI')?.cell;

function chainsOf(circuit: Circuit): Cell[][] {
  const firsts = circuit.cells.filter(
    (cell) => isCarry(cell) && !isCarry(circuit.drivers.get(netAt(cell, 'CI'))?.cell ?? { type: '', connections: {} }),
  );
  return firsts.map((first) => {
    const chain = [first];
    for (let next = nextCarry(first, circuit); next; next = nextCarry(next, circuit)) chain.push(next);
    return chain;
  });
}

const isFeedIn = (carry: Cell): boolean =>
  netAt(carry, 'CI') === 0 && netAt(carry, 'I0') > 1 && netAt(carry, 'I0') === netAt(carry, 'I1');

interface Run {
  length: number;
  /** By how much the last carry comes later than the model has it, through the chains linked before it. */
  delayed: number;
}

/**
 * One cell can end a chain with its LUT and start the next with its carry. No signal passes between the two,
 * but nextpnr times the path, so they are linked only where that costs little, and never in a loop.
 */
function shareBoundaries(circuit: Circuit, context: FinishContext, changes: Map<Cell, Cell>): void {
  const times = circuit.arrivals(context.arrival);
  const at = (net: Net): number => times.get(net) ?? 0;
  const chains = chainsOf(circuit);
  const runs = new Map<Cell[], Run>();
  const runOf = (chain: Cell[]): Run => getOrCreate(runs, chain, () => ({ length: chain.length + 1, delayed: 0 }));
  const ends = chains.flatMap((chain) => {
    const carry = netAt(chain[chain.length - 1], 'CO');
    const lut = circuit.readers(carry)[0]?.cell;
    return lut && netAt(lut, 'I1') === 0 && netAt(lut, 'I2') === 0 ? [{ chain, carry, lut }] : [];
  });
  ends.sort((a, b) => at(a.carry) - at(b.carry));

  const links = new Map<Cell, Net>();
  /** Whether a path leads from one of `targets` to `net`. Time only falls along a path, but for the slack of links. */
  const dependsOn = (net: Net, targets: readonly Cell[], earliest: number): boolean => {
    const seen = new Set<Cell>();
    for (const pending = [net]; pending.length;) {
      const cell = circuit.drivers.get(pending.pop()!)?.cell;
      if (!cell || seen.has(cell) || (context.goal === 'delay' && at(outputNets(cell)[0]) < earliest)) continue;
      if (targets.includes(cell)) return true;
      seen.add(cell);
      pending.push(...inputNets(cell), links.get(cell) ?? 0);
    }
    return false;
  };

  const starts = chains.filter(([first, second]) => isFeedIn(first) && second);
  const begin = ([, second]: Cell[]): number => at(netAt(second, 'CO')) - 2 * DELAY.carry;
  const linked = new Set<Cell[]>();
  for (const chain of starts.sort((a, b) => begin(a) - begin(b))) {
    const [feedIn] = chain;
    const bit = netAt(feedIn, 'I0');
    const slack = SLACK[context.goal];
    const timely = ends.filter(
      (end) =>
        end.chain !== chain &&
        at(end.carry) + runOf(end.chain).delayed <=
          begin(chain) + slack + (context.goal === 'delay' ? 0 : 2 * DELAY.carry),
    );
    const end = timely
      .slice(-ENDS_TRIED)
      .reverse()
      .find(
        ({ chain: before, carry, lut }) =>
          !linked.has(chain) &&
          at(bit) + DELAY.route <= at(carry) + DELAY.carryToLut + slack &&
          runOf(before).length + chain.length <= LONGEST_CHAIN &&
          !dependsOn(carry, [feedIn], at(bit)) &&
          !dependsOn(bit, [lut], at(carry)),
      );
    if (!end) continue;
    ends.splice(ends.indexOf(end), 1);
    linked.add(end.chain);
    links.set(feedIn, end.carry).set(end.lut, bit);
    const before = runOf(end.chain);
    runs.set(chain, {
      length: before.length + chain.length,
      delayed: Math.max(0, at(end.carry) + before.delayed - begin(chain)),
    });
    changes.set(feedIn, rewired(feedIn, { CI: end.carry })).set(end.lut, rewired(end.lut, { I1: bit, I2: bit }));
  }
}

/** A chain's first carry finds its LUT by the two operands alone, so a second LUT with the same two must be avoided. */
function separateStarts(circuit: Circuit, changes: Map<Cell, Cell>): void {
  const swapped = new Set<string>();
  for (const carry of circuit.cells.filter((cell) => isCarry(cell) && netAt(cell, 'CI') <= 1)) {
    const [a, b] = [netAt(carry, 'I0'), netAt(carry, 'I1')];
    const rivals = lutsBeside(carry, circuit).filter((lut) => !changes.has(lut));
    const own = rivals.find((lut) => netAt(lut, 'I3') === 0);
    const turned = rewired(carry, { I0: b, I1: a });
    if (rivals.length < 2 || !own || swapped.has(`${a} ${b}`) || lutsBeside(turned, circuit).length) continue;
    const [spare, , , last] = pinsOf(own);
    const output = netAt(own, 'O');
    swapped.add(`${a} ${b}`);
    changes
      .set(carry, turned)
      .set(own, { ...lutOnPins(circuit.gate(output)!, [spare, b, a, last], output), attributes: own.attributes });
  }
}

export function finish(circuit: Circuit, context: FinishContext): Cell[] {
  const changes = new Map<Cell, Cell>();
  separateStarts(circuit, changes);
  shareBoundaries(circuit, context, changes);
  return circuit.cells.map((cell) => changes.get(cell) ?? cell);
}

export function usage(circuit: Circuit, outputs: ReadonlySet<Net>): Usage {
  const takesOwnCell = (cell: Cell): boolean => {
    if (isCarry(cell)) return lutsBeside(cell, circuit).length !== 1;
    if (!cell.type.startsWith('SB_DFF')) return isLut(cell);
    const input = netAt(cell, 'D');
    return (
      circuit.drivers.get(input)?.cell.type !== 'SB_LUT4' || circuit.readers(input).length > 1 || outputs.has(input)
    );
  };
  return { sites: circuit.cells.filter(takesOwnCell).length };
}

export function violations(circuit: Circuit, outputs: ReadonlySet<Net>): string[] {
  const found = chainsOf(circuit).flatMap((chain) =>
    chain.length >= COLUMN ? [`a chain of ${chain.length} carries is longer than a column`] : [],
  );
  for (const carry of circuit.cells.filter(isCarry)) {
    const net = netAt(carry, 'CO');
    const ports = circuit.readers(net).map(({ port }) => port);
    if (
      outputs.has(net) ||
      new Set(ports).size < ports.length ||
      ports.some((port) => port !== 'CI' && port !== 'I3')
    ) {
      found.push(`the carry on net ${net} leaves its chain`);
    }
  }
  return found;
}
