import type { Instance } from '../../../src/fabric/device/device.js';
import { type Signal, type Word, ZERO } from '../../../src/fabric/device/logic.js';

/** A port behind the inverters that its `IS_..._INVERTED` parameter switches on. */
export function pinsOf(cell: Instance, port: string, width: number, open: Signal = ZERO): Word {
  const inverters = cell.digits(`IS_${port}_INVERTED`, width);
  return cell.word(port, width, open).map((bit, at) => bit ^ Number(inverters[at] === '1'));
}

export const pinOf = (cell: Instance, port: string, open: Signal = ZERO): Signal => pinsOf(cell, port, 1, open)[0];

/** The suffix `_1` marks a cell that acts on the falling edge. */
export const clockOf = (cell: Instance, port: string): Signal => pinOf(cell, port) ^ Number(cell.type.endsWith('_1'));

/** An address, whether it is one port or a numbered port for each bit. */
export const addressOf = (cell: Instance, port: string, width: number): Word =>
  cell.has(port) ? cell.word(port, width) : cell.numbered(port, width);
