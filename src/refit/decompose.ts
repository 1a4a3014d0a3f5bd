/** A function of a few more inputs than a LUT has, in the fewest LUTs that a short search finds. */
import { getOrCreate, range } from '../collections.js';
import { countOnes } from '../netlist/logic/fn.js';
import { FREE } from './window.js';

/** An input by its place, or a LUT. */
export type Tree = number | { readonly inputs: readonly Tree[]; readonly table: readonly number[] };

/** With `FREE` rows. `levels` has, for each input, the most LUTs that it may pass. */
interface Wish {
  readonly table: readonly number[];
  readonly inputs: readonly Tree[];
  readonly levels: readonly number[];
}

/** The ways to take a LUT out that are followed up, at each step. */
const MOST_BRANCHES = 3;

const placesIn = (mask: number): number[] => range(32 - Math.clz32(mask)).filter((place) => (mask >> place) & 1);

const rowLists: number[][] = [];

/** Each setting of the inputs in the mask, as a row of the table. */
const rowsOf = (mask: number): number[] =>
  (rowLists[mask] ??= placesIn(mask).reduce((rows, place) => [...rows, ...rows.map((row) => row | (1 << place))], [0]));

const subsetsOf = (mask: number, size: number): number[] => rowsOf(mask).filter((subset) => countOnes(subset) === size);

const picked = <T>(items: readonly T[], mask: number): T[] => items.filter((_, place) => (mask >> place) & 1);

const allOf = ({ inputs }: Wish): number => (1 << inputs.length) - 1;

function without(wish: Wish, place: number, valueAt: (row: number) => number): Wish {
  const rest = allOf(wish) & ~(1 << place);
  return { table: rowsOf(rest).map(valueAt), inputs: picked(wish.inputs, rest), levels: picked(wish.levels, rest) };
}

/** Less the inputs that it can do without. */
function reduced(given: Wish): Wish {
  let wish = given;
  for (let place = given.inputs.length - 1; place >= 0; place--) {
    const [{ table }, bit] = [wish, 1 << place];
    if (table.every((value, row) => value + table[row ^ bit] !== 1))
      wish = without(wish, place, (row) => Math.min(table[row], table[row | bit]));
  }
  return wish;
}

/** Sorts the columns into two classes, within which no two differ in any row. */
function classesOf(
  table: readonly number[],
  columns: readonly number[],
  rows: readonly number[],
  base: number,
): number[] | undefined {
  const [ones, zeros] = [[] as number[], [] as number[]];
  for (const column of columns) {
    let [high, low] = [0, 0];
    for (let at = 0; at < rows.length; at++) {
      const value = table[base | column | rows[at]];
      if (value === 1) high |= 1 << at;
      else if (value === 0) low |= 1 << at;
    }
    ones.push(high);
    zeros.push(low);
  }
  const classes = columns.map(() => FREE);
  for (let start = 0; start < columns.length; start++) {
    if (classes[start] !== FREE) continue;
    classes[start] = 0;
    for (let pending = [start], one; (one = pending.pop()) !== undefined;) {
      for (let other = start; other < columns.length; other++) {
        if (!((ones[one] & zeros[other]) | (zeros[one] & ones[other]))) continue;
        if (classes[other] === classes[one]) return undefined;
        if (classes[other] === FREE) pending.push(other);
        classes[other] = 1 - classes[one];
      }
    }
  }
  return classes;
}

