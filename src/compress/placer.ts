/** Queues the edit by which trees take the place of a module's sums. Each is first proven to stand for its sum. */
import { checkReplacement } from '../check/proof/check.js';
import { getOrCreate, maxOf } from '../collections.js';
import { type Followers, outputOf } from '../extract/followers.js';
import type { Region } from '../extract/sum.js';
import { type Analysis, resultOf } from '../netlist/analysis.js';
import { SUM_ATTRIBUTE, sumIdOf, UNPACKED_ATTRIBUTE } from '../netlist/attributes.js';
import { Cell, marked, outputNets } from '../netlist/cell.js';
import { Edit } from '../netlist/edit.js';
import type { Net } from '../netlist/logic/fn.js';
import { isRegister, withoutBits } from '../netlist/registers.js';
import { binary, sourceOf, type Values } from '../netlist/values.js';
import type { Tree } from './tree.js';

export class TreePlacer {
  private readonly queue = new Edit();
  /** For each register, the places of its bits that moved into a tree. */
  private readonly moved = new Map<Cell, Set<number>>();
  private nextId: number;

  constructor(private readonly analysis: Analysis) {
    this.nextId = 1 + maxOf(analysis.netlist.cells, sumIdOf);
  }

  /** The outputs of the region's root that are read, each with its place in the result. */
  wantedOf({ root }: Region): Map<Net, number> {
    const { analysis } = this;
    const isWanted = (net: Net): boolean => analysis.netlist.drivingCell(net) === root && analysis.isRead(net);
    return new Map(resultOf(analysis, root).output.flatMap((net, place) => (isWanted(net) ? [[net, place]] : [])));
  }

  /** Gives the number that the tree's cells carry. */
  place(region: Region, tree: Tree, followers?: Followers): number {
    const { analysis, queue } = this;
    const { root } = region;
    const results = new Map([...this.wantedOf(region).keys()].map((net, at) => [net, tree.bits[at]]));
    checkReplacement(analysis, region, tree, results);

    const id = this.nextId++;
    const marks = { ...(sourceOf(root) && { src: root.attributes!.src }), [SUM_ATTRIBUTE]: binary(id) };
    const stamps = new Map<Values | undefined, Values>();
    const stamped = (cell: Cell): Cell => {
      const { definition, nets, attributes } = cell;
      if (isRegister(cell)) return marked(cell, marks);
      const own = getOrCreate(stamps, attributes, () => ({ ...marks, ...attributes, [UNPACKED_ATTRIBUTE]: binary(1) }));
      return new Cell(definition, nets, own);
    };
    queue.add(tree.cells.map(stamped), 'cell').sweep(outputNets(root));
    for (const [net, value] of tree.initial) queue.start([net], [value]);

    for (const [net, made] of results) {
      const track = followers?.tracks.get(net) ?? [];
      queue.substitute(track.length ? outputOf(track.at(-1)!) : net, made).dropStarts(track.map(outputOf));
      for (const { cell, index } of track) getOrCreate(this.moved, cell, () => new Set()).add(index);
    }
    // A comparison's upper bits are zeros, and go with it.
    for (const net of outputNets(root)) if (analysis.source(net) !== net) queue.redirect(net, analysis.source(net));
    return id;
  }

  edit(): Edit {
    for (const [cell, places] of this.moved) {
      if (places.size === cell.width('D')) this.queue.remove([cell]);
      else this.queue.replace(cell, withoutBits(cell, places));
    }
    return this.queue;
  }
}
