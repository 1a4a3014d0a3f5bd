/**
 * Polynomials in bits and in their earlier values. A register that starts at 0 and resets to 0 passes through sums and
 * products, so wherever it stands among them, it ends up on the bits.
 */
import { getOrCreate, minBy } from '../../collections.js';
import type { Net } from '../../netlist/logic/fn.js';

/** The weight of each product of variables, by their ascending numbers. The constant's key is empty. */
export type Series = ReadonlyMap<string, bigint>;

/** A net behind some registers, the last of them first. For net 1, it tells whether they have been filled. */
interface Variable {
  readonly registers: string;
  readonly net: Net;
}

const variablesIn = (key: string): number[] => (key ? key.split(' ').map(Number) : []);
const keyFor = (variables: readonly number[]): string => [...new Set(variables)].sort((a, b) => a - b).join(' ');

function addTo(series: Map<string, bigint>, key: string, weight: bigint): void {
  const total = (series.get(key) ?? 0n) + weight;
  if (total) series.set(key, total);
  else series.delete(key);
}

export const constantSeries = (value: bigint): Series => new Map(value ? [['', value]] : []);

export function weightedSum(parts: readonly (readonly [bigint, Series])[]): Series {
  const sum = new Map<string, bigint>();
  for (const [factor, series] of parts) for (const [key, weight] of series) addTo(sum, key, factor * weight);
  return sum;
}

export function productOf(a: Series, b: Series): Series {
  const product = new Map<string, bigint>();
  const right = [...b].map(([key, weight]) => [variablesIn(key), weight] as const);
  for (const [key, x] of a) {
    const left = variablesIn(key);
    for (const [variables, y] of right) addTo(product, keyFor([...left, ...variables]), x * y);
  }
  return product;
}

/** Each term gets the variables that `change` gives for its own, or goes. */
function rewritten(series: Series, change: (variables: number[]) => number[] | undefined): Series {
  const result = new Map<string, bigint>();
  for (const [key, weight] of series) {
    const variables = change(variablesIn(key));
    if (variables) addTo(result, keyFor(variables), weight);
  }
  return result;
}

export class History {
  private readonly variables: Variable[] = [];
  private readonly numbers = new Map<string, number>();
  private readonly clockings = new Map<string, number>();

  private numberOf(registers: string, net: Net): number {
    return getOrCreate(this.numbers, `${registers}${net}`, () => this.variables.push({ registers, net }) - 1);
  }

  of(net: Net): Series {
    return net > 1 ? new Map([[String(this.numberOf('', net)), 1n]]) : constantSeries(BigInt(net));
  }

  /** `clocking` is equal for registers that load and reset at the same moments. */
  delayed(series: Series, clocking: string): Series {
    const register = `${getOrCreate(this.clockings, clocking, () => this.clockings.size)}:`;
    const later = (at: number): number =>
      this.numberOf(register + this.variables[at].registers, this.variables[at].net);
    return rewritten(series, (variables) => (variables.length ? variables.map(later) : [this.numberOf(register, 1)]));
  }

  /** The nets that count in the same clock cycle. */
  presentNets(series: Series): Net[] {
    const used = new Set([...series.keys()].flatMap(variablesIn));
    return [...used].flatMap((at) => (this.variables[at].registers ? [] : this.variables[at].net));
  }

  /**
   * Whether two values always have the same bits from `low` up to `high`. A constant may have crossed registers, so both
   * cases are tried: those have been filled, or else all that passes through them is still 0.
   */
  agree(a: Series, b: Series, low: number, high: number): boolean {
    const differences = [
      ...weightedSum([
        [1n, a],
        [-1n, b],
      ]),
    ].filter(([, weight]) => BigInt.asUintN(high, weight));
    if (!differences.length) return true;
    const fills = differences.flatMap(([key]) => variablesIn(key)).filter((at) => this.variables[at].net === 1);
    const fill = minBy(fills, (at) => this.variables[at].registers.length);
    if (fill === undefined) {
      const [x, y] = [a, b].map((series) => BigInt.asUintN(high, series.get('') ?? 0n) >> BigInt(low));
      return x === y && [...a.keys(), ...b.keys()].every((key) => !key);
    }
    const isBehind = (at: number): boolean => this.variables[at].registers.startsWith(this.variables[fill].registers);
    const cases = [
      (variables: number[]) => variables.filter((at) => at !== fill),
      (variables: number[]) => (variables.some(isBehind) ? undefined : variables),
    ];
    return cases.every((change) => this.agree(rewritten(a, change), rewritten(b, change), low, high));
  }
}
