/** The final check: a finished netlist against the design as it was elaborated. It shares no code with the mapping. */
import { groupBy } from '../../collections.js';
import type { DeviceModels } from '../../fabric/device/device.js';
import { FLOATING } from '../../fabric/device/logic.js';
import type { Cell } from '../../netlist/cell.js';
import type { Module } from '../../netlist/module.js';
import { instanceDifference, namesake } from './instances.js';
import { portDifference, withDirectionsOf, withWholePorts } from './ports.js';
import { ALL_RUNS } from './simulator.js';
import { Subject } from './subject.js';
import { Bench, UNSURE_RUNS, ZERO_RUNS } from './trace.js';

/** All modules are flat. */
export interface SignOffRequest {
  readonly source: Module;
  readonly finished: Module;
  /** The stock flow's netlist, which shows what the flow does to any design. */
  readonly stock?: Module;
  readonly devices: DeviceModels;
  /** Whether the flow was told that no memory is read while the same word is written. */
  readonly ignoresClashes?: boolean;
}

export interface SignOff {
  readonly difference?: string;
  /** Whether the stock netlist has that difference too. */
  readonly isStockWrongToo?: boolean;
  /** An output that the source leaves undefined, and that for good differs from the stock netlist's after power-up. */
  readonly startsOtherwise?: string;
  /** What could not be compared. */
  readonly gaps: readonly string[];
  readonly runs: number;
  readonly cycles: number;
}

/** The steps of both networks that are evaluated in all, within these bounds on the cycles. */
const EFFORT = { steps: 3e7, fewestCycles: 48, mostCycles: 512 };
const MOST_NAMES = 4;

const listed = (names: readonly string[]): string =>
  names.slice(0, MOST_NAMES).join(', ') + (names.length > MOST_NAMES ? ` and ${names.length - MOST_NAMES} more` : '');

const valueIn = (reading: Int32Array, at: number, run: number): string =>
  'z10x'[((reading[2 * at] >>> run) & 1) | (((reading[2 * at + 1] >>> run) & 1) << 1)];

/** The runs in which neither is x, and those of them in which the two differ. */
const comparable = (a: Int32Array, b: Int32Array, at: number): number =>
  ~(a[2 * at] & a[2 * at + 1]) & ~(b[2 * at] & b[2 * at + 1]);
const differing = (a: Int32Array, b: Int32Array, at: number): number =>
  comparable(a, b, at) & ((a[2 * at] ^ b[2 * at]) | (a[2 * at + 1] ^ b[2 * at + 1]));

class Comparison {
  readonly source: Subject;
  readonly finished: Subject;
  readonly bench: Bench;
  private readonly wanted: Int32Array[];
  private readonly found: Int32Array[];
  private usual?: Int32Array[];

  constructor(private readonly request: SignOffRequest) {
    const { source, finished, devices, ignoresClashes } = request;
    const isCut = (cell: Cell): boolean => namesake(finished, cell) !== undefined;
    this.source = new Subject(source, { devices, isCut, ignoresClashes });
    this.finished = this.netlist(finished);
    const steps =
      (this.source.program.steps.length + this.finished.program.steps.length) / 4 + this.source.program.size;
    const cycles = Math.max(EFFORT.fewestCycles, Math.min(EFFORT.mostCycles, Math.floor(EFFORT.steps / steps)));
    this.bench = new Bench(this.source, cycles);
    [this.wanted, this.found] = [this.bench.trace(this.source), this.bench.trace(this.finished)];
  }

  private netlist(module: Module): Subject {
    return new Subject(withDirectionsOf(this.request.source, module), {
      devices: this.request.devices,
      cutAnyway: this.source.cut,
    });
  }

  /** Simulated only when a difference needs explaining. */
  private stockReading(reading: number): Int32Array | undefined {
    const { stock } = this.request;
    return stock && (this.usual ??= this.bench.trace(this.netlist(stock)))[reading];
  }

  private describe(reading: number, at: number, runs: number): string {
    const [name, index] = this.bench.observed[at];
    const [found, wanted] = [this.found, this.wanted].map((own) => valueIn(own[reading], at, 31 - Math.clz32(runs)));
    return `${name}[${index}] is ${found} in cycle ${this.bench.cycleOf(reading)}, and should be ${wanted}`;
  }

