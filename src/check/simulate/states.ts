/**
 * A register that both modules have is set at random, so it also gets values that it never holds. That matters only for a
 * bit which the changed module no longer reads. Such a bit starts out as in the first cycle, equal to its neighbours or
 * constant, and is set free as soon as any vector takes it elsewhere. Nothing is known of it beforehand.
 */
import { getOrCreate } from '../../collections.js';
import type { Cell } from '../../netlist/cell.js';
import type { Machine } from './machine.js';
import { HIGH, type Literal, LOW, type Network } from './network.js';
import type { Pins } from './pins.js';
import { FlipFlop, isFlipFlop } from './registers.js';

interface StateBit {
  readonly held: Literal;
  readonly next: Literal;
  readonly isDropped: boolean;
  /** A constant, a lower bit of its register, or itself once it is free. */
  equals: Literal;
}

export class ReachableStates {
  /** For each register, the bits that are tied to others or have others tied to them. */
  private registers: StateBit[][];

  constructor(
    private readonly logic: Network,
    pins: Pins,
    before: Machine,
    after: Machine,
  ) {
    const dropped = new Set([...before.sources.keys()].filter((net) => !after.sources.has(net)));
    const cells = new Set([...dropped].flatMap((net) => pins.cellOf(net) ?? []));
    const bitsOf = (cell: Cell): StateBit[] => {
      const { D, Q } = cell.connections;
      const register = new FlipFlop(logic, cell);
      const pin = (port: string): Literal => before.literal(cell.bit(port)!);
      return Q.flatMap((net, at) => {
        if (pins.cellOf(net) !== cell) return [];
        const held = before.literal(net);
        const next = register.next(pin, held, before.literal(D[at]), register.resetDigit(at) === '1' ? HIGH : LOW);
        return { held, next, isDropped: dropped.has(net), equals: pins.startOf(net) === '1' ? HIGH : LOW };
      });
    };
    this.registers = [...cells].filter(isFlipFlop).map(bitsOf);
  }

  impose(): void {
    for (const bits of this.registers)
      for (const { held, equals } of bits) this.logic.set(held, this.logic.get(equals));
  }

  /** Parts the bits that would differ in the next cycle, in any of these lanes. Gives whether any did. */
  widen(lanes: number): boolean {
    let hasChanged = false;
    this.registers = this.registers.flatMap((bits) => {
      const leaders = new Map([LOW, HIGH].map((level) => [`${level} ${-level & lanes}`, level]));
      for (const bit of bits) {
        const leader = getOrCreate(leaders, `${bit.equals} ${this.logic.get(bit.next) & lanes}`, () => bit.held);
        hasChanged ||= leader !== bit.equals;
        bit.equals = leader;
      }
      const needed = new Set(bits.flatMap(({ isDropped, equals }) => (isDropped ? equals : [])));
      const tied = bits.filter(({ equals }) => needed.has(equals));
      return tied.some(({ held, equals }) => held !== equals) ? [tied] : [];
    });
    return hasChanged;
  }
}
