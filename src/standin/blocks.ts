/** How gpcmap and the user's `synth_*` command share the DSP blocks. */
import type { StockCommand } from '../fabric/stock-command.js';
import type { Target } from '../fabric/target.js';
import type { Design } from '../netlist/types.js';

export class BlockSharing {
  private readonly infers: boolean;

  /** `help` is the command's own, and `given` the user's budget. */
  constructor(
    private readonly stock: StockCommand,
    private readonly options: readonly string[],
    help: string,
    private readonly given?: number,
  ) {
    this.infers = stock.infersBlocks(options, help);
  }

  /** The blocks that gpcmap may spend. Undefined allows as many as the command would take. */
  get budget(): number | undefined {
    return this.given ?? (this.infers ? undefined : 0);
  }

  /** The target, with a model of the stock flow that takes blocks as the command would. */
  targetFrom(target: Target): Target {
    const { narrowestResult } = this.stock;
    if (narrowestResult === undefined) return target;
    const usesDsp = (a: number, b: number, result: number): boolean => Math.min(a, b) >= 2 && result >= narrowestResult;
    return { ...target, stock: { ...target.stock, usesDsp } };
  }

  /** The Yosys commands that take the mapped design through the labels of `run`. */
  commandsFor(_mapped: Design, outcomes: readonly { readonly dsps?: number }[], run: string): string[] {
    const { stock, options } = this;
    // The stock flow would spend blocks on top of a budget, and would set ours up anew unless they are shielded from it.
    const hasOurs = outcomes.some(({ dsps }) => dsps) && stock.narrowestResult !== undefined;
    const rest = this.infers && (this.given !== undefined || hasOurs) ? stock.withoutBlocks(options) : options;
    return [[stock.name, ...rest, '-run', run].join(' ')];
  }
}
