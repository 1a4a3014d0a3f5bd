/**
 * Finds bits of words that are constant or repeat a lower bit: simulation suggests them, and SAT proves them.
 * For a register the proof is by induction, from its initial value or else from zero.
 */
import { Prover } from '../check/proof/prover.js';
import { hasMeaning } from '../check/simulate/cells.js';
import { Bench, Machine } from '../check/simulate/machine.js';
import { HIGH, type Literal, LOW } from '../check/simulate/network.js';
import { Pins } from '../check/simulate/pins.js';
import { Primitives } from '../check/simulate/primitives.js';
import { FlipFlop, isFlipFlop } from '../check/simulate/registers.js';
import { Stimulus } from '../check/simulate/stimulus.js';
import type { Cell } from '../netlist/cell.js';
import type { Net } from '../netlist/logic/fn.js';
import type { Netlist } from '../netlist/netlist.js';

export interface Query {
  readonly nets: readonly Net[];
  /** Whether only a run at the top of the word may be replaced, as a sum's result must stay a binary number. */
  readonly topOnly: boolean;
}

/** In steps of the solver: for one bit, and for a whole module. A step takes some 30 ns. */
const STEPS = { bit: 150_000, module: 30_000_000 };
/** The nodes of logic that one proof looks at, and the most of a module that is worth the search. */
const NODES = { proof: 4000, module: 1_500_000 };
const PASSES = 24;
const MOST_INDUCTIONS = 6;

interface Register {
  readonly nets: readonly Net[];
  readonly held: readonly Literal[];
  readonly next: readonly Literal[];
  /** Whether others may be taken to equal a bit. */
  readonly mayLead: readonly boolean[];
  /** For each bit, the literal that it is still taken to equal: itself, a lower bit's, or a constant. */
  readonly equals: Literal[];
}

class Search {
  readonly found = new Map<Net, Net>();
  private readonly bench = new Bench();
  private readonly pins: Pins;
  private readonly machine: Machine;
  private readonly registers: Register[] = [];
  private readonly merged = new Map<number, Literal>();
  private steps = 0;

  constructor(
    netlist: Netlist,
    private readonly isOpaque: (cell: Cell) => boolean,
  ) {
    this.pins = new Pins(netlist.module, netlist);
    const isCut = (cell: Cell): boolean => isOpaque(cell) || !(hasMeaning(cell) || this.pins.tableOf(cell));
    this.machine = new Machine(this.bench, this.pins, new Primitives({}), isCut);
    if (this.pins.hasUndefinedBits()) this.machine.doubtUndefinedBits(HIGH, LOW);
  }

  /**
   * An x reads as 0 here, which is one of the values that it may take. Yosys may yet give it the other, so a bit that an x
   * can reach may be replaced, but can stand in for no other.
   */
  private isSure(bit: Net): boolean {
    return this.machine.doubt(bit) === LOW;
  }

  private addRegister(cell: Cell): void {
    const { machine, pins } = this;
    const { D, Q } = cell.connections;
    const flipFlop = new FlipFlop(this.bench.logic, cell);
    const held = Q.map((bit) => machine.literal(bit));
    // The controls are taken to be free, so that the claim holds whenever they act.
    const pin = (port: string): Literal => this.bench.source(`${Q[0]} ${port}`, 1)[0];
    const next = D.map((bit, at) =>
      flipFlop.next(pin, held[at], machine.literal(bit), flipFlop.resetDigit(at) === '1' ? HIGH : LOW),
    );
    this.registers.push({
      nets: Q,
      held,
      next,
      mayLead: D.map((bit, at) => this.isSure(bit) && flipFlop.resetDigit(at) !== 'x'),
      equals: Q.map((bit) => (pins.startOf(bit) === '1' ? HIGH : LOW)),
    });
  }

  /** Builds the words, and the registers that feed them, directly or through other registers. */
  private build(queries: readonly Query[]): Literal[][] | undefined {
    const { machine, bench } = this;
    const words: Literal[][] = [];
    for (const { nets } of queries) {
      words.push(nets.map((net) => machine.literal(net)));
      if (bench.logic.size > NODES.module) return undefined;
    }
    const seen = new Set<Cell>();
    for (const net of machine.sources.keys()) {
      const cell = this.pins.cellOf(net);
      if (
        !cell ||
        !isFlipFlop(cell) ||
        seen.has(cell) ||
        this.isOpaque(cell) ||
        cell.width('Q') < 2 ||
        bench.logic.size > NODES.module
      )
        continue;
      seen.add(cell);
      // A bit without an initial value need not start as its neighbour does that has one.
      const kinds = new Set(cell.bits('Q').map((bit) => this.pins.startOf(bit) === 'x'));
      if (
        kinds.size === 1 &&
        cell.bits('Q').every((bit) => this.pins.cellOf(bit) === cell && this.machine.literal(bit) > HIGH)
      )
        this.addRegister(cell);
    }
    return words;
  }

  /** Parts the bits that this pass has shown to differ. Gives whether any did. */
  private refine({ held, next, mayLead, equals }: Register): boolean {
    const { logic } = this.bench;
    const leaders = new Map<string, Literal>([
      [`${LOW} 0`, LOW],
      [`${HIGH} -1`, HIGH],
    ]);
    const before = equals.join();
    equals.forEach((literal, at) => {
      const key = `${literal} ${logic.get(next[at])}`;
      equals[at] = leaders.get(key) ?? held[at];
      if (mayLead[at]) leaders.set(key, equals[at]);
    });
    return equals.join() !== before;
  }

