/**
 * Where a subtraction needs a LUT to invert each bit, a register that is only subtracted is stored inverted: its own
 * LUTs do that for nothing. Flip-flops that can only power up as 0 then stand for all ones. So one more tells whether
 * they have been loaded, and the subtraction's carry waits for that.
 */
import { proveInversion } from '../check/proof/stored.js';
import { getOrCreate } from '../collections.js';
import type { Extraction } from '../extract/extraction.js';
import type { Target } from '../fabric/target.js';
import { type Cell, netsAt } from '../netlist/cell.js';
import { operandsOf } from '../netlist/forms.js';
import type { Net } from '../netlist/logic/fn.js';
import { resized, unsigned } from '../netlist/logic/terms.js';
import { readRegisterBits } from '../netlist/memories.js';
import { controlsOf, isRegister, registerLike, resetValueOf } from '../netlist/registers.js';
import { hasFlag } from '../netlist/values.js';
import { WordBuilder } from '../netlist/word-builder.js';
import type { Reshaping } from './reshaping.js';

/** The further flip-flop and its way into the chain take two sites. */
const NARROWEST = 6;

/** The subtractions that are all that reads the register, if they are. */
function subtractionsOf(extraction: Extraction, register: Cell): Cell[] | undefined {
  const { analysis, netlist } = extraction;
  const outputs = netsAt(register, 'Q');
  const pins = outputs.flatMap((net) => netlist.readers(net));
  const cells = [...new Set(pins.map(({ cell }) => cell))];
  const isPlain = (cell: Cell): boolean =>
    cell.is('sub') &&
    !extraction.reasonToLeave(cell) &&
    extraction.regionOf(cell)?.cells.filter((own) => analysis.form(own)).length === 1 &&
    netsAt(cell, 'A').filter((net) => net > 1).length >= NARROWEST &&
    netsAt(cell, 'B').every((net) => net === 0 || outputs.includes(net));
  const isHidden =
    !outputs.some((net) => netlist.isHeld(net) || netlist.contested.has(net)) && !hasFlag(register, 'keep');
  return isHidden && pins.length >= NARROWEST && pins.every(({ port }) => port === 'B') && cells.every(isPlain)
    ? cells
    : undefined;
}

export function reshapePolarities(extraction: Extraction, target: Target): Reshaping[] {
  if (!target.register.bringsLut) return [];
  const { netlist, nets, initialValueOf } = extraction;
  const flags = new Map<string, Cell>();
  let inMemories: Set<Net> | undefined;
  return netlist.cells.filter(isRegister).flatMap((old) => {
    const [subtractions, outputs] = [subtractionsOf(extraction, old), netsAt(old, 'Q')];
    const [start, other] = new Set(subtractions && outputs.map(initialValueOf));
    // A register that a memory or a DSP block will take in has no LUT.
    const isTakenIn = (): boolean =>
      outputs.some((net) => (inMemories ??= readRegisterBits(netlist)).has(net)) ||
      netsAt(old, 'D').some((net) => netlist.drivingCell(net)?.is('mul'));
    if (
      !subtractions ||
      other ||
      old.nets.some((net) => net < 0) ||
      outputs.some((_, at) => (old.has('SRST') || old.has('ARST') ? resetValueOf(old, at) === 'x' : false)) ||
      isTakenIn()
    )
      return [];
    const builder = new WordBuilder(nets, [...subtractions, old]);
    const stored = nets.word(outputs.length);
    const resets = outputs.map((_, at) => Number(resetValueOf(old, at) !== '1'));
    const inverse = registerLike(
      old,
      builder.unary('$not', unsigned(netsAt(old, 'D')), outputs.length),
      stored,
      resets,
    );
    const needsFlag = start === '0' && target.register.startsLow;
    const loaded = needsFlag
      ? getOrCreate(flags, controlsOf(old), () => builder.keep(registerLike(old, [1], [nets.fresh()], [1])))
      : undefined;
    const one = loaded?.bit('Q') ?? 1;
    const starts = new Map(
      start === 'x'
        ? []
        : [...stored, ...(loaded?.bits('Q') ?? [])].map((net) => [net, Number(start === '0' && !needsFlag)]),
    );
    const replacements = new Map(
      subtractions.flatMap((cell) => {
        const [a, b] = operandsOf(cell).map((word) => resized(word, cell.width('Y')));
        const complement = b.map((net) => (net ? stored[outputs.indexOf(net)] : one));
        const sum = builder.total([a, complement, [one]].map(unsigned), a.length);
        return netsAt(cell, 'Y').map((net, place) => [net, sum[place]] as const);
      }),
    );
    const startOf = (net: Net): string =>
      outputs.includes(net) ? initialValueOf(net) : String(starts.get(net) ?? 'x');
    const logic = (cells: readonly Cell[]): Cell[] => [...subtractions, ...cells.filter((cell) => !isRegister(cell))];
    return {
      cells: [...builder.cells, inverse],
      replacements,
      origins: [...subtractions, old],
      registers: { starts, exchanged: new Map([[old, undefined]]) },
      gain: 'an addition of the word stored inverted',
      prove: (both, made) => proveInversion(both, logic(made), { old, inverse, loaded, startOf }, replacements),
    };
  });
}
