/** A small SAT solver with clause learning. Its effort is counted in steps, so that results repeat. */
import { ProofError } from '../../errors.js';

/** Twice a variable's number, plus 1 for its negation. */
type Literal = number;

const UNSET = 2;
const ACTIVITY_GROWTH = 1.05;
const CONFLICTS_PER_RESTART = 100;

export class Solver {
  /** Clauses looked at so far. */
  steps = 0;
  /** The proof: each clause that was learnt, in order, until a reader takes it out. */
  readonly lemmas: Literal[][] = [];
  private readonly watches: Literal[][][] = [];
  private readonly values: number[] = [];
  private readonly phases: number[] = [];
  private readonly levels: number[] = [];
  private readonly reasons: (Literal[] | undefined)[] = [];
  private readonly activity: number[] = [];
  private readonly trail: Literal[] = [];
  /** Where each decision stands on the trail. */
  private readonly decisions: number[] = [];
  private propagated = 0;
  private bump = 1;

  variable(): Literal {
    this.watches.push([], []);
    for (const list of [this.phases, this.levels, this.activity]) list.push(0);
    this.reasons.push(undefined);
    return 2 * (this.values.push(UNSET) - 1);
  }

  private valueOf(literal: Literal): number {
    const value = this.values[literal >> 1];
    return value === UNSET ? UNSET : value ^ (literal & 1);
  }

  private assign(literal: Literal, reason?: Literal[]): void {
    const variable = literal >> 1;
    this.values[variable] = this.phases[variable] = 1 ^ (literal & 1);
    this.levels[variable] = this.decisions.length;
    this.reasons[variable] = reason;
    this.trail.push(literal);
  }

  private watch(clause: Literal[]): void {
    this.watches[clause[0]].push(clause);
    this.watches[clause[1]].push(clause);
  }

  /** The clauses must stay satisfiable together. */
  add(literals: readonly Literal[]): void {
    this.undoTo(0);
    if (literals.some((literal) => this.valueOf(literal) === 1 || literals.includes(literal ^ 1))) return;
    const clause = literals.filter(
      (literal, at) => this.valueOf(literal) === UNSET && literals.indexOf(literal) === at,
    );
    if (clause.length > 1) this.watch(clause);
    else if (clause.length) this.assign(clause[0]);
  }

  /** Gives a clause that has become false, if one has. */
  private propagate(): Literal[] | undefined {
    while (this.propagated < this.trail.length) {
      const falsified = this.trail[this.propagated++] ^ 1;
      const list = this.watches[falsified];
      for (let at = list.length - 1; at >= 0; at--) {
        const clause = list[at];
        this.steps++;
        if (clause[0] === falsified) [clause[0], clause[1]] = [clause[1], falsified];
        if (this.valueOf(clause[0]) === 1) continue;
        let other = 2;
        while (other < clause.length && this.valueOf(clause[other]) === 0) other++;
        if (other < clause.length) {
          [clause[1], clause[other]] = [clause[other], falsified];
          this.watches[clause[1]].push(clause);
          list[at] = list[list.length - 1];
          list.pop();
        } else if (this.valueOf(clause[0]) === 0) return clause;
        else this.assign(clause[0], clause);
      }
    }
    return undefined;
  }

  private undoTo(level: number): void {
    if (this.decisions.length <= level) return;
    for (const literal of this.trail.splice(this.decisions[level])) this.values[literal >> 1] = UNSET;
    this.decisions.length = level;
    this.propagated = this.trail.length;
  }

  /** Resolves a conflict until one literal of the last decision is left, and goes back to where that clause forces it. */
  private learn(conflict: Literal[]): void {
    const { levels, trail } = this;
    const seen = new Set<number>();
    const earlier: Literal[] = [];
    let [at, open, clause] = [trail.length, 0, conflict];
    for (;;) {
      for (const literal of clause) {
        const variable = literal >> 1;
        if (seen.has(variable) || levels[variable] === 0) continue;
        seen.add(variable);
        this.activity[variable] += this.bump;
        if (levels[variable] === this.decisions.length) open++;
        else earlier.push(literal);
      }
      while (!seen.has(trail[--at] >> 1));
      if (--open === 0) break;
      clause = this.reasons[trail[at] >> 1]!;
    }
    const isImplied = (literal: Literal): boolean =>
      this.reasons[literal >> 1]?.every((other) => seen.has(other >> 1)) ?? false;
    const learnt = [
      trail[at] ^ 1,
      ...earlier.filter((literal) => !isImplied(literal)).sort((a, b) => levels[b >> 1] - levels[a >> 1]),
    ];
    this.lemmas.push([...learnt]);
    this.undoTo(learnt.length > 1 ? levels[learnt[1] >> 1] : 0);
    if (learnt.length > 1) this.watch(learnt);
    this.assign(learnt[0], learnt);
    this.bump *= ACTIVITY_GROWTH;
    if (this.bump < 1e100) return;
    this.activity.forEach((value, variable) => (this.activity[variable] = value / this.bump));
    this.bump = 1;
  }

  private mostActive(): Literal | undefined {
    const { values, activity } = this;
    let best = -1;
    for (let variable = 0; variable < values.length; variable++)
      if (values[variable] === UNSET && (best < 0 || activity[variable] > activity[best])) best = variable;
    this.steps += values.length >> 3;
    return best < 0 ? undefined : 2 * best + (1 ^ this.phases[best]);
  }

  /** After `refutes` has run to its end without success: whether the literal is true in the assignment that it found. */
  holds(literal: Literal): boolean {
    return this.valueOf(literal) === 1;
  }

  /** True only if the assumptions are shown to be impossible together within this many further steps. */
  refutes(assumptions: readonly Literal[], mostSteps: number): boolean {
    this.undoTo(0);
    for (let [conflicts, until] = [0, this.steps + mostSteps]; this.steps < until;) {
      const conflict = this.propagate();
      if (conflict && !this.decisions.length) throw new ProofError('the clauses of a circuit contradict each other');
      if (conflict) {
        this.learn(conflict);
        if (++conflicts % CONFLICTS_PER_RESTART === 0) this.undoTo(0);
        continue;
      }
      const next = assumptions[this.decisions.length] ?? this.mostActive();
      if (next === undefined) return false;
      if (this.valueOf(next) === 0) return true;
      this.decisions.push(this.trail.length);
      if (this.valueOf(next) === UNSET) this.assign(next);
    }
    return false;
  }
}
