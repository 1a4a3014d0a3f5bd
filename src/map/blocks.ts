/** A design's DSP blocks: how many may be used, which products get them, and what they take in afterwards. */
import { allocateBlocks, claimsOf, type Grant } from '../blocks/budget.js';
import { fillBlocks } from '../blocks/fill.js';
import { shielded } from '../blocks/shield.js';
import { sumOf } from '../collections.js';
import { instanceCounts, ownModules } from '../netlist/hierarchy.js';
import type { Design, Module } from '../netlist/types.js';
import { stockBlocksOf } from '../stock/blocks.js';
import { Recognition } from '../sum/recognition.js';
import type { Product } from '../sum/sum.js';
import { explaining, requireSame } from './checks.js';
import type { MapOptions } from './options.js';

type Recognitions = ReadonlyMap<string, Recognition>;

export class BlockBudget {
  /** The blocks to spend, over all instances. */
  readonly size: number;
  private readonly instances: ReadonlyMap<string, number>;

  constructor(
    private readonly design: Design,
    given: Recognitions,
    private readonly options: MapOptions,
  ) {
    this.instances = instanceCounts(design);
    const { target, dsp } = options;
    this.size = !target.dsp ? 0 : dsp === undefined ? this.takenByStockFlow(given) : Math.max(0, dsp - this.inUse());
  }

  private takenByStockFlow(recognitions: Recognitions): number {
    return sumOf(recognitions, ([name, { regions }]) =>
      sumOf(regions.values(), ({ cells }) =>
        sumOf(cells, (cell) => this.instances.get(name)! * stockBlocksOf(cell, this.options.target)),
      ),
    );
  }

  private inUse(): number {
    const { is } = this.options.target.dsp!;
    return sumOf(
      Object.entries(this.design.modules),
      ([name, { cells }]) => this.instances.get(name)! * Object.values(cells ?? {}).filter(is).length,
    );
  }

  grant(recognitions: Recognitions): Map<Product, Grant> {
    const { target, retime, rowsOnly } = this.options;
    if (!this.size) return new Map();
    const claims = [...recognitions].flatMap(([name, recognition]) =>
      claimsOf(name, recognition, this.instances.get(name)!),
    );
    return allocateBlocks(claims, target.dsp!, this.size, !retime && !rowsOnly);
  }

  /** The module with all that its new blocks can hold moved into them. */
  filled(name: string, before: Module, module: Module, recognize: (module: Module) => Recognition): Module {
    const { target } = this.options;
    const { dsp, flow } = target;
    if (!this.size || !dsp!.holds) return module;
    const newBlocks = ({ cells }: Module): string[] =>
      Object.keys(cells!).filter((key) => dsp!.is(cells![key]) && before.cells![key]?.type !== cells![key].type);
    const blocks = newBlocks(module).map((key) => module.cells![key]);
    if (!blocks.length) return module;
    const filled = explaining(name, undefined, () => fillBlocks(recognize(module), target, blocks));
    let result = filled?.module ?? module;
    if (flow.repacksAt && this.options.dsp === undefined)
      result = shielded(result, newBlocks(result), flow.repacksAt, ownModules(this.design).length === 1);
    requireSame(name, module, result, target, { clocked: filled?.clocked, startsAtZero: true });
    return result;
  }
}
