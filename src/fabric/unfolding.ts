/** A DSP block's inside as Yosys's own word-level cells, for the proof, the simulation and the timing. */
import { type Cell, makeCell, netsAt } from '../netlist/cell.js';
import type { Net } from '../netlist/logic/fn.js';
import { resized, type Word } from '../netlist/logic/terms.js';
import type { NetSource } from '../netlist/nets.js';
import { binary } from '../netlist/values.js';
import { WordBuilder } from '../netlist/word-builder.js';

export interface RegisterPins {
  readonly clock: Net;
  readonly isFalling?: boolean;
  readonly enable: Net;
  readonly reset: Net;
  readonly isAsync?: boolean;
}

/** Its cells come in the order in which data flows. Its registers start at 0 and reset to 0. */
export class Unfolding extends WordBuilder {
  constructor(
    nets: NetSource,
    private readonly block: Cell,
  ) {
    super(nets, [block]);
  }

  /** An open port reads as zeros. */
  input(port: string, width: number, signed = true): Word {
    return { bits: resized({ bits: netsAt(this.block, port), signed: false }, width), signed };
  }

  pin(port: string, index = 0): Net {
    return netsAt(this.block, port)[index] ?? 0;
  }

  compute(type: '$add' | '$sub' | '$mul', a: Word, b: Word, width: number): Word {
    return { bits: this.binary(type, a, b, width), signed: true };
  }

  gated(gate: Net, { bits, signed }: Word): Word {
    const zeros = bits.map(() => 0);
    return { bits: this.select(gate, bits, zeros), signed };
  }

  /** Between words of one width. */
  choice(select: Net, ifOne: Word, ifZero: Word): Word {
    return { bits: this.select(select, ifOne.bits, ifZero.bits), signed: true };
  }

  plusOrMinus(subtracts: Net, a: Word, b: Word, width: number): Word {
    const way = (negates: Net): Word => this.compute(negates ? '$sub' : '$add', a, b, width);
    return subtracts > 1 ? this.choice(subtracts, way(1), way(0)) : way(subtracts);
  }

  register({ bits, signed }: Word, { clock, isFalling, enable, reset, isAsync }: RegisterPins): Word {
    const [type, port] = isAsync ? ['$adffe', 'ARST'] : ['$sdffe', 'SRST'];
    const parameters = {
      WIDTH: binary(bits.length),
      CLK_POLARITY: isFalling ? '0' : '1',
      EN_POLARITY: '1',
      [`${port}_POLARITY`]: '1',
      [`${port}_VALUE`]: binary(0, bits.length),
    };
    const Q = this.nets.word(bits.length);
    this.cells.push(makeCell(type, parameters, { CLK: clock, EN: enable, [port]: reset, D: bits }, { Q }));
    return { bits: Q, signed };
  }

  /** Connects a word to those of the block's output nets that are not left open. */
  drive(outputs: readonly Net[], word: Word): void {
    const bits = resized(word, outputs.length).filter((_, place) => outputs[place] > 1);
    const Y = outputs.filter((net) => net > 1);
    if (Y.length) this.repeat(bits, Y);
  }
}
