import type { JsonDesign } from '../netlist/json-format.js';
import type { Options, OptionValues } from '../options.js';

/** What a pass is given to work on. */
export interface PassContext {
  /** The design, as Yosys JSON. A pass may change it in place or replace it. */
  design: JsonDesign;
  /** The names of the modules that the patterns match, or without patterns those that `select` chose. */
  selected(patterns?: readonly string[]): string[];
  /** Writes a line to the log. */
  log(line: string): void;
}

export interface Pass<O extends Options = Options, Context = PassContext> {
  readonly name: string;
  /** One line, for the list of passes. */
  readonly summary: string;
  /** More lines, for `help NAME`. */
  readonly description?: string;
  /** What follows the options, such as "FILE" or "[MODULE...]". Without it, nothing may. */
  readonly operands?: string;
  readonly options?: O;
  run(context: Context, options: OptionValues<O>, operands: string[]): void | Promise<void>;
}

/** Gives a pass's `run` the types of its options. */
export const definePass = <const O extends Options, Context = PassContext>(pass: Pass<O, Context>): Pass<O, Context> =>
  pass;
