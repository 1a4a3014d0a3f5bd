/** DFF and its kin. One that can be set powers up as 1, and any other as 0. */
import type { FlipFlopCells } from '../../src/fabric/flip-flops.js';
import { makeCell, netAt } from '../../src/netlist/cell.js';

const SYNCHRONOUS = /^(DFFN?)([RS]?)(E?)$/;

export const flipFlops: FlipFlopCells = {
  read(cell) {
    const [, kind, way, enabled] = SYNCHRONOUS.exec(cell.type) ?? [];
    if (!kind) return undefined;
    const [enable, reset] = [enabled ? netAt(cell, 'CE') : 1, netAt(cell, way === 'S' ? 'SET' : 'RESET')];
    return { data: netAt(cell, 'D'), enable, reset, resetValue: Number(way === 'S') };
  },
  identityOf(cell) {
    const [, kind, way] = SYNCHRONOUS.exec(cell.type) ?? [];
    return [kind, way === 'S', cell.parameters?.INIT, cell.bit('CLK'), cell.bit('Q')].join();
  },
  make(model, { data, enable, reset, resetValue }) {
    const way = resetValue ? 'S' : reset ? 'R' : '';
    const controls = { ...(enable !== 1 && { CE: enable }), ...(way && { [resetValue ? 'SET' : 'RESET']: reset }) };
    const type = SYNCHRONOUS.exec(model.type)![1] + way + (enable === 1 ? '' : 'E');
    return makeCell(
      type,
      model.parameters ?? {},
      { CLK: model.bit('CLK')!, D: data, ...controls },
      { Q: model.bit('Q')! },
    );
  },
};
