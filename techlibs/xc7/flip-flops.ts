/** FDRE and FDSE. Without a defined INIT, each powers up with the value that its reset gives. */
import type { FlipFlopCells } from '../../src/fabric/flip-flops.js';
import { type Cell, makeCell, netAt } from '../../src/netlist/cell.js';
import { digitsOf, numberOf } from '../../src/netlist/values.js';

const SYNCHRONOUS = /^FD([RS])E(_1)?$/;

const hasInvertedPin = ({ parameters = {} }: Cell): boolean =>
  Object.entries(parameters).some(([name, value]) => name.endsWith('_INVERTED') && numberOf(value));

export const flipFlops: FlipFlopCells = {
  read(cell) {
    const port = SYNCHRONOUS.exec(cell.type)?.[1];
    if (!port || hasInvertedPin(cell)) return undefined;
    return {
      data: netAt(cell, 'D'),
      enable: netAt(cell, 'CE'),
      reset: netAt(cell, port),
      resetValue: Number(port === 'S'),
    };
  },
  identityOf(cell) {
    const [, port, edge] = SYNCHRONOUS.exec(cell.type) ?? [];
    const [start = 'x'] = digitsOf(cell.parameters?.INIT);
    return [edge, start === 'x' ? port : start, cell.bit('C'), cell.bit('Q')].join();
  },
  make(model, { data, enable, reset, resetValue }) {
    const [port, INIT] = [resetValue ? 'S' : 'R', model.parameters?.INIT];
    const type = `FD${port}E${SYNCHRONOUS.exec(model.type)![2] ?? ''}`;
    const inputs = { C: model.bit('C')!, CE: enable, D: data, [port]: reset };
    return makeCell(type, INIT === undefined ? {} : { INIT }, inputs, { Q: model.bit('Q')! });
  },
};
