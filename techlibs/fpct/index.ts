/** Gives any fabric field programmable compressor trees (FPCTs): hard blocks from a paper, which no chip has. */
import { minBy } from '../../src/collections.js';
import { costOf } from '../../src/compress/plan/cost.js';
import type { HardTree } from '../../src/fabric/hard-tree.js';
import type { LutModel } from '../../src/fabric/lut.js';
import type { Target } from '../../src/fabric/target.js';
import { wire } from '../../src/netlist/logic/fn.js';
import type { Pin } from '../../src/netlist/net-index.js';
import { blockPrimitive, FPCT, isBlock, violations } from './block.js';
import { placementsOf } from './drawing.js';
import { emitBlocks } from './emit.js';
import { flowAround } from './flow.js';
import { mapHeap, STRATEGIES } from './mapping.js';

/** Section 6.2 of the paper takes a block to be as large as this many ALMs of a Stratix II. */
const ALMS_FOR_BLOCK = 10;

/** An ALM holds one function of six nets, or two of four. */
const sitesForAlm = (lut: LutModel): number => (lut.inputs >= 6 ? lut.cost(6) : 2 * lut.cost(4));

/** A block's pins are reached through the general routing, as this pin of a free LUT is. */
function generalPin({ make }: LutModel): Pin {
  const [input, output] = [2, 3];
  const cell = make(wire(input), output);
  const port = Object.keys(cell.connections).find((name) => cell.bits(name).includes(input))!;
  return { cell, port, index: cell.bits(port).indexOf(input) };
}

const hardTree = (blockCost: number, route: number): HardTree => ({
  plan(shape, objective) {
    const around = { width: shape.length, route, period: objective.period };
    const best = minBy(
      STRATEGIES.flatMap((strategy) => mapHeap(shape, strategy, around) ?? []),
      ({ blocks, delay }) => costOf(blocks.length * blockCost, delay, objective),
    );
    if (!best?.blocks.length) return undefined;
    const { chains, blocks, results, delay } = best;
    return {
      shape,
      placements: chains.flatMap(placementsOf),
      results,
      area: blocks.length * blockCost,
      delay,
      blocks: blocks.length,
      emit: (builder, stages, nets) => emitBlocks(blocks, builder, stages, nets),
    };
  },
});

export function withFpct(base: Target): Target {
  const blockCost = ALMS_FOR_BLOCK * sitesForAlm(base.lut);
  const pin = generalPin(base.lut);
  const notice = `no chip has the ${FPCT} block: this netlist is for study and simulation, and each such hard tree counts as ${blockCost} ${base.packing.siteName}`;
  return {
    ...base,
    name: `${base.name}+fpct`,
    description: `${base.description}, with field programmable compressor trees`,

    primitives: { ...base.primitives, [FPCT]: blockPrimitive },
    wires: {
      ...base.wires,
      delay: (from, to) => base.wires.delay(from && isBlock(from.cell) ? undefined : from, isBlock(to.cell) ? pin : to),
    },
    counters: { ...base.counters, hardTree: hardTree(blockCost, base.wires.delay(undefined, pin)) },
    packing: {
      ...base.packing,
      usage(circuit, outputs) {
        const usage = base.packing.usage(circuit, outputs);
        return { ...usage, sites: usage.sites + blockCost * circuit.cells.filter(isBlock).length };
      },
      violations: (circuit, outputs) => [
        ...base.packing.violations(circuit, outputs),
        ...circuit.cells.filter(isBlock).flatMap(violations),
      ],
    },
    flow: { ...flowAround(base), notice, router: undefined, writeBlif: undefined },
  };
}
