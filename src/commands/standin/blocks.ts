/** How gpcmap and the user's `synth_*` command share the DSP blocks. */
import type { Packing } from '../../fabric/packing.js';
import type { StockCommand } from '../../fabric/stock-command.js';
import type { Target } from '../../fabric/target.js';
import { SUM_ATTRIBUTE, sumIdOf } from '../../netlist/attributes.js';
import type { Design } from '../../netlist/module.js';

/** The type that our blocks have while the command infers its own. */
const DISGUISE = 'gpcmap_block';

/** The target's own, and that of a netlist with more blocks than the part. */
const misfitsWith =
  (target: Target, most: number): Packing['misfits'] =>
  (circuit, outputs) => {
    const { dsps = circuit.cells.filter((cell) => target.dsp?.is(cell)).length } = target.packing.usage(
      circuit,
      outputs,
    );
    const own = dsps > most ? [`it takes ${dsps} DSP blocks, and the part has at most ${most}`] : [];
    return [...(target.packing.misfits?.(circuit, outputs) ?? []), ...own];
  };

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

  /** The target, with a model of the stock flow that takes blocks as the command would. `ofPart` are the part's, if it is known. */
  targetFrom(target: Target, ofPart?: number): Target {
    if (this.budget !== undefined) return target;
    const { narrowestResult, multipliers } = this.stock;
    const usesDsp = (a: number, b: number, result: number): boolean =>
      narrowestResult === undefined
        ? target.stock.usesDsp(a, b, result)
        : Math.min(a, b) >= 2 && result >= narrowestResult;
    const most = ofPart || this.stock.mostBlocks?.(this.options);
    return {
      ...target,
      stock: { ...target.stock, usesDsp, sharedBlocks: { multipliers, most: most ?? Infinity } },
      packing: most === undefined ? target.packing : { ...target.packing, misfits: misfitsWith(target, most) },
    };
  }

  /** The Yosys commands that take the mapped design through the labels of `run`. */
  commandsFor(mapped: Design, run: string): string[] {
    const { name, repacks } = this.stock;
    // The command would spend blocks on top of a budget.
    const options = this.infers && this.given !== undefined ? this.stock.withoutBlocks(this.options) : this.options;
    const through = (labels: string): string => [name, ...options, '-run', labels].join(' ');
    const isAtRisk = Object.values(mapped.modules).some(({ cells }) =>
      cells.some((cell) => cell.type === repacks?.type && sumIdOf(cell)),
    );
    if (!repacks || !isAtRisk || this.budget !== undefined) return [through(run)];
    const { type, until } = repacks;
    const [start, end] = run.split(':');
    const goesOn = end !== start && end !== until;
    // As a copy of the black box, the disguise keeps the directions of the ports.
    return [
      `copy ${type} ${DISGUISE}`,
      `chtype -set ${DISGUISE} t:${type} a:${SUM_ATTRIBUTE} %i`,
      through(goesOn ? `${start}:${until}` : run),
      `chtype -map ${DISGUISE} ${type}`,
      `delete =${DISGUISE}`,
      ...(goesOn ? [through(`${until}:${end}`)] : []),
    ];
  }
}
