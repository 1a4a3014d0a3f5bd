/** How a fabric's netlists are placed and routed. */
import type { Cell } from '../netlist/cell.js';
import type { Net } from '../netlist/logic/fn.js';
import type { Module } from '../netlist/module.js';
import type { NetIndex, Pin } from '../netlist/net-index.js';

/** Each is also the name of the command line's option for such a file. */
export const CONSTRAINT_FORMATS = ['pcf', 'lpf', 'cst'] as const;
export type ConstraintFormat = (typeof CONSTRAINT_FORMATS)[number];

export interface Device {
  /** The arguments that select it in nextpnr. */
  readonly arguments: readonly string[];
  /** Undefined if the device's name settles the package, so that nextpnr takes no `--package`. */
  readonly defaultPackage?: string;
  /** How many of the target's DSP blocks it has. */
  readonly blocks?: number;
  /** The fabric's options that give this device's delays. Naming the device turns them on. */
  readonly options?: readonly string[];
}

/** What nextpnr is given: a module, and the text of its pin constraints. */
export interface Placement {
  readonly module: Module;
  readonly constraints?: string;
}

export interface Router {
  /** The names that its nextpnr has on the path, in the order in which they are tried. */
  readonly programs: readonly string[];
  /** Loads the WebAssembly build, if one comes with gpcmap. The path is then not searched. */
  load?(): Promise<unknown>;
  /** Otherwise, a command that installs one of the programs. */
  readonly installation?: string;
  readonly devices: Readonly<Record<string, Device>>;
  defaultDevice(usesDsp: boolean): string;
  /** The resources in nextpnr's report that add up to the logic sites. */
  readonly siteResources: readonly string[];
  /** Whether a resource in nextpnr's report is a package pin. */
  isPad(resource: string): boolean;
  /** Resources in nextpnr's report that it makes up while packing, and that no device has. */
  readonly placeholders?: readonly string[];
  readonly constraintFormat: ConstraintFormat;
  constraintArguments(file: string): string[];
  /** The fabric's options that a netlist for a board needs. Pin constraints turn them on. */
  readonly boardOptions?: readonly string[];
  /** Whether a net on this pin must come straight from a package pin or a clock. */
  needsPad(pin: Pin): 'clock' | 'pad' | undefined;
  flipFlop(clock: Net, input: Net, output: Net): Cell;
  /**
   * For a placer that wants more than the logic, such as a buffer and a place for every port. It gets the harnessed
   * module, or the user's own with its constraints. Sites are then counted on what it returns.
   */
  prepare?(placement: Placement, device: string): Placement;
  /** In ns, registers included: the modelled delay of a finished netlist once routed, where the planner's figures are too rough. */
  expectedDelay?(circuit: NetIndex, outputs: ReadonlySet<Net>): number;
  /** Whether nextpnr's timer misses paths. It then places and routes, but the delay stays modelled. */
  readonly losesPaths?: boolean;
  /** Whether its timer ends every path at a DSP block's pins, as if all of them were registered. */
  readonly missesBlocks?: boolean;
}
