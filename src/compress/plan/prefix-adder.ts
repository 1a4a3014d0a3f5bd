/** The atoms of a parallel-prefix adder in LUTs, one for each column, and the cells that they make. */
import { getOrCreate } from '../../collections.js';
import { accepts, type Atom, carryOf, Kind, type LinkType } from '../../fabric/atom.js';
import type { CellBuilder } from '../../fabric/cell-builder.js';
import type { ShapeBit } from '../../fabric/plan.js';
import { and, countBit, type Fn, or, supportOf, wire, xor, ZERO } from '../../netlist/logic/fn.js';
import type { Position, Span } from './prefix-network.js';

const PREFIX_CARRY: LinkType = { name: 'prefix carry', bits: 1 };

interface Signals {
  readonly generates: Fn;
  readonly propagates: Fn;
}

class NetworkBuilder {
  private readonly leaves: Signals[];
  private readonly built = new Map<Span, Signals>();

  constructor(
    private readonly builder: CellBuilder,
    carryIn: Fn,
  ) {
    this.leaves = [{ generates: carryIn, propagates: ZERO }];
  }

  addLeaf(operands: readonly Fn[]): void {
    this.leaves.push({ generates: countBit(operands, 1), propagates: or(...operands) });
  }

  /** Equal spans, as in a sign's extension, do not share a LUT: the proof of a column varies the spans below it freely. */
  private onNewNet(fn: Fn): Fn {
    return fn.nets.length > 1 ? wire(this.builder.lut(fn)) : fn;
  }

  private joined({ parts }: Span): Signals {
    return parts
      .map((part) => this.signalsOf(part))
      .reduce((low, high) => ({
        generates: or(high.generates, and(high.propagates, low.generates)),
        propagates: and(high.propagates, low.propagates),
      }));
  }

  private signalsOf(span: Span): Signals {
    if (!span.parts.length) return this.leaves[span.from];
    return getOrCreate(this.built, span, () => {
      const { generates, propagates } = this.joined(span);
      return { generates: this.onNewNet(generates), propagates: this.onNewNet(propagates) };
    });
  }

  carryInto({ carry, absorbsCarry }: Position): Fn {
    return (absorbsCarry ? this.joined(carry) : this.signalsOf(carry)).generates;
  }

  sumAt(position: Position, operands: readonly Fn[]): Fn {
    const parity = xor(...operands);
    return this.builder.onNet(xor(position.hasHalfSum ? this.onNewNet(parity) : parity, this.carryInto(position)));
  }

  netsOf({ basis }: Position): number[] {
    return supportOf(basis.flatMap((span) => Object.values(this.signalsOf(span)) as Fn[]));
  }
}

/** The lowest column's atom takes the carry in as its first bit. */
export function prefixAtom(positions: readonly Position[], at: number, bits: readonly ShapeBit[], cost: number): Atom {
  const [position, next] = [positions[at], positions.at(at + 1)];
  return {
    name: `(${bits.length}) of a prefix adder`,
    cost,
    inputs: bits.map(() => accepts.upTo(1)),
    outputs: [{ column: 0, kind: Kind.lut, fromInputs: bits.map(({ time }) => position.time - time) }],
    from: at ? PREFIX_CARRY : undefined,
    to: next && PREFIX_CARRY,
    build({ builder, inputs, link }) {
      const network = link ? (link.data as NetworkBuilder) : new NetworkBuilder(builder, inputs[0]);
      const operands = link ? inputs : inputs.slice(1);
      network.addLeaf(operands);
      return {
        outputs: [network.sumAt(position, operands)],
        link: next && { value: carryOf(network.carryInto(next)), cut: network.netsOf(next), data: network },
      };
    },
  };
}
