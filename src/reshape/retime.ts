/**
 * Moves registers forward across sums. Those before a sum and between its parts then stand in one row behind it,
 * and the parts become one sum.
 */
import { checkForwardMove, type ForwardMove } from '../check/proof/forward-move.js';
import { type Extraction, leavesOf } from '../extract/extraction.js';
import { findFollowers, outputOf, resultsOf, trackFrom } from '../extract/followers.js';
import { type Region, valueOfSum } from '../extract/sum.js';
import type { Work } from '../extract/work.js';
import { resultOf } from '../netlist/analysis.js';
import { type Cell, netAt, netsAt, outputNets, withNets } from '../netlist/cell.js';
import { Edit } from '../netlist/edit.js';
import type { Net } from '../netlist/logic/fn.js';
import { bitOf } from '../netlist/logic/integer.js';
import { netOf } from '../netlist/nets.js';
import { controlsOf, isRegister, registerLike, resetValueOf } from '../netlist/registers.js';
import { hasFlag } from '../netlist/values.js';

export interface GatherContext {
  /** Whether the sum may get DSP blocks, which take the registers round them where they stand. */
  mayGetBlocks(region: Region): boolean;
  /** False where the result serves an estimate only. */
  readonly proves: boolean;
}

export interface Gathered {
  readonly work: Work;
  /** The names of the registers that a move went past, and that other cells still read. */
  readonly passed: ReadonlySet<string>;
}

/** The most registers that one path gives up, which also bounds the time on a loop of sums. */
const MOST_ROUNDS = 16;

const originOf = (cell: Cell): Cell => cell.origins?.[0] ?? cell;

/** The region's cells with the gates that it took in, and the register outputs that they read. */
function registeredCone(extraction: Extraction, region: Region): { cone: Cell[]; inputs: Set<Net> } | undefined {
  const { analysis } = extraction;
  const { netlist } = analysis;
  const cone = new Set([...region.cells, ...region.expand.map((net) => netlist.drivingCell(net)!)]);
  const read = [...cone].flatMap((cell) => analysis.inputSources(cell));
  const inputs = new Set(read.filter((net) => net > 1 && !cone.has(netlist.drivingCell(net)!)));
  const pins = [...inputs].map((net) => netlist.driver(net));
  if (!pins.length || !pins.every((pin) => pin && isRegister(pin.cell) && !hasFlag(pin.cell, 'keep'))) return undefined;
  const controls = new Set([...new Set(pins.map((pin) => pin!.cell))].map(controlsOf));
  const isLoop = pins.some((pin) => cone.has(netlist.drivingCell(netAt(pin!.cell, 'D', pin!.index))!));
  // A register that others read would be doubled, unless they are the next taps of its delay line.
  const isPrivate = (net: Net): boolean =>
    !netlist.exported.has(net) &&
    !netlist.contested.has(net) &&
    !extraction.netlist.pinned.has(net) &&
    netlist
      .readers(net)
      .every(
        ({ cell, port, index }) =>
          cone.has(cell) ||
          analysis.onlyCopies(cell) ||
          (port === 'D' && isRegister(cell) && inputs.has(netAt(cell, 'Q', index))),
      );
  const isFree = controls.size === 1 && !isLoop && [...inputs].every((net) => analysis.aliases(net).every(isPrivate));
  return isFree ? { cone: [...cone], inputs } : undefined;
}

