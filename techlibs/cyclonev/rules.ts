/** What cells take of the device, and the rules that carry chains must keep. */
import { chunks, sumOf } from '../../src/collections.js';
import type { Usage } from '../../src/fabric/packing.js';
import { inputNets } from '../../src/netlist/cell.js';
import type { Net } from '../../src/netlist/logic/fn.js';
import type { NetIndex } from '../../src/netlist/net-index.js';
import { type Adder, ALM_NETS, type Dialect, isNet, LAB, sitesOfChain } from './alm.js';
import { type Chain, chainsOf, invertedNet, isLut } from './chains.js';
import { isMultiplier } from './dsp.js';
import { labInputsOf, pinsMatch, pinsSuffice } from './nextpnr.js';
import { fitOneAlm } from './pins.js';

/** In half ALMs. */
export const lutCost = (inputs: number): number => (inputs > 5 ? 2 : 1);

export const usage = ({ cells }: NetIndex): Usage => ({
  sites:
    sumOf(cells.filter(isLut), (cell) => lutCost(inputNets(cell).length)) +
    sumOf(chainsOf(cells), ({ length }) => sitesOfChain(length)),
  dsps: cells.filter(isMultiplier).length,
  rams: cells.filter(({ type }) => type === 'MISTRAL_M10K').length,
});

const nameOf = ({ sum, carry }: Adder): string => `the adder of net ${sum || carry}`;

function almFault([low, high]: Chain, { forNextpnr }: Dialect): string | undefined {
  if (!high) return undefined;
  if (!fitOneAlm(low, high))
    return `its ALM has more than ${low.shared ? `${ALM_NETS.shared} nets` : `${ALM_NETS.common} nets on its common pins`}`;
  if (!forNextpnr) return undefined;
  if (!pinsMatch(low.pins, high.pins)) return 'the cells of its ALM do not match on two pins';
  return pinsSuffice(low.pins, high.pins) ? undefined : 'its ALM runs out of pins';
}

/** nextpnr charges some nets more than once, so its count also bounds the number of distinct nets. */
function labFault(lab: Chain, { forNextpnr }: Dialect): string | undefined {
  const inputs = sumOf(lab.entries(), ([slot, { pins }]) => labInputsOf(pins, slot, lab[slot - 1]?.pins));
  return forNextpnr && inputs > LAB.inputs ? `its LAB has ${inputs} inputs, more than ${LAB.inputs}` : undefined;
}

/** The faults that another choice of pins, or a spacer, can mend. */
export function inputFaults(chain: Chain, around: NetIndex, dialect: Dialect): string[] {
  const folded = chain.map((adder) => ({ ...adder, pins: adder.pins.map((net) => invertedNet(net, around) ?? net) }));
  const faultsOf = (cells: number, faultOf: typeof almFault): string[] =>
    chunks(folded, cells).flatMap((block) => {
      const fault = faultOf(block, dialect);
      return fault ? [`${nameOf(block[0])}: ${fault}`] : [];
    });
  return [...faultsOf(2, almFault), ...faultsOf(LAB.cells, labFault)];
}

function linkFaults(chain: Chain, around: NetIndex, outputs: ReadonlySet<Net>): string[] {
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

export const violations = (around: NetIndex, outputs: ReadonlySet<Net>, dialect: Dialect): string[] =>
  chainsOf(around.cells).flatMap((chain) => [
    ...linkFaults(chain, around, outputs),
    ...inputFaults(chain, around, dialect),
  ]);
