/** The logic round a net, simulated for all values of a few nets before it. It shows how else the net can be computed. */
import { countOnes, type Fn, type Net } from '../netlist/logic/fn.js';
import type { Mesh } from './mesh.js';

const MOST = { leaves: 9, inner: 20, divisors: 31, readers: 24 };

/** In a table: a row that cannot occur. */
export const FREE = 2;

type Column = Int32Array;

const SEARCH_STEPS = 200;

const WORD_BITS = 5;
const LOW_PATTERNS = [0xaaaaaaaa, 0xcccccccc, 0xf0f0f0f0, 0xff00ff00, 0xffff0000];

const leafColumns: Column[][] = [];

function leafColumn(place: number, words: number): Column {
  return ((leafColumns[words] ??= [])[place] ??= Int32Array.from(
    { length: words },
    (_, word) => LOW_PATTERNS[place] ?? -((word >> (place - WORD_BITS)) & 1),
  ));
}

const scratch = new Int32Array(1 << MOST.leaves);

/** Halves the table for each input in turn. */
function applied({ table }: Fn, inputs: readonly Column[], words: number): Column {
  const column = new Int32Array(words).fill(-table[0]);
  for (let word = 0; word < words && inputs.length; word++) {
    const first = inputs[0][word];
    for (let row = 0; row < table.length; row += 2)
      scratch[row >> 1] = (first & -table[row + 1]) | (~first & -table[row]);
    for (let at = 1, size = table.length >> 2; at < inputs.length; at++, size >>= 1) {
      const select = inputs[at][word];
      for (let row = 0; row < size; row++)
        scratch[row] = (select & scratch[2 * row + 1]) | (~select & scratch[2 * row]);
    }
    column[word] = scratch[0];
  }
  return column;
}

const lowestBit = (bits: number): number => 31 - Math.clz32(bits & -bits);

/** The nets that only the root needs, each after its readers. The root is first. */
export function coneOf(mesh: Mesh, root: Net, most = MOST.inner): Net[] {
  const [cone, counts] = [[root], new Map<Net, number>()];
  for (const net of cone) {
    for (const input of mesh.node(net)!.reads) {
      counts.set(input, (counts.get(input) ?? 0) + 1);
      if (cone.length < most && mesh.node(input)?.fn && counts.get(input) === mesh.loads(input)) cone.push(input);
    }
  }
  return cone;
}

export class Window {
  /** The nets whose functions are simulated. */
  readonly through: Net[] = [];
  /** The nets that a LUT in the root's place may read. A set of them is a mask. */
  readonly divisors: Net[] = [];
  private readonly columns = new Map<Net, Column>();
  private readonly words: number;
  /** For pairs of rows in which the root differs: the divisors that differ too. */
  private readonly differences: number[] = [];

  constructor(
    private readonly mesh: Mesh,
    readonly root: Net,
    cone: readonly Net[],
  ) {
    const leaves = this.leavesFor(cone);
    this.words = 2 ** Math.max(0, leaves.length - WORD_BITS);
    leaves.forEach((net, place) => this.columns.set(net, leafColumn(place, this.words)));
    this.columnOf(root);
    const known = [...this.columns.keys()].filter((net) => net !== root).reverse();
    for (const net of known) {
      if (this.divisors.length === MOST.divisors) break;
      if (mesh.isRoutable(net)) this.divisors.push(net);
      const readers = mesh.readers(net);
      for (const reader of known.length < MOST.divisors && readers.length <= MOST.readers ? readers : []) {
        const { fn, reads } = mesh.node(reader)!;
        const isBeside = fn && !this.columns.has(reader) && reads.every((own) => own !== root && this.columns.has(own));
        if (isBeside && known.length < MOST.divisors && this.columnOf(reader)) known.push(reader);
      }
    }
  }

