/**
 * Some stock flows move registers and adders into every DSP block that they meet, and join neighbouring blocks to
 * cascades, as if each were a bare multiplier of their own making. That gives wrong netlists for a block that is set up
 * already. Their patterns look at whole words or at single bits, so every bit that might lead to something of interest
 * goes through a LUT that only repeats it. These are gone once the flow maps its logic.
 */
import { getOrCreate } from '../collections.js';
import { sumIdOf } from '../netlist/attributes.js';
import { type Cell, directionOf, isBuiltIn, makeCell } from '../netlist/cell.js';
import { Edit } from '../netlist/edit.js';
import type { Net } from '../netlist/logic/fn.js';
import type { Netlist } from '../netlist/netlist.js';
import { binary } from '../netlist/values.js';

const repeater = (A: Net, Y: Net): Cell => makeCell('$lut', { WIDTH: binary(1), LUT: '10' }, { A }, { Y });

/** `ports` are those that the stock flow looks at. Unless the module `isTop`, anything may lie beyond its own ports. */
export function shieldBlocks(
  netlist: Netlist,
  names: ReadonlySet<string>,
  ports: readonly string[],
  isTop: boolean,
): void {
  const [edit, blocks] = [new Edit(), new Set(netlist.cells.filter(({ name }) => names.has(name)))];
  for (const block of blocks) {
    const mayMatch = (cell: Cell | undefined): boolean =>
      cell ? isBuiltIn(cell) || cell.type === block.type || (!isTop && !sumIdOf(cell)) : !isTop;
    const inner = new Map<Net, Net>();
    const behindRepeater = (outer: Net, isOutput: boolean): Net => {
      // Between two of these blocks, the reader's repeater is enough.
      const neighbours = isOutput
        ? netlist.readers(outer).flatMap(({ cell }) => (blocks.has(cell) ? [] : [cell]))
        : [netlist.drivingCell(outer)];
      if (!neighbours.some(mayMatch) && !(isOutput && !isTop && netlist.exported.has(outer))) return outer;
      return getOrCreate(inner, isOutput ? -outer : outer, () => {
        const net = netlist.nets.fresh();
        edit.add([isOutput ? repeater(net, outer) : repeater(outer, net)], 'shield');
        return net;
      });
    };
    const { connections } = block;
    for (const port of ports.filter((own) => own in connections)) {
      const isOutput = directionOf(block, port) === 'output';
      connections[port] = connections[port].map((bit) => (bit > 1 ? behindRepeater(bit, isOutput) : bit));
    }
    edit.replace(block, block.with({ connections }));
  }
  netlist.commit(edit);
}
