/**
 * The state of a pipelined sum after a reset and at the start. Its registers hold what zero inputs would leave in them.
 * Where the moved registers held something else, a short chain of registers flips that result bit while the pipeline fills.
 */
import { type RegisterBit, restingValues } from '../check/proof/registers.js';
import { getOrCreate } from '../collections.js';
import type { Followers } from '../extract/followers.js';
import { type Region, valueOfSum } from '../extract/sum.js';
import type { CellBuilder } from '../fabric/cell-builder.js';
import { Circuit } from '../fabric/circuit.js';
import type { Target } from '../fabric/target.js';
import { type Analysis, resultOf } from '../netlist/analysis.js';
import { type Cell, inputNets, netsAt } from '../netlist/cell.js';
import { type Net, wire, xor } from '../netlist/logic/fn.js';
import { bitOf } from '../netlist/logic/integer.js';
import { isRegister, registerLike, resetValueOf } from '../netlist/registers.js';

export interface StartingState {
  readonly cells: readonly Cell[];
  readonly bits: readonly Net[];
  /** For the outputs of the new registers, if the old ones had initial values. */
  readonly initial: ReadonlyMap<Net, number>;
  /** For each result bit that is flipped, the end of its chain. */
  readonly flips: readonly (Net | undefined)[];
}

/** Whether the initial value, and whether the reset value, is another than this one. */
const differences = ({ cell, index, initial }: RegisterBit, value: number): number[] =>
  [initial, resetValueOf(cell, index)].map((state) => Number(state === String(1 - value)));

export function needsFlips(analysis: Analysis, { root, sum, signed }: Region, { tracks }: Followers): boolean {
  const { output } = resultOf(analysis, root);
  const resting = (signed ? BigInt.asIntN : BigInt.asUintN)(
    sum.width,
    valueOfSum(sum, () => 0),
  );
  return [...tracks].some(([net, track]) =>
    track.some((bit) => differences(bit, bitOf(resting, output.indexOf(net))).includes(1)),
  );
}

/** Each register comes after the one that it reads. */
function withoutIdleRegisters(cells: readonly Cell[], results: Iterable<Net>): Cell[] {
  const read = new Set([...results, ...cells.filter((cell) => !isRegister(cell)).flatMap(inputNets)]);
  const isNeeded = (cell: Cell): boolean => !isRegister(cell) || read.has(netsAt(cell, 'Q')[0]);
  for (const cell of cells.filter(isRegister).reverse()) if (isNeeded(cell)) read.add(netsAt(cell, 'D')[0]);
  return cells.filter(isNeeded);
}

/** The registers that one bit of a result passes, in order. */
export type Track = readonly RegisterBit[];

export function withStartingState(
  builder: CellBuilder<Target>,
  made: readonly Net[],
  tracks: readonly Track[],
): StartingState {
  const resting = restingValues(new Circuit(builder.target, builder.cells));
  const hasStart = tracks.flat().some(({ initial }) => initial !== 'x');
  const initial = new Map<Net, number>();
  const cells = withoutIdleRegisters(builder.cells, made).map((cell) => {
    if (!isRegister(cell)) return cell;
    const [output] = netsAt(cell, 'Q');
    if (hasStart) initial.set(output, resting(output));
    return registerLike(cell, netsAt(cell, 'D'), [output], [resting(output)]);
  });

  const links = new Map<string, Net>();
  const linked = (input: Net, model: Cell, [start, reset]: number[]): Net =>
    getOrCreate(links, `${input} ${start} ${reset}`, () => {
      const output = builder.nets.fresh();
      cells.push(registerLike(model, [input], [output], [reset]));
      if (hasStart) initial.set(output, start);
      return output;
    });
  const [bits, flips]: [Net[], (Net | undefined)[]] = [[...made], []];
  for (const [at, replacement] of made.entries()) {
    const flip = tracks[at].reduce((input: Net, bit) => {
      const states = differences(bit, resting(replacement));
      return input || states.includes(1) ? linked(input, bit.cell, states) : 0;
    }, 0);
    if (!flip) continue;
    [flips[at], bits[at]] = [flip, builder.nets.fresh()];
    cells.push(builder.target.lut.make(xor(wire(replacement), wire(flip)), bits[at]));
  }
  return { cells, bits, initial, flips };
}
