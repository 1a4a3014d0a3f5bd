/** Finds the carry chain of a cluster, and what feeds it. */
import { mapValues, maxOf, minBy, sumOf } from '../../src/collections.js';
import type { AdderPorts, Adders } from './architecture.js';
import { type Block, type BlockPin, edgeDelay, edgePins, trace } from './blocks.js';
import { type AdderBit, readFeeds } from './read-operands.js';
import type { XmlElement } from './xml.js';

export const ADDER_MODEL = '.subckt adder';
export const WITHOUT_ADDERS = 'give --arch-option no-adders to map to LUTs alone';

const PORT_NAMES = { a: /^a$/i, b: /^b$/i, cin: /^cin?$/i, cout: /^co(ut)?$/i, sumout: /^s(um(out)?)?$/i };
/** Two adders of each chain only start and end it. */
const SHORTEST_USEFUL_CHAIN = 4;

/** All primitives of a model have the same ports, though not always as wide. */
function portsOf(adders: readonly Block[]): AdderPorts {
  const names = [...adders[0].ports.keys()];
  const ports = mapValues(PORT_NAMES, (pattern, role) => names.find((name) => pattern.test(name)) ?? role);
  for (const adder of adders) {
    for (const [role, name] of Object.entries(ports)) {
      const kind = role.endsWith('out') ? 'output' : 'input';
      const width = role === 'cin' || role === 'cout' ? 1 : adder.port(ports.a).length || 1;
      if (adder.port(name).length !== width || adder.port(name)[0].kind !== kind)
        adder.type.fail(
          `an adder needs the ${kind} ${name} with ${width > 1 ? `${width} pins` : 'one pin'}`,
          `mend it, or ${WITHOUT_ADDERS}`,
        );
    }
    if (adder.isClocked()) adder.type.fail('this adder has registers', WITHOUT_ADDERS);
  }
  return ports as AdderPorts;
}

interface Run {
  readonly adders: readonly Block[];
  readonly bits: readonly AdderBit[];
  /** The delay of the wires between the adders. */
  readonly wiring: number;
}

/** Those of the `candidates` that a carry passes inside the cluster. */
function runFrom(first: Block, candidates: readonly Block[], ports: AdderPorts, cluster: Block): Run {
  const adders = [first];
  let wiring = 0;
  for (const adder of adders) {
    const next = [...trace(adder.port(ports.cout), cluster)].find(
      ([{ block, port }]) =>
        candidates.includes(block) && port === ports.cin && adders.every((other) => other.coexistsWith(block)),
    );
    if (!next) break;
    adders.push(next[0].block);
    wiring += next[1];
  }
  const bits = adders.flatMap((adder) =>
    adder.port(ports.a).map((a, at) => ({ adder, a, b: adder.port(ports.b)[at] })),
  );
  return { adders, bits, wiring };
}

