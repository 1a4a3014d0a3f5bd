/** Sums in the arms of a `case` or of nested selects, as one sum with selects on its operands. */
import { areExclusive } from '../check/proof/gate-level.js';
import { maxOf, minBy, range, sumOf } from '../collections.js';
import type { Extraction } from '../extract/extraction.js';
import type { Target } from '../fabric/target.js';
import { keepsReshaping } from '../keep.js';
import { type Cell, netsAt } from '../netlist/cell.js';
import type { Net } from '../netlist/logic/fn.js';
import { unsigned } from '../netlist/logic/terms.js';
import { WordBuilder } from '../netlist/word-builder.js';
import { controlMaker, proveArm, situationsOf } from './arm-controls.js';
import { type Arm, ArmFinder, isChoice, MOST_ARMS, MOST_OPERANDS, type Operand } from './arm-finder.js';
import type { Reshaping } from './reshaping.js';

/** For each operand of the one sum, what each arm puts there. An operand keeps to the place that has its word already. */
function placesFor(arms: readonly Arm[]): (Operand | undefined)[][] {
  const places = range(maxOf(arms, ({ operands }) => operands.length)).map((): (Operand | undefined)[] => []);
  const bySize = [...arms.keys()].sort((a, b) => arms[b].operands.length - arms[a].operands.length);
  for (const at of bySize) {
    const knows = (place: (Operand | undefined)[], { bits }: Operand): boolean =>
      place.some((other) => other?.bits.join() === bits.join());
    const isKnown = (operand: Operand): number => Number(places.some((place) => knows(place, operand)));
    for (const operand of arms[at].operands.toSorted((a, b) => isKnown(b) - isKnown(a))) {
      const strain = (place: (Operand | undefined)[]): number =>
        (knows(place, operand) ? 0 : 2) + Number(!place.some((other) => other?.negative === operand.negative));
      minBy(
        places.filter((place) => !place[at]),
        strain,
      )![at] = operand;
    }
  }
  return places;
}

function merged(extraction: Extraction, selects: readonly Cell[], arms: readonly Arm[], width: number): Reshaping {
  const origins = [...selects, ...new Set(arms.flatMap(({ cells }) => cells))];
  const builder = new WordBuilder(extraction.nets, origins);
  const { base, netFor } = controlMaker(extraction.analysis, builder, arms);
  const zeros = new Array<Net>(width).fill(0);
  const places = placesFor(arms).map((place) => {
    const words = range(arms.length).map((at) => (place[at]?.bits ?? zeros).join());
    const [first, ...others] = [...new Set(words)].map((word) => ({
      bits: word.split(',').map(Number),
      chosen: words.map((own) => own === word),
    }));
    const bits = others.reduce(
      (so: readonly Net[], { bits: own, chosen }) => builder.select(netFor(chosen), own, so),
      first.bits,
    );
    const subtracts = range(arms.length).map((at) => place[at]?.negative ?? false);
    return { bits, subtracts, negative: netFor(subtracts) };
  });
  const operands = places.map(({ bits, negative }) =>
    unsigned(negative ? builder.binary('$xor', unsigned(bits), unsigned(zeros.map(() => negative)), width) : bits),
  );
  // Where no arm subtracts twice, one carry serves all the operands.
  const counts = range(arms.length).map((at) => sumOf(places, ({ subtracts }) => Number(subtracts[at])));
  const carries = range(maxOf(counts, Number)).map((at) => unsigned([netFor(counts.map((count) => count > at))]));
  const total = builder.total([...operands, ...carries], width);
  return {
    cells: builder.cells,
    replacements: new Map(),
    rewired: new Map(
      selects.map((cell) => [
        cell,
        new Map(arms.flatMap(({ bits }) => bits.map((net, place): [Net, Net] => [net, total[place]]))),
      ]),
    ),
    origins,
    gain: 'one sum with selects on its operands',
    prove(both, made) {
      for (const arm of arms)
        for (const situation of situationsOf(both, arm, arms, base))
          proveArm(both, arm, total, new Set(made), situation);
    },
  };
}

