/** Yosys's own flip-flops: their controls, and their reset and initial values. */
import { type Cell, frameOf, rewired } from './cell.js';
import type { Net } from './logic/fn.js';
import type { Module, NetName } from './module.js';
import { binary, digitsOf, fromBits, numberOf } from './values.js';

export const isRegister = (cell: Cell): boolean => cell.kind === 'register';

/** The parameter that holds a register's reset value, if it has a reset. */
export const resetParameter = (cell: Cell): string | undefined =>
  ['SRST_VALUE', 'ARST_VALUE'].find((name) => cell.parameters?.[name] !== undefined);

/** "0", "1" or "x". */
export const resetValueOf = (cell: Cell, index: number): string =>
  digitsOf(cell.parameters?.[resetParameter(cell) ?? ''])[index] ?? 'x';

/** Equal for registers that load and reset at the same moments. */
export function controlsOf(cell: Cell): string {
  const sorted = <T>(record: Record<string, T>): [string, T][] =>
    Object.entries(record).sort(([a], [b]) => (a < b ? -1 : 1));
  const pins = sorted(cell.connections).filter(([port]) => port !== 'D' && port !== 'Q');
  const polarities = sorted(cell.parameters ?? {}).filter(([name]) => name.endsWith('_POLARITY'));
  return JSON.stringify([cell.type, pins, polarities.map(([name, value]) => [name, numberOf(value)])]);
}

/** A new register with the controls of `model`. The reset values count only if that has a reset. */
export function registerLike(model: Cell, D: readonly Net[], Q: readonly Net[], resetValues: readonly number[]): Cell {
  const reset = resetParameter(model);
  const parameters = { ...model.parameters, WIDTH: binary(D.length), ...(reset && { [reset]: fromBits(resetValues) }) };
  return rewired(model.with({ name: '', frame: frameOf(true), attributes: {}, parameters }), { D, Q });
}

/** A register, or a buffer with these `ports`, less some of its bits. */
export function withoutBits(cell: Cell, places: ReadonlySet<number>, ports: readonly string[] = ['D', 'Q']): Cell {
  const stays = (_: unknown, place: number): boolean => !places.has(place);
  const kept = ports.map((port) => [port, cell.bits(port).filter(stays)] as const);
  const reset = resetParameter(cell);
  const values = reset && {
    [reset]: fromBits(
      cell
        .bits('D')
        .map((_, at) => resetValueOf(cell, at))
        .filter(stays),
    ),
  };
  return cell.with({
    parameters: { ...cell.parameters, WIDTH: binary(kept[0][1].length), ...values },
    connections: { ...cell.connections, ...Object.fromEntries(kept) },
  });
}

/** "0" or "1" for each register output that has one. Yosys may keep it on a wire behind a buffer, which `source` looks through. */
export function initialValues(module: Module, source: (net: Net) => Net): Map<Net, string> {
  const values = new Map<Net, string>();
  for (const { bits, attributes } of Object.values(module.netnames ?? {})) {
    digitsOf(attributes?.init).forEach((digit, at) => {
      const net = bits[at];
      if (net > 1 && digit !== 'x') values.set(source(net), digit);
    });
  }
  return values;
}

/** A wire whose only job is to hold initial values. */
export const startingWire = (bits: readonly Net[], values: readonly number[]): NetName => ({
  hide_name: 1,
  bits: [...bits],
  attributes: { init: fromBits(values) },
});
