/** Brings a module's arithmetic into the forms that recognition takes, each change with its proof. */
import { maxOf, sumOf } from '../collections.js';
import { isRegister } from '../netlist/registers.js';
import type { Goal, Target } from '../fabric/target.js';
import type { Net } from '../logic/fn.js';
import { outputNets } from '../netlist/cells.js';
import { type Cell, type Module, ORIGINS } from '../netlist/types.js';
import { applied, withCells } from '../reshape/apply.js';
import { reshapeArms } from '../reshape/arms.js';
import { reshapeChecksums } from '../reshape/checksums.js';
import { reshapeComparisons } from '../reshape/comparisons.js';
import { reshapeCounters } from '../reshape/counters.js';
import { reshapeDifferences } from '../reshape/differences.js';
import { reshapeDivisions } from '../reshape/division.js';
import type { Reshaping } from '../reshape/draft.js';
import { reshapeMatrices } from '../reshape/matrices.js';
import { bitsByProof, bitsByRanges } from '../reshape/narrowing.js';
import { reshapeAluOutputs, reshapeShifts, reshapeTables } from '../reshape/openings.js';
import { Describer } from '../sum/describe.js';
import type { SourceText } from '../sum/quote.js';
import type { Survey } from '../sum/survey.js';
import { explaining } from './failure.js';
import type { DetailedOutcome } from './outcome.js';
import { plainArea } from './plain.js';
import { Timing } from './timing.js';

export interface ReshapeContext {
  readonly target: Target;
  readonly goal: Goal;
  readonly retime: boolean;
  readonly sourceText?: SourceText;
  surveyOf(module: Module): Survey;
}

/** One shift that is merged can bring up the next. */
const MOST_SHIFT_ROUNDS = 6;
/** In LUT delays: by how much a select may come after the operands and still stand before their sum, on the longest path. */
const SELECT_LAG = 1.2;

export class Reshaper {
  readonly outcomes: DetailedOutcome[] = [];
  /** For outputs of registers: the net or constant that each always equals. */
  readonly invariant = new Map<Net, Net>();
  /** The results of the given module's cells that turned out to have known bits. */
  readonly narrowed = new Set<Net>();

  constructor(
    private readonly name: string,
    public survey: Survey,
    private readonly context: ReshapeContext,
  ) {}

  private replace(found: ReadonlyMap<Net, Net>): void {
    const { graph } = this.survey.original;
    // Registers can move only while each bit has a row of them to itself.
    const mayMove = (net: Net): boolean =>
      this.context.retime && [graph.driver(net), ...graph.readers(net)].some((pin) => pin && isRegister(pin.cell));
    const known = new Map([...found].filter(([net]) => !mayMove(net)));
    for (const cell of new Set([...known.keys()].flatMap((net) => graph.drivingCell(net) ?? [])))
      for (const net of outputNets(cell[ORIGINS]?.[0] ?? cell)) this.narrowed.add(net);
    if (known.size) this.survey = this.context.surveyOf(applied(this.survey, known));
  }

  private report({ gain, origins, cells }: Reshaping, both: Survey, describer: Describer): void {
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
    const { survey, context } = this;
    if (!reshapings.length) return false;
    const both = context.surveyOf(withCells(survey.module, reshapings));
    const describer = new Describer(survey.module, survey.original, context.sourceText);
    for (const reshaping of reshapings) {
      explaining(this.name, survey.placeOf(reshaping.origins[0]), () => reshaping.prove(both.original));
      if (reshaping.gain) this.report(reshaping, both, describer);
    }
    this.survey = context.surveyOf(
      applied(survey, new Map(reshapings.flatMap(({ replacements }) => [...replacements])), reshapings),
    );
    return true;
  }

  private narrow(): void {
    this.replace(bitsByRanges(this.survey));
    const { found, invariant } = bitsByProof(this.survey);
    for (const [net, equal] of invariant) if (this.survey.original.isRead(net)) this.invariant.set(net, equal);
    this.replace(new Map([...found, ...this.invariant]));
    if (found.size || this.invariant.size) this.replace(bitsByRanges(this.survey));
  }

  private mergeArms(): void {
    const { target, goal } = this.context;
    const { original } = this.survey;
    let timing: Timing | undefined;
    const isTimely = (root: Cell, selects: Net[], operands: Net[]): boolean => {
      if (!timing) {
        timing = new Timing(original, target);
        for (const cell of original.graph.order) timing.estimate(cell);
        timing.lookBack();
      }
      const { at, tail, period } = timing;
      const lag = maxOf(selects, at) - maxOf(operands, at);
      const slack = period - maxOf(outputNets(root), (net) => at(net) + tail(net));
      return goal === 'area' || lag <= SELECT_LAG * target.lut.delay + slack;
    };
    this.apply(reshapeArms(this.survey, target, isTimely));
  }

  run(): void {
    const { inputs } = this.context.target.lut;
    this.apply(reshapeTables(this.survey, inputs));
    this.apply(reshapeCounters(this.survey));
    this.apply(reshapeAluOutputs(this.survey));
    this.apply(reshapeChecksums(this.survey));
    this.apply(reshapeDifferences(this.survey));
    this.mergeArms();
    this.narrow();
    this.apply(reshapeDivisions(this.survey));
    for (let round = 0; round < MOST_SHIFT_ROUNDS && this.apply(reshapeShifts(this.survey)); round++);
    this.apply(reshapeComparisons(this.survey, inputs));
    this.apply(reshapeMatrices(this.survey));
  }
}
