/** How a fabric's netlists are placed and routed. */
import type { Net } from '../logic/fn.js';
import type { Pin } from '../netlist/graph.js';
import type { Cell } from '../netlist/types.js';

export interface Device {
  /** The arguments that select it in nextpnr. */
  readonly arguments: readonly string[];
  readonly defaultPackage: string;
}

export interface Router {
  /** The nextpnr executable, and a loader for its WebAssembly build. */
  readonly tool: string;
  load(): Promise<unknown>;
  readonly devices: Readonly<Record<string, Device>>;
  defaultDevice(usesDsp: boolean): string;
  /** The name of a logic site in nextpnr's report. */
  readonly siteName: string;
  /** Whether a resource in nextpnr's report is a package pin. */
  isPad(resource: string): boolean;
  readonly constraintOption: string;
  /** Whether a net on this pin must come straight from a package pin or a clock. */
  needsPad(pin: Pin): 'clock' | 'pad' | undefined;
  flipFlop(clock: Net, input: Net, output: Net): Cell;
}