  /** A number for each bit, equal for bits that agreed in every vector: 0 if always low, and -1 if always high. */
  private simulate(words: readonly (readonly Literal[])[]): Int32Array[] {
    const { bench, registers } = this;
    const { logic } = bench;
    const stimulus = new Stimulus(bench);
    const marks = words.map(({ length }) => ({
      any: new Int32Array(length),
      all: new Int32Array(length).fill(-1),
      hash: new Int32Array(length),
    }));
    for (let [pass, quiet] = [0, 0]; pass < PASSES || (quiet < 4 && pass < 8 * PASSES); pass++) {
      stimulus.mixed();
      if (pass % 8 === 1 && pass < PASSES) stimulus.extremes(this.machine)();
      for (const { held, equals } of registers) held.forEach((source, at) => logic.set(source, logic.get(equals[at])));
      logic.evaluate();
      quiet = registers.filter((register) => this.refine(register)).length ? 0 : quiet + 1;
      words.forEach((word, index) => {
        const { any, all, hash } = marks[index];
        word.forEach((literal, at) => {
          const lanes = logic.get(literal);
          any[at] |= lanes;
          all[at] &= lanes;
          hash[at] = Math.imul(hash[at] ^ (hash[at] >>> 15), 0x2c1b3c6d) + lanes;
        });
      });
    }
    return marks.map(({ any, all, hash }) =>
      hash.map((value, at) => (!any[at] ? 0 : all[at] === -1 ? -1 : (value & ~3) | 1)),
    );
  }

  private withProver<T>(bits: readonly Literal[], work: (proves: (a: Literal, b: Literal) => boolean) => T): T {
    let prover: Prover | undefined;
    const result = work((a, b) => {
      if (a === b) return true;
      if (this.steps + (prover?.steps ?? 0) > STEPS.module) return false;
      if (!prover) (prover = new Prover(this.bench.logic, this.merged)).include(bits, NODES.proof);
      return prover.proves(a, b, STEPS.bit);
    });
    this.steps += prover?.steps ?? 0;
    return result;
  }

  /** Whether the claims on a register hold in the next cycle, if all claims hold in this one. It drops those that do not. */
  private isInductive({ held, next, equals }: Register): boolean {
    const claimed = [...held.keys()].filter((at) => equals[at] !== held[at]);
    const partner = (at: number): Literal => (equals[at] <= HIGH ? equals[at] : next[held.indexOf(equals[at])]);
    const failed = this.withProver(
      claimed.flatMap((at) => [next[at], partner(at)]),
      (proves) => claimed.find((at) => !proves(next[at], partner(at))),
    );
    // As in a counter, the bits above one that moves would follow it one by one.
    for (let at = failed ?? held.length; at < held.length; at++) equals[at] = held[at];
    return failed === undefined;
  }

  private proveRegisters(): void {
    for (let round = 0; round < MOST_INDUCTIONS; round++) {
      for (const { held, equals } of this.registers)
        held.forEach((source, at) => equals[at] !== source && this.merged.set(source >> 1, equals[at]));
      if (!this.registers.filter((register) => !this.isInductive(register)).length) {
        for (const { nets, held, equals } of this.registers)
          equals.forEach(
            (literal, at) =>
              literal !== held[at] && this.found.set(nets[at], literal <= HIGH ? literal : nets[held.indexOf(literal)]),
          );
        return;
      }
      this.merged.clear();
    }
  }

  private proveWord({ nets, topOnly }: Query, word: readonly Literal[], marks: Int32Array): void {
    this.withProver(word, (proves) => {
      for (let at = word.length - 1; at >= 0; at--) {
        const isConstant = marks[at] === 0 || marks[at] === -1;
        const lower = topOnly ? at - 1 : marks.indexOf(marks[at]);
        const [literal, net] = isConstant ? [-marks[at] & 1, -marks[at] & 1] : [word[lower], nets[lower]];
        const repeats = lower < at && marks[lower] === marks[at] && this.isSure(nets[lower]);
        const holds = (isConstant || repeats) && proves(word[at], literal);
        if (!holds && topOnly) break;
        if (!holds) continue;
        this.found.set(nets[at], net);
        if (word[at] >> 1 > literal >> 1 && !this.merged.has(word[at] >> 1))
          this.merged.set(word[at] >> 1, literal ^ (word[at] & 1));
      }
    });
  }

  run(queries: readonly Query[]): void {
    const words = this.build(queries);
    if (!words) return;
    const marks = this.simulate(words);
    this.proveRegisters();
    queries.forEach((query, at) => this.proveWord(query, words[at], marks[at]));
  }
}

/**
 * Gives, for nets of the queries and of the registers before them, the net or constant that each always equals.
 * `queries` come in the order in which data flows.
 */
export function findKnownBits(
  netlist: Netlist,
  queries: readonly Query[],
  isOpaque: (cell: Cell) => boolean,
): Map<Net, Net> {
  const search = new Search(netlist, isOpaque);
  search.run(queries);
  return search.found;
}
