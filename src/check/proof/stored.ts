/** Proofs for registers that load other values than before, by SAT on one clock cycle. */
import { ProofError } from '../../errors.js';
import type { Analysis } from '../../netlist/analysis.js';
import type { Cell } from '../../netlist/cell.js';
import type { Net } from '../../netlist/logic/fn.js';
import type { Machine } from '../simulate/machine.js';
import { flip, HIGH, type Literal, LOW, type Network } from '../simulate/network.js';
import { FlipFlop } from '../simulate/registers.js';
import { areAlwaysEqual, machineOf } from './gate-level.js';

const MOST_STEPS = 1e9;

function nextStateOf(logic: Network, machine: Machine, register: Cell): Literal[] {
  const flipFlop = new FlipFlop(logic, register);
  const pin = (port: string, at = 0): Literal => machine.literal(register.bit(port, at)!);
  return register
    .bits('Q')
    .map((_, at) => flipFlop.next(pin, pin('Q', at), pin('D', at), flipFlop.resetDigit(at) === '1' ? HIGH : LOW));
}

/** Both registers have the same outputs, and must load the same through these cells. */
export function proveSameLoad(analysis: Analysis, cells: readonly Cell[], old: Cell, made: Cell): void {
  const {
    bench: { logic },
    machine,
  } = machineOf(analysis, cells);
  const [before, after] = [old, made].map((register) => nextStateOf(logic, machine, register));
  if (
    !areAlwaysEqual(
      logic,
      before.map((bit, at) => [bit, after[at]]),
      MOST_STEPS,
    )
  )
    throw new ProofError('a register loads another value');
}

export interface Inversion {
  readonly old: Cell;
  readonly inverse: Cell;
  /** A register that is 0 until the others are first loaded or reset. Until then the inverse is 0 too. */
  readonly loaded?: Cell;
  /** "0", "1" or "x". */
  startOf(net: Net): string;
}

/** By induction, the inverse holds the old register's complement. Given that, the pairs are equal through these cells. */
export function proveInversion(
  analysis: Analysis,
  cells: readonly Cell[],
  { old, inverse, loaded, startOf }: Inversion,
  pairs: Iterable<readonly [Net, Net]>,
): void {
  const {
    bench: { logic },
    machine,
  } = machineOf(analysis, cells);
  const holds = (stateOf: (register: Cell) => Literal[]): Literal => {
    const [word, complement, [isLoaded]] = [stateOf(old), stateOf(inverse), loaded ? stateOf(loaded) : [HIGH]];
    const agrees = (bit: Literal, at: number): Literal =>
      logic.select(isLoaded, logic.xor(bit, complement[at]), flip(logic.or(bit, complement[at])));
    return word.reduce((all, bit, at) => logic.and(all, agrees(bit, at)), HIGH);
  };
  const now = holds((register) => register.bits('Q').map((net) => machine.literal(net)));
  const isOpen = old.bits('Q').every((net) => startOf(net) === 'x') && !loaded;
  const atStart = isOpen
    ? HIGH
    : holds((register) => register.bits('Q').map((net) => ({ 0: LOW, 1: HIGH })[startOf(net)] ?? logic.source()));
  const next = holds((register) => nextStateOf(logic, machine, register));
  const claims = [[next, HIGH], ...[...pairs].map((pair) => pair.map((net) => machine.literal(net)))];
  const given = claims.map(([first, second]) => [logic.and(now, first), logic.and(now, second)] as const);
  if (!areAlwaysEqual(logic, [[atStart, HIGH], ...given], MOST_STEPS))
    throw new ProofError('a register that is stored inverted gives another difference');
}
