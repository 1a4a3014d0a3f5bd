/**
 * Some stock flows move registers and adders into every DSP block that they meet, and join neighbouring blocks to
 * cascades, as if each were a bare multiplier of their own making. That gives wrong netlists for a block that is set up
 * already. Their patterns look at whole words or at single bits, so every bit that might lead to something of interest
 * goes through a LUT that only repeats it. These are gone once the flow maps its logic.
 */
import { getOrCreate } from '../collections.js';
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
  const blocks = new Set(names.map((name) => cells[name]));
  for (const name of names) {
    const block = cells[name];
    const mayMatch = (cell: Cell | undefined): boolean =>
      cell ? isBuiltIn(cell) || cell.type === block.type || (!isTop && !sumIdOf(cell)) : !isTop;
    const inner = new Map<Net, Net>();
    const behindRepeater = (outer: Net, isOutput: boolean): Net => {
      // Between two of these blocks, the reader's repeater is enough.
      const neighbours = isOutput
        ? graph.readers(outer).flatMap(({ cell }) => (blocks.has(cell) ? [] : [cell]))
        : [graph.drivingCell(outer)];
      if (!neighbours.some(mayMatch) && !(isOutput && !isTop && graph.exported.has(outer))) return outer;
      return getOrCreate(inner, isOutput ? -outer : outer, () => {
        const net = nets.fresh();
        cells[nameOf('shield')] = isOutput ? repeater(net, outer) : repeater(outer, net);
        return net;
      });
    };
    const connections = { ...block.connections };
    for (const port of ports.filter((own) => own in connections)) {
      const isOutput = directionOf(block, port) === 'output';
      connections[port] = connections[port].map((bit) =>
        typeof bit === 'number' ? behindRepeater(bit, isOutput) : bit,
      );
    }
    cells[name] = { ...block, connections };
  }
  return { ...module, cells };
}
