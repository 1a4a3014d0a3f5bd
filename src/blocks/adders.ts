/** The sums to leave alone because DSP blocks are expected to take in their adders. */
import type { DspModel } from '../fabric/dsp.js';
import type { Net } from '../logic/fn.js';
import { outputNets } from '../netlist/cells.js';
import { isRegister } from '../netlist/registers.js';
import type { Cell } from '../netlist/types.js';
import { netOf } from '../netlist/values.js';
import { isSelect } from '../semantics/gates.js';
import type { Recognition } from '../sum/recognition.js';
import type { Product, Region } from '../sum/sum.js';

const ANY_WORD = { bits: [2], signed: true };

/** `hasOwnBlock` tells the products that get one whole block. */
export function addersForBlocks(
  recognition: Recognition,
  dsp: DspModel,
  hasOwnBlock: (product: Product) => boolean,
): Set<Region> {
  const { original, regions } = recognition;
  const { graph } = original;
  const regionBehind = (net: Net): Region | undefined => {
    const pin = graph.driver(net);
    const input = pin && isRegister(pin.cell) ? original.source(netOf(pin.cell.connections.D[pin.index])) : net;
    return regions.get(graph.drivingCell(input)!);
  };
  const found = new Set<Region>();
  const holds = (more: object): boolean => dsp.holds?.({ a: ANY_WORD, b: ANY_WORD, ...more }) ?? false;

  const isBlockProduct = (region: Region | undefined): boolean =>
    region?.cells.length === 1 && region.sum.products.length === 1 && hasOwnBlock(region.sum.products[0]);
  const followsBlock = (cell: Cell): boolean =>
    cell.type === '$add' &&
    outputNets(cell).length <= dsp.resultWidth &&
    ['A', 'B'].some((port) => {
      const [net] = original.sourcesAt(cell, port);
      return isBlockProduct(regionBehind(net)) && graph.hasOneReader(net);
    });
  const takesSelect = holds({ addend: ANY_WORD, addendGate: 2 });
  for (const region of dsp.addendWidth && dsp.holds ? regions.values() : []) {
    const adders = region.cells.filter((cell) => !(takesSelect && isSelect(cell) && cell !== region.root));
    if (!region.sum.products.length && adders.every(followsBlock)) found.add(region);
  }

  const products = [...regions.values()].flatMap(({ sum }) => sum.products.filter(hasOwnBlock));
  for (const { a, b } of holds({ preAdder: { word: ANY_WORD, subtracts: false } }) ? products : []) {
    const isTwoWords = (region: Region | undefined): region is Region =>
      region !== undefined &&
      !region.absorbedGates &&
      region.sum.width <= dsp.signed[0] &&
      /^\$(sub|add|add \$neg)$/.test(region.cells.map(({ type }) => type).join(' '));
    const before = [a, b].map(({ bits }) => regionBehind(bits[0])).find(isTwoWords);
    if (before) found.add(before);
  }
  return found;
}
