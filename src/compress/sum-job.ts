/** A sum as a job that any thread can do, and that is equal for like sums wherever they stand. */
import { digestOf } from '../cache.js';
import { netsOfSum, type Sum, termsOf } from '../extract/sum.js';
import type { Target } from '../fabric/target.js';
import type { Jobs } from '../jobs.js';
import { type Fragment, fromFragment, LocalNets, toFragment } from '../netlist/fragment.js';
import { type Fn, keyOfTable, type Net } from '../netlist/logic/fn.js';
import type { Word } from '../netlist/logic/terms.js';
import { NetSource } from '../netlist/nets.js';
import type { Planning } from './plan/planners.js';
import { type Environment, settleSum, type Tree, type TreeRequest, type Verdict } from './tree.js';

export interface SumJob extends TreeRequest {
  /** By net. */
  readonly arrivals: readonly number[];
}

export interface PortableTree extends Omit<Tree, 'cells' | 'value'> {
  /** What the cells were proven to compute. */
  readonly sum: Sum;
  readonly cells: Fragment;
  /** Its nets lie below this. */
  readonly netLimit: Net;
}

export type SumJobs = Jobs<SumJob, Verdict<PortableTree>>;

export function runSumJob(job: SumJob, target: Target, planning: Planning): Verdict<PortableTree> {
  const { arrivals, sum } = job;
  const nets = new NetSource(arrivals.length);
  const { tree, ...verdict } = settleSum(job, { target, planning, nets, arrival: (net) => arrivals[net] ?? 0 });
  if (!tree) return verdict;
  const { value: _, cells, ...rest } = tree;
  return { ...verdict, tree: { ...rest, sum, cells: toFragment(cells), netLimit: nets.peek() } };
}

function renumbered({ width, bits, products }: Sum, number: (net: Net) => Net): Sum {
  const fnOf = ({ nets, table }: Fn): Fn => ({ nets: nets.map(number), table });
  const wordOf = (word: Word): Word => ({ bits: word.bits.map(number), signed: word.signed });
  return {
    width,
    bits: bits.map(({ weight, fn, guard, ownLut }) => ({ weight, fn: fnOf(fn), guard: guard && fnOf(guard), ownLut })),
    products: products.map(({ weight, a, b, pair }) => ({ weight, a: wordOf(a), b: wordOf(b), pair })),
  };
}

function keyOfJob({ sum: { width, bits, products }, arrivals, ...rest }: SumJob): string {
  const fnText = (fn?: Fn): string => (fn ? `${fn.nets.join()}:${keyOfTable(fn.table)}` : '');
  const bitTexts = bits.map(({ weight, fn, guard, ownLut }) => `${weight} ${fnText(fn)} ${fnText(guard)} ${ownLut}`);
  const productTexts = products.map((product) => ({ ...product, weight: `${product.weight}` }));
  return digestOf(JSON.stringify([rest, width, bitTexts, productTexts]), Float64Array.from(arrivals));
}

/** Starts the job, and gives the function that waits for it and puts its tree on nets of the module. */
export function submitSum(jobs: SumJobs, request: TreeRequest, { arrival, nets }: Environment): () => Verdict {
  const { sum } = request;
  const local = new LocalNets([...netsOfSum(sum), ...sum.bits.flatMap(({ guard }) => guard?.nets ?? [])]);
  const job = { ...request, sum: renumbered(sum, local.inner), arrivals: local.outer.map(arrival) };
  const wait = jobs.submit(keyOfJob(job), job);
  return () => {
    const { tree, ...verdict } = wait();
    if (!tree) return verdict;
    const outer = local.back(tree.netLimit, nets);
    const placed = { value: termsOf(renumbered(tree.sum, outer)), bits: tree.bits.map(outer) };
    return { ...verdict, tree: { ...tree, ...placed, cells: fromFragment(tree.cells, outer) } };
  };
}
