/** Spends a budget of DSP blocks where they save most. */
import { maxOf, minBy, sumOf } from '../../collections.js';
import type { Extraction } from '../../extract/extraction.js';
import type { Product } from '../../extract/sum.js';
import type { DspModel } from '../../fabric/dsp.js';
import { type Cell, inputNets, isCombinational } from '../../netlist/cell.js';
import { signedDigits } from '../../netlist/logic/integer.js';
import { asMultiple, costsByBlocks, significantPart } from '../multiply/products.js';
import { isSquare } from '../multiply/square.js';
import { sidesOf } from '../multiply/tiling.js';
import { sharedBlock } from './pairs.js';

/** For each instance of the product's module. */
export interface Grant {
  readonly blocks: number;
  /** The part of a block that each of them takes of the budget. */
  readonly share: number;
  /** Equal for the two products that share one block. */
  readonly pair?: number;
}

export interface Claim {
  readonly product: Product;
  /** The width of the sum that it belongs to. */
  readonly width: number;
  /** How many instances of its module the design has. */
  readonly instances: number;
  /** Equal for products of one module of which none depends on another. */
  readonly group: string;
  /** Whether its sum is owed the stock flow's blocks, however little they save. */
  readonly isOwed: boolean;
  /** Whether it takes a block for any saving at all. */
  readonly isEager?: boolean;
}

/** One product, or two that would share a block, with the estimated heap bits for 0, 1, 2... blocks. */
interface Bid {
  readonly claims: readonly Claim[];
  readonly costs: readonly number[];
  readonly share: number;
}

/** A block that is not owed must save this many heap bits. */
const LEAST_SAVING = 12;
/** A constant with at most this many signed digits takes one addition. */
const CHEAP_DIGITS = 2;

export function claimsOf(
  name: string,
  { analysis: { netlist }, regions }: Extraction,
  instances: number,
  isOwed: (cell: Cell) => boolean,
): Claim[] {
  const depths = new Map<Cell, number>();
  for (const cell of netlist.order) {
    const before = isCombinational(cell)
      ? maxOf(inputNets(cell), (net) => depths.get(netlist.drivingCell(net)!) ?? 0)
      : 0;
    depths.set(cell, before + Number(Boolean(regions.get(cell)?.sum.products.length)));
  }
  return [...regions.values()].flatMap(({ root, cells, sum: { products, width } }) => {
    const common = { width, instances, group: `${depths.get(root)} ${name}`, isOwed: cells.some(isOwed) };
    return products.map((product) => ({ product, ...common }));
  });
}

function isCheap({ product, width, isOwed, isEager }: Claim): boolean {
  const multiple = asMultiple(product);
  return (
    multiple !== undefined && signedDigits(multiple.factor, width).length <= (isOwed || isEager ? 1 : CHEAP_DIGITS)
  );
}

const isWorthBlock = ({ claims }: Bid, saving: number): boolean =>
  claims[0].isOwed || claims[0].isEager ? saving > 0 : saving >= LEAST_SAVING;

function allocated(bids: readonly Bid[], budget: number): Map<Bid, number> {
  const granted = new Map<Bid, number>();
  for (let left = budget; ;) {
    const offers = bids.flatMap((bid) => {
      const has = granted.get(bid) ?? 0;
      return bid.costs
        .slice(has + 1)
        .map((cost, at) => ({
          bid,
          blocks: has + at + 1,
          price: (at + 1) * bid.share * bid.claims[0].instances,
          saving: (bid.costs[has] - cost) / (at + 1),
        }));
    });
    const best = minBy(
      offers.filter(({ bid, price, saving }) => price <= left && isWorthBlock(bid, saving)),
      ({ bid, saving }) => -saving / bid.share,
    );
    if (!best) return granted;
    granted.set(best.bid, best.blocks);
    left -= best.price;
  }
}

/** Joins bids two by two, until they ask for `excess` blocks less. */
function paired(bids: readonly Bid[], dsp: DspModel, excess: number): Bid[] {
  const partOf = ({ claims: [{ product, width }] }: Bid): Product => significantPart(product, width);
  const isSmall = (bid: Bid): boolean =>
    bid.costs.length === 2 && bid.costs[0] - bid.costs[1] >= LEAST_SAVING && !isSquare(partOf(bid));
  const waiting = bids.filter(isSmall).sort((a, b) => b.costs[0] - a.costs[0]);
  const joined = bids.filter((bid) => !isSmall(bid));
  for (let left = excess; waiting.length;) {
    const first = waiting.shift()!;
    const fits = (other: Bid): boolean =>
      other.claims[0].group === first.claims[0].group && sharedBlock(dsp, partOf(first), partOf(other)) !== undefined;
    const at = left > 0 ? waiting.findIndex(fits) : -1;
    const both = [first, ...(at < 0 ? [] : waiting.splice(at, 1))];
    if (at >= 0) left -= first.claims[0].instances;
    const costs = [0, 1].map((blocks) => sumOf(both, (bid) => bid.costs[blocks]));
    joined.push({ claims: both.flatMap(({ claims }) => claims), costs, share: first.share });
  }
  return joined;
}

/** Products share blocks only where there are too few, since a shared block takes in no registers. */
export function allocateBlocks(
  claims: readonly Claim[],
  dsp: DspModel,
  budget: number,
  mayPair: boolean,
): Map<Product, Grant> {
  const shareOf = ({ product, width, isOwed }: Claim): number =>
    !isOwed &&
    dsp.smaller &&
    sidesOf(significantPart(product, width)).every(({ length }) => length <= dsp.smaller!.width)
      ? dsp.smaller.blocks
      : 1;
  const bids = claims
    .filter((claim) => !isCheap(claim))
    .map((claim) => ({
      claims: [claim],
      costs: costsByBlocks(claim.product, claim.width, dsp, budget),
      share: shareOf(claim),
    }));
  const wanted = sumOf(bids, (bid) => (allocated([bid], Infinity).get(bid) ?? 0) * bid.claims[0].instances);
  const granted = allocated(mayPair && wanted > budget ? paired(bids, dsp, wanted - budget) : bids, budget);
  return new Map(
    [...granted].flatMap(([bid, blocks], at) =>
      bid.claims.map(({ product }) => [
        product,
        { blocks, share: bid.share / bid.claims.length, pair: bid.claims.length > 1 ? at + 1 : undefined },
      ]),
    ),
  );
}
