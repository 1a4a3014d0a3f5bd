/** The step after the commit that makes full use of the new DSP blocks. The module that is given stays as it is. */
import { groupBy } from '../collections.js';
import { ProofError } from '../errors.js';
import { CellBuilder } from '../fabric/cell-builder.js';
import { Circuit, primitiveOf } from '../fabric/circuit.js';
import type { Target } from '../fabric/target.js';
import type { Net } from '../logic/fn.js';
import { PAIR_ATTRIBUTE } from '../multiply/blocks.js';
import { outputNets, withNets } from '../netlist/cells.js';
import { namerFor } from '../netlist/names.js';
import { swept } from '../netlist/sweep.js';
import type { Bit, Cell, Module, NetName } from '../netlist/types.js';
import { binary, digitsOf, fromBits, SUM_ATTRIBUTE, sumIdOf } from '../netlist/values.js';
import { WordBuilder } from '../netlist/word-builder.js';
import type { Recognition } from '../sum/recognition.js';
import { type BlockChange, checkBlockChange } from '../verify/blocks.js';
import { Absorber, productOf } from './absorb.js';
import { sharedBlock } from './pairs.js';
import { Surroundings } from './surroundings.js';

export interface Filled {
  readonly module: Module;
  /** The names of the registers whose bits went into blocks. */
  readonly clocked: ReadonlySet<string>;
}

function pairedChange(
  recognition: Recognition,
  around: Surroundings,
  builder: CellBuilder,
  old: readonly Cell[],
): BlockChange {
  const dsp = builder.target.dsp!;
  const [first, second] = old.map((cell) => productOf(recognition, builder, cell));
  const shared = sharedBlock(dsp, first, second);
  if (!shared) throw new ProofError('two products do not fit the block that they were to share');
  const block = dsp.make(builder, shared.product);
  block.attributes = { [SUM_ATTRIBUTE]: binary(sumIdOf(old[0])) };
  const result = dsp.resultOf!(block);
  const results = old.flatMap((cell, which) =>
    [...around.carriedBy(dsp.resultOf!(cell))].map(([net, place]): [Net, Net] => [
      net,
      builder.net(shared.bitOf(result, which, place)),
    ]),
  );
  return { old, block, taken: new Set(), results: new Map(results) };
}

function withoutStarts(entry: NetName, isMoved: (bit: Bit) => boolean): NetName {
  if (entry.attributes?.init === undefined || !entry.bits.some(isMoved)) return entry;
  const { init, ...others } = entry.attributes;
  const digits = digitsOf(init).map((digit, at) => (isMoved(entry.bits[at]) ? 'x' : digit));
  return {
    ...entry,
    attributes: digits.every((digit) => digit === 'x') ? others : { ...others, init: fromBits(digits) },
  };
}

/** Each result keeps its net, so that the cells which read it do not change. */
function applied(
  { module, original, nets }: Recognition,
  changes: readonly BlockChange[],
  made: readonly Cell[],
): Module {
  const results = new Map(changes.flatMap((change) => [...change.results]));
  const numbers = new Map<Net, Net>();
  const copies = new WordBuilder(nets, [changes[0].block]);
  for (const [net, replacement] of results) {
    if (replacement > 1 && !numbers.has(replacement)) numbers.set(replacement, net);
    else copies.repeat([replacement], [net]);
  }
  const old = new Set(changes.flatMap((change) => change.old));
  const loose = [...old].flatMap(outputNets).concat(changes.flatMap(({ taken }) => [...taken]));
  const released = (net: Net, isOutput: boolean): Net =>
    isOutput && results.has(net) ? loose[loose.push(nets.fresh()) - 1] : net;
  const nameOf = namerFor(module);
  const cells = [
    ...Object.entries(module.cells!).flatMap(([name, cell]) =>
      old.has(cell) ? [] : [[name, withNets(cell, released)]],
    ),
    ...[...made, ...copies.cells].map((cell) => [nameOf('block'), withNets(cell, (net) => numbers.get(net) ?? net)]),
  ];
  const isMoved = (bit: Bit): boolean => typeof bit === 'number' && results.has(original.source(bit));
  const netnames = Object.entries(module.netnames ?? {}).map(([name, entry]) => [name, withoutStarts(entry, isMoved)]);
  return swept({ ...module, cells: Object.fromEntries(cells), netnames: Object.fromEntries(netnames) }, loose);
}

/** `blocks` are the new ones, which have no registers yet. Undefined if none of them can do more. */
export function fillBlocks(recognition: Recognition, target: Target, blocks: readonly Cell[]): Filled | undefined {
  const around = new Surroundings(recognition);
  const builder = new CellBuilder(target, recognition.nets);
  const groups = [...groupBy(blocks, (cell) => cell.attributes?.[PAIR_ATTRIBUTE] ?? cell).values()];
  const absorbers = groups
    .filter((group) => group.length === 1 && primitiveOf(target, group[0])!.form!(group[0]))
    .map(([block]) => new Absorber(recognition, around, builder, block));
  const isUpset = recognition.original.graph.cells.some((cell) => primitiveOf(target, cell)?.upsetsNeighbours?.(cell));
  if (!isUpset) for (const absorber of absorbers) absorber.takeResultSide();
  for (const absorber of absorbers) absorber.takeOperandSide();
  const changes = [
    ...groups.filter((group) => group.length > 1).map((pair) => pairedChange(recognition, around, builder, pair)),
    ...absorbers.flatMap((absorber) => absorber.change() ?? []),
  ];
  if (!changes.length) return undefined;

  const luts = new Circuit(target, builder.cells.filter(target.lut.is));
  for (const change of changes) checkBlockChange(recognition, target, change, luts);
  const { graph } = recognition.original;
  const clocked = changes.flatMap(({ taken }) => [...taken].map((net) => graph.names.get(graph.drivingCell(net)!)!));
  return { module: applied(recognition, changes, builder.cells), clocked: new Set(clocked) };
}
