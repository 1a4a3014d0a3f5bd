/**
 * Some stock flows move registers and adders into every DSP block that they meet, as if it were a bare multiplier of
 * their own making. That gives wrong netlists for a block that is set up already. They match whole words, so a LUT that
 * only repeats one bit of a word keeps them off. It is gone once they map their logic.
 */
import type { Net } from '../logic/fn.js';
import { directionOf, isBuiltIn, makeCell, NetSource } from '../netlist/cells.js';
import { ModuleGraph } from '../netlist/module-graph.js';
import { namerFor } from '../netlist/names.js';
import type { Cell, Module } from '../netlist/types.js';
import { binary, sumIdOf } from '../netlist/values.js';

const repeater = (A: Net, Y: Net): Cell => makeCell('$lut', { WIDTH: binary(1), LUT: '10' }, { A }, { Y });

/** `ports` are those that the stock flow looks at. Unless the module `isTop`, anything may lie beyond its own ports. */
export function shielded(module: Module, names: readonly string[], ports: readonly string[], isTop: boolean): Module {
  const graph = new ModuleGraph(module);
  const nets = new NetSource(graph.netLimit);
  const nameOf = namerFor(module);
  const cells = { ...module.cells };
  const mayLeadToCells = (cell: Cell | undefined): boolean =>
    cell ? isBuiltIn(cell) || (!isTop && !sumIdOf(cell)) : !isTop;
  for (const name of names) {
    const { connections, ...rest } = cells[name];
    const changed = { ...connections };
    for (const port of ports) {
      const isOutput = directionOf(cells[name], port) === 'output';
      const neighbours = (net: Net): (Cell | undefined)[] =>
        isOutput
          ? [...graph.readers(net).map(({ cell }) => cell), ...(graph.exported.has(net) ? [undefined] : [])]
          : [graph.drivingCell(net)];
      const at = connections[port].findIndex((bit) => typeof bit === 'number' && neighbours(bit).some(mayLeadToCells));
      if (at < 0) continue;
      const [outer, inner] = [connections[port][at] as Net, nets.fresh()];
      changed[port] = connections[port].with(at, inner);
      cells[nameOf('shield')] = isOutput ? repeater(inner, outer) : repeater(outer, inner);
    }
    cells[name] = { ...rest, connections: changed };
  }
  return { ...module, cells };
}
