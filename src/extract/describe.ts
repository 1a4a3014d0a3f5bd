/** A sum in words: the source's own text, or else its cells by the design's signal names. */
import type { Analysis } from '../netlist/analysis.js';
import type { Cell } from '../netlist/cell.js';
import { operandsOf, type Summand } from '../netlist/forms.js';
import type { Net } from '../netlist/logic/fn.js';
import { abs } from '../netlist/logic/integer.js';
import { constantValue, trimmed, type Word } from '../netlist/logic/terms.js';
import type { NetName } from '../netlist/module.js';
import type { Op } from '../netlist/operations.js';
import { Quoter, type SourceText } from './quote.js';
import type { Region } from './sum.js';

const MOST_CHARACTERS = 160;
const MOST_CELLS = 12;

const OPERATORS: Partial<Record<Op, string>> = {
  eq: '==',
  ne: '!=',
  add: '+',
  sub: '-',
  mul: '*',
  pow: '**',
  div: '/',
  mod: '%',
  lt: '<',
  le: '<=',
  gt: '>',
  ge: '>=',
};

interface Place {
  readonly name: string;
  readonly entry: NetName;
  readonly index: number;
}

export const shortened = (text: string): string =>
  text.length > MOST_CHARACTERS ? `${text.slice(0, MOST_CHARACTERS - 3)}...` : text;

export class Describer {
  private readonly places = new Map<Net, Place>();
  private readonly quoter: Quoter;

  constructor(
    private readonly analysis: Analysis,
    sourceText: SourceText = () => undefined,
  ) {
    const { module } = analysis.netlist;
    this.quoter = new Quoter(sourceText);
    const named = Object.entries(module.netnames ?? {}).filter(([, entry]) => !entry.hide_name);
    const isPort = ([name]: [string, NetName]): number => Number(module.ports?.[name]?.direction === 'input');
    for (const [name, entry] of named.sort((a, b) => isPort(a) - isPort(b))) {
      entry.bits.forEach((bit, index) => bit > 1 && this.places.set(bit, { name, entry, index }));
    }
  }

  private slice(nets: readonly Net[]): string {
    const first = this.places.get(nets[0]);
    if (!first || nets.some((net, at) => first.entry.bits[first.index + at] !== net))
      return `<${nets.length} bit${nets.length > 1 ? 's' : ''}>`;
    const { name, entry } = first;
    if (nets.length === entry.bits.length) return name;
    const label = (index: number): number => (entry.offset ?? 0) + (entry.upto ? entry.bits.length - 1 - index : index);
    return `${name}[${nets.length > 1 ? `${label(first.index + nets.length - 1)}:` : ''}${label(first.index)}]`;
  }

  /** `unwritten` holds the cells that may still be spelled out; each is spelled once. */
  private operand(word: Word, unwritten: Set<Cell>, bindsTighter: boolean): string {
    const constant = constantValue(word);
    if (constant !== undefined) return String(constant);
    const { bits } = trimmed({ bits: trimmed(word).bits.map((net) => this.analysis.source(net)), signed: true });
    const shift = bits.findIndex((net) => net !== 0);
    const driver = this.analysis.netlist.driver(bits[shift]);
    const inner = driver?.index === 0 && unwritten.has(driver.cell) && this.formula(driver.cell, unwritten);
    const isBare = driver?.cell.op === 'mul' || (!bindsTighter && !shift && driver?.cell.is('add', 'sub'));
    const text = !inner ? this.slice(bits.slice(shift)) : isBare ? inner : `(${inner})`;
    return shift ? `(${text} << ${shift})` : text;
  }

  private total(summands: readonly Summand[], unwritten: Set<Cell>): string {
    const terms = summands.map(({ weight, words }) => {
      const factors = words.map((word) => this.operand(word, unwritten, true));
      return `${weight < 0n ? '-' : '+'} ${[...(abs(weight) !== 1n || !words.length ? [abs(weight)] : []), ...factors].join(' * ')}`;
    });
    return terms
      .filter((text) => text !== '+ 0')
      .join(' ')
      .replace(/^\+ /, '');
  }

  private formula(cell: Cell, unwritten: Set<Cell>): string {
    unwritten.delete(cell);
    const [a, b] = operandsOf(cell);
    const show = (word: Word, bindsTighter = true): string => this.operand(word, unwritten, bindsTighter);
    const operator = OPERATORS[cell.op];
    if (operator) return `${show(a, /[*/%]/.test(operator))} ${operator} ${show(b, !/[+<>]/.test(operator))}`;
    if (cell.op === 'mux')
      return `${show({ bits: this.analysis.sourcesAt(cell, 'S'), signed: false })} ? ${show(b, false)} : ${show(a, false)}`;
    if (cell.op === 'not' || cell.op === 'neg') return `${cell.op === 'not' ? '~' : '-'}${show(a)}`;
    const form = this.analysis.form(cell);
    return form ? this.total(form.summands, unwritten) : `a ${cell.type} cell`;
  }

  describe({ cells, root }: Pick<Region, 'cells' | 'root'>): string {
    const [first, ...others] = this.quoter.quotes(cells);
    if (!first) return shortened(this.formula(root, new Set(cells.slice(0, MOST_CELLS))));
    return shortened(`${first}${others.length ? `, with ${others.join('; ')}` : ''}`);
  }
}
