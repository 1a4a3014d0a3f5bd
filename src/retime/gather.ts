/**
 * Moves registers forward across sums. Those before a sum and between its parts then stand in one row behind it,
 * and the parts become one sum.
 */
import { append } from '../collections.js';
import type { Net } from '../logic/fn.js';
import { bitOf } from '../logic/integer.js';
import { outputNets, withNets } from '../netlist/cells.js';
import { namerFor } from '../netlist/names.js';
import { controlsOf, isRegister, registerLike, resetValueOf, startingWire } from '../netlist/registers.js';
import { swept } from '../netlist/sweep.js';
import { type Cell, type Module, ORIGINS } from '../netlist/types.js';
import { hasFlag, netOf, netsAt } from '../netlist/values.js';
import { resultOf } from '../semantics/original.js';
import { leavesOf, type Recognition } from '../sum/recognition.js';
import { type Region, valueOfSum } from '../sum/sum.js';
import { checkForwardMove, type ForwardMove } from '../verify/forward-move.js';
import { findFollowers, outputOf, resultsOf, trackFrom } from './followers.js';

export interface GatherContext {
  recognize(module: Module): Recognition;
  /** Whether the sum may get DSP blocks, which take the registers round them where they stand. */
  mayGetBlocks(region: Region): boolean;
  /** False where the result serves an estimate only. */
  readonly proves: boolean;
}

export interface Gathered {
  readonly recognition: Recognition;
  /** The names of the registers that a move went past, and that other cells still read. */
  readonly passed: ReadonlySet<string>;
}

/** The most registers that one path gives up, which also bounds the time on a loop of sums. */
const MOST_ROUNDS = 16;

const originOf = (cell: Cell): Cell => cell[ORIGINS]?.[0] ?? cell;

/** The region's cells with the gates that it took in, and the register outputs that they read. */
function registeredCone(recognition: Recognition, region: Region): { cone: Cell[]; inputs: Set<Net> } | undefined {
  const { original } = recognition;
  const { graph } = original;
  const cone = new Set([...region.cells, ...region.expand.map((net) => graph.drivingCell(net)!)]);
  const read = [...cone].flatMap((cell) => original.inputSources(cell));
  const inputs = new Set(read.filter((net) => net > 1 && !cone.has(graph.drivingCell(net)!)));
  const pins = [...inputs].map((net) => graph.driver(net));
  if (!pins.length || !pins.every((pin) => pin && isRegister(pin.cell) && !hasFlag(pin.cell, 'keep'))) return undefined;
  const controls = new Set([...new Set(pins.map((pin) => pin!.cell))].map(controlsOf));
  const isLoop = pins.some((pin) => cone.has(graph.drivingCell(netOf(pin!.cell.connections.D[pin!.index]))!));
  // A register that others read would be doubled, unless they are the next taps of its delay line.
  const isPrivate = (net: Net): boolean =>
    !graph.exported.has(net) &&
    !graph.contested.has(net) &&
    !recognition.pinned.has(net) &&
    graph
      .readers(net)
      .every(
        ({ cell, port, index }) =>
          cone.has(cell) ||
          original.onlyCopies(cell) ||
          (port === 'D' && isRegister(cell) && inputs.has(netOf(cell.connections.Q[index]))),
      );
  const isFree = controls.size === 1 && !isLoop && [...inputs].every((net) => original.aliases(net).every(isPrivate));
  return isFree ? { cone: [...cone], inputs } : undefined;
}