function forwardMove(extraction: Extraction, region: Region): ForwardMove | undefined {
  const found = registeredCone(extraction, region);
  if (!found) return undefined;
  const { analysis, nets } = extraction;
  const { cone, inputs } = found;
  const pinOf = (net: Net): { cell: Cell; index: number } => analysis.netlist.driver(net)!;
  const earlier = new Map<Net, Net>(cone.flatMap(outputNets).map((net) => [net, nets.fresh()]));
  for (const net of inputs) earlier.set(net, netOf(pinOf(net).cell.bit('D', pinOf(net).index)!));
  const copies = cone.map((cell) =>
    withNets(cell, (net, isOutput) => earlier.get(isOutput ? net : analysis.source(net)) ?? analysis.source(net)).with({
      name: '',
      origins: cell.origins ?? [cell],
    }),
  );

  const results = resultsOf(extraction, region);
  const { output } = resultOf(analysis, region.root);
  const valuesFor = (state: (net: Net) => string): number[] => {
    const total = valueOfSum(region.sum, (net) => Number(state(net) === '1'));
    const value = (region.signed ? BigInt.asIntN : BigInt.asUintN)(region.sum.width, total);
    return results.map((net) => (output.includes(net) ? bitOf(value, output.indexOf(net)) : 0));
  };
  const resets = valuesFor((net) => resetValueOf(pinOf(net).cell, pinOf(net).index));
  const hasStart = [...inputs].some((net) => extraction.initialValueOf(net) !== 'x');
  const [first] = inputs;
  const D = results.map((net) => earlier.get(net)!);
  return {
    cone,
    copies,
    register: registerLike(pinOf(first).cell, D, results, resets),
    initial: hasStart ? valuesFor(extraction.initialValueOf) : undefined,
  };
}

function move({ netlist, analysis }: Work, moves: readonly ForwardMove[], passed: Set<string>): void {
  const edit = new Edit(true);
  for (const { cone, copies, register, initial } of moves) {
    const read = cone.flatMap((cell) => analysis.inputSources(cell));
    edit
      .remove([cone[0]])
      .add([...copies, register], 'word')
      .sweep([...read, ...outputNets(cone[0])]);
    if (initial) edit.start(netsAt(register, 'Q'), initial);
    for (const cell of read.flatMap((net) => netlist.drivingCell(net) ?? [])) passed.add(cell.name);
  }
  netlist.commit(edit);
}

/** The outputs of the registers that stand in rows which can all be spread through their sums. */
function spreadableNets(extraction: Extraction, { mayGetBlocks }: GatherContext): Set<Net> {
  const { netlist } = extraction.analysis;
  const nets = new Set<Net>();
  for (const region of extraction.regions.values()) {
    const followers = findFollowers(extraction, region);
    // A sum before it that did not merge with it would lose its own registers.
    const robs = [...leavesOf(region)].some((net) => extraction.regions.has(netlist.drivingCell(net)!));
    if (typeof followers !== 'object' || followers.staying > 1 || robs || mayGetBlocks(region)) continue;
    for (const net of resultsOf(extraction, region))
      for (const bit of trackFrom(extraction, net)) nets.add(outputOf(bit));
  }
  return nets;
}

/** Makes every move that it can, and tries again without those whose register could not be spread afterwards. */
export function gatherRegisters(start: Work, context: GatherContext): Gathered {
  if (![...start.extraction.regions.values()].some((region) => registeredCone(start.extraction, region)))
    return { work: start, passed: new Set() };
  for (const barred = new Set<Cell>(); ;) {
    const work = start.fork();
    const passed = new Set<string>();
    const movedRegisters = new Map<Net, Cell>();
    for (let round = 0; round < MOST_ROUNDS; round++) {
      const { extraction } = work;
      const regions = [...extraction.regions.values()].filter(({ root }) => !barred.has(originOf(root)));
      const moves = regions.flatMap((region) => forwardMove(extraction, region) ?? []);
      if (!moves.length) break;
      for (const move of context.proves ? moves : [])
        checkForwardMove(extraction.analysis, extraction.initialValueOf, move);
      for (const { cone, register } of moves)
        for (const net of netsAt(register, 'Q')) movedRegisters.set(net, originOf(cone[0]));
      move(work, moves, passed);
    }
    const spreadable = movedRegisters.size ? spreadableNets(work.extraction, context) : new Set();
    const isStranded = (net: Net): boolean => {
      const cell = work.netlist.drivingCell(net);
      return cell !== undefined && isRegister(cell) && !spreadable.has(net);
    };
    const stranded = [...movedRegisters].filter(([net]) => isStranded(net));
    if (!stranded.length) return { work, passed };
    for (const [, root] of stranded) barred.add(root);
  }
}
