/** A `synth_*` command of Yosys's, and what its options say of the design. */

export interface StockChoice {
  readonly arch: string;
  readonly archOptions?: readonly string[];
  readonly flattens: boolean;
}

/** One run of Yosys's `mul2dsp.v`, for square multipliers. What it refuses goes on to the next. */
export interface MultiplierRule {
  /** The bits of an operand. */
  readonly size: number;
  /** The fewest bits of the wider and of the narrower operand. */
  readonly narrowest: readonly [number, number];
  /** In the blocks that the fabric's `usage` counts. */
  readonly blocks: number;
}

export interface SharedBlocks {
  /** Where the command infers multipliers of several sizes. */
  readonly multipliers?: readonly MultiplierRule[];
  /** The blocks of the part, or Infinity. */
  readonly most: number;
}

export interface StockCommand {
  readonly name: string;
  /** The labels of its script up to that of the word-level steps, before which gpcmap maps the arithmetic. */
  readonly labels: readonly string[];
  /** Undefined for a family that gpcmap lacks, or if the options forbid carry chains. `script` is the user's whole text. */
  choose(options: readonly string[], script: string): StockChoice | undefined;
  /** `help` is the command's own, by which Yosys's versions differ. */
  infersBlocks(options: readonly string[], help: string): boolean;
  /** Where the fabric's own flow infers no blocks: the narrowest result for which this command takes one. */
  readonly narrowestResult?: number;
  /** Where it infers multipliers of several sizes. */
  readonly multipliers?: readonly MultiplierRule[];
  /** Where its inference sets up anew every block of this type that it meets: the label that follows that step. */
  readonly repacks?: { readonly type: string; readonly until: string };
  /** The blocks of the largest part that the options name, if they name any. */
  mostBlocks?(options: readonly string[]): number | undefined;
  withoutBlocks(options: readonly string[]): string[];
}
