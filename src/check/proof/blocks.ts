/** The proof that new DSP blocks give what old ones, and the cells round them, gave. */
import { ProofError } from '../../errors.js';
import { type Circuit, primitiveOf } from '../../fabric/circuit.js';
import type { Target } from '../../fabric/target.js';
import type { Analysis } from '../../netlist/analysis.js';
import type { Cell } from '../../netlist/cell.js';
import type { Net } from '../../netlist/logic/fn.js';
import { NetIndex, type Pin } from '../../netlist/net-index.js';
import type { NetSource } from '../../netlist/nets.js';
import { isRegister } from '../../netlist/registers.js';
import { Signatures } from './signatures.js';

export interface BlockChange {
  readonly old: readonly Cell[];
  readonly block: Cell;
  /** The outputs of the registers, adders and selects that the block takes in. */
  readonly taken: ReadonlySet<Net>;
  /** For each net of the module that is replaced, the new one. */
  readonly results: ReadonlyMap<Net, Net>;
}

export interface BlockContext {
  readonly analysis: Analysis;
  readonly nets: NetSource;
  initialValueOf(net: Net): string;
}

/**
 * The block may read its own result, through a register before or behind it. The result is then assumed to be right,
 * and shown to be right in the next cycle. `luts` make the block's control signals, and may invert a result.
 */
export function checkBlockChange(
  { analysis, nets, initialValueOf }: BlockContext,
  target: Target,
  { old, block, taken, results }: BlockChange,
  luts: Circuit,
): void {
  const parts = [...old, block].flatMap((cell) => {
    const unfolded = primitiveOf(target, cell)?.unfold?.(cell, nets);
    if (!unfolded) throw new ProofError(`a ${cell.type} cell is in a mode that has no model`);
    return unfolded;
  });
  const inside = new NetIndex(parts);
  const driverOf = (net: Net): Pin | undefined =>
    inside.driver(net) ?? (taken.has(net) ? analysis.netlist.driver(net) : undefined);
  const isRegistered = [...results.keys()].every((net) => taken.has(net) && isRegister(driverOf(net)!.cell));
  const outputs = isRegistered ? target.dsp!.resultOf!(block) : [];
  const assumed = new Map([
    ...outputs.map((net) => [net, net] as const),
    ...[...results].map(([a, b]) => [b, a] as const),
  ]);
  const isCut = (net: Net): boolean => results.has(net) || (isRegistered && assumed.has(net));
  const signatures = new Signatures({
    driver: (net) => (isCut(net) ? undefined : driverOf(net)),
    alias: (net) => (isRegistered && assumed.get(net)) || analysis.source(net),
    lut: (net) => luts.gate(net),
    initialValueOf,
  });
  for (const pair of results) {
    const [wanted, got] = pair.map((net) => signatures.driven(net, driverOf(net)));
    if (wanted !== got) throw new ProofError(`a ${block.type} cell does not give what net ${pair[0]} had`);
  }
}
