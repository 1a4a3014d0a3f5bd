/** Everything that gpcmap knows of a fabric. Each folder of techlibs/ gives one `Target`. */
import type { FlowModel } from './flow.js';
import type { PackerModel } from './packer.js';
import type { PlannerModel } from './planner.js';
import type { SharedBlocks } from './stock-command.js';

/** How another thread gets the same target: by `chooseTarget(choice)` of this module. */
export interface TargetOrigin {
  readonly module: string;
  readonly choice: unknown;
}

export interface Target extends PlannerModel, PackerModel, FlowModel {
  readonly origin?: TargetOrigin;
  readonly description: string;
  /** A line for the log, where users must know something of the netlists, such as which tool they are for. */
  readonly notice?: string;
  /** Where the user's own `synth_*` command follows, and infers DSP blocks. */
  readonly sharedBlocks?: SharedBlocks;
}

/** What selects a target: a name for `--arch`, and the variants that `--arch-option` turns on. */
export interface Family {
  readonly name: string;
  readonly options?: Readonly<Record<string, string>>;
  create(options: ReadonlySet<string>): Target;
}
