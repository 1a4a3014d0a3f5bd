/** Brings a module's arithmetic into the forms that recognition takes, each change with its proof. */
import { explaining } from '../check/checks.js';
import { append, maxOf, sumOf } from '../collections.js';
import { Describer } from '../extract/describe.js';
import { type Extraction, placeOf } from '../extract/extraction.js';
import type { SourceText } from '../extract/quote.js';
import { isOwedBlocks } from '../extract/stock-blocks.js';
import { plainArea } from '../extract/stock-cells.js';
import type { Work } from '../extract/work.js';
import type { Target } from '../fabric/target.js';
import type { Goal } from '../goal.js';
import { ANY_START_ATTRIBUTE } from '../netlist/attributes.js';
import { type Cell, inputNets, outputNets, withNets } from '../netlist/cell.js';
import { Edit } from '../netlist/edit.js';
import type { Net } from '../netlist/logic/fn.js';
import { isRegister } from '../netlist/registers.js';
import { hasFlag } from '../netlist/values.js';
import { reshapeArms } from './arms.js';
import { reshapeChecksums } from './checksums.js';
import { reshapeComparisons } from './comparisons.js';
import { reshapeCounters } from './counters.js';
import { reshapeDifferences } from './differences.js';
import { reshapeDivisions } from './division.js';
import { reshapeEnabledSelects } from './enables.js';
import { reshapeSumTests, reshapeWideTests } from './equalities.js';
import { reshapeExtremes, reshapeIdleSelects } from './extremes.js';
import { reshapeGateAdders } from './gate-adders.js';
import { reshapeGuardedDifferences } from './guarded-differences.js';
import { withoutLoops } from './loops.js';
import { reshapeMatrices } from './matrices.js';
import { bitsByProof, bitsByRanges } from './narrowing.js';
import { reshapeAluOutputs, reshapeFixedReads, reshapeShifts, reshapeTables } from './openings.js';
import { reshapePolarities } from './polarities.js';
import { reshapePriorities } from './priorities.js';
import { reshapeRepeats } from './repeats.js';
import type { Reshaping } from './reshaping.js';

export interface ReshapeContext {
  readonly target: Target;
  readonly goal: Goal;
  readonly retime: boolean;
  readonly sourceText?: SourceText;
  /** Whether DSP blocks with adders are there for all products. */
  readonly hasBlocks?: boolean;
  /** For edits of the source, where each expression must stay by itself. */
  readonly rowsOnly?: boolean;
}

/** These take in more than one expression of the source. */
const BY_FUNCTION = [
  reshapeFixedReads,
  reshapeGateAdders,
  reshapePriorities,
  reshapeIdleSelects,
  reshapeExtremes,
  reshapeEnabledSelects,
];

/** One shift that is merged can bring up the next. */
const MOST_SHIFT_ROUNDS = 6;
/** In LUT delays: by how much a select may come after the operands and still stand before their sum, on the longest path. */
const SELECT_LAG = 1.2;

/** What a reshaping that gains in itself puts in the log. */
export interface Reshaped {
  readonly module: string;
  readonly source: string;
  readonly expression: string;
  readonly rewritten: true;
  readonly reason: string;
  readonly saving: number;
  readonly cells: readonly Cell[];
}

export class Reshaper {
  readonly outcomes: Reshaped[] = [];
  /** The results of the given module's cells that turned out to have known bits. */
  readonly narrowed = new Set<Net>();
  /** The names of the registers that load other values than before. */
  readonly clocked = new Set<string>();

  constructor(
    private readonly work: Work,
    private readonly context: ReshapeContext,
  ) {}

  private get extraction(): Extraction {
    return this.work.extraction;
  }

  private replace(found: ReadonlyMap<Net, Net>): void {
    const { netlist } = this.work;
    // Registers can move only while each bit has a row of them to itself.
    const mayMove = (net: Net): boolean =>
      this.context.retime && [netlist.driver(net), ...netlist.readers(net)].some((pin) => pin && isRegister(pin.cell));
    const known = new Map([...found].filter(([net]) => !mayMove(net)));
    for (const cell of new Set([...known.keys()].flatMap((net) => netlist.drivingCell(net) ?? [])))
      for (const net of outputNets(cell.origins?.[0] ?? cell)) this.narrowed.add(net);
    const edit = new Edit();
    for (const [old, made] of known) edit.redirect(old, made);
    if (known.size) netlist.commit(edit);
  }

  private report({ gain, origins }: Reshaping, made: readonly Cell[], describer: Describer): void {
    const { analysis, name } = this.work;
    const areaOf = (some: readonly Cell[]): number =>
      sumOf(some, (cell) => plainArea(cell, analysis, this.context.target));
    this.outcomes.push({
      module: name,
      source: placeOf(origins[0]),
      expression: describer.describe({ root: origins[0], cells: origins }),
      rewritten: true,
      reason: `it becomes ${gain}`,
      saving: areaOf(origins) - areaOf(made),
      cells: origins.flatMap((cell) => cell.origins ?? [cell]),
    });
  }

