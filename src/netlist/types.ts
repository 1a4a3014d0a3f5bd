/** Yosys JSON, as far as gpcmap reads it. Every other key passes through untouched. */

/** A net number, or one of "0", "1", "x" and "z". */
export type Bit = number | string;
export type Direction = 'input' | 'output' | 'inout';
/** Numbers are strings of binary digits; a text that looks like one has a space appended. */
export type Value = string | number;
export type Values = Record<string, Value>;

export interface Cell {
  hide_name?: number;
  type: string;
  parameters?: Values;
  attributes?: Values;
  port_directions?: Record<string, Direction>;
  connections: Record<string, Bit[]>;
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

export interface Module {
  attributes?: Values;
  parameter_default_values?: Values;
  ports?: Record<string, Port>;
  cells?: Record<string, Cell>;
  netnames?: Record<string, NetName>;
}

export interface Design {
  creator?: string;
  modules: Record<string, Module>;
}