function forwardMove(recognition: Recognition, region: Region): ForwardMove | undefined {
  const found = registeredCone(recognition, region);
  if (!found) return undefined;
  const { original, nets } = recognition;
  const { cone, inputs } = found;
  const pinOf = (net: Net): { cell: Cell; index: number } => original.graph.driver(net)!;
  const earlier = new Map<Net, Net>(cone.flatMap(outputNets).map((net) => [net, nets.fresh()]));
  for (const net of inputs) earlier.set(net, netOf(pinOf(net).cell.connections.D[pinOf(net).index]));
  const copies = cone.map((cell) => ({
    ...withNets(cell, (net, isOutput) => earlier.get(isOutput ? net : original.source(net)) ?? original.source(net)),
    [ORIGINS]: cell[ORIGINS] ?? [cell],
  }));

  const results = resultsOf(recognition, region);
  const { output } = resultOf(original, region.root);
  const valuesFor = (state: (net: Net) => string): number[] => {
    const total = valueOfSum(region.sum, (net) => Number(state(net) === '1'));
    const value = (region.signed ? BigInt.asIntN : BigInt.asUintN)(region.sum.width, total);
    return results.map((net) => (output.includes(net) ? bitOf(value, output.indexOf(net)) : 0));
  };
  const resets = valuesFor((net) => resetValueOf(pinOf(net).cell, pinOf(net).index));
  const hasStart = [...inputs].some((net) => recognition.initialValueOf(net) !== 'x');
  const [first] = inputs;
  const D = results.map((net) => earlier.get(net)!);
  return {
    cone,
    copies,
    register: registerLike(pinOf(first).cell, D, results, resets),
    initial: hasStart ? valuesFor(recognition.initialValueOf) : undefined,
  };
}

function moved(recognition: Recognition, moves: readonly ForwardMove[], passed: Set<string>): Module {
  const { module, original } = recognition;
  const { graph } = original;
  const nameOf = namerFor(module);
  const roots = new Set(moves.map(({ cone }) => cone[0]));
  const cells = Object.entries(module.cells!).filter(([, cell]) => !roots.has(cell));
  const netnames = { ...module.netnames };
  const loose: Net[] = [];
  for (const { cone, copies, register, initial } of moves) {
    for (const cell of [...copies, register]) cells.push([nameOf('word'), cell]);
    if (initial) netnames[nameOf('state')] = startingWire(netsAt(register, 'Q'), initial);
    const read = cone.flatMap((cell) => original.inputSources(cell));
    append(loose, [...read, ...outputNets(cone[0])]);
    for (const cell of read.flatMap((net) => graph.drivingCell(net) ?? [])) passed.add(graph.names.get(cell)!);
  }
  return swept({ ...module, cells: Object.fromEntries(cells), netnames }, loose);
}

/** The outputs of the registers that stand in rows which can all be spread through their sums. */
function spreadableNets(recognition: Recognition, { mayGetBlocks }: GatherContext): Set<Net> {
  const { graph } = recognition.original;
  const nets = new Set<Net>();
  for (const region of recognition.regions.values()) {
    const followers = findFollowers(recognition, region);
    // A sum before it that did not merge with it would lose its own registers.
    const robs = [...leavesOf(region)].some((net) => recognition.regions.has(graph.drivingCell(net)!));
    if (typeof followers !== 'object' || followers.staying > 1 || robs || mayGetBlocks(region)) continue;
    for (const net of resultsOf(recognition, region))
      for (const bit of trackFrom(recognition, net)) nets.add(outputOf(bit));
  }
  return nets;
}

/** Makes every move that it can, and tries again without those whose register could not be spread afterwards. */
export function gatherRegisters(start: Recognition, context: GatherContext): Gathered {
  for (const barred = new Set<Cell>(); ;) {
    let recognition = start;
    const passed = new Set<string>();
    const movedRegisters = new Map<Net, Cell>();
    for (let round = 0; round < MOST_ROUNDS; round++) {
      const regions = [...recognition.regions.values()].filter(({ root }) => !barred.has(originOf(root)));
      const moves = regions.flatMap((region) => forwardMove(recognition, region) ?? []);
      if (!moves.length) break;
      for (const move of context.proves ? moves : [])
        checkForwardMove(recognition.original, recognition.initialValueOf, move);
      for (const { cone, register } of moves)
        for (const net of netsAt(register, 'Q')) movedRegisters.set(net, originOf(cone[0]));
      recognition = context.recognize(moved(recognition, moves, passed));
    }
    const spreadable = movedRegisters.size ? spreadableNets(recognition, context) : new Set();
    const isStranded = (net: Net): boolean => {
      const cell = recognition.original.graph.drivingCell(net);
      return cell !== undefined && isRegister(cell) && !spreadable.has(net);
    };
    const stranded = [...movedRegisters].filter(([net]) => isStranded(net));
    if (!stranded.length) return { recognition, passed };
    for (const [, root] of stranded) barred.add(root);
  }
}
