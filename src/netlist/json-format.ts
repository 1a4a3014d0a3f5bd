/** Yosys JSON, as plugins and the library see it. Every other key passes through untouched. */
import type { Direction } from './definition.js';
import { type Memory, RTLIL_TEXT } from './module.js';
import type { Values } from './values.js';

/** A net number, or one of "0", "1", "x" and "z". */
export type Bit = number | string;

/** RTLIL's words before a parameter's name. They go with a copy of the cell, and into no JSON text. */
export const PARAMETER_KINDS = Symbol.for('gpcmap: parameter kinds');

export interface JsonCell {
  hide_name?: number;
  type: string;
  parameters?: Values;
  attributes?: Values;
  port_directions?: Record<string, Direction>;
  connections: Record<string, Bit[]>;
  [PARAMETER_KINDS]?: Record<string, string>;
}

export interface JsonPort {
  direction: Direction;
  bits: Bit[];
  signed?: number;
  offset?: number;
  upto?: number;
}

export interface JsonNetName extends Omit<JsonPort, 'direction'> {
  hide_name?: number;
  attributes?: Values;
}

export interface JsonModule {
  attributes?: Values;
  parameter_default_values?: Values;
  ports?: Record<string, JsonPort>;
  cells?: Record<string, JsonCell>;
  memories?: Record<string, Memory>;
  netnames?: Record<string, JsonNetName>;
  [RTLIL_TEXT]?: string;
}

export interface JsonDesign {
  creator?: string;
  modules: Record<string, JsonModule>;
}
