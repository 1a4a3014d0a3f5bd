/** Packs a module's new trees: dead cells go, LUTs merge or pair up, and the techlib has the last word. */
import { digestOf } from '../cache.js';
import { checkRepacking } from '../check/proof/packing.js';
import { getOrCreate, groupBy, range } from '../collections.js';
import { ProofError } from '../errors.js';
import { Circuit } from '../fabric/circuit.js';
import { pairLuts, simplified } from '../fabric/lut-packing.js';
import type { Target } from '../fabric/target.js';
import type { Goal } from '../goal.js';
import { inPipeline, type Jobs } from '../jobs.js';
import { isUnpacked, SUM_ATTRIBUTE, UNPACKED_ATTRIBUTE } from '../netlist/attributes.js';
import { type Cell, inputNets } from '../netlist/cell.js';
import { Edit } from '../netlist/edit.js';
import { type Fragment, fromFragment, LocalNets, netsInNames, partsOfKey, toFragment } from '../netlist/fragment.js';
import type { Net } from '../netlist/logic/fn.js';
import type { Netlist } from '../netlist/netlist.js';
import { NetSource } from '../netlist/nets.js';
import { numberOf, type Value, type Values } from '../netlist/values.js';

/** Trees with no net running to any other, on nets and sum numbers of their own. Like groups are equal jobs. */
export interface PackJob {
  readonly cells: Fragment;
  readonly goal: Goal;
  readonly outputs: readonly Net[];
  /** By net. */
  readonly arrivals: Float64Array;
}

export interface Packed {
  readonly cells: Fragment;
  /** Its nets lie below this. */
  readonly netLimit: Net;
}

export type PackJobs = Jobs<PackJob, Packed>;

/** Throws a ProofError unless the packed cells do what the given ones did, and keep the fabric's rules. */
export function runPackJob(job: PackJob, target: Target): Packed {
  const { goal, arrivals } = job;
  const [outputs, nets] = [new Set(job.outputs), new NetSource(arrivals.length)];
  const before = new Circuit(target, fromFragment(job.cells));
  const paired = pairLuts(simplified(before, outputs));
  const context = { goal, nets, outputs, arrival: (net: Net): number => arrivals[net] ?? 0 };
  const cells = target.packing.finish?.(paired, context) ?? paired.cells;
  const circuit = checkRepacking(before, cells, outputs, arrivals.length);
  const [violation] = target.packing.violations(circuit, outputs);
  if (violation) throw new ProofError(`the cells break a rule of ${target.name}: ${violation}`);
  return { cells: toFragment(circuit.cells), netLimit: nets.peek() };
}

/** The sums' cells in groups with no net running from one group to another. Also gives each net's group, from 1. */
function connectedGroups(cells: readonly Cell[], netLimit: Net): { groups: Cell[][]; owners: Int32Array } {
  const sums = [[], ...groupBy(cells, ({ attributes }) => attributes![SUM_ATTRIBUTE]).values()];
  const owners = new Int32Array(netLimit);
  const own = (members: readonly Cell[], owner: number): void => {
    for (const { definition, nets } of members)
      for (const pin of definition.outputPins) if (nets[pin] > 1) owners[nets[pin]] = owner;
  };
  sums.forEach(own);
  const leaders = range(sums.length);
  const leaderOf = (at: number): number => {
    let leader = at;
    while (leaders[leader] !== leader) leader = leaders[leader];
    return (leaders[at] = leader);
  };
  sums.forEach((members, at) => {
    for (const { nets } of members)
      for (const net of nets)
        if (net > 1 && owners[net] && owners[net] !== at) leaders[leaderOf(owners[net])] = leaderOf(at);
  });
  const groups = [...groupBy(sums.keys(), leaderOf).values()].map((members) => members.flatMap((at) => sums[at]));
  groups.forEach(own);
  return { groups: groups.slice(1), owners };
}

export interface PackContext {
  readonly goal: Goal;
  readonly jobs: PackJobs;
  arrival(net: Net): number;
}

/** How many groups may be in packing ahead of the one that is put in place. */
const LOOK_AHEAD = 48;

function submitGroup(
  cells: readonly Cell[],
  isOutput: (net: Net) => boolean,
  isInner: (net: Net) => boolean,
  nets: NetSource,
  context: PackContext,
): () => Cell[] {
  const wires = [...new Set(cells.map(({ attributes }) => attributes))].flatMap(netsInNames);
  for (const cell of cells) for (const net of cell.nets) if (net > 1) wires.push(net);
  const local = new LocalNets(wires);
  const origins: Values[] = [];
  const numbers = new Map<Value, number>();
  const fragment = toFragment(cells, local.inner, (attributes) => {
    const { [UNPACKED_ATTRIBUTE]: _, src, [SUM_ATTRIBUTE]: id, ...others } = attributes!;
    const number = getOrCreate(numbers, id, () => origins.push({ ...(src && { src }), [SUM_ATTRIBUTE]: id }));
    return { ...others, [SUM_ATTRIBUTE]: number };
  });
  const outputs = local.outer.filter(isOutput).map(local.inner);
  const arrivals = Float64Array.from(local.outer, (net) => (net > 1 && !isInner(net) ? context.arrival(net) : 0));
  const key = digestOf(...partsOfKey(fragment), `${context.goal} ${outputs.join()};`, arrivals);
  const wait = context.jobs.submit(key, { cells: fragment, goal: context.goal, outputs, arrivals });
  return () => {
    const packed = wait();
    return fromFragment(packed.cells, local.back(packed.netLimit, nets), (attributes = {}) => {
      const origin = origins[numberOf(attributes[SUM_ATTRIBUTE]) - 1];
      return { ...origin, ...attributes, ...origin };
    });
  };
}

/** Gives the packed cells. */
export function packTrees(netlist: Netlist, context: PackContext): Cell[] {
  const unpacked = netlist.cells.filter(isUnpacked);
  if (!unpacked.length) return [];
  const { groups, owners } = connectedGroups(unpacked, netlist.nets.peek());
  const outputs = new Set([...netlist.exported, ...netlist.pinned]);
  for (const cell of netlist.cells)
    if (!isUnpacked(cell)) for (const net of inputNets(cell)) if (owners[net]) outputs.add(net);
  const edit = new Edit().remove(unpacked);
  inPipeline(groups.entries(), LOOK_AHEAD, ([at, cells]) => {
    const isInner = (net: Net): boolean => owners[net] === at + 1;
    const wait = submitGroup(cells, (net) => isInner(net) && outputs.has(net), isInner, netlist.nets, context);
    return () => edit.add(wait(), 'cell');
  });
  return netlist.commit(edit);
}
