/** The sums to leave alone because DSP blocks are expected to take them for their pre-adders. */
import type { Extraction } from '../../extract/extraction.js';
import type { Product, Region } from '../../extract/sum.js';
import { type DspModel, hasPreAdder } from '../../fabric/dsp.js';
import { netAt } from '../../netlist/cell.js';
import type { Net } from '../../netlist/logic/fn.js';
import { isRegister } from '../../netlist/registers.js';

/** `hasOwnBlock` tells the products that get one whole block. */
export function addersForBlocks(
  extraction: Extraction,
  dsp: DspModel,
  hasOwnBlock: (product: Product) => boolean,
): Set<Region> {
  const { analysis, regions } = extraction;
  const { netlist } = analysis;
  const regionBehind = (net: Net): Region | undefined => {
    const pin = netlist.driver(net);
    const input = pin && isRegister(pin.cell) ? analysis.source(netAt(pin.cell, 'D', pin.index)) : net;
    return regions.get(netlist.drivingCell(input)!);
  };
  const found = new Set<Region>();

  const products = [...regions.values()].flatMap(({ sum }) => sum.products.filter(hasOwnBlock));
  for (const { a, b } of hasPreAdder(dsp) ? products : []) {
    const isTwoWords = (region: Region | undefined): region is Region =>
      region !== undefined &&
      !region.absorbedGates &&
      region.sum.width <= dsp.signed[0] &&
      /^(sub|add|add neg)$/.test(region.cells.map(({ op }) => op).join(' '));
    const before = [a, b].map(({ bits }) => regionBehind(bits[0])).find(isTwoWords);
    if (before) found.add(before);
  }
  return found;
}
