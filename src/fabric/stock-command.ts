/** A `synth_*` command of Yosys's, and what its options say of the design. */

export interface StockChoice {
  readonly arch: string;
  readonly archOptions?: readonly string[];
  readonly flattens: boolean;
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
  withoutBlocks(options: readonly string[]): string[];
}
