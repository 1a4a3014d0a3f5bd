/** TRELLIS_FF. It powers up with the value that its reset gives. */
import type { FlipFlopCells } from '../../src/fabric/flip-flops.js';
import { type Cell, makeCell, netAt } from '../../src/netlist/cell.js';
import { textOf } from '../../src/netlist/values.js';

const DEFAULTS = {
  CEMUX: '1',
  CLKMUX: 'CLK',
  GSR: 'ENABLED',
  LSRMODE: 'LSR',
  LSRMUX: 'LSR',
  REGSET: 'RESET',
  SRMODE: 'LSR_OVER_CE',
};

const settingOf = (cell: Cell, name: keyof typeof DEFAULTS): string =>
  textOf(cell.parameters?.[name] ?? DEFAULTS[name]);

export const flipFlops: FlipFlopCells = {
  read(cell) {
    if (cell.type !== 'TRELLIS_FF') return undefined;
    const isPlain = (['LSRMODE', 'LSRMUX', 'SRMODE'] as const).every(
      (name) => settingOf(cell, name) === DEFAULTS[name],
    );
    const enable = { '1': 1, CE: netAt(cell, 'CE') }[settingOf(cell, 'CEMUX')];
    const resetValue = Number(settingOf(cell, 'REGSET') === 'SET');
    return isPlain && enable !== undefined
      ? { data: netAt(cell, 'DI'), enable, reset: netAt(cell, 'LSR'), resetValue }
      : undefined;
  },
  identityOf: (cell) =>
    [
      ...(['CLKMUX', 'GSR', 'REGSET'] as const).map((name) => settingOf(cell, name)),
      cell.bit('CLK'),
      cell.bit('Q'),
    ].join(),
  make(model, { data, enable, reset, resetValue }) {
    // The blank marks a text that would otherwise be read as a number.
    const parameters = { ...model.parameters, CEMUX: enable === 1 ? '1 ' : 'CE', REGSET: resetValue ? 'SET' : 'RESET' };
    const inputs = { ...(enable !== 1 && { CE: enable }), CLK: model.bit('CLK')!, DI: data, LSR: reset };
    return makeCell('TRELLIS_FF', parameters, inputs, { Q: model.bit('Q')! });
  },
};
