/** What cells take of the device, and the rules that carry chains must keep. */
import { chunks, sumOf } from '../../src/collections.js';
import type { Usage } from '../../src/fabric/target.js';
import type { Net } from '../../src/logic/fn.js';
import { inputNets } from '../../src/netlist/cells.js';
import type { Connectivity } from '../../src/netlist/graph.js';
import { type Adder, ALM_NETS, isNet, LAB } from './alm.js';
import { type Chain, chainsOf, isAdder, isLut } from './chains.js';
import { fitOneAlm, labInputsOf } from './pins.js';

/** In half ALMs. */
export const lutCost = (inputs: number): number => (inputs > 5 ? 2 : 1);

export const usage = ({ cells }: Connectivity): Usage => ({
  sites: sumOf(cells, (cell) => (isLut(cell) ? lutCost(inputNets(cell).length) : Number(isAdder(cell)))),
});

const nameOf = ({ sum, carry }: Adder): string => `the adder of net ${sum || carry}`;

/** The faults that another choice of pins, or a spacer, can mend. */
export function inputFaults(chain: Chain, labInputs: number): string[] {
  const crowded = chunks(chain, 2).flatMap(([low, high]) => {
    if (!high || fitOneAlm(low, high)) return [];
    const limit = low.shared ? `${ALM_NETS.shared} nets` : `${ALM_NETS.common} nets on its common pins`;
    return [`${nameOf(low)}: its ALM has more than ${limit}`];
  });
  // nextpnr charges some nets more than once, so its count also bounds the number of distinct nets.
  const overfull = chunks(chain, LAB.cells).flatMap((lab) => {
    const inputs = sumOf(lab.entries(), ([slot, adder]) => labInputsOf(adder, slot, lab[slot - 1]));
    return inputs > labInputs ? [`${nameOf(lab[0])}: its LAB has ${inputs} inputs, more than ${labInputs}`] : [];
  });
  return [...crowded, ...overfull];
}

function linkFaults(chain: Chain, around: Connectivity, outputs: ReadonlySet<Net>): string[] {
  const leaves = (net: Net, taken: Net | undefined): boolean =>
    isNet(net) && (outputs.has(net) || around.readers(net).length > Number(net === taken));
  return chain.flatMap((adder, at) => {
    const [before, next] = [chain[at - 1], chain[at + 1]] as (Adder | undefined)[];
    const faults = [
      !before && adder.carryIn !== 0 && 'it starts a chain, and its carry input is not 0',
      adder.shareIn !== (before?.share ?? 0) && 'its share input is not that of the cell before it',
      before && before.shared !== adder.shared && 'its chain mixes arithmetic and shared mode',
      leaves(adder.carry, next?.carryIn) && 'its carry leaves the chain',
      leaves(adder.share, next?.shareIn) && 'its share leaves the chain',
    ];
    return faults.filter(Boolean).map((fault) => `${nameOf(adder)}: ${fault}`);
  });
}

export const violations = (around: Connectivity, outputs: ReadonlySet<Net>, labInputs: number): string[] =>
  chainsOf(around.cells).flatMap((chain) => [...linkFaults(chain, around, outputs), ...inputFaults(chain, labInputs)]);
