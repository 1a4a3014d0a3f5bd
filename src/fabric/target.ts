/** Everything that gpcmap knows of a fabric. Each folder of techlibs/ gives one `Target`. */
import type { CarryChain, Counters } from './counters.js';
import type { DspModel } from './dsp.js';
import type { FlipFlopCells } from './flip-flops.js';
import type { Flow, StockModel } from './flow.js';
import type { LutModel } from './lut.js';
import type { Packing } from './packing.js';
import type { Primitive, Wires } from './primitive.js';

/** How another thread gets the same target: by `chooseTarget(choice)` of this module. */
export interface TargetOrigin {
  readonly module: string;
  readonly choice: unknown;
}

export interface FlipFlop {
  /** The sites that it takes if it has no LUT of its own before it. */
  readonly cost: number;
  /** Whether it can only power up at 0, so that the stock flow puts one that must start at 1 between two inverters. */
  readonly startsLow?: boolean;
  /** Whether it fills a site, whose LUT is then free for the logic that only this flip-flop reads. */
  readonly bringsLut?: boolean;
  /** Without it, `gpc_refit` leaves the enables and resets as they are. */
  readonly cells?: FlipFlopCells;
  /** In ns: what registers add to a path. */
  readonly delay: number;
}

export interface Target {
  readonly name: string;
  readonly description: string;
  readonly lut: LutModel;
  readonly register: FlipFlop;
  readonly chain: CarryChain;
  readonly counters: Counters;
  readonly dsp?: DspModel;
  /** The behaviour and delays of its cells, by type. */
  readonly primitives: Readonly<Record<string, Primitive>>;
  readonly wires: Wires;
  readonly packing: Packing;
  readonly stock: StockModel;
  readonly flow: Flow;
  readonly origin?: TargetOrigin;
}

/** What selects a target: a name for `--arch`, and the variants that `--arch-option` turns on. */
export interface Family {
  readonly name: string;
  readonly options?: Readonly<Record<string, string>>;
  create(options: ReadonlySet<string>): Target;
}
