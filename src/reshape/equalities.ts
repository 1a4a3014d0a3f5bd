/** Tests for equality: of a sum without its carry chain, and of wide words along one. */
import { proveEqual } from '../check/proof/gate-level.js';
import { chunks, range } from '../collections.js';
import type { Extraction } from '../extract/extraction.js';
import type { Target } from '../fabric/target.js';
import { type Cell, netsAt } from '../netlist/cell.js';
import { operandsOf } from '../netlist/forms.js';
import type { Net } from '../netlist/logic/fn.js';
import { constantValue, resized, unsigned, type Word } from '../netlist/logic/terms.js';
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

function replacing(builder: WordBuilder, origins: readonly Cell[], isEqual: Net, gain: string): Reshaping {
  const [test] = origins;
  const result = test.is('eq', 'logic_not') ? isEqual : builder.not(isEqual);
  const replacements = new Map(netsAt(test, 'Y').map((net, place) => [net, place ? 0 : result]));
  return {
    cells: builder.cells,
    replacements,
    origins,
    gain,
    prove: (both, made) => proveEqual(both, [...origins, ...made], replacements),
  };
}

/** If a + b is c, each column tells by itself the carry that it needs, and the carry that it gives. */
function withoutChain(
  extraction: Extraction,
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
  const gates = (type: string, first: Word, second: Word): Word => unsigned(builder.binary(type, first, second, width));
  const inverse = (word: Word): Word => unsigned(builder.unary('$not', word, width));
  const added = adder.is('sub') ? inverse(b) : b;
  const needed = gates('$xor', gates('$xor', a, added), c);
  const given = gates('$or', gates('$and', a, added), gates('$and', gates('$or', a, added), inverse(c)));
  const left = unsigned([...needed.bits, ...above]);
  const right = unsigned([Number(adder.is('sub')), ...given.bits.slice(0, -1), ...wanted.slice(width)]);
  return replacing(builder, [test, adder], builder.binary('$eq', left, right, 1)[0], 'a test without a carry chain');
}

export const reshapeSumTests = (extraction: Extraction): Reshaping[] => {
  const taken = new Set<Cell>();
  return testsIn(extraction).flatMap((test) => {
    const [first, second] = sidesOf(extraction, test);
    const found = withoutChain(extraction, test, first, second) ?? withoutChain(extraction, test, second, first);
    return found && !taken.has(found.origins[1]) && taken.add(found.origins[1]) ? found : [];
  });
};

/** A carry passes along the chain while each position's LUT finds its bits equal. The chain does the work of the LUTs above those. */
export function reshapeWideTests(extraction: Extraction, { lut, chain }: Target): Reshaping[] {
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
    return [replacing(builder, [test], carry, 'a test along a carry chain')];
  });
}