  /** Goes back through the nets that add the fewest others, so that paths which meet again lie inside. */
  private leavesFor(cone: readonly Net[]): Net[] {
    const leaves = [this.root];
    const met = new Set(leaves);
    for (let count = 0; count < MOST.inner; count++) {
      let [best, least] = [-1, Infinity];
      for (let at = 0; at < leaves.length; at++) {
        const fn = this.mesh.node(leaves[at])?.fn;
        if (!fn) continue;
        let added = -1;
        for (const net of fn.nets) if (!met.has(net)) added++;
        const price = added - (cone.includes(leaves[at]) ? MOST.leaves : 0);
        if (price < least && leaves.length + added <= MOST.leaves) [best, least] = [at, price];
      }
      if (best < 0) break;
      for (const net of this.mesh.node(leaves.splice(best, 1)[0])!.fn!.nets) {
        if (!met.has(net)) leaves.push(net);
        met.add(net);
      }
    }
    return leaves;
  }

  private columnOf(net: Net): Column {
    let column = this.columns.get(net);
    if (column) return column;
    const fn = this.mesh.node(net)!.fn!;
    column = applied(
      fn,
      fn.nets.map((input) => this.columnOf(input)),
      this.words,
    );
    this.columns.set(net, column);
    this.through.push(net);
    return column;
  }

  has(net: Net): boolean {
    return this.columns.has(net);
  }

  maskOf(isWanted: (net: Net) => boolean): number {
    return this.divisors.reduce((mask, net, at) => (isWanted(net) ? mask | (1 << at) : mask), 0);
  }

  private noteDifference(first: number, second: number): void {
    const valueIn = (column: Column, row: number): number => (column[row >> WORD_BITS] >> (row & 31)) & 1;
    this.differences.push(
      this.maskOf((net) => valueIn(this.columns.get(net)!, first) !== valueIn(this.columns.get(net)!, second)),
    );
  }

  /** The root's table over these nets, with `FREE` rows. Undefined if they do not decide its value. */
  tableOver(nets: readonly Net[]): number[] | undefined {
    const [inputs, wanted, size] = [
      nets.map((net) => this.columns.get(net)!),
      this.columns.get(this.root)!,
      1 << nets.length,
    ];
    const [table, witnesses] = [new Array<number>(size).fill(FREE), new Array<number>(size)];
    for (let word = 0; word < this.words; word++) {
      scratch[0] = -1;
      for (let at = 0, rows = 1; at < inputs.length; at++, rows *= 2) {
        const input = inputs[at][word];
        for (let row = 0; row < rows; row++) {
          scratch[rows + row] = scratch[row] & input;
          scratch[row] &= ~input;
        }
      }
      for (let row = 0; row < size; row++) {
        for (let value = 0; value < 2 && scratch[row]; value++) {
          const lanes = scratch[row] & (value ? wanted[word] : ~wanted[word]);
          if (!lanes || table[row] === value) continue;
          const witness = (word << WORD_BITS) + lowestBit(lanes);
          if (table[row] !== FREE) return void this.noteDifference(witnesses[row], witness);
          table[row] = value;
          witnesses[row] = witness;
        }
      }
    }
    return table;
  }

  /** At most so many of the allowed divisors that decide the root's value. They must tell all pairs of rows apart. */
  supportAmong(allowed: number, most: number): { nets: Net[]; table: number[] } | undefined {
    let steps = SEARCH_STEPS;
    const search = (chosen: number, open: number, left: number): ReturnType<Window['supportAmong']> => {
      let [fewest, count] = [-1, Infinity];
      let common = open;
      for (const mask of this.differences) {
        if (mask & chosen) continue;
        const own = countOnes(mask & open);
        common &= mask;
        if (own < count) [fewest, count] = [mask & open, own];
      }
      if (count === Infinity) {
        const nets = this.divisors.filter((_, at) => (chosen >> at) & 1).sort((a, b) => a - b);
        const table = this.tableOver(nets);
        return table ? { nets, table } : search(chosen, open, left);
      }
      for (let rest = left > 1 ? fewest : left && common, others = open; rest && steps-- > 0; rest &= rest - 1) {
        const found = search(chosen | (rest & -rest), (others &= ~(rest & -rest)), left - 1);
        if (found) return found;
      }
      return undefined;
    };
    return search(0, allowed, most);
  }
}