  /** A multiplexer whose arms have changed is another cell, even if its result is the same. */
  private rewire(edit: Edit, { rewired = new Map(), origins: [last] }: Reshaping): void {
    const inner = [...rewired.keys()].filter((cell) => cell !== last).flatMap(outputNets);
    const fresh = new Map(inner.map((net) => [net, this.work.netlist.nets.fresh()]));
    for (const [cell, arms] of rewired) {
      const made = withNets(cell, (net, isOutput) => fresh.get(net) ?? (isOutput ? net : (arms.get(net) ?? net)));
      edit
        .remove([cell])
        .add([made.with({ name: '', origins: cell.origins ?? [cell] })], 'word')
        .sweep(inputNets(cell));
    }
  }

  private exchangeRegisters(edit: Edit, { registers }: Reshaping): void {
    for (const [old, made] of registers?.exchanged ?? []) {
      if (made) edit.replace(old, made);
      else edit.remove([old]);
      this.clocked.add(old.name);
    }
    if (registers?.starts?.size) edit.start([...registers.starts.keys()], [...registers.starts.values()]);
  }

  /** The new cells first stand beside the old ones, for the proofs. Only then do they take their readers. */
  private apply(found: readonly Reshaping[]): boolean {
    const { netlist, analysis, name } = this.work;
    const reshapings = withoutLoops(netlist, found);
    if (!reshapings.length) return false;
    const cells = reshapings.flatMap((own) => own.cells);
    const beside = new Edit().add(cells, 'word');
    append(beside.held, cells.flatMap(outputNets));
    const entered = netlist.commit(beside);
    const describer = new Describer(analysis, this.context.sourceText);
    const edit = new Edit().sweep(beside.held);
    let taken = 0;
    for (const reshaping of reshapings) {
      const made = entered.slice(taken, (taken += reshaping.cells.length));
      explaining(name, placeOf(reshaping.origins[0]), () => reshaping.prove(analysis, made));
      if (reshaping.gain) this.report(reshaping, made, describer);
      for (const [old, net] of reshaping.replacements) edit.redirect(old, net);
      this.exchangeRegisters(edit, reshaping);
      this.rewire(edit.sweep(reshaping.origins.flatMap(outputNets)), reshaping);
    }
    netlist.commit(edit);
    return true;
  }

  private narrow(): void {
    this.replace(bitsByRanges(this.extraction));
    // No fact may rest on a register's known bit that stays in use, as it does where registers may move.
    const ofRegisters = !this.context.retime && !hasFlag(this.extraction.module, ANY_START_ATTRIBUTE);
    const found = explaining(this.work.name, undefined, () => bitsByProof(this.extraction, ofRegisters));
    this.replace(found);
    if (found.size) this.replace(bitsByRanges(this.extraction));
  }

  private mergeRepeats(): void {
    for (let shared = new Set<Net>(); ;) {
      const found = reshapeRepeats(this.extraction, this.context.target, shared);
      if (!this.apply(found)) return;
      shared = new Set([...shared, ...found.flatMap(({ replacements }) => [...replacements.values()])]);
    }
  }

  private mergeArms(): void {
    const { target, goal } = this.context;
    const isTimely = (root: Cell, selects: Net[], operands: Net[]): boolean => {
      const { at, tail, period } = this.work.timing;
      const lag = maxOf(selects, at) - maxOf(operands, at);
      const slack = period - maxOf(outputNets(root), (net) => at(net) + tail(net));
      return goal === 'area' || lag <= SELECT_LAG * target.lut.delay + slack;
    };
    this.apply(explaining(this.work.name, undefined, () => reshapeArms(this.extraction, target, isTimely)));
  }

  run(): void {
    const { target, hasBlocks = false } = this.context;
    const { inputs } = target.lut;
    const { rowsOnly, retime } = this.context;
    if (!rowsOnly) {
      this.mergeRepeats();
      for (const find of BY_FUNCTION) this.apply(find(this.extraction));
    }
    this.apply(reshapeTables(this.extraction, inputs));
    this.apply(reshapeCounters(this.extraction));
    this.apply(reshapeAluOutputs(this.extraction));
    this.apply(reshapeChecksums(this.extraction));
    this.apply(reshapeDifferences(this.extraction));
    this.mergeArms();
    this.narrow();
    this.apply(reshapeDivisions(this.extraction));
    for (let round = 0; round < MOST_SHIFT_ROUNDS && this.apply(reshapeShifts(this.extraction)); round++);
    if (!rowsOnly) {
      this.apply(reshapeGuardedDifferences(this.extraction));
      this.apply(reshapeSumTests(this.extraction, target));
      this.apply(reshapeWideTests(this.extraction, target));
      if (!retime) this.apply(reshapePolarities(this.extraction, target));
    }
    this.apply(reshapeComparisons(this.extraction, inputs));
    this.apply(reshapeMatrices(this.extraction, (cell) => hasBlocks || isOwedBlocks(cell, target)));
  }
}
