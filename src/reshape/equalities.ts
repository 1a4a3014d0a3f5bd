/** Tests for equality: of a sum without its carry chain, and of wide words along one. */
import { proveEqual } from '../check/proof/gate-level.js';
import { chunks, range } from '../collections.js';
import type { Extraction } from '../extract/extraction.js';
import { CellBuilder } from '../fabric/cell-builder.js';
import type { Target } from '../fabric/target.js';
import { type Cell, netsAt } from '../netlist/cell.js';
import { operandsOf } from '../netlist/forms.js';
import { countBit, type Fn, type Net, not, wire, xor } from '../netlist/logic/fn.js';
import { constantValue, resized, unsigned } from '../netlist/logic/terms.js';
import { WordBuilder } from '../netlist/word-builder.js';
import type { Reshaping } from './reshaping.js';

const NARROWEST_SUM = 4;

/** Both sides, equally wide. A test for 0 has zeros on the second. */
function sidesOf({ analysis }: Extraction, test: Cell): Net[][] {
  const words = operandsOf(test);
  const width = Math.max(...words.map(({ bits }) => bits.length));
  return words.map((word) => resized(word, width).map((net) => analysis.source(net)));
}

const testsIn = (extraction: Extraction): Cell[] =>
  extraction.netlist.cells.filter(
    (cell) => cell.is('eq', 'ne', 'logic_not', 'reduce_bool') && !extraction.reasonToLeave(cell),
  );

function replacing(
  builder: WordBuilder,
  origins: readonly Cell[],
  isEqual: Net,
  gain: string,
  { primitives }: Target,
): Reshaping {
  const [test] = origins;
  const result = test.is('eq', 'logic_not') ? isEqual : builder.not(isEqual);
  const replacements = new Map(netsAt(test, 'Y').map((net, place) => [net, place ? 0 : result]));
  return {
    cells: builder.cells,
    replacements,
    origins,
    gain,
    prove: (both, made) => proveEqual(both, [...origins, ...made], replacements, primitives),
  };
}

/** If a + b is c, each column tells by itself the carry that it needs, and the carry that it gives. */
function withoutChain(
  extraction: Extraction,
  target: Target,
  test: Cell,
  sum: readonly Net[],
  wanted: readonly Net[],
): Reshaping | undefined {
  const adder = extraction.netlist.drivingCell(sum[0]);
  if (!adder?.is('add', 'sub') || extraction.soleReader(adder) !== test || extraction.reasonToLeave(adder))
    return undefined;
  const outputs = netsAt(adder, 'Y');
  const width = [...sum, -1].findIndex((net, place) => net !== outputs[place]);
  const [a, b] = operandsOf(adder).map((word) => unsigned(resized(word, width)));
  const c = unsigned(wanted.slice(0, width));
  // Above the sum, its own bits stand for what they are compared with.
  const above = sum.slice(width).map((net) => (outputs.includes(net) ? c.bits[outputs.indexOf(net)] : net));
  const isSingle = extraction.regionOf(adder)?.cells.filter((cell) => extraction.analysis.form(cell)).length === 1;
  if (width < NARROWEST_SUM || !isSingle || above.includes(undefined!) || wanted.some((net) => outputs.includes(net)))
    return undefined;
  if ([a, b, c].every((word) => constantValue(word) === undefined)) return undefined;
  const builder = new WordBuilder(extraction.nets, [test, adder]);
  const isSubtracted = adder.is('sub');
  const bitsAt = (place: number): Fn[] => [
    wire(a.bits[place]),
    isSubtracted ? not(wire(b.bits[place])) : wire(b.bits[place]),
  ];
  const carryInto = (place: number): Fn =>
    place ? countBit([...bitsAt(place - 1), not(wire(c.bits[place - 1]))], 1) : wire(Number(isSubtracted));
  // Given the gates, ABC would spread each column over more LUTs than the one that it needs.
  const luts = new CellBuilder(target, extraction.nets);
  const misses = range(width).map((place) => luts.net(xor(...bitsAt(place), wire(c.bits[place]), carryInto(place))));
  for (const cell of luts.cells) builder.keep(cell);
  const sides = [
    [...misses, ...above],
    [...misses.map(() => 0), ...wanted.slice(width)],
  ].map(unsigned);
  return replacing(
    builder,
    [test, adder],
    builder.binary('$eq', sides[0], sides[1], 1)[0],
    'a test without a carry chain',
    target,
  );
}

export function reshapeSumTests(extraction: Extraction, target: Target): Reshaping[] {
  return testsIn(extraction).flatMap((test) => {
    const [first, second] = sidesOf(extraction, test);
    return (
      withoutChain(extraction, target, test, first, second) ??
      withoutChain(extraction, target, test, second, first) ??
      []
    );
  });
}

/** A carry passes along the chain while each position's LUT finds its bits equal. The chain does the work of the LUTs above those. */
export function reshapeWideTests(extraction: Extraction, target: Target): Reshaping[] {
  const { lut, chain } = target;
  const { overhead } = chain.gatesCarry ?? {};
  return (overhead === undefined ? [] : testsIn(extraction)).flatMap((test) => {
    const [a, b] = sidesOf(extraction, test);
    const isPair = (place: number): boolean => a[place] > 1 && b[place] > 1;
    const places = range(a.length);
    const groups = [
      ...chunks(places.filter(isPair), lut.inputs >> 1),
      ...chunks(
        places.filter((place) => !isPair(place)),
        lut.inputs,
      ),
    ];
    if (
      (groups.length - 1) / (lut.inputs - 1) <= overhead! + 1 ||
      groups.length + overhead! > (chain.longest ?? Infinity)
    )
      return [];
    const builder = new WordBuilder(extraction.nets, [test]);
    const equal = groups.map((group) => {
      const [left, right] = [a, b].map((side) => unsigned(group.map((place) => side[place])));
      return builder.binary('$eq', left, right, 1)[0];
    });
    const carry = builder.binary('$add', unsigned(equal), unsigned([1]), equal.length + 1).at(-1)!;
    return [replacing(builder, [test], carry, 'a test along a carry chain', target)];
  });
}
