/** Drives a module through the clocked runs, and records its outputs. */
import type { Signal } from '../../fabric/device/logic.js';
import { valuesOf } from './contents.js';
import { ALL_RUNS, Simulator } from './simulator.js';
import { Stimulus } from './stimulus.js';
import type { Subject } from './subject.js';

/** Here the source's registers without an initial value start at 0, as on a device. In the other runs they are x. */
export const ZERO_RUNS = 0xffff0000 | 0;
/** What a netlist's x, or a z that it reads, turns out to be, run by run. Any value must do. */
const ANY_VALUE = 0x0f0f0f0f;
/** Here a z that the netlist reads stays x, which tells a z that is only passed on from a driver that is missing. */
export const UNSURE_RUNS = 0x55555555;
/** In the first cycles the outputs are also read with the clocks high, since a clock may be an output itself. */
const CYCLES_READ_TWICE = 4;

type Place = readonly [name: string, index: number];

/** What is driven and observed, by the names of the source design. */
export class Bench {
  readonly observed: readonly Place[];
  /** The runs in which the source wrote past the end of a memory, once it has been traced. */
  strayRuns = 0;
  private readonly clocks: readonly Place[];

  constructor(
    private readonly source: Subject,
    readonly cycles: number,
  ) {
    const { storage, writes } = source.program;
    const clocks = new Set([...storage, ...[...writes.values()].flat()].map(({ clock }) => clock >> 1));
    this.clocks = [...source.inputs].flatMap(([name, { signals }]) =>
      signals.flatMap((signal, index): Place[] => (clocks.has(signal >> 1) ? [[name, index]] : [])),
    );
    this.observed = [...source.outputs].flatMap(([name, word]) => word.map((_, index): Place => [name, index]));
  }

  cycleOf(reading: number): number {
    return reading < 2 * CYCLES_READ_TWICE ? reading >> 1 : reading - CYCLES_READ_TWICE;
  }

  /** For each reading and observed bit, the runs in which it can be 1 and in which it can be 0. */
  trace(subject: Subject): Int32Array[] {
    const isSource = subject === this.source;
    const open: [number, number] = isSource ? [ALL_RUNS, ALL_RUNS] : [ANY_VALUE, ~ANY_VALUE];
    const floatsAs = [open[0] | UNSURE_RUNS, open[1] | UNSURE_RUNS] as const;
    const simulator = new Simulator(subject.program, isSource ? ZERO_RUNS : ALL_RUNS, floatsAs);
    simulator.set(subject.anyValue, ...open);
    const inputs = [...this.source.inputs].map(([name, { signals, isShared }]) => ({
      name,
      isShared,
      width: signals.length,
      signals: subject.inputs.get(name)?.signals ?? [],
    }));
    const clocks = this.clocks.map(([name, index]): Signal | undefined => subject.inputs.get(name)?.signals[index]);
    const ticking = new Set(clocks.filter((clock) => clock !== undefined));
    const outputs = this.observed.map(([name, index]) => subject.outputs.get(name)?.[index] ?? subject.anyValue);
    const stimulus = new Stimulus(inputs);
    const apply = (): void =>
      inputs.forEach(({ signals, isShared }, at) => {
        const driven = isShared ? stimulus.runs() : ALL_RUNS;
        signals.forEach((signal, bit) => {
          const value = stimulus.values[at][bit];
          if (!ticking.has(signal)) simulator.set(signal, driven & value, driven & ~value);
        });
      });
    const readings: Int32Array[] = [];
    const read = (): void => {
      simulator.settle();
      readings.push(valuesOf(simulator.values, outputs));
    };
    const tick = (high: () => number): void =>
      clocks.forEach((clock) => {
        const runs = high();
        if (clock !== undefined) simulator.tick(clock, runs);
      });
    for (let cycle = 0; cycle < this.cycles; cycle++) {
      stimulus.advance(cycle);
      if (cycle) simulator.change(apply);
      else {
        apply();
        for (const clock of ticking) simulator.set(clock, 0, ALL_RUNS);
        simulator.start([...ticking]);
      }
      read();
      tick(() => (clocks.length > 1 ? ~stimulus.runs(2) : ALL_RUNS));
      if (cycle < CYCLES_READ_TWICE) read();
      tick(() => 0);
    }
    if (isSource) this.strayRuns = simulator.strayRuns;
    return readings;
  }
}
