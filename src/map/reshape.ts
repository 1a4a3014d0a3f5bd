/** Brings a module's arithmetic into the forms that recognition takes, each change with its proof. */
import { maxOf, sumOf } from '../collections.js';
import type { Goal } from '../fabric/plan.js';
import type { Target } from '../fabric/target.js';
import type { Net } from '../logic/fn.js';
import { outputNets } from '../netlist/cells.js';
import { isRegister } from '../netlist/registers.js';
import { type Cell, type Module, ORIGINS } from '../netlist/types.js';
import { hasFlag } from '../netlist/values.js';
import { applied, withCells } from '../reshape/apply.js';
import { reshapeArms } from '../reshape/arms.js';
import { reshapeChecksums } from '../reshape/checksums.js';
import { reshapeComparisons } from '../reshape/comparisons.js';
import { reshapeCounters } from '../reshape/counters.js';
import { reshapeDifferences } from '../reshape/differences.js';
import { reshapeDivisions } from '../reshape/division.js';
import { reshapeMatrices } from '../reshape/matrices.js';
import { bitsByProof, bitsByRanges } from '../reshape/narrowing.js';
import { reshapeAluOutputs, reshapeShifts, reshapeTables } from '../reshape/openings.js';
import type { Reshaping } from '../reshape/reshaping.js';
import { isOwedBlocks } from '../stock/blocks.js';
import { plainArea } from '../stock/cells.js';
import { Timing } from '../stock/timing.js';
import { Describer } from '../sum/describe.js';
import type { SourceText } from '../sum/quote.js';
import { ANY_START_ATTRIBUTE, type Recognition } from '../sum/recognition.js';
import { explaining } from './checks.js';
import type { DetailedOutcome } from './outcome.js';

export interface ReshapeContext {
  readonly target: Target;
  readonly goal: Goal;
  readonly retime: boolean;
  readonly sourceText?: SourceText;
  recognize(module: Module): Recognition;
}

/** One shift that is merged can bring up the next. */
const MOST_SHIFT_ROUNDS = 6;
/** In LUT delays: by how much a select may come after the operands and still stand before their sum, on the longest path. */
const SELECT_LAG = 1.2;

export class Reshaper {
  readonly outcomes: DetailedOutcome[] = [];
  /** The results of the given module's cells that turned out to have known bits. */
  readonly narrowed = new Set<Net>();

  constructor(
    private readonly name: string,
    public recognition: Recognition,
    private readonly context: ReshapeContext,
  ) {}

  private replace(found: ReadonlyMap<Net, Net>): void {
    const { graph } = this.recognition.original;
    // Registers can move only while each bit has a row of them to itself.
    const mayMove = (net: Net): boolean =>
      this.context.retime && [graph.driver(net), ...graph.readers(net)].some((pin) => pin && isRegister(pin.cell));
    const known = new Map([...found].filter(([net]) => !mayMove(net)));
    for (const cell of new Set([...known.keys()].flatMap((net) => graph.drivingCell(net) ?? [])))
      for (const net of outputNets(cell[ORIGINS]?.[0] ?? cell)) this.narrowed.add(net);
    if (known.size) this.recognition = this.context.recognize(applied(this.recognition, known));
  }

  private report({ gain, origins, cells }: Reshaping, both: Recognition, describer: Describer): void {
    const { target } = this.context;
    const areaOf = (some: readonly Cell[]): number => sumOf(some, (cell) => plainArea(cell, both.original, target));
    this.outcomes.push({
      module: this.name,
      source: both.placeOf(origins[0]),
      expression: describer.describe({ root: origins[0], cells: origins }),
      rewritten: true,
      reason: `it becomes ${gain}`,
      saving: areaOf(origins) - areaOf(cells),
      cells: origins.flatMap((cell) => cell[ORIGINS] ?? [cell]),
    });
  }

  private apply(reshapings: readonly Reshaping[]): boolean {
    const { recognition, context } = this;
    if (!reshapings.length) return false;
    const both = context.recognize(withCells(recognition.module, reshapings));
    const describer = new Describer(recognition.module, recognition.original, context.sourceText);
    for (const reshaping of reshapings) {
      explaining(this.name, recognition.placeOf(reshaping.origins[0]), () => reshaping.prove(both.original));
      if (reshaping.gain) this.report(reshaping, both, describer);
    }
    this.recognition = context.recognize(
      applied(recognition, new Map(reshapings.flatMap(({ replacements }) => [...replacements])), reshapings),
    );
    return true;
  }

  private narrow(): void {
    this.replace(bitsByRanges(this.recognition));
    // No fact may rest on a register's known bit that stays in use, as it does where registers may move.
    const ofRegisters = !this.context.retime && !hasFlag(this.recognition.module, ANY_START_ATTRIBUTE);
    const found = explaining(this.name, undefined, () => bitsByProof(this.recognition, ofRegisters));
    this.replace(found);
    if (found.size) this.replace(bitsByRanges(this.recognition));
  }

  private mergeArms(): void {
    const { target, goal } = this.context;
    const { original } = this.recognition;
    let timing: Timing | undefined;
    const isTimely = (root: Cell, selects: Net[], operands: Net[]): boolean => {
      if (!timing) {
        timing = new Timing(original, target);
        for (const cell of original.graph.order) timing.estimate(cell);
        timing.computeTails();
      }
      const { at, tail, period } = timing;
      const lag = maxOf(selects, at) - maxOf(operands, at);
      const slack = period - maxOf(outputNets(root), (net) => at(net) + tail(net));
      return goal === 'area' || lag <= SELECT_LAG * target.lut.delay + slack;
    };
    this.apply(explaining(this.name, undefined, () => reshapeArms(this.recognition, target, isTimely)));
  }

  run(): void {
    const { inputs } = this.context.target.lut;
    this.apply(reshapeTables(this.recognition, inputs));
    this.apply(reshapeCounters(this.recognition));
    this.apply(reshapeAluOutputs(this.recognition));
    this.apply(reshapeChecksums(this.recognition));
    this.apply(reshapeDifferences(this.recognition));
    this.mergeArms();
    this.narrow();
    this.apply(reshapeDivisions(this.recognition));
    for (let round = 0; round < MOST_SHIFT_ROUNDS && this.apply(reshapeShifts(this.recognition)); round++);
    this.apply(reshapeComparisons(this.recognition, inputs));
    this.apply(reshapeMatrices(this.recognition, (cell) => isOwedBlocks(cell, this.context.target)));
  }
}
