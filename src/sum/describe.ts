/** A sum in words, by the design's own signal names. */
import { groupBy } from '../collections.js';
import { type Net } from '../logic/fn.js';
import { abs, balanced } from '../logic/integer.js';
import { constantValue, type Word } from '../logic/terms.js';
import type { Module, NetName } from '../netlist/types.js';
import { isComparison } from '../verify/forms.js';
import type { Region } from './sum.js';

const MOST_TERMS = 10;

interface Place {
  readonly name: string;
  readonly entry: NetName;
  readonly index: number;
}

export class Describer {
  private readonly places = new Map<Net, Place>();

  constructor(module: Module) {
    const named = Object.entries(module.netnames ?? {}).filter(([, entry]) => !entry.hide_name);
    const isPort = ([name]: [string, NetName]): number => Number(module.ports?.[name]?.direction === 'input');
    for (const [name, entry] of named.sort((a, b) => isPort(a) - isPort(b))) {
      entry.bits.forEach((bit, index) => typeof bit === 'number' && this.places.set(bit, { name, entry, index }));
    }
  }

  private slice(nets: readonly Net[]): string {
    const [first, last] = [nets[0], nets[nets.length - 1]].map((net) => this.places.get(net));
    if (!first || !last || nets.some((net, at) => first.entry.bits[first.index + at] !== net))
      return `<${nets.length} bit${nets.length > 1 ? 's' : ''}>`;
    const { name, entry } = first;
    if (nets.length === entry.bits.length) return name;
    const label = (index: number): number => (entry.offset ?? 0) + (entry.upto ? entry.bits.length - 1 - index : index);
    return `${name}[${nets.length > 1 ? `${label(first.index + nets.length - 1)}:` : ''}${label(first.index)}]`;
  }

  private word(word: Word): string {
    return String(constantValue(word) ?? this.slice(word.bits));
  }

  describe({ sum, root }: Region): string {
    const terms: [bigint, string][] = sum.products.map(({ weight, a, b }) => [
      weight,
      `${this.word(a)} * ${this.word(b)}`,
    ]);
    const kinds = groupBy(sum.bits, ({ fn }) => Math.min(2, fn.nets.length));
    const runs: { weight: bigint; nets: Net[]; inverted: number }[] = [];
    for (const { weight, fn } of kinds.get(1) ?? []) {
      const run = runs[runs.length - 1];
      const continues = run?.inverted === fn.table[0] && abs(weight) === abs(run.weight) << BigInt(run.nets.length);
      if (continues) run.nets.push(fn.nets[0]);
      else runs.push({ weight, nets: [fn.nets[0]], inverted: fn.table[0] });
    }
    for (const { weight, nets, inverted } of runs.reverse())
      terms.push([weight, `${inverted ? '~' : ''}${this.slice(nets)}`]);
    const shown = terms.slice(0, MOST_TERMS);
    if (terms.length > shown.length) shown.push([1n, `(${terms.length - shown.length} more terms)`]);
    if (kinds.has(2)) shown.push([1n, `(${kinds.get(2)!.length} gated bits)`]);
    const constant = balanced(
      (kinds.get(0) ?? []).reduce((total, { weight, fn }) => total + weight * BigInt(fn.table[0]), 0n),
      sum.width,
    );
    if (constant !== 0n || !shown.length) shown.push([constant, '']);
    const text = shown
      .map(([weight, what], at) => {
        const size = abs(weight) === 1n && what ? what : `${abs(weight)}${what && ` * ${what}`}`;
        return `${weight < 0n ? (at ? ' - ' : '-') : at ? ' + ' : ''}${size}`;
      })
      .join('');
    return isComparison(root) ? `${text} < 0` : `${text}, in ${sum.width} bits`;
  }
}
