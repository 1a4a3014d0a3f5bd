/** The word-level cells that are left in the fabric when a sum is built anew. */
import { Cell } from '../../netlist/cell.js';
import { isArithmetic } from '../../netlist/forms.js';
import { asNet, isZero, type Net } from '../../netlist/logic/fn.js';
import type { Interval } from '../../netlist/logic/integer.js';
import { resized, unsigned, type Word } from '../../netlist/logic/terms.js';
import { NetSource } from '../../netlist/nets.js';
import { registerLike } from '../../netlist/registers.js';
import { WordBuilder } from '../../netlist/word-builder.js';
import type { Cone } from './cones.js';
import { wordFor } from './layout.js';
import type { Row } from './surroundings.js';
import { stepsOf, type Term } from './terms.js';

export class FabricParts {
  /** The nets of the module that the proof is to look through. */
  readonly opened: Set<Net>;
  readonly registers: Cell[] = [];
  readonly words: WordBuilder;
  /** The bits of the sum that count. */
  readonly width: number;
  private readonly delayedNets = new Map<string, Net>();

  constructor(
    { reading, word, going }: Cone,
    private readonly nets: NetSource,
  ) {
    this.opened = new Set(stepsOf(reading).flatMap((step) => step.nets));
    this.words = new WordBuilder(nets, [going.find(({ cell }) => isArithmetic(cell!))!.cell!]);
    this.width = word.length + reading.fraction;
  }

  /** `rows` has the last first. */
  delayed(word: Word, rows: readonly Row[]): Word {
    const behind = (bits: readonly Net[], { key, model }: Row): Net[] => {
      const D = [...new Set(bits)].filter((net) => net && !this.delayedNets.has(`${net} ${key}`));
      const Q = this.nets.word(D.length);
      D.forEach((net, at) => this.delayedNets.set(`${net} ${key}`, Q[at]));
      if (D.length)
        this.registers.push(
          registerLike(
            model,
            D,
            Q,
            D.map(() => 0),
          ),
        );
      return bits.map((net) => net && this.delayedNets.get(`${net} ${key}`)!);
    };
    return { ...word, bits: rows.reduceRight(behind, word.bits) };
  }

  /** As few of the bits as hold the range, or as count. */
  narrowed(bitsFor: (width: number) => readonly Net[], range: Interval): Word {
    const { bits, signed } = wordFor(range, 0);
    return { bits: bitsFor(Math.min(bits.length, this.width)), signed };
  }

  /** Modulo 2^width. */
  total(terms: readonly Pick<Term, 'a' | 'subtracts'>[], width: number): readonly Net[] {
    const sorted = terms.toSorted((x, y) => asNet(x.subtracts)! - asNet(y.subtracts)!);
    const first = isZero(sorted[0].subtracts) ? sorted.shift()!.a : unsigned([]);
    const add = (sum: Word, { a, subtracts }: (typeof terms)[0]): Word =>
      unsigned(this.words.binary(isZero(subtracts) ? '$add' : '$sub', sum, a, width));
    return resized(sorted.reduce(add, first), width);
  }
}
