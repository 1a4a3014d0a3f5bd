import type { RetimeOptions } from '../extract/followers.js';
import type { SourceText } from '../extract/quote.js';
import type { Target } from '../fabric/target.js';
import type { Goal } from '../goal.js';
import type { PlannerName } from './plan/budget.js';

export interface MapOptions extends RetimeOptions {
  readonly target: Target;
  readonly goal: Goal;
  readonly effort: 'low' | 'normal' | 'high';
  readonly planner?: PlannerName;
  /** The DSP blocks that the whole design may use. Undefined allows as many as the stock flow would take. */
  readonly dsp?: number;
  /** Whether, with no budget, the products that the stock flow would put in DSP blocks stay for it. */
  readonly leavesBlocks?: boolean;
  readonly timeLimit?: number;
  /** The threads that plan, and the folder where plans are kept. By default one, and none. */
  readonly threads?: number;
  readonly cacheFolder?: string;
  /** The clock to meet with the fewest sites, in MHz. It takes the place of the goal. */
  readonly fmax?: number;
  /** Where `fmax` has a margin: the clock that is really needed. */
  readonly neededFmax?: number;
  /** For a module that is a part of a path: the delay of the rest, in ns. */
  outsideDelay?(module: string): number;
  readonly retime: boolean;
  readonly force: boolean;
  /** Whether the finished netlist is refitted. */
  readonly refits?: boolean;
  /** The modules to work on; by default, all. */
  readonly modules?: ReadonlySet<string>;
  /** Whether the outcomes are to keep their plans, for diagrams. */
  readonly draws?: boolean;
  readonly sourceText?: SourceText;
  onProgress?(done: number, total: number): void;
}
