/** Yosys JSON, as far as gpcmap reads it. Every other key passes through untouched. */

/** A net number, or one of "0", "1", "x" and "z". */
export type Bit = number | string;
export type Direction = 'input' | 'output' | 'inout';
/** Numbers are strings of binary digits; a text that looks like one has a space appended. */
export type Value = string | number;
export type Values = Record<string, Value>;

/** Keys for what RTLIL holds and JSON cannot. They go with a copy of the object, and into no JSON text. */
export const PARAMETER_KINDS = Symbol('parameter kinds');
export const RTLIL_TEXT = Symbol('RTLIL text');

/** On a word-level cell of gpcmap's: the user's cells that it stands for. */
export const ORIGINS = Symbol('origins');

export interface Cell {
  hide_name?: number;
  type: string;
  parameters?: Values;
  attributes?: Values;
  port_directions?: Record<string, Direction>;
  connections: Record<string, Bit[]>;
  [ORIGINS]?: readonly Cell[];
  /** RTLIL's words before a parameter's name: `signed`, `real` and `unsized`. */
  [PARAMETER_KINDS]?: Record<string, string>;
}

export interface Port {
  direction: Direction;
  bits: Bit[];
  signed?: number;
  offset?: number;
  upto?: number;
}

export interface NetName extends Omit<Port, 'direction'> {
  hide_name?: number;
  attributes?: Values;
}

export interface Memory {
  hide_name?: number;
  attributes?: Values;
  width: number;
  start_offset?: number;
  size: number;
}

export interface Module {
  attributes?: Values;
  parameter_default_values?: Values;
  ports?: Record<string, Port>;
  cells?: Record<string, Cell>;
  memories?: Record<string, Memory>;
  netnames?: Record<string, NetName>;
  /** A library's model that has processes, as it was read. */
  [RTLIL_TEXT]?: string;
}

export interface Design {
  creator?: string;
  modules: Record<string, Module>;
}