/** What is left if one LUT reads the `bound` and the `shared` inputs, and stands in for the bound ones. */
function extracted(wish: Wish, bound: number, shared: number): Wish | undefined {
  const [rest, columns] = [allOf(wish) & ~bound, rowsOf(bound)];
  const inner: number[] = [];
  for (const base of rowsOf(shared)) {
    const classes = classesOf(wish.table, columns, rowsOf(rest & ~shared), base);
    if (!classes) return undefined;
    columns.forEach((column, at) => (inner[base | column] = classes[at]));
  }
  const valueAt = (row: number, wanted: number): number =>
    Math.min(
      FREE,
      ...columns.map((column) => (inner[(row & shared) | column] === wanted ? wish.table[row | column] : FREE)),
    );
  const read = bound | shared;
  return {
    table: [0, 1].flatMap((wanted) => rowsOf(rest).map((row) => valueAt(row, wanted))),
    inputs: [
      ...picked(wish.inputs, rest),
      { inputs: picked(wish.inputs, read), table: rowsOf(read).map((row) => inner[row]) },
    ],
    levels: [...picked(wish.levels, rest), Math.min(...picked(wish.levels, read)) - 1],
  };
}

export class Decomposer {
  /** A data path repeats its functions. */
  private readonly known = new Map<string, Tree | null>();

  constructor(private readonly size: number) {}

  private fewestFor(inputs: number): number {
    return Math.max(1, Math.ceil((inputs - 1) / (this.size - 1)));
  }

  private byExtraction(wish: Wish, most: number): Tree | undefined {
    const count = wish.inputs.length;
    const early = wish.levels.reduce((mask, level, place) => (level > 1 ? mask | (1 << place) : mask), 0);
    let branches = MOST_BRANCHES;
    for (let taken = this.size; taken > 1 && this.fewestFor(count - taken + 1) < most; taken--) {
      for (const bound of subsetsOf(early, taken)) {
        const others = early & ~bound;
        for (const shared of subsetsOf(others, Math.min(this.size - taken, countOnes(others)))) {
          const rest = count - taken - countOnes(shared) <= 5 ? extracted(wish, bound, shared) : undefined;
          const tree = rest && this.within(rest, most - 1);
          if (tree !== undefined || (rest && !--branches)) return tree;
        }
      }
    }
    return undefined;
  }

  /** One LUT selects between the two halves of the table. */
  private bySelection(wish: Wish, most: number): Tree | undefined {
    const splits = wish.inputs.map((select, place) => {
      const halves = [0, 1].map((value) => reduced(without(wish, place, (row) => wish.table[row | (value << place)])));
      return { select, halves, inputs: halves[0].inputs.length + halves[1].inputs.length };
    });
    for (const { select, halves } of splits.sort((a, b) => a.inputs - b.inputs).slice(0, 2)) {
      const [low, high] = halves.map((half) => ({ ...half, levels: half.levels.map((level) => level - 1) }));
      const sizes = [low, high].map(({ inputs }) => this.fewestFor(inputs.length));
      for (let first = sizes[0]; first + sizes[1] < most; first++) {
        const ifLow = this.within(low, first);
        if (ifLow === undefined) continue;
        const ifHigh = this.within(high, most - 1 - first);
        if (ifHigh !== undefined)
          return { inputs: [ifLow, ifHigh, select], table: range(8).map((row) => (row >> (row >> 2)) & 1) };
        break;
      }
    }
    return undefined;
  }

  private within(given: Wish, most: number): Tree | undefined {
    const wish = reduced(given);
    const { table, inputs, levels } = wish;
    if (most < this.fewestFor(inputs.length) || levels.some((level) => level < 1)) return undefined;
    if (inputs.length <= this.size) return { inputs, table: table.map((value) => value & 1) };
    return this.byExtraction(wish, most) ?? (most > 2 ? this.bySelection(wish, most) : undefined);
  }

  /** In at most so many LUTs. */
  treeFor(table: readonly number[], levels: readonly number[], most: number): Tree | undefined {
    const key = `${most} ${levels.join('')} ${table.join('')}`;
    const search = (): Tree | null => {
      const wish = reduced({ table, inputs: range(levels.length), levels });
      for (let count = this.fewestFor(wish.inputs.length); count <= most; count++) {
        const tree = this.within(wish, count);
        if (tree !== undefined) return tree;
      }
      return null;
    };
    return getOrCreate(this.known, key, search) ?? undefined;
  }
}
