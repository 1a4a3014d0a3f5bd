/** Finishes a mapped design. Where the model's gain is in doubt, or at high effort, other netlists are measured against it. */
import { UserError } from '../errors.js';
import { primitiveOf } from '../fabric/circuit.js';
import { mapDesign } from '../map/design.js';
import type { DetailedOutcome } from '../map/outcome.js';
import { topOf } from '../netlist/hierarchy.js';
import type { Design } from '../netlist/types.js';
import { type Measurement, modelledMeasurement } from '../report/measure.js';
import { counted } from '../report/outcomes.js';
import { placeAndRoute } from '../tools/nextpnr.js';
import type { SynthesisOptions } from '../yosys/synthesize.js';
import { isAsGoodWithBlocks, isBetter, isInDoubt, type Mapping, otherClocks } from './verdicts.js';

export type Synthesizer = (design: Design, options?: Partial<SynthesisOptions>) => Promise<Design>;

export interface Finished {
  readonly design: Design;
  readonly outcomes: readonly DetailedOutcome[];
  /** The sites saved, if the stock flow was run too. */
  readonly saving?: number;
}

const SEEDS = [1, 2, 3];

const undone = ({ module, source, expression }: DetailedOutcome): DetailedOutcome => ({
  module,
  source,
  expression,
  rewritten: false,
  reason: 'the whole design came out no better',
});

export class Trials {
  constructor(
    private readonly mapping: Mapping,
    private readonly synthesize: Synthesizer,
    private readonly log: (line: string) => void,
  ) {}

  private modelled(design: Design): Measurement {
    return modelledMeasurement(design.modules[topOf(design)], this.mapping.target);
  }

  private flipFlops(design: Design): number {
    const cells = Object.values(design.modules[topOf(design)].cells ?? {});
    return cells.filter((cell) => cell.connections.Q && !primitiveOf(this.mapping.target, cell)).length;
  }

  /** Undefined if the design has no timed path, has DSP blocks, or does not fit the default device. */
  private async routed(design: Design): Promise<Measurement | undefined> {
    const top = topOf(design);
    if (this.modelled(design).dsps) return undefined;
    try {
      const { sites, megahertz } = await placeAndRoute(top, design.modules[top], this.mapping.target, {}, SEEDS);
      return megahertz ? { sites, dsps: 0, delay: 1000 / megahertz, delayKind: 'routed' } : undefined;
    } catch (error) {
      if (error instanceof UserError) return undefined;
      throw error;
    }
  }

  private figures({ sites, dsps, delay }: Measurement): string {
    return `${sites} ${this.mapping.target.siteName}${dsps ? `, ${counted(dsps, 'DSP block')}` : ''} and ${delay!.toFixed(1)} ns`;
  }

  /** Plans the critical sums for a faster clock and for a slower one, and keeps what routes best. */
  private async bestRouted(first: Finished, measured: Measurement): Promise<[Finished, Measurement]> {
    const { mapping } = this;
    let best: [Finished, Measurement] = [first, measured];
    this.log(`the first plan routes to ${this.figures(measured)}`);
    for (const fmax of otherClocks(mapping)) {
      const options = { ...mapping, fmax, effort: 'normal', planner: undefined, onProgress: undefined } as const;
      const { design: mapped, outcomes } = mapDesign(mapping.before, options);
      const design = await this.synthesize(mapped);
      const own = await this.routed(design);
      if (own) this.log(`a plan for ${fmax.toFixed(0)} MHz routes to ${this.figures(own)}`);
      if (own && isBetter(own, best[1], mapping)) best = [{ design, outcomes }, own];
    }
    return best;
  }

  async choose(design: Design): Promise<Finished> {
    const { mapping } = this;
    const first = { design, outcomes: mapping.outcomes };
    if (!first.outcomes.some(({ rewritten }) => rewritten)) return first;
    const routes = mapping.effort === 'high' && mapping.target.router && mapping.timeLimit === undefined;
    const routed = routes ? await this.routed(design) : undefined;
    const [best, ours] = routed ? await this.bestRouted(first, routed) : [first, this.modelled(design)];
    if (!isInDoubt(mapping, ours)) return best;

    this.log('the gain is in doubt, so the stock flow is run too');
    const blocks = mapping.dsp ? { dsp: true, asksForDsp: true } : {};
    const plain = await this.synthesize(mapping.before, { source: mapping.source, ...blocks });
    const theirs = routed ? await this.routed(plain) : this.modelled(plain);
    if (!theirs) return best;
    if (theirs.dsps > (mapping.dsp ?? Infinity)) return best;
    const keeps = theirs.dsps
      ? isAsGoodWithBlocks(ours, theirs, mapping, this.flipFlops(best.design) - this.flipFlops(plain))
      : isBetter(ours, theirs, mapping, { againstStock: true });
    const verdict = keeps ? '' : "; the stock flow's netlist is kept";
    this.log(
      `gpcmap gives ${this.figures(ours)}, the stock flow ${this.figures(theirs)}, delays ${ours.delayKind}${verdict}`,
    );
    if (keeps) return { ...best, saving: theirs.sites - ours.sites };
    return {
      design: plain,
      outcomes: first.outcomes.map((outcome) => (outcome.rewritten ? undone(outcome) : outcome)),
    };
  }
}
