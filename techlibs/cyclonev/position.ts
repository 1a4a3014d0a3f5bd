import type { CellBuilder } from '../../src/fabric/cell-builder.js';
import type { Fn } from '../../src/netlist/logic/fn.js';
import { type Adder, type Dialect, UNCONNECTED } from './alm.js';
import { pinChoices } from './pins.js';

interface Position {
  readonly operands: readonly [Fn, Fn];
  readonly shared?: boolean;
  /** A cell that feeds a bit into the chain has no sum. */
  readonly feeds?: boolean;
}

/** Emits the next cell of a chain. Its pins are chosen again once its neighbours are known. */
export function addPosition(
  builder: CellBuilder,
  dialect: Dialect,
  before: Adder | undefined,
  { operands, shared = false, feeds }: Position,
): Adder {
  const { nets } = builder;
  const [adder] = pinChoices({
    ...UNCONNECTED,
    shared,
    operands,
    carryIn: before?.carry ?? 0,
    shareIn: before?.share ?? 0,
    sum: feeds ? 0 : nets.fresh(),
    carry: nets.fresh(),
    share: shared ? nets.fresh() : 0,
  });
  builder.cells.push(dialect.adder(adder));
  return adder;
}
