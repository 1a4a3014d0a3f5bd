/** Finds the carry chain of a cluster, and what feeds it. */
import { maxOf, minBy, sumOf } from '../../src/collections.js';
import type { Adders } from './architecture.js';
import { type Block, type BlockPin, edgeDelay, edgePins, trace } from './blocks.js';
import type { XmlElement } from './xml.js';

export const ADDER_MODEL = '.subckt adder';
export const WITHOUT_ADDERS = 'give --arch-option no-adders to map to LUTs alone';

const PORTS = { a: 'input', b: 'input', cin: 'input', cout: 'output', sumout: 'output' };
/** Two adders of each chain only start and end it. */
const SHORTEST_USEFUL_CHAIN = 4;

/** The adders that a carry passes inside the cluster, and the delay of the wires between them. */
function runFrom(first: Block, cluster: Block): { adders: Block[]; wiring: number } {
  const adders = [first];
  for (let wiring = 0; ;) {
    const next = [...trace(adders[adders.length - 1].port('cout'), cluster)].find(
      ([{ block, port }]) =>
        block.model === ADDER_MODEL && port === 'cin' && adders.every((adder) => adder.coexistsWith(block)),
    );
    if (!next) return { adders, wiring };
    adders.push(next[0].block);
    wiring += next[1];
  }
}

/** One LUT for each operand, or none if either has no LUT of its own. */
function operandLuts(adder: Block, element: Block): Block[] {
  const [first, second] = ['a', 'b'].map((port) =>
    [...trace(adder.port(port), element).keys()].map(({ block }) => block).filter(({ model }) => model === '.names'),
  );
  return first.flatMap((a) => second.filter((b) => a.coexistsWith(b)).map((b) => [a, b]))[0] ?? [];
}

/** The element's pins that reach an adder's operands, directly or through a LUT. */
const feedingPins = (adder: Block, element: Block): BlockPin[] =>
  [...adder.port('a'), ...adder.port('b')].flatMap((operand) =>
    [...trace([operand], element).keys()].flatMap((pin) =>
      pin.block === element ? [pin] : pin.block.model === '.names' ? edgePins(pin.block.pins('input'), element) : [],
    ),
  );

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

/** `elementType` is the `pb_type` of a logic element. */
export function readAdders(root: XmlElement, cluster: Block, elementType: XmlElement): Adders {
  const all = cluster.leaves(ADDER_MODEL);
  for (const adder of all) {
    for (const [name, kind] of Object.entries(PORTS)) {
      const pins = adder.port(name);
      if (pins.length !== 1 || pins[0].kind !== kind)
        adder.type.fail(`an adder needs the ${kind} ${name} with one pin`, `mend it, or ${WITHOUT_ADDERS}`);
    }
  }
  // An adder that stands beside the elements is a site of its own.
  const elementOf = (adder: Block): Block | undefined =>
    [...adder.needs.keys()].find(({ type }) => type === elementType);
  const isFed = (adder: Block): boolean => new Set(feedingPins(adder, elementOf(adder) ?? cluster)).size >= 2;
  const heads = all.filter(
    (adder) => ![...trace(adder.port('cin'), cluster).keys()].some(({ block }) => block.model === ADDER_MODEL),
  );
  const runs = (heads.length ? heads : all.slice(0, 1)).filter(isFed).map((head) => runFrom(head, cluster));
  const { adders, wiring } =
    minBy(runs, (run) => -run.adders.length) ??
    all[0].type.fail('no wires lead to its a and b', `connect them in <interconnect>, or ${WITHOUT_ADDERS}`);

  const [first, last] = [adders[0], adders[adders.length - 1]];
  const longest = adders.length * clustersInChain(root, edgePins(last.port('cout'), cluster));
  if (longest < SHORTEST_USEFUL_CHAIN)
    first.type.fail(
      `its carry passes only ${longest} of the ${SHORTEST_USEFUL_CHAIN} adders that a useful chain needs`,
      `link cout to cin in <interconnect> and <directlist>, or ${WITHOUT_ADDERS}`,
    );

  const element = elementOf(first);
  const together = element ? adders.filter((adder) => elementOf(adder) === element) : [first];
  const luts = element ? operandLuts(first, element) : [];
  const pins = new Set(together.flatMap((adder) => feedingPins(adder, element ?? cluster)));
  const nets = Math.floor(pins.size / together.length);
  if (nets < 2)
    first.type.fail(
      `${together.length} adders share only ${pins.size} pins`,
      `give each operand a pin of its own, or ${WITHOUT_ADDERS}`,
    );
  const hop = edgeDelay(first.port('cin'), cluster) + edgeDelay(last.port('cout'), cluster);
  const fromOperand = (to: string): number => Math.max(first.delay('a', to), first.delay('b', to));
  return {
    perElement: together.length,
    lutInputs: luts.length ? Math.min(...luts.map((lut) => lut.pins('input').length)) : 0,
    nets: luts.length ? nets : 2,
    longest,
    delay: {
      operandLut: maxOf(luts, (lut) => lut.delay()),
      operandToSum: fromOperand('sumout'),
      operandToCarry: fromOperand('cout'),
      carryToSum: first.delay('cin', 'sumout'),
      carry: (sumOf(adders, (adder) => adder.delay('cin', 'cout')) + wiring + hop) / adders.length,
    },
  };
}