  /** Where the source is defined. */
  difference(): Pick<SignOff, 'difference' | 'isStockWrongToo'> {
    for (const [reading, wanted] of this.wanted.entries()) {
      for (const [at, [name, index]] of this.bench.observed.entries()) {
        let runs = differing(wanted, this.found[reading], at) & ~ZERO_RUNS;
        if (!runs) continue;
        const usual = this.stockReading(reading);
        const floats = ~(wanted[2 * at] | wanted[2 * at + 1]);
        // A flow may tie an output that never is driven, and turns a bus inside the design into logic.
        const isIdle = this.source.outputs.get(name)![index] === FLOATING;
        runs &= ~(floats & (isIdle ? floats : usual ? usual[2 * at] | usual[2 * at + 1] : ~UNSURE_RUNS));
        // Yosys takes an access past a memory's end for undefined, also where the RTL passes the written word straight on.
        if (usual) runs &= ~(this.bench.strayRuns & differing(wanted, usual, at));
        const isStockWrongToo = usual && (differing(wanted, usual, at) & runs) !== 0;
        if (runs) return { difference: this.describe(reading, at, runs), isStockWrongToo };
      }
    }
    return {};
  }

  /** An output that the source defines and the netlist never does, with no missing model to explain that. */
  lostOutput(): string | undefined {
    if (this.finished.unmodelled.length) return undefined;
    const isEverDefined = (at: number, readingOf: (reading: number) => Int32Array, runs = ALL_RUNS): boolean =>
      this.wanted.some((wanted, reading) => comparable(wanted, readingOf(reading), at) & runs);
    const lost = this.bench.observed.find(
      (_, at) =>
        isEverDefined(at, (reading) => this.wanted[reading], ~ZERO_RUNS) &&
        !isEverDefined(at, (reading) => this.found[reading]) &&
        isEverDefined(at, (reading) => this.stockReading(reading) ?? this.wanted[reading]),
    );
    return lost && `${lost[0]}[${lost[1]}] is always x`;
  }

  /**
   * Where the source is defined only if its registers start at 0. Synthesis may start them otherwise, so the first half
   * of a run does not count, nor does a run that the stock netlist fails too.
   */
  lastingDifference(): string | undefined {
    const late = [...this.wanted.keys()].slice(this.wanted.length >> 1);
    const failedRuns = (readingOf: (reading: number) => Int32Array): number =>
      late.reduce(
        (all, reading) =>
          this.bench.observed.reduce(
            (runs, _, at) => runs | differing(this.wanted[reading], readingOf(reading), at),
            all,
          ),
        0,
      );
    const ours = failedRuns((reading) => this.found[reading]) & ZERO_RUNS;
    const runs = ours && this.request.stock ? ours & ~failedRuns((reading) => this.stockReading(reading)!) : 0;
    for (const reading of runs ? late : []) {
      for (const at of this.bench.observed.keys()) {
        const own = runs & differing(this.wanted[reading], this.found[reading], at);
        if (own) return this.describe(reading, at, own);
      }
    }
    return undefined;
  }

  gaps(): string[] {
    const unmodelled = groupBy([...this.source.unmodelled, ...this.finished.unmodelled], ({ type }) => type);
    const never = (isCompared: (reading: number, at: number) => number): string[] => [
      ...new Set(
        this.bench.observed.flatMap(([name], at) =>
          this.wanted.some((_, reading) => isCompared(reading, at)) ? [] : name,
        ),
      ),
    ];
    const open = never((reading, at) => comparable(this.wanted[reading], this.wanted[reading], at));
    const hidden = never((reading, at) => comparable(this.wanted[reading], this.found[reading], at)).filter(
      (name) => !open.includes(name),
    );
    const boxes = [
      ...new Set(this.request.source.cells.flatMap(({ name, type }) => (this.source.cut.has(name) ? type : []))),
    ];
    const gaps: [readonly string[], string][] = [
      [boxes, 'the inside of %, whose pins and parameters were compared'],
      [[...unmodelled.keys()], 'what depends on %, for want of a model'],
      [open, 'bits of % that the source never defined'],
      [hidden, 'bits of % that the netlist never defined'],
    ];
    return gaps.flatMap(([names, text]) => (names.length ? text.replace('%', () => listed(names)) : []));
  }
}

export function signOff(request: SignOffRequest): SignOff {
  const { source, devices } = request;
  const finished = withWholePorts(source, request.finished);
  const stock = request.stock && withWholePorts(source, request.stock);
  const isBox = ({ type }: Cell): boolean => !Object.hasOwn(devices, type);
  const structural = portDifference(source, finished, stock) ?? instanceDifference(source, finished, stock, isBox);
  if (structural) return { difference: structural, gaps: [], runs: 0, cycles: 0 };
  const comparison = new Comparison({ ...request, finished, stock });
  const isContested = comparison.finished.program.contested > 0 && !comparison.source.program.contested;
  const verdict = isContested ? { difference: 'a net has two drivers' } : comparison.difference();
  const difference = verdict.difference ?? comparison.lostOutput();
  return {
    ...verdict,
    ...(difference && { difference }),
    startsOtherwise: difference ? undefined : comparison.lastingDifference(),
    gaps: comparison.gaps(),
    runs: 32,
    cycles: comparison.bench.cycles,
  };
}
