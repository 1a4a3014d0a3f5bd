/**
 * Checks the solver's proofs, and shares no code with it. It makes its own clauses from the circuit, and takes a further
 * clause only if denying that one leads to a conflict by unit propagation alone.
 */
import { ProofError } from '../../errors.js';

/** Twice a variable's number, plus 1 for its negation. */
type Literal = number;

export class Replay {
  /** For each literal, the clauses that have it in one of their first two places. */
  private readonly watchers: Literal[][][] = [];
  private readonly isTrue: boolean[] = [];
  private readonly trail: Literal[] = [];

  private makeRoom(literals: readonly Literal[]): void {
    for (const literal of literals) {
      while (this.isTrue.length <= (literal | 1)) {
        this.isTrue.push(false);
        this.watchers.push([]);
      }
    }
  }

  private makeTrue(literal: Literal): void {
    this.isTrue[literal] = true;
    this.trail.push(literal);
  }

  /** Makes the literal true, with all that follows from it. False on a conflict. */
  private assume(first: Literal): boolean {
    const { isTrue, trail, watchers } = this;
    if (isTrue[first] || isTrue[first ^ 1]) return isTrue[first];
    this.makeTrue(first);
    for (let next = trail.length - 1; next < trail.length; next++) {
      const denied = trail[next] ^ 1;
      const clauses = watchers[denied];
      for (let at = clauses.length - 1; at >= 0; at--) {
        const clause = clauses[at];
        const place = Number(clause[1] === denied);
        const other = clause[1 - place];
        if (isTrue[other]) continue;
        let spare = clause.length - 1;
        while (spare > 1 && isTrue[clause[spare] ^ 1]) spare--;
        if (spare > 1) {
          clause[place] = clause[spare];
          clause[spare] = denied;
          watchers[clause[place]].push(clause);
          clauses[at] = clauses[clauses.length - 1];
          clauses.pop();
        } else if (isTrue[other ^ 1]) return false;
        else this.makeTrue(other);
      }
    }
    return true;
  }

  /** Takes a clause for granted. */
  given(literals: readonly Literal[]): void {
    this.makeRoom(literals);
    if (literals.some((literal) => this.isTrue[literal] || literals.includes(literal ^ 1))) return;
    const open = [...new Set(literals)].filter((literal) => !this.isTrue[literal ^ 1]);
    if (open.length > 1) for (const literal of open.slice(0, 2)) this.watchers[literal].push(open);
    else if (!open.length || !this.assume(open[0])) throw new ProofError('a circuit contradicts itself');
  }

  /** Takes for granted that `output` is `ifHigh` while `select` is true, and `ifLow` otherwise. */
  select(output: Literal, select: Literal, ifHigh: Literal, ifLow: Literal): void {
    this.given([select ^ 1, ifHigh ^ 1, output]);
    this.given([select ^ 1, ifHigh, output ^ 1]);
    this.given([select, ifLow ^ 1, output]);
    this.given([select, ifLow, output ^ 1]);
  }

  /** Throws a ProofError unless the clause follows from those so far. */
  derived(literals: readonly Literal[]): void {
    this.makeRoom(literals);
    const { length } = this.trail;
    const isDeniable = literals.every((literal) => this.assume(literal ^ 1));
    for (const literal of this.trail.splice(length)) this.isTrue[literal] = false;
    if (isDeniable) throw new ProofError("a step of the SAT solver's proof does not follow");
    this.given(literals);
  }
}
