export function range(length: number): number[] {
  const indices: number[] = [];
  for (let index = 0; index + 1 <= length; index++) indices.push(index);
  return indices;
}

export function sumOf<T>(items: Iterable<T>, value: (item: T) => number): number {
  let total = 0;
  for (const item of items) total += value(item);
  return total;
}

export function maxOf<T>(items: Iterable<T>, value: (item: T) => number, floor = 0): number {
  let highest = floor;
  for (const item of items) highest = Math.max(highest, value(item));
  return highest;
}

/** The first item of least value. */
export function minBy<T>(items: Iterable<T>, value: (item: T) => number): T | undefined {
  let best: T | undefined;
  let lowest = Infinity;
  for (const item of items) {
    const score = value(item);
    if (best === undefined || score < lowest) [best, lowest] = [item, score];
  }
  return best;
}

export function getOrCreate<K, V>(
  map: { get(key: K): V | undefined; set(key: K, value: V): unknown },
  key: K,
  create: () => V,
): V {
  let value = map.get(key);
  if (value === undefined) map.set(key, (value = create()));
  return value;
}

export const pushTo = <K, V>(map: Map<K, V[]>, key: K, value: V): void => {
  getOrCreate(map, key, () => []).push(value);
};

export function groupBy<K, V>(items: Iterable<V>, key: (item: V) => K): Map<K, V[]> {
  const groups = new Map<K, V[]>();
  for (const item of items) pushTo(groups, key(item), item);
  return groups;
}

export const mapValues = <T, U>(record: Record<string, T>, change: (value: T, key: string) => U): Record<string, U> =>
  Object.fromEntries(Object.entries(record).map(([key, value]) => [key, change(value, key)]));

export const chunks = <T>(items: readonly T[], size: number): T[][] =>
  range(Math.ceil(items.length / size)).map((index) => items.slice(index * size, (index + 1) * size));

/** `push(...items)` overflows the stack on long lists. */
export function append<T>(list: T[], items: Iterable<T>): void {
  for (const item of items) list.push(item);
}

/** A binary heap that gives out the item of highest priority first. */
export class PriorityQueue<T> {
  private readonly items: T[] = [];

  constructor(private readonly priority: (item: T) => number) {}

  push(item: T): void {
    let at = this.items.length;
    while (at > 0 && this.priority(this.items[(at - 1) >> 1]) < this.priority(item)) {
      this.items[at] = this.items[(at - 1) >> 1];
      at = (at - 1) >> 1;
    }
    this.items[at] = item;
  }

  pop(): T | undefined {
    const { items, priority } = this;
    const [top] = items;
    const last = items.pop();
    if (last === undefined || items.length === 0) return top;
    let at = 0;
    for (let child = 1; child < items.length; child = 2 * at + 1) {
      if (child + 1 < items.length && priority(items[child + 1]) > priority(items[child])) child++;
      if (priority(items[child]) <= priority(last)) break;
      items[at] = items[child];
      at = child;
    }
    items[at] = last;
    return top;
  }
}

export interface Ordering<T> {
  /** Every node after the nodes it depends on, as far as loops allow. */
  readonly order: T[];
  /** The nodes that lie on a loop. */
  readonly looped: Set<T>;
}

/** Tarjan's strongly connected components, without recursion. */
export function topologicalOrder<T>(nodes: Iterable<T>, dependencies: (node: T) => T[]): Ordering<T> {
  const order: T[] = [];
  const looped = new Set<T>();
  const visit = new Map<T, number>();
  const open: T[] = [];
  const path: { node: T; before: T[]; next: number; low: number }[] = [];
  const enter = (node: T): void => {
    path.push({ node, before: dependencies(node), next: 0, low: visit.size });
    visit.set(node, visit.size);
    open.push(node);
  };
  for (const start of nodes) {
    if (!visit.has(start)) enter(start);
    while (path.length) {
      const frame = path[path.length - 1];
      if (frame.next < frame.before.length) {
        const other = frame.before[frame.next++];
        const seen = visit.get(other);
        if (other === frame.node) looped.add(other);
        if (seen === undefined) enter(other);
        else frame.low = Math.min(frame.low, seen);
        continue;
      }
      path.pop();
      if (frame.low < visit.get(frame.node)!) {
        path[path.length - 1].low = Math.min(path[path.length - 1].low, frame.low);
        continue;
      }
      const component = open.splice(open.lastIndexOf(frame.node));
      for (const node of component) {
        visit.set(node, Infinity);
        order.push(node);
        if (component.length > 1) looped.add(node);
      }
    }
  }
  return { order, looped };
}
