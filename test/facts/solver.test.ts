/** The SAT solver against brute force, and the checker of its proofs against false ones. */
import { expect, test } from 'vitest';
import { Prover } from '../../src/check/proof/prover.js';
import { Replay } from '../../src/check/proof/replay.js';
import { Solver } from '../../src/check/proof/solver.js';
import { Network } from '../../src/check/simulate/network.js';
import { randomSource } from '../support/netlist.js';

const holdsIn = (row) => (literal) => ((row >> (literal >> 1)) & 1) !== (literal & 1);

/** Random clauses near the threshold of satisfiability, which one hidden assignment meets, with all that do. */
function formula(random) {
  const below = (limit) => Math.floor(random() * limit);
  const size = 4 + below(9);
  const literals = (length) => Array.from({ length }, () => below(2 * size));
  const hidden = holdsIn(below(2 ** size));
  const clauses = Array.from({ length: 3 * size + below(2 * size) }, () =>
    literals([2, 3, 3, 3, 3, 3, 4, 5][below(8)] - Number(random() < 0.05)),
  ).filter((clause) => clause.some(hidden));
  const rows = [...Array(2 ** size).keys()].filter((row) => clauses.every((clause) => clause.some(holdsIn(row))));
  return { size, clauses, rows, someLiterals: () => literals(1 + below(3)) };
}

test('the solver answers as brute force does, and each of its proofs replays', () => {
  const random = randomSource(1);
  const seen = { refuted: 0, met: 0, lemmas: 0 };
  for (let round = 0; round < 800; round++) {
    const { size, clauses, rows, someLiterals } = formula(random);
    const [solver, replay] = [new Solver(), new Replay()];
    for (let variable = 0; variable < size; variable++) solver.variable();
    for (const clause of clauses) {
      solver.add(clause);
      replay.given(clause);
    }
    for (let question = 0; question < 8; question++) {
      const assumed = someLiterals();
      const isRefuted = solver.refutes(assumed, Infinity);
      expect(isRefuted, JSON.stringify({ clauses, assumed })).toBe(!rows.some((row) => assumed.every(holdsIn(row))));
      seen[isRefuted ? 'refuted' : 'met']++;
      seen.lemmas += solver.lemmas.length;
      for (const lemma of solver.lemmas.splice(0)) replay.derived(lemma);
      if (isRefuted) replay.derived(assumed.map((literal) => literal ^ 1));
      else {
        const all = [...clauses, ...assumed.map((literal) => [literal])];
        expect(all.every((clause) => clause.some((literal) => solver.holds(literal)))).toBe(true);
      }
    }
  }
  expect(Math.min(...Object.values(seen))).toBeGreaterThan(1000);
});

test('the replay takes no clause that brute force finds false', () => {
  const random = randomSource(2);
  let [refused, taken] = [0, 0];
  for (let round = 0; round < 300; round++) {
    const { clauses, rows, someLiterals } = formula(random);
    const replay = new Replay();
    for (const clause of clauses) replay.given(clause);
    for (let question = 0; question < 12; question++) {
      const clause = someLiterals();
      try {
        replay.derived(clause);
        taken++;
      } catch {
        refused++;
        continue;
      }
      expect(rows.filter((row) => !clause.some(holdsIn(row)))).toEqual([]);
    }
  }
  expect(Math.min(refused, taken)).toBeGreaterThan(500);
});

test('the prover finds two nodes of a random circuit equal exactly if their truth tables are', () => {
  const random = randomSource(3);
  const pick = (list) => list[Math.floor(random() * list.length)] ^ Number(random() < 0.5);
  let equal = 0;
  for (let round = 0; round < 60; round++) {
    const logic = new Network();
    const inputs = Array.from({ length: 3 + (round % 3) }, () => logic.source());
    const nodes = [0, ...inputs];
    while (nodes.length < 30) nodes.push(logic.select(pick(nodes), pick(nodes), pick(nodes)));
    logic.setNumbers(inputs, [...Array(32).keys()].map(BigInt));
    logic.evaluate();
    const prover = new Prover(logic);
    prover.include(nodes);
    const distinct = [...new Set(nodes)];
    const pairs = distinct.flatMap((a, at) => distinct.slice(0, at).map((b) => [a, b]));
    const wanted = pairs.map(([a, b]) => logic.get(a) === logic.get(b));
    expect(pairs.map(([a, b]) => prover.proves(a, b, Infinity))).toEqual(wanted);
    equal += wanted.filter(Boolean).length;
  }
  expect(equal).toBeGreaterThan(100);
});
