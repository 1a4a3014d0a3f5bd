/** A design in memory. No pass changes a module: edits go through a `Netlist`, which gives a new one. */
import type { Cell } from './cell.js';
import type { Direction } from './definition.js';
import type { Net } from './logic/fn.js';
import { hasFlag, type Values } from './values.js';

/** For what RTLIL holds and JSON cannot. It goes with a copy of the module, and into no JSON text. */
export const RTLIL_TEXT = Symbol.for('gpcmap: RTLIL text');

export interface Port {
  readonly direction: Direction;
  readonly bits: readonly Net[];
  readonly signed?: number;
  readonly offset?: number;
  readonly upto?: number;
}

export interface NetName extends Omit<Port, 'direction'> {
  readonly hide_name?: number;
  readonly attributes?: Values;
}

export interface Memory {
  hide_name?: number;
  attributes?: Values;
  width: number;
  start_offset?: number;
  size: number;
}

/** Apart from its cells and nets it keeps the keys that it has in JSON, those that gpcmap does not know included. */
export interface Module {
  readonly attributes?: Values;
  readonly parameter_default_values?: Values;
  readonly ports?: Readonly<Record<string, Port>>;
  readonly cells: readonly Cell[];
  readonly memories?: Readonly<Record<string, Memory>>;
  readonly netnames?: Readonly<Record<string, NetName>>;
  /** A library's model that has processes, as it was read. */
  readonly [RTLIL_TEXT]?: string;
}

export interface Design {
  readonly creator?: string;
  readonly modules: Readonly<Record<string, Module>>;
}

/** Every list of nets in the module: of ports, cells and net names. */
export function* signalsOf(module: Module): Generator<readonly Net[]> {
  for (const port of Object.values(module.ports ?? {})) yield port.bits;
  for (const cell of module.cells) yield cell.nets;
  for (const name of Object.values(module.netnames ?? {})) yield name.bits;
}

const wiresIn = (entries: readonly NetName[]): Set<Net> =>
  new Set(entries.flatMap(({ bits }) => bits.filter((net) => net > 1)));

/** The nets that the module's ports carry out. */
export const exportedNets = ({ ports = {} }: Pick<Module, 'ports'>): Set<Net> =>
  wiresIn(Object.values(ports).filter(({ direction }) => direction !== 'input'));

export const netsFlagged = ({ netnames = {} }: Pick<Module, 'netnames'>, flag: string): Set<Net> =>
  wiresIn(Object.values(netnames).filter((name) => hasFlag(name, flag)));

/** The cells of a module whose JSON lists none. It is written without that list again. */
export const UNLISTED: readonly Cell[] = [];

export const isBlackBox = (module: Pick<Module, 'attributes'>): boolean =>
  hasFlag(module, 'blackbox') || hasFlag(module, 'whitebox');

export const cellsByName = ({ cells }: Module): Map<string, Cell> => new Map(cells.map((cell) => [cell.name, cell]));