/** In sites for each bit: one more way of a select. */
const WAY_COST = { lut4: 0.75, lut6: 0.4 };

/** Sites for each bit, by the stock flow's figures: as the arms stand, and as one sum. */
function pays(arms: readonly Arm[], { stock, lut }: Target): boolean {
  const selectCost = (ways: number): number => (ways - 1) * (lut.inputs >= 6 ? WAY_COST.lut6 : WAY_COST.lut4);
  const cells = [...new Set(arms.flatMap((arm) => arm.cells))];
  const before =
    sumOf(cells, ({ op }) => stock.adderCost + (op === 'add' ? 0 : stock.inverterCost)) + selectCost(arms.length);
  const after = sumOf(placesFor(arms), (place) => {
    const ways = new Set(range(arms.length).map((at) => place[at]?.bits.join())).size;
    return (
      stock.adderCost +
      Math.max(selectCost(ways), Number(place.some((operand) => operand?.negative)) * stock.inverterCost * 2)
    );
  });
  return keepsReshaping('arms', before, after - stock.adderCost);
}

/** `isTimely` tells whether selects that come at these nets may stand before the additions. */
export function reshapeArms(
  extraction: Extraction,
  target: Target,
  isTimely: (root: Cell, selects: Net[], operands: Net[]) => boolean,
): Reshaping[] {
  const { analysis } = extraction;
  const taken = new Set<Cell>();
  return analysis.netlist.order.toReversed().flatMap((root) => {
    if (!isChoice(root) || taken.has(root) || extraction.reasonToLeave(root, true)) return [];
    const width = netsAt(root, 'Y').findLastIndex((net) => analysis.isRead(net)) + 1;
    if (width < 4) return [];
    const finder = new ArmFinder(extraction, width);
    const all = finder
      .armsOf(root, [])
      .filter(({ cells, operands }) => cells.length > 0 && operands.length <= MOST_OPERANDS);
    const members = new Set([...finder.selects, ...all.flatMap(({ cells }) => cells)]);
    const arms = all.filter(({ cells }) =>
      cells.every((cell) => !taken.has(cell) && extraction.isReadOnlyBy(cell, members)),
    );
    for (const cell of finder.selects) taken.add(cell);
    // Recognition itself sees through a select between two sums that have an operand in common.
    const region = extraction.regionOf(root);
    const isRecognised =
      arms.length === 2 && arms.every(({ cells }) => region && extraction.regionOf(cells[0]) === region);
    // An addition that a select depends on would have to stay, beside its copy.
    const decides = arms.some(({ path }) => path.some(([net]) => members.has(analysis.netlist.drivingCell(net)!)));
    if (
      new Set(arms.map(({ bits }) => bits[0])).size < 2 ||
      arms.length > MOST_ARMS ||
      isRecognised ||
      decides ||
      !pays(arms, target)
    )
      return [];
    if (!finder.selects.every((cell) => cell.op === 'mux' || areExclusive(analysis, netsAt(cell, 'S')))) return [];
    const others = finder.selects
      .flatMap((cell) => [...netsAt(cell, 'A'), ...netsAt(cell, 'B')])
      .filter((net) => arms.some(({ bits }) => bits.includes(net)));
    const isOnlyInArms =
      others.length === sumOf(arms, ({ bits }) => bits.length) &&
      finder.selects.every((cell) => netsAt(cell, 'S').every((net) => !others.includes(net)));
    if (
      !isOnlyInArms ||
      !isTimely(
        root,
        arms.flatMap(({ path }) => path.map(([net]) => net)),
        arms.flatMap(({ operands }) => operands.flatMap(({ bits }) => bits)),
      )
    )
      return [];
    for (const cell of members) taken.add(cell);
    return [merged(extraction, finder.selects, arms, width)];
  });
}
