/** The step after the commit that makes full use of the new DSP blocks.  */
import { type BlockChange, checkBlockChange } from '../check/proof/blocks.js';
import { groupBy, pushTo } from '../collections.js';
import { contentsOf } from '../compress/blocks/contents.js';
import { sharedBlock } from '../compress/blocks/pairs.js';
import { Surroundings } from '../compress/blocks/surroundings.js';
import { PAIR_ATTRIBUTE } from '../compress/multiply/blocks.js';
import { ProofError } from '../errors.js';
import type { Extraction } from '../extract/extraction.js';
import { CellBuilder } from '../fabric/cell-builder.js';
import { Circuit, primitiveOf } from '../fabric/circuit.js';
import type { Target } from '../fabric/target.js';
import { SUM_ATTRIBUTE, sumIdOf, UNPACKED_ATTRIBUTE, WHOLE_BLOCK } from '../netlist/attributes.js';
import { type Cell, inputNets, unmarked } from '../netlist/cell.js';
import { Edit } from '../netlist/edit.js';
import type { Net } from '../netlist/logic/fn.js';
import type { Word } from '../netlist/logic/terms.js';
import { Netlist } from '../netlist/netlist.js';
import { binary } from '../netlist/values.js';
import { Absorber, productOf } from './absorb.js';

export interface Filled {
  /** Of the new blocks, as they stand now. */
  readonly names: readonly string[];
  /** For each sum's number: what its blocks hold. */
  readonly contents: ReadonlyMap<number, readonly string[]>;
  /** The names of the registers whose bits went into blocks. */
  readonly clocked: ReadonlySet<string>;
}

function pairedChange(
  extraction: Extraction,
  around: Surroundings,
  builder: CellBuilder<Target>,
  old: readonly Cell[],
): BlockChange {
  const dsp = builder.target.dsp!;
  const [first, second] = old.map((cell) => productOf(extraction, builder, cell));
  const shared = sharedBlock(dsp, first, second);
  if (!shared) throw new ProofError('two products do not fit the block that they were to share');
  const block = dsp.make(builder, shared.product).with({ attributes: { [SUM_ATTRIBUTE]: binary(sumIdOf(old[0])) } });
  const result = dsp.resultOf!(block);
  const results = old.flatMap((cell, which) =>
    [...around.carriedBy(dsp.resultOf!(cell))].map(([net, place]): [Net, Net] => [
      net,
      builder.net(shared.bitOf(result, which, place)),
    ]),
  );
  return { old, block, taken: new Set(), results: new Map(results) };
}

/** The blocks that are set up in full need no packing. Gives their names. */
export function releaseWholeBlocks(netlist: Netlist): string[] {
  const blocks = netlist.cells.filter(({ attributes }) => attributes?.[UNPACKED_ATTRIBUTE] === WHOLE_BLOCK);
  const edit = new Edit();
  for (const block of blocks) edit.replace(block, unmarked(block, UNPACKED_ATTRIBUTE));
  if (blocks.length) netlist.commit(edit);
  return blocks.map(({ name }) => name);
}

/** `blocks` are the new ones, which have no registers yet. `isLate` tells the words that have no time for the way to a block's register. */
export function fillBlocks(
  extraction: Extraction,
  target: Target,
  blocks: readonly Cell[],
  isLate: (word: Word) => boolean,
): Filled {
  const around = new Surroundings(extraction);
  const builder = new CellBuilder(target, extraction.nets);
  const groups = [...groupBy(blocks, (cell) => cell.attributes?.[PAIR_ATTRIBUTE] ?? cell).values()];
  const absorbers = groups
    .filter((group) => group.length === 1 && primitiveOf(target, group[0])!.form!(group[0]))
    .map(([block]) => new Absorber(extraction, around, builder, block));
  const isUpset = extraction.netlist.cells.some((cell) => primitiveOf(target, cell)?.upsetsNeighbours?.(cell));
  if (!isUpset) for (const absorber of absorbers) absorber.takeResultSide();
  for (const absorber of absorbers) absorber.takeOperandSide(isLate);
  const changes = [
    ...groups.filter((group) => group.length > 1).map((pair) => pairedChange(extraction, around, builder, pair)),
    ...absorbers.flatMap((absorber) => absorber.change() ?? []),
  ];
  const contents = new Map<number, string[]>();
  for (const { block, product } of absorbers) pushTo(contents, sumIdOf(block), contentsOf(product));
  for (const block of groups.filter((group) => group.length > 1).flat())
    pushTo(contents, sumIdOf(block), 'one of two products');
  if (!changes.length) return { names: blocks.map(({ name }) => name), contents, clocked: new Set() };

  const luts = new Circuit(target, builder.cells.filter(target.lut.is));
  for (const change of changes) checkBlockChange(extraction, target, change, luts);
  const { netlist } = extraction;
  const clocked = new Set(changes.flatMap(({ taken }) => [...taken].map((net) => netlist.drivingCell(net)!.name)));
  const edit = new Edit(true).add([...luts.cells, ...changes.map(({ block }) => block)], 'block');
  for (const { old, taken, results } of changes) {
    edit
      .remove(old)
      .sweep([...taken, ...old.flatMap(inputNets)])
      .dropStarts(results.keys());
    for (const [net, made] of results) edit.substitute(net, made);
  }
  const made = netlist.commit(edit).filter(target.dsp!.is);
  const names = [...blocks.filter((block) => !edit.exchanged.has(block)), ...made].map(({ name }) => name);
  return { names, contents, clocked };
}
