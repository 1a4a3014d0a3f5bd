/** The tools around a fabric's trees: its stock Yosys flow, its placer and its netlist format. */
import type { Module } from '../netlist/module.js';
import type { TimingBox } from './boxes.js';
import type { DeviceModels } from './device/device.js';
import type { Router } from './router.js';
import type { SharedBlocks } from './stock-command.js';

/** What the stock Yosys flow would build, for the decision to leave a sum alone. */
export interface StockModel {
  /** Sites for one bit of a two-operand adder, and for one full adder of a tree. */
  readonly adderCost: number;
  readonly fullAdderCost: number;
  /** Sites for one bit's inversion or gate before an adder, and for a select after one. */
  readonly inverterCost: number;
  readonly gateCost: number;
  readonly selectCost: number;
  /** Delays in ns: one level of full adders; into and out of a carry chain; along it, per bit. */
  readonly fullAdderDelay: number;
  readonly adderDelay: number;
  readonly carryDelay: number;
  /** Whether a product of these widths goes into DSP blocks. */
  usesDsp(a: number, b: number, result: number): boolean;
  /** Where the user's own `synth_*` command follows, and infers DSP blocks. */
  readonly sharedBlocks?: SharedBlocks;
}

export interface FlowOptions {
  /** Whether DSP blocks are allowed, and whether they are asked for where the flow infers none by itself. */
  readonly dsp: boolean;
  readonly asksForDsp?: boolean;
  readonly pipelined: boolean;
  /** Whether it is to be the command as users give it, where gpcmap's own flow departs from that. */
  readonly isPlain?: boolean;
  /** Of the Yosys that runs the commands: 55 for 0.55. */
  readonly yosysVersion?: number;
}

export interface Flow {
  /** Yosys commands that declare the primitives, for RTL that instantiates them. */
  readonly library: readonly string[];
  /** Yosys commands that map all that is left of a design whose top is set. */
  synthesis(options: FlowOptions): string[];
  /** In place of a `synth_*` command that a Yosys of this version gets wrong: commands that do the same, and right. */
  mended?(command: readonly string[], yosysVersion: number): string[];
  /** The primitives' simulation models: files of Yosys's ("+/..."), or names in `files`. */
  readonly models: readonly string[];
  /** The primitives' behaviour for the final check, written apart from the models that the proofs use. */
  readonly devices?: DeviceModels;
  /** Whether a flip-flop without an initial value powers up as 1 if its reset sets it. Any other powers up as 0. */
  readonly presetsStartHigh?: boolean;
  /** The primitives that ABC9 is shown with their timing only, where they are gpcmap's. */
  readonly boxes?: readonly TimingBox[];
  /** A module with gpcmap's cells, in the form in which the stock flow maps the logic round them best. */
  forStockFlow?(module: Module): Module;
  /** Rewrites what a simulator would not take in the models' text. */
  mendModels?(text: string): string;
  /** Whether they add buffers at the ports, so that they must run even if all logic is mapped. */
  readonly addsBuffers?: boolean;
  /** The ports of a DSP block at which they look for registers and adders to move into it, whoever made the block. */
  readonly repacksAt?: readonly string[];
  /** Files that these commands read, by name. */
  readonly files?: Readonly<Record<string, string>>;
  /** Those of Yosys's own cells that are the fabric's primitives. */
  readonly builtInCells?: readonly string[];
  /** Mends what Yosys's mapping leaves, such as cells that the fabric lacks. */
  afterSynthesis?(module: Module): Module;
  readonly router?: Router;
  /** For a fabric whose tools want BLIF of their own kind. */
  writeBlif?(name: string, module: Module): string;
  /** A line for the log, where users must know something of the netlists, such as which tool they are for. */
  readonly notice?: string;
}
