/** nextpnr's packing rules for ALUs: the sites that a netlist takes, and the rules that it breaks. */
import { sumOf } from '../../src/collections.js';
import { chainsOf, isRead } from '../../src/fabric/chains.js';
import type { Circuit } from '../../src/fabric/circuit.js';
import type { CarryChain } from '../../src/fabric/counters.js';
import { paddedLength } from '../../src/fabric/joining.js';
import type { Packing, Usage } from '../../src/fabric/packing.js';
import { type Cell, netAt, parameter } from '../../src/netlist/cell.js';
import type { Net } from '../../src/netlist/logic/fn.js';
import { isDefined } from '../../src/netlist/nets.js';
import { ADD_OR_SUBTRACT, lut, operandsOf } from './cells.js';
import { isBlockRam, isLutRam } from './memories.js';
import { blocksOf } from './mult18.js';

/** A chain runs along one row of tiles, six ALUs to each, and nextpnr never splits it. The GW1N-1 has the shortest rows. */
export const ALUS_IN_ROW = 6 * 18;
/** Less the cells that start and end the chain. */
export const LONGEST_CHAIN = ALUS_IN_ROW - 2;

/** By the option that names the part. Without any, the longest row of the family counts: that of the GW1N-9. */
const ROWS = { 'gw1n-1': ALUS_IN_ROW, 'gw1n-4': 6 * 36, gw2a: 6 * 54 };
const USUAL_ROW = 6 * 45;

export const aluChains = (circuit: Circuit, outputs: ReadonlySet<Net>): Cell[][] =>
  chainsOf(circuit, outputs, { type: 'ALU', carryIn: 'CIN', carryOut: 'COUT' });

const needsTail = (chain: readonly Cell[], circuit: Circuit, outputs: ReadonlySet<Net>): boolean =>
  isRead(netAt(chain[chain.length - 1], 'COUT'), circuit, outputs);

/** The packer adds a cell before the chain, one after it if the last carry is read, and one to make the length even. */
const sitesOf = (chain: readonly Cell[], circuit: Circuit, outputs: ReadonlySet<Net>): number =>
  paddedLength(1 + chain.length + Number(needsTail(chain, circuit, outputs)));

/** A LUT RAM of any width takes all the LUTs of its tile. */
const RAM_SITES = 8;

function ownSites(cell: Cell): number {
  if (isLutRam(cell)) return RAM_SITES;
  return Number(lut.is(cell) || cell.type === 'INV' || cell.type === 'ROM16');
}

/**
 * Where I0 is the constant 0, some versions of nextpnr generate the carry from I1 (`optimize_alu_lut`). They also
 * disconnect a constant I1, which then picks up a neighbour's output. So an ALU that adds 0 and 0 may carry anything.
 */
export function hasLooseCarry(cell: Cell): boolean {
  const [first, second, adds] = operandsOf(cell);
  return first === 0 && second + adds === 1;
}

export const usage = (circuit: Circuit, outputs: ReadonlySet<Net>): Usage => ({
  sites:
    sumOf(circuit.cells, ownSites) + sumOf(aluChains(circuit, outputs), (chain) => sitesOf(chain, circuit, outputs)),
  dsps: sumOf(circuit.cells, blocksOf),
  rams: circuit.cells.filter(isBlockRam).length,
});

function chainViolations(chain: readonly Cell[], circuit: Circuit, outputs: ReadonlySet<Net>): string[] {
  const [first] = chain;
  const rules: [isBroken: boolean, fault: string][] = [
    [!first.bits('CIN').some(isDefined), 'has an open CIN'],
    [needsTail(chain, circuit, outputs), 'gives a COUT to more than the next CIN'],
    [chain.some((cell) => parameter(cell, 'ALU_MODE') !== ADD_OR_SUBTRACT), 'has a mode that Yosys does not emit'],
    [chain.slice(0, -1).some(hasLooseCarry), 'takes a carry from an ALU that adds 0 and 0'],
    [sitesOf(chain, circuit, outputs) > ALUS_IN_ROW, `has ${chain.length} ALUs, too many for a row`],
  ];
  return rules.flatMap(([isBroken, fault]) =>
    isBroken ? [`the chain that starts at net ${netAt(first, 'SUM')} ${fault}`] : [],
  );
}

export const violations = (circuit: Circuit, outputs: ReadonlySet<Net>): string[] =>
  aluChains(circuit, outputs).flatMap((chain) => chainViolations(chain, circuit, outputs));

/** What the part cannot hold. Yosys builds one chain for an adder of any width. */
export function limitsOf(options: ReadonlySet<string>): Pick<CarryChain, 'widestAdder'> & Pick<Packing, 'misfits'> {
  const row = Object.entries(ROWS).find(([option]) => options.has(option))?.[1] ?? USUAL_ROW;
  return {
    widestAdder: row - 1,
    misfits: (circuit, outputs) =>
      aluChains(circuit, outputs)
        .filter((chain) => sitesOf(chain, circuit, outputs) > row)
        .map(({ length }) => `a chain of ${length} ALUs is longer than any row of the device`),
  };
}
