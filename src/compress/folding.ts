/** Gates between two sums that can merge into the LUTs of the first one's adder. */
import { groupBy } from '../collections.js';
import { type Extraction, leavesOf } from '../extract/extraction.js';
import type { Region, Sum } from '../extract/sum.js';
import type { LutModel } from '../fabric/lut.js';
import { outputNets } from '../netlist/cell.js';
import type { Net } from '../netlist/logic/fn.js';

export class LutFolding {
  /** Nets that feed a gate inside some sum. */
  private readonly gated = new Set<Net>();
  /** Results of earlier sums that come straight from a LUT which could take on one more gate. */
  private readonly foldable = new Set<Net>();

  constructor(
    private readonly extraction: Extraction,
    private readonly lut: LutModel,
  ) {
    for (const { sum } of lut.rebind ? extraction.regions.values() : [])
      for (const { fn } of sum.bits) if (fn.nets.length > 1) fn.nets.forEach((net) => this.gated.add(net));
  }

  /** Notes that a LUT which nothing else in its tree reads now gives the net. */
  noteFoldable(net: Net): void {
    if (this.lut.rebind) this.foldable.add(net);
  }

  /** The region's sum, with the bits marked whose gate or inversion will merge into the LUT before them. */
  markedSum({ sum, cells }: Region): Sum {
    if (!this.foldable.size) return sum;
    const { netlist } = this.extraction.analysis;
    const inside = new Set(cells);
    const uses = groupBy(
      sum.bits.flatMap(({ fn }) => fn.nets),
      (net) => net,
    );
    const folds = (net: Net): boolean =>
      this.foldable.has(net) &&
      uses.get(net)!.length === 1 &&
      !netlist.exported.has(net) &&
      netlist.readers(net).every(({ cell }) => inside.has(cell));
    const bits = sum.bits.map((bit) =>
      bit.fn.nets.length <= 2 && bit.fn.nets.some(folds) ? { ...bit, ownLut: true } : bit,
    );
    return { ...sum, bits };
  }

  /** Whether an adder of ours would take in the gates after it, or hand its inversions to the LUTs before it. */
  savesLuts(region: Region): boolean {
    const { lut } = this;
    if (!lut.rebind || leavesOf(region).length <= 2 * lut.inputs) return false;
    const outputs = outputNets(region.root).filter((net) => this.extraction.analysis.isRead(net));
    return (
      (outputs.length > 1 && outputs.every((net) => this.gated.has(net))) ||
      this.markedSum(region).bits.filter(({ ownLut, weight }) => ownLut && weight < 0n).length > lut.inputs
    );
  }
}
