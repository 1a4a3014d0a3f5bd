/** A finished netlist, counted and timed in the same way whoever mapped it. */
import { groupBy, maxOf, minBy } from '../collections.js';
import { Circuit, primitiveOf } from '../fabric/circuit.js';
import type { Target } from '../fabric/target.js';
import type { Figures } from '../keep.js';
import { sumIdOf } from '../netlist/attributes.js';
import { type Cell, inputNets } from '../netlist/cell.js';
import { flattened } from '../netlist/flatten.js';
import { ownModules, topOf } from '../netlist/hierarchy.js';
import type { Design, Module } from '../netlist/module.js';
import { counted } from './log.js';
import { circuitOf, modelledMeasurement, outputsOf } from './measure.js';

export const sumKey = (module: string, id: number | undefined): string => `${id} ${module}`;

export class Tally implements Figures {
  readonly flat: Module;
  readonly sites: number;
  readonly dsps: number;
  readonly rams: number;
  readonly flipFlops: number;
  readonly delay: number;
  /** Why the device cannot hold it. */
  readonly misfits: readonly string[];
  readonly circuit: Circuit;

  constructor(
    readonly design: Design,
    private readonly target: Target,
  ) {
    this.flat = flattened(design, topOf(design));
    const { cells } = (this.circuit = circuitOf(this.flat, target));
    const { sites, dsps, rams = 0, delay } = modelledMeasurement(this.flat, target, this.circuit);
    [this.sites, this.dsps, this.rams, this.delay] = [sites, dsps, rams, delay!];
    this.flipFlops = cells.filter((cell) => cell.has('Q') && !primitiveOf(target, cell)?.gates).length;
    this.misfits = target.packing.misfits?.(this.circuit, outputsOf(this.flat)) ?? [];
  }

  /** `rams` weighs each by its size. */
  get ramBlocks(): number {
    const { target } = this;
    const isRam = ([cell]: Cell[]): boolean =>
      Boolean(target.packing.usage(new Circuit(target, [cell]), new Set()).rams);
    return [...groupBy(this.flat.cells, ({ type }) => type).values()].filter(isRam).flat().length;
  }

  toString(): string {
    const blocks = [this.dsps && counted(this.dsps, 'DSP block'), this.rams && counted(this.ramBlocks, 'RAM block')];
    const parts = [`${this.sites} ${this.target.packing.siteName}`, ...blocks.filter(Boolean)];
    return `${parts.join(', ')} and ${this.delay.toFixed(1)} ns`;
  }

  /** The keys of the sums on the longest path to each end that misses this period. */
  sumsSlowerThan(period: number): Set<string> {
    const { circuit, design } = this;
    // Flattening keeps each cell's attributes, and by them its module is found.
    const homes = new Map(
      ownModules(design).flatMap((name) =>
        design.modules[name].cells.map(({ attributes }) => [attributes, name] as const),
      ),
    );
    const timeOf = circuit.arrivals();
    const ends = [...outputsOf(this.flat), ...circuit.cells.flatMap(inputNets)];
    // A fabric may have a finer timer for the whole path than for its nets, so the limit is taken as a share.
    const limit = (maxOf(ends, timeOf) * period) / this.delay;
    const seen = new Set(ends.filter((net) => timeOf(net) > limit));
    const keys = new Set<string>();
    for (const net of seen) {
      const cell = circuit.drivingCell(net);
      if (cell && sumIdOf(cell)) keys.add(sumKey(homes.get(cell.attributes)!, sumIdOf(cell)));
      const before = minBy(circuit.fanIn(net), (input) => -timeOf(input) - circuit.delay(input, net));
      if (before !== undefined) seen.add(before);
    }
    return keys;
  }
}