/** How many clusters a chain can pass: one without a `direct`, else a column of the tallest grid. */
function clustersInChain(root: XmlElement, exits: readonly BlockPin[]): number {
  const isLinked = root.under('directlist', 'direct').some((direct) => {
    const port = /\.([^.[]+)[^.]*$/.exec(direct.required('from_pin'))?.[1];
    return exits.some((pin) => pin.port === port);
  });
  if (!isLinked) return 1;
  const grids = root.under('layout', 'fixed_layout');
  if (!grids.length || root.under('layout', 'auto_layout').length) return Infinity;
  // The top and bottom rows are taken to be I/O.
  return maxOf(grids, (grid) => grid.count('height') - 2, 1);
}

type ElementCount = (block: Block) => number;

/** The logic element around an adder or, if it stands beside the elements, the block with the fewest of them. */
function hostOf(adder: Block, elementsIn: ElementCount): Block {
  const around = [...adder.needs.keys()].filter((block) => elementsIn(block) > 0);
  return minBy(around, elementsIn)!;
}

/** What feeds the run's adders, and how they share logic elements. */
function readSharing(
  { adders: [first], bits }: Run,
  elementsIn: ElementCount,
): Pick<Adders, 'feeds' | 'group'> & { readonly luts: Block[] } {
  const host = hostOf(first, elementsIn);
  const hosted = bits.filter(({ adder }) => adder.needs.has(host));
  // Beside the elements, each primitive is counted alone, and a bit takes the place of one element at most.
  const together = elementsIn(host) === 1 ? hosted : hosted.filter(({ adder }) => adder === first);
  const elements = Math.min(together.length, Math.ceil((elementsIn(host) * together.length) / hosted.length));
  const found = together.map((bit) => readFeeds(bit, hosted, host));
  const { feeds } = minBy(found, (one) => maxOf(one.feeds, ({ nets }) => nets))!;
  const nets = new Set(found.flatMap(({ pins }) => pins)).size;
  const luts = [...trace([bits[0].a, bits[0].b], host).keys()].map(({ block }) => block);
  return {
    feeds,
    group: { bits: together.length, elements, nets },
    luts: feeds.some(({ a, b }) => a || b) ? luts.filter(({ model }) => model === '.names') : [],
  };
}

/** `elementsIn` counts the logic elements of a block. */
export function readAdders(root: XmlElement, cluster: Block, elementsIn: ElementCount): Adders {
  const all = cluster.leaves(ADDER_MODEL);
  const ports = portsOf(all);
  // VPR may put a narrower adder into a wider primitive, whose cout would then be another carry.
  const width = maxOf(all, (adder) => adder.port(ports.a).length);
  const widest = all.filter((adder) => adder.port(ports.a).length === width);
  const heads = widest.filter(
    (adder) => ![...trace(adder.port(ports.cin), cluster).keys()].some(({ block }) => widest.includes(block)),
  );
  const runs = (heads.length ? heads : widest.slice(0, 1))
    .map((head) => runFrom(head, widest, ports, cluster))
    .map((run) => ({ ...run, ...readSharing(run, elementsIn) }))
    .filter(({ feeds }) => feeds.length);
  const { adders, bits, wiring, feeds, group, luts } =
    minBy(runs, (run) => -run.bits.length) ??
    widest[0].type.fail(
      `no wires lead to its ${ports.a} and ${ports.b}`,
      `connect them in <interconnect>, or ${WITHOUT_ADDERS}`,
    );

  const [first, last] = [adders[0], adders[adders.length - 1]];
  const longest = bits.length * clustersInChain(root, edgePins(last.port(ports.cout), cluster));
  if (longest < SHORTEST_USEFUL_CHAIN)
    first.type.fail(
      `its carry passes only ${longest} of the ${SHORTEST_USEFUL_CHAIN} adders that a useful chain needs`,
      `link cout to cin in <interconnect> and <directlist>, or ${WITHOUT_ADDERS}`,
    );
  if (group.nets < 2 * group.bits)
    first.type.fail(
      `${group.bits} adders share only ${group.nets} pins`,
      `give each operand a pin of its own, or ${WITHOUT_ADDERS}`,
    );

  const hop = edgeDelay(first.port(ports.cin), cluster) + edgeDelay(last.port(ports.cout), cluster);
  const fromOperand = (to: string): number => Math.max(first.delay(ports.a, to), first.delay(ports.b, to));
  const isMirrored = feeds[0].b > feeds[0].a;
  return {
    width,
    ports: isMirrored ? { ...ports, a: ports.b, b: ports.a } : ports,
    group,
    feeds: isMirrored ? feeds.map(({ a, b, nets }) => ({ a: b, b: a, nets })) : feeds,
    longest,
    delay: {
      operandLut: maxOf(luts, (lut) => lut.delay()),
      operandToSum: fromOperand(ports.sumout),
      operandToCarry: fromOperand(ports.cout),
      carryToSum: first.delay(ports.cin, ports.sumout),
      carry: (sumOf(adders, (adder) => adder.delay(ports.cin, ports.cout)) + wiring + hop) / bits.length,
    },
  };
}
