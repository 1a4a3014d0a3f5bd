import { coneOf, MOST_LEAVES } from '../../netlist/logic/cones.js';
import { type Fn, keyOf, keyOfNets, type Net, supportOf } from '../../netlist/logic/fn.js';
import type { Term } from '../../netlist/logic/terms.js';

interface Monomial {
  readonly nets: readonly Net[];
  weight: bigint;
}

const MOST_GATES_IN_CONE = 16;

/** A Boolean function as an integer polynomial, by the Moebius transform of its table. */
export function monomialsOf({ nets, table }: Fn): Monomial[] {
  const weights = [...table];
  for (let bit = 1; bit < weights.length; bit *= 2) {
    for (let row = 0; row < weights.length; row++) if (row & bit) weights[row] -= weights[row ^ bit];
  }
  const monomials: Monomial[] = [];
  weights.forEach((weight, row) => {
    if (weight) monomials.push({ nets: nets.filter((_, at) => (row >> at) & 1), weight: BigInt(weight) });
  });
  return monomials;
}

/**
 * A sum of terms modulo 2^width. Polynomials in which no net is squared are equal as functions exactly when
 * their coefficients are, so a zero test is a comparison of coefficients.
 */
export class Polynomial {
  /** Single functions wait here unexpanded, since nearly all of them cancel. */
  private readonly singles = new Map<string | number, { fn: Fn; weight: bigint }>();
  private readonly levels = new Map<Net, number>();
  /** Monomials by the highest level among their nets; level 0 has no net to expand. */
  private readonly buckets: Map<string | number, Monomial>[] = [];

  constructor(
    private readonly width: number,
    expand: readonly Net[],
  ) {
    for (const net of expand) if (!this.levels.has(net)) this.levels.set(net, this.levels.size + 1);
  }

  add({ weight, factors }: Term): void {
    if (factors.length !== 1) return this.addProduct([], weight, factors);
    const key = keyOf(factors[0]);
    const single = this.singles.get(key);
    if (single) single.weight += weight;
    else this.singles.set(key, { fn: factors[0], weight });
  }

  private addProduct(nets: readonly Net[], weight: bigint, factors: readonly Fn[]): void {
    if (BigInt.asUintN(this.width, weight) === 0n) return;
    if (!factors.length) return this.addMonomial(nets, weight);
    const rest = factors.slice(1);
    for (const part of monomialsOf(factors[0])) {
      const merged = nets.length ? supportOf([{ nets }, part]) : part.nets;
      if (rest.length) this.addProduct(merged, weight * part.weight, rest);
      else this.addMonomial(merged, weight * part.weight);
    }
  }

  private addMonomial(nets: readonly Net[], weight: bigint): void {
    let level = 0;
    for (const net of nets) level = Math.max(level, this.levels.get(net) ?? 0);
    const key = nets.length === 1 ? nets[0] : keyOfNets(nets);
    const found = (this.buckets[level] ??= new Map()).get(key);
    if (found) found.weight += weight;
    else this.buckets[level].set(key, { nets, weight });
  }

  /** A net whose cone of gates is one of the other single functions joins that, so that neither need be expanded. */
  private joinCones(gate: (net: Net) => Fn | undefined): void {
    const { singles, levels } = this;
    const gateOn = (net: Net): Fn | undefined => (levels.has(net) ? this.usable(net, gate(net)) : undefined);
    for (const [key, single] of singles) {
      if (typeof key !== 'number' || !levels.has(key) || single.weight === 0n) continue;
      const cone = coneOf(key, gateOn, MOST_LEAVES, MOST_GATES_IN_CONE);
      const equal = cone && singles.get(keyOf(cone.fn));
      if (!equal) continue;
      equal.weight += single.weight;
      single.weight = 0n;
    }
  }

  /** A gate may read only nets that are expanded after its own. */
  private usable(net: Net, gate: Fn | undefined): Fn | undefined {
    const level = this.levels.get(net)!;
    return gate?.nets.every((input) => (this.levels.get(input) ?? 0) < level) ? gate : undefined;
  }

  /** Replaces the listed nets by their gates, and gives a monomial that is left over, if any is. */
  remainder(gate: (net: Net) => Fn | undefined): Monomial | undefined {
    this.joinCones(gate);
    for (const { fn, weight } of this.singles.values()) this.addProduct([], weight, [fn]);
    this.singles.clear();
    const survives = (monomial: Monomial): boolean => BigInt.asUintN(this.width, monomial.weight) !== 0n;
    const expanded = [...this.levels.keys()];
    for (let level = expanded.length; level > 0; level--) {
      if (!this.buckets[level]) continue;
      const net = expanded[level - 1];
      const monomials = [...this.buckets[level].values()].filter(survives);
      const fn = monomials.length ? this.usable(net, gate(net)) : undefined;
      for (const monomial of monomials) {
        if (!fn) return monomial;
        this.addProduct(
          monomial.nets.filter((other) => other !== net),
          monomial.weight,
          [fn],
        );
      }
    }
    return [...(this.buckets[0]?.values() ?? [])].find(survives);
  }
}
