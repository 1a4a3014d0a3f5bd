/** Finds the cells before a word that would go if its sum were built anew, and keeps count of those that do go. */
import { topologicalOrder } from '../../collections.js';
import { Extraction } from '../../extract/extraction.js';
import { Cell, netAt, netsAt, outputNets } from '../../netlist/cell.js';
import type { Net } from '../../netlist/logic/fn.js';
import type { Pin } from '../../netlist/net-index.js';
import { isRegister } from '../../netlist/registers.js';
import { hasFlag } from '../../netlist/values.js';
import type { Surroundings } from './surroundings.js';
import { type Reading, type ReadingRules, stepsOf, type Term, TermReader } from './terms.js';

export interface Cone {
  readonly root: Cell;
  /** The root's outputs, from the first that is read to the last. */
  readonly word: readonly Net[];
  readonly reading: Reading;
  /** The parts of the reading whose cells go. The others are products that have more readers, and are copied. */
  readonly going: readonly Reading[];
  readonly copied: ReadonlySet<Cell>;
  readonly hasOpenedGates: boolean;
}

export interface ConeRules extends Omit<ReadingRules, 'barred'> {
  readonly mayCopy: boolean;
}

/** How many registers and selects a bit is followed through, to see that nothing needs it. */
const MOST_LANES = 4;

/** The nets that the new circuit would read for a term. */
export const inputsOf = ({ a, b, preAdder, gate, subtracts, rows }: Term): Net[] => [
  ...[a, b, preAdder?.word].flatMap((word) => word?.bits ?? []),
  ...[gate, subtracts, ...rows.flatMap(({ clocking: { clock, enable, reset } }) => [clock, enable, reset])].flatMap(
    ({ nets }) => nets,
  ),
];

export class Cones {
  /** The nets that the sums so far do away with or give anew, and those that they read. */
  private readonly gone = new Set<Net>();
  private readonly read = new Set<Net>();

  constructor(
    readonly extraction: Extraction,
    readonly around: Surroundings,
  ) {}

  private isNeeded(net: Net, going: ReadonlySet<Net>, inputs: ReadonlySet<Net>, lanes = MOST_LANES): boolean {
    const readers = this.around.readersOf([net]);
    if (!readers || this.read.has(net) || inputs.has(net) || !lanes) return true;
    const goes = (output: Net): boolean => going.has(output) || this.gone.has(output);
    return readers.some(({ cell, port, index }) => {
      const lane = port === 'D' && isRegister(cell) ? 'Q' : cell.op === 'mux' && port !== 'S' ? 'Y' : undefined;
      if (!lane) return isRegister(cell) || !outputNets(cell).length || !outputNets(cell).every(goes);
      const output = netAt(cell, lane, index);
      return !goes(output) && (hasFlag(cell, 'keep') || this.isNeeded(output, going, inputs, lanes - 1));
    });
  }

  private wordOf(root: Cell): Net[] {
    const outputs = netsAt(root, isRegister(root) ? 'Q' : 'Y');
    const isRead = (net: Net): boolean => this.extraction.analysis.isRead(net);
    return outputs.slice(outputs.findIndex(isRead), outputs.findLastIndex(isRead) + 1);
  }

  find(root: Cell, rules: ConeRules): Cone | undefined {
    const word = this.wordOf(root);
    const own = new Set(word);
    for (const barred = new Set<Net>(); word.length;) {
      const reader = new TermReader(this.extraction, this.around, { ...rules, barred }, word);
      const reading = reader.run();
      if (!reading) break;
      const steps = stepsOf(reading);
      const nets = new Set(steps.flatMap((step) => step.nets));
      const inputs = new Set(reading.terms.flatMap(inputsOf));
      const isInput = (step: Reading): boolean => step.nets.some((net) => inputs.has(net) && !own.has(net));
      const shared = steps.slice(1).filter((step) => step.nets.some((net) => this.isNeeded(net, nets, inputs)));
      const isProduct = (step: Reading): boolean =>
        stepsOf(step).every(({ cell }) => cell!.op === 'mul' || isRegister(cell!));
      const misfits = [...steps.filter(isInput), ...shared.filter((step) => !rules.mayCopy || !isProduct(step))];
      for (const step of misfits) for (const net of step.nets) barred.add(net);
      if (misfits.length) continue;
      const staying = new Set(stepsOf(...shared).flatMap((step) => step.nets));
      const copied = new Set(shared.flatMap(({ terms }) => terms[0].products!));
      const going = steps.filter((step) => !staying.has(step.nets[0]));
      return { root, word, reading, going, copied, hasOpenedGates: reader.hasOpenedGates };
    }
    return undefined;
  }

  /** The cone's cells are no longer there for other sums. */
  take({ going, reading, word }: Cone, terms: readonly Term[]): void {
    for (const net of stepsOf(reading).flatMap(({ nets }) => nets)) this.around.inner.add(net);
    for (const net of word) this.around.inner.delete(net);
    for (const net of going.flatMap(({ nets }) => nets))
      for (const nets of [this.gone, this.around.claimed]) nets.add(net);
    for (const net of terms.flatMap(inputsOf)) this.read.add(net);
  }

  /** The cells that a sum of the seeds may end in, each before those that it reads. */
  rootsBehind(seeds: readonly Cell[]): Cell[] {
    const onward = (cell: Cell): Cell[] => {
      const pins = outputNets(cell).flatMap(
        (net) => this.around.readersOf([net]) ?? this.extraction.netlist.readers(net),
      );
      const isLinear = ({ cell: reader, port }: Pin): boolean =>
        isRegister(reader) ? port === 'D' : reader.is('add', 'sub', 'neg', 'mux') && port !== 'S';
      const isProduct =
        cell.op === 'mul' ||
        (isRegister(cell) &&
          this.extraction.netlist.drivingCell(this.extraction.analysis.source(netAt(cell, 'D')))?.op === 'mul');
      return isProduct || pins.every(isLinear) ? [...new Set(pins.filter(isLinear).map((pin) => pin.cell))] : [];
    };
    // An accumulator's register is the end of its loop.
    const { order, looped } = topologicalOrder(seeds, onward);
    const isEnd = (cell: Cell): boolean => isRegister(cell) && looped.has(cell);
    return topologicalOrder(order, (cell) => onward(cell).filter((next) => !isEnd(cell) || !looped.has(next))).order;
  }
}
