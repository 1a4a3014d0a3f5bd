/** SB_DFF and its kin. All power up as 0. */
import type { FlipFlopCells } from '../../src/fabric/flip-flops.js';
import { makeCell, netAt } from '../../src/netlist/cell.js';

const SYNCHRONOUS = /^(SB_DFFN?)(E?)(?:S([RS]))?$/;

export const flipFlops: FlipFlopCells = {
  resetWaits: true,
  read(cell) {
    const [, kind, enabled, port = 'R'] = SYNCHRONOUS.exec(cell.type) ?? [];
    if (!kind) return undefined;
    const enable = enabled ? netAt(cell, 'E') : 1;
    return { data: netAt(cell, 'D'), enable, reset: netAt(cell, port), resetValue: Number(port === 'S') };
  },
  identityOf: (cell) => `${SYNCHRONOUS.exec(cell.type)?.[1]} ${cell.bit('C')} ${cell.bit('Q')}`,
  make(model, { data, enable, reset, resetValue }) {
    const port = resetValue ? 'S' : 'R';
    const type = SYNCHRONOUS.exec(model.type)![1] + (enable === 1 ? '' : 'E') + (reset ? `S${port}` : '');
    const inputs = { C: model.bit('C')!, D: data, ...(enable !== 1 && { E: enable }), ...(reset && { [port]: reset }) };
    return makeCell(type, {}, inputs, { Q: model.bit('Q')! });
  },
};
