/** Proves two bits of a logic network equal, by SAT on the nodes nearest to them. What lies further back is left free. */
import { PriorityQueue } from '../../collections.js';
import { HIGH, type Literal, LOW, type Network } from '../simulate/network.js';
import { Replay } from './replay.js';
import { Solver } from './solver.js';

export class Prover {
  private readonly solver = new Solver();
  private readonly replay = new Replay();
  /** The gates that the replay has not seen yet. It gets them only when there is a proof to check. */
  private readonly gates: [output: Literal, select: Literal, ifHigh: Literal, ifLow: Literal][] = [];
  private readonly variables = new Map<number, Literal>();
  private readonly unread = new PriorityQueue<number>((node) => node);

  /** `merged` gives, for a node, an earlier literal that is known or assumed to equal it. */
  constructor(
    private readonly logic: Network,
    private readonly merged: ReadonlyMap<number, Literal> = new Map(),
  ) {
    this.variables.set(LOW, this.solver.variable());
    this.solver.add([this.variables.get(LOW)! ^ 1]);
    this.replay.given([this.literalOf(HIGH)]);
  }

  get steps(): number {
    return this.solver.steps;
  }

  private literalOf(given: Literal): Literal {
    let literal = given;
    while (this.merged.has(literal >> 1)) literal = this.merged.get(literal >> 1)! ^ (literal & 1);
    const node = literal >> 1;
    if (!this.variables.has(node)) {
      this.variables.set(node, this.solver.variable());
      this.unread.push(node);
    }
    return this.variables.get(node)! ^ (literal & 1);
  }

  /** Tells the solver of the logic behind these bits, the latest nodes first. */
  include(bits: readonly Literal[], mostNodes = Infinity): void {
    for (const bit of bits) this.literalOf(bit);
    for (let node; this.variables.size < mostNodes && (node = this.unread.pop()) !== undefined;) {
      const output = this.variables.get(node)!;
      const [select, ifHigh, ifLow] = this.logic.operandsOf(node).map((operand) => this.literalOf(operand));
      this.gates.push([output, select, ifHigh, ifLow]);
      for (const level of [0, 1]) {
        this.solver.add([select ^ 1, ifHigh ^ level, output ^ level ^ 1]);
        this.solver.add([select, ifLow ^ level, output ^ level ^ 1]);
      }
      this.solver.steps += 10;
    }
  }

  /** A proof counts only once it is replayed, and one that does not replay is a ProofError. */
  proves(first: Literal, second: Literal, mostSteps: number): boolean {
    const { solver, replay } = this;
    const [a, b] = [this.literalOf(first), this.literalOf(second)];
    for (const level of [0, 1]) {
      if (!solver.refutes([a ^ level, b ^ level ^ 1], mostSteps)) return false;
      solver.lemmas.push([a ^ level ^ 1, b ^ level]);
      solver.add([a ^ level ^ 1, b ^ level]);
    }
    for (const gate of this.gates.splice(0)) replay.select(...gate);
    for (const clause of [...solver.lemmas.splice(0), [a, b ^ 1], [a ^ 1, b]]) replay.derived(clause);
    return true;
  }
}
