/** How a fabric's cells pack into its sites. */
import type { Goal } from '../goal.js';
import type { Cell } from '../netlist/cell.js';
import type { Net } from '../netlist/logic/fn.js';
import type { NetSource } from '../netlist/nets.js';
import type { Circuit } from './circuit.js';

export interface Usage {
  readonly sites: number;
  readonly slices?: number;
  /** In blocks of the fabric's `dsp`, where cells of other sizes count too. By default, the number of those blocks. */
  readonly dsps?: number;
  /** Block RAM, in the fabric's smallest blocks. */
  readonly rams?: number;
}

export interface FinishContext {
  readonly goal: Goal;
  readonly nets: NetSource;
  /** Nets that are read from outside the cells. */
  readonly outputs: ReadonlySet<Net>;
  /** The modelled arrival time of a net from outside. */
  arrival(net: Net): number;
}

export interface Packing {
  /** What one site is, for reports. */
  readonly siteName: string;
  /** Packs emitted cells further. It returns new cells for those it changes; the result is checked. */
  finish?(circuit: Circuit, context: FinishContext): Cell[];
  /** The sites that mapped cells occupy, whoever mapped them. */
  usage(circuit: Circuit, outputs: ReadonlySet<Net>): Usage;
  /** Every packing rule that the cells break. It runs on all that gpcmap emits. */
  violations(circuit: Circuit, outputs: ReadonlySet<Net>): string[];
  /** Why the device cannot hold a finished netlist, whoever mapped it. One that fits is then better, whatever its size. */
  misfits?(circuit: Circuit, outputs: ReadonlySet<Net>): string[];
}
