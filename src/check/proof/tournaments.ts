/**
 * Minima and maxima as tournaments. However its matches are arranged, one gives what belongs to the first of its entries
 * whose key is the extreme. So two are equal if they have the same entries in the same order.
 */
import { ProofError } from '../../errors.js';
import type { Analysis } from '../../netlist/analysis.js';
import { type Cell, netAt } from '../../netlist/cell.js';
import { isComparison, operandsOf } from '../../netlist/forms.js';
import type { Net } from '../../netlist/logic/fn.js';
import { resized, type Word } from '../../netlist/logic/terms.js';

export interface Rules {
  readonly isMaximum: boolean;
  readonly signed: boolean;
  readonly width: number;
}

export interface Entry {
  readonly key: readonly Net[];
  /** What the results are if it wins. */
  readonly prizes: readonly Net[];
}

export interface Tournament {
  readonly entries: readonly Entry[];
  /** The comparisons, the last one first. */
  readonly matches: readonly Cell[];
  /** The most matches in a row. */
  readonly depth: number;
}

export class TournamentReader {
  /** A winner that plays in several matches would double the entries in each round. */
  private readonly opened = new Set<Cell>();

  /** For one reading. `isOpen` tells the comparisons that may be looked into. */
  constructor(
    private readonly analysis: Analysis,
    private readonly rules: Rules,
    private readonly isOpen: (comparison: Cell) => boolean,
  ) {}

  /** The comparison that steers the net's multiplexer, and the net for either outcome of it. */
  choiceOf(net: Net): { comparison: Cell; arms: Net[] } | undefined {
    const { analysis } = this;
    const pin = analysis.netlist.driver(net);
    if (!pin?.cell.is('mux') || analysis.faultOf(pin.cell)) return undefined;
    const [select] = analysis.sourcesAt(pin.cell, 'S');
    const gate = analysis.gate(select);
    const isInverted = gate?.nets.length === 1 && gate.table[0] === 1;
    const source = analysis.netlist.driver(isInverted ? gate.nets[0] : select);
    if (!source || source.index || !isComparison(source.cell) || analysis.faultOf(source.cell)) return undefined;
    const arms = ['A', 'B'].map((port) => analysis.source(netAt(pin.cell, port, pin.index)));
    return { comparison: source.cell, arms: isInverted ? arms.toReversed() : arms };
  }

  private keyOf({ bits, signed }: Word): Net[] | undefined {
    const { analysis, rules } = this;
    const fits = signed === rules.signed && bits.length <= rules.width;
    return fits ? resized({ bits, signed }, rules.width).map((net) => analysis.source(net)) : undefined;
  }

  /** The side that wins a tie comes first. A net that the comparison does not steer is the same on both sides. */
  private sidesOf(comparison: Cell, prizes: readonly Net[]): Entry[] | undefined {
    const keys = operandsOf(comparison).map((word) => this.keyOf(word));
    const winnerIfTrue = Number(comparison.is('gt', 'ge') !== this.rules.isMaximum);
    const sides = [0, 1].map((outcome) => ({
      key: keys[outcome ? winnerIfTrue : 1 - winnerIfTrue]!,
      prizes: prizes.map((net) =>
        this.choiceOf(net)?.comparison === comparison ? this.choiceOf(net)!.arms[outcome] : net,
      ),
    }));
    if (keys.includes(undefined)) return undefined;
    return comparison.is('ge', 'le') ? sides.toReversed() : sides;
  }

  private readEntry(entry: Entry): Tournament | undefined {
    const comparison = entry.key.map((net) => this.choiceOf(net)?.comparison).find(Boolean);
    const sides = comparison && this.isOpen(comparison) ? this.sidesOf(comparison, entry.key) : undefined;
    const isWinner = sides?.every(({ key, prizes }) => key.join() === prizes.join());
    return isWinner ? this.read(comparison!, entry.prizes) : { entries: [entry], matches: [], depth: 0 };
  }

  /** The tournament that ends in this comparison, and gives these nets. */
  read(last: Cell, results: readonly Net[]): Tournament | undefined {
    if (this.opened.has(last)) return undefined;
    this.opened.add(last);
    const parts = this.sidesOf(last, results)?.map((side) => this.readEntry(side));
    if (!parts?.every((part) => part !== undefined)) return undefined;
    return {
      entries: parts.flatMap(({ entries }) => entries),
      matches: [last, ...parts.flatMap(({ matches }) => matches)],
      depth: 1 + Math.max(...parts.map(({ depth }) => depth)),
    };
  }
}

/** Each side is its comparisons, the last one first, and its results. */
export function proveSameWinner(
  analysis: Analysis,
  rules: Rules,
  ...sides: readonly (readonly [matches: readonly Cell[], results: readonly Net[]])[]
): void {
  const [old, made] = sides.map(([matches, results]) => {
    const reader = new TournamentReader(analysis, rules, (cell) => matches.includes(cell));
    return JSON.stringify(reader.read(matches[0], results)?.entries);
  });
  if (!old || old !== made) throw new ProofError('a tree of minima or maxima has other entries than the chain');
}
