/** VPR's rules for chains and primitives, and the logic elements that its packer needs at best. */
import { chunks } from '../../src/collections.js';
import type { Usage } from '../../src/fabric/packing.js';
import { countPairs } from '../../src/fabric/pairing.js';
import { type Cell, inputNets, netAt } from '../../src/netlist/cell.js';
import type { Net } from '../../src/netlist/logic/fn.js';
import type { NetIndex } from '../../src/netlist/net-index.js';
import type { Adders, Architecture } from './architecture.js';
import { FLIP_FLOP, isAdder, isLut, widthOf } from './cells.js';
import { chainsOf } from './chains.js';
import { isMultiplier, multiplierType } from './multipliers.js';
import { absorb, operandNets, privateLut } from './operands.js';

/** The LUTs before the operands of one group of adders that fit into it. */
function absorbedLuts(
  members: readonly Cell[],
  { feeds, group }: Adders,
  lutOn: (net: Net) => Cell | undefined,
): Cell[] {
  const entering: (readonly Net[])[] = members.map(operandNets);
  return members.flatMap((adder, at) => {
    const hasRoom = (nets: readonly Net[]): boolean => new Set(entering.with(at, nets).flat()).size <= group.nets;
    const { luts, nets } = absorb(adder, feeds, lutOn, hasRoom);
    entering[at] = nets;
    return luts;
  });
}

export function usage({ adders, fracture }: Architecture, around: NetIndex, outputs: ReadonlySet<Net>): Usage {
  const soleDriver = (net: Net): Cell | undefined =>
    around.readers(net).length === 1 && !outputs.has(net) ? around.drivingCell(net) : undefined;
  const lutOn = (net: Net): Cell | undefined => (outputs.has(net) ? undefined : privateLut(net, around));
  const groups = adders ? chainsOf(around).flatMap((chain) => chunks(chain, adders.group.bits)) : [];
  const absorbed = new Set(groups.flatMap((members) => absorbedLuts(members, adders!, lutOn)));
  // A flip-flop without logic of its own before it takes a LUT as a wire.
  const takesLut = (cell: Cell): boolean => {
    if (cell.type !== FLIP_FLOP) return isLut(cell) && !absorbed.has(cell);
    const source = soleDriver(netAt(cell, 'D'));
    return !source || !(isLut(source) || isAdder(source));
  };
  const luts = around.cells.filter(takesLut).map((cell) => (isLut(cell) ? inputNets(cell) : [netAt(cell, 'D')]));
  const small = luts.filter(({ length }) => length <= (fracture?.inputs ?? 0));
  const chained = groups.length * (adders?.group.elements ?? 0);
  return { sites: chained + luts.length - (fracture ? countPairs(small, fracture.nets) : 0) };
}

function chainViolations({ longest }: Adders, around: NetIndex, outputs: ReadonlySet<Net>): string[] {
  const found: string[] = [];
  const chains = chainsOf(around);
  for (const chain of chains) {
    const [first] = chain;
    if (netAt(first, 'cin') > 1) found.push(`net ${netAt(first, 'cin')} enters a chain on cin`);
    else if (netAt(first, 'a') !== netAt(first, 'b') || isRead(netAt(first, 'sumout'), around, outputs))
      found.push('a chain relies on the cin of its first adder, which is open');
    if (chain.length > longest) found.push(`a chain of ${chain.length} adders is longer than the ${longest} that fit`);
  }
  for (const adder of around.cells.filter(isAdder)) {
    const net = netAt(adder, 'cout');
    const readers = around.readers(net);
    if (outputs.has(net) || readers.length > 1 || readers.some(({ cell, port }) => !isAdder(cell) || port !== 'cin'))
      found.push(`the carry on net ${net} leaves its chain`);
  }
  const chained = new Set(chains.flat());
  const stray = around.cells.find((cell) => isAdder(cell) && !chained.has(cell));
  // A forked carry leaves adders out too, and has its own message.
  return stray && !found.length ? [`the carry on net ${netAt(stray, 'cin')} goes round in a loop`] : found;
}

const isRead = (net: Net, around: NetIndex, outputs: ReadonlySet<Net>): boolean =>
  net > 1 && (outputs.has(net) || around.readers(net).length > 0);

export function violations(architecture: Architecture, around: NetIndex, outputs: ReadonlySet<Net>): string[] {
  const { lutInputs, adders, multipliers, registerDelay } = architecture;
  const found = around.cells.flatMap((cell) => {
    if (isLut(cell) && widthOf(cell) > lutInputs)
      return [`a LUT has ${widthOf(cell)} inputs, not ${lutInputs} or fewer`];
    if (isAdder(cell) && !adders) return ['there is no adder to use'];
    if (cell.type === FLIP_FLOP && registerDelay === undefined) return ['no <pb_type> has blif_model=".latch"'];
    if (isMultiplier(cell) && !multipliers.some((mode) => multiplierType(mode) === cell.type))
      return [`no multiplier mode holds a ${cell.type}`];
    return [];
  });
  return adders ? [...found, ...chainViolations(adders, around, outputs)] : found;
}
