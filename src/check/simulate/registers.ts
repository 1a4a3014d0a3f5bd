/**
 * Yosys's flip-flops, one cycle at a time. A clock counts as one more enable, which is on while it has the level
 * after its active edge. So registers agree only if they have the same clock and edge.
 */
import type { Cell } from '../../netlist/cell.js';
import { parameterBits, parameterValue } from './cells.js';
import { flip, HIGH, type Literal, LOW, type Network } from './network.js';

export const isFlipFlop = ({ type }: Cell): boolean => /^\$(dffe?|adffe?|sdff(c?e)?)$/.test(type);

/** One bit of state: what it holds, what it holds in the next cycle, and what at first, if that is defined. */
export interface State {
  readonly held: Literal;
  next: Literal;
  readonly initial?: Literal;
}

/** What the device gives a flip-flop that has no initial value: 0, or else the value that its reset gives. */
export type PowerUp = 'zero' | 'reset';

export class FlipFlop {
  constructor(
    private readonly logic: Network,
    private readonly cell: Cell,
  ) {}

  /** "0", "1" or "x". */
  resetDigit(index: number): string {
    return parameterBits(this.cell, this.cell.has('ARST') ? 'ARST_VALUE' : 'SRST_VALUE')[index] ?? '0';
  }

  /** "0", "1" or "x", for a bit with this initial value. */
  startDigit(initial: string, index: number, powerUp: PowerUp | undefined): string {
    if (initial !== 'x' || !powerUp) return initial;
    return powerUp === 'reset' && this.resetDigit(index) === '1' ? '1' : '0';
  }

  private isActive(port: string, pin: (port: string) => Literal, otherwise: Literal): Literal {
    if (!this.cell.has(port)) return otherwise;
    return parameterValue(this.cell, `${port}_POLARITY`) ? pin(port) : flip(pin(port));
  }

  /** An asynchronous reset shows at once. */
  output(pin: (port: string) => Literal, held: Literal, reset: Literal): Literal {
    return this.logic.select(this.isActive('ARST', pin, LOW), reset, held);
  }

  next(pin: (port: string) => Literal, held: Literal, input: Literal, reset: Literal): Literal {
    const { logic } = this;
    const [enable, clears] = [this.isActive('EN', pin, HIGH), this.isActive('SRST', pin, LOW)];
    const loaded =
      this.cell.op === 'sdffce'
        ? logic.select(enable, logic.select(clears, reset, input), held)
        : logic.select(clears, reset, logic.select(enable, input, held));
    return this.output(pin, logic.select(this.isActive('CLK', pin, HIGH), loaded, held), reset);
  }
}
