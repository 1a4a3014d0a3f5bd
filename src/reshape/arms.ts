/** Sums in the arms of a `case` or of nested selects, as one sum with selects on its operands. */
import { getOrCreate, maxOf, minBy, range, sumOf } from '../collections.js';
import type { Target } from '../fabric/target.js';
import {
  and,
  asNet,
  type Fn,
  type Net,
  not,
  ONE,
  or,
  substitute,
  supportOf,
  tableOver,
  wire,
  ZERO,
} from '../logic/fn.js';
import { constantValue, resized, type Word } from '../logic/terms.js';
import type { Cell } from '../netlist/types.js';
import { fromBits, netsAt } from '../netlist/values.js';
import type { Survey } from '../sum/survey.js';
import { operandsOf } from '../verify/forms.js';
import { areExclusive } from '../verify/gate-level.js';
import { LinearClaim } from '../verify/linear.js';
import type { Original } from '../verify/original.js';
import { type Reshaping, unsigned, WordDraft } from './draft.js';

interface Operand {
  readonly bits: readonly Net[];
  readonly negative: boolean;
}

interface Arm {
  /** The selects on the way to it, each with the value that leads there. */
  readonly path: readonly (readonly [Net, number])[];
  readonly bits: readonly Net[];
  /** Its additions; none for an arm without arithmetic. */
  readonly cells: readonly Cell[];
  readonly operands: readonly Operand[];
}

const MOST_OPERANDS = 4;
const MOST_ARMS = 16;
/** The most nets that the selects may depend on for their functions to be simplified. */
const MOST_CONTROL_NETS = 4;

const isChoice = ({ type }: Cell): boolean => type === '$mux' || type === '$pmux';

class ArmFinder {
  readonly selects: Cell[] = [];

  constructor(
    private readonly survey: Survey,
    private readonly width: number,
  ) {}

  /** The cell whose low bits the word is, if nothing but `reader` reads that cell. */
  private driverOf(bits: readonly Net[], reader: Cell): Cell | undefined {
    const { survey } = this;
    const cell = survey.original.graph.drivingCell(bits[0]);
    const isWhole = cell && bits.every((net, place) => net === cell.connections.Y?.[place]);
    return isWhole && (isChoice(cell) ? survey.soleReader(cell) === reader : true) && !survey.reasonToLeave(cell, true)
      ? cell
      : undefined;
  }

  private operandsOf(word: Word, negative: boolean, reader: Cell, cells: Cell[]): Operand[] {
    const bits = resized(word, this.width).map((net) => this.survey.original.source(net));
    const cell = this.driverOf(bits, reader);
    if (!cell || !/^\$(add|sub|neg)$/.test(cell.type) || cells.length > MOST_OPERANDS)
      return constantValue(unsigned(bits)) === 0n ? [] : [{ bits, negative }];
    cells.push(cell);
    const [a, b] = operandsOf(cell);
    const first = this.operandsOf(a, negative !== (cell.type === '$neg'), cell, cells);
    return cell.type === '$neg'
      ? first
      : [...first, ...this.operandsOf(b, negative !== (cell.type === '$sub'), cell, cells)];
  }

  armsOf(cell: Cell, path: Arm['path']): Arm[] {
    const [selects, { length }] = [this.survey.original.sourcesAt(cell, 'S'), cell.connections.Y];
    this.selects.push(cell);
    const off = selects.map((net) => [net, 0] as const);
    const ways = [
      { steps: off, bits: cell.connections.A },
      ...selects.map((net, at) => ({
        steps: [[net, 1] as const],
        bits: cell.connections.B.slice(at * length, (at + 1) * length),
      })),
    ];
    return ways.flatMap(({ steps, bits: given }) => {
      if (given.every((bit) => bit === 'x')) return [];
      const bits = given.slice(0, this.width).map((bit) => (typeof bit === 'number' ? bit : Number(bit === '1')));
      const inner = this.driverOf(bits, cell);
      if (inner && isChoice(inner) && this.selects.length < MOST_ARMS) return this.armsOf(inner, [...path, ...steps]);
      const cells: Cell[] = [];
      return [
        { path: [...path, ...steps], bits, operands: this.operandsOf(unsigned(bits), false, cell, cells), cells },
      ];
    });
  }
}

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

/** A select as a function of the few nets that it is decoded from, or else as itself. */
function decoded(original: Original, net: Net, depth = 0): Fn {
  const gate = depth < 4 ? original.gate(net) : undefined;
  const inputs = gate?.nets.map((input) => decoded(original, input, depth + 1));
  return inputs && supportOf(inputs).length <= MOST_CONTROL_NETS
    ? substitute(gate!, (input) => inputs[gate!.nets.indexOf(input)])
    : wire(net);
}

/** An arm's path, and the other selects of each `$pmux` on it, which are proven to be off then. */
function stepsTo(arm: Arm, arms: readonly Arm[]): Arm['path'] {
  const rivals = arms.flatMap(({ path }) => {
    const parting = path.findIndex((step, at) => String(step) !== String(arm.path[at]));
    return parting >= 0 && path[parting][1] === 1 && !arm.path.some(([net]) => net === path[parting][0])
      ? [[path[parting][0], 0] as const]
      : [];
  });
  return [...rivals, ...arm.path];
}

/** Makes, for a set of arms, a net that is 1 in those and 0 in the other arms. */
function controlMaker(
  original: Original,
  draft: WordDraft,
  arms: readonly Arm[],
): { base?: readonly Net[]; netFor(chosen: readonly boolean[]): Net } {
  const steps = arms.map((arm) =>
    stepsTo(arm, arms).map(([net, value]) => (value ? decoded(original, net) : not(decoded(original, net)))),
  );
  const base = supportOf(steps.flat());
  const isSmall = base.length <= MOST_CONTROL_NETS;
  const conditions = isSmall ? steps.map((own) => own.reduce((a, b) => and(a, b), ONE)) : [];
  const made = new Map<string, Net>();
  const small = (chosen: readonly boolean[]): Net => {
    const [on, off] = [true, false].map((side) =>
      conditions.filter((_, at) => chosen[at] === side).reduce((a, b) => or(a, b), ZERO),
    );
    const literal = base
      .flatMap((net) => [wire(net), not(wire(net))])
      .find((fn) => !and(fn, off).table.includes(1) && !and(not(fn), on).table.includes(1));
    const fn = literal ?? on;
    return (
      asNet(fn) ??
      draft.add('$lut', { WIDTH: fn.nets.length, LUT: fromBits(tableOver(fn, fn.nets)) }, { A: fn.nets }, 1)[0]
    );
  };
  const reached = (at: number): Net =>
    getOrCreate(made, `${at}`, () => draft.all(arms[at].path.map(([net, value]) => (value ? net : draft.not(net)))));
  const netFor = (chosen: readonly boolean[]): Net =>
    new Set(chosen).size === 1
      ? Number(chosen[0])
      : getOrCreate(made, chosen.join(), () =>
          isSmall ? small(chosen) : draft.any(chosen.flatMap((is, at) => (is ? [reached(at)] : []))),
        );
  return { base: isSmall ? base : undefined, netFor };
}

/** Values for the nets that the selects come from, under which the arm is taken: all that there are. */
function situationsOf(
  original: Original,
  arm: Arm,
  arms: readonly Arm[],
  base: readonly Net[] | undefined,
): Map<Net, number>[] {
  if (base) {
    const holds = (row: number): boolean =>
      stepsTo(arm, arms).every(([net, value]) => tableOver(decoded(original, net), base)[row] === value);
    return range(2 ** base.length)
      .filter(holds)
      .map((row) => new Map(base.map((net, at) => [net, (row >> at) & 1])));
  }
  return [new Map(stepsTo(arm, arms))];
}

function proveArm(
  both: Original,
  arm: Arm,
  total: readonly Net[],
  opened: ReadonlySet<Cell>,
  situation: ReadonlyMap<Net, number>,
): void {
  const valueOf = (net: Net): number | undefined => {
    const cell = both.graph.drivingCell(net);
    if (situation.has(net) || !cell || !opened.has(cell) || cell.connections.Y.length > 1) return situation.get(net);
    if (/^\$reduce_(and|or)$/.test(cell.type)) {
      const [values, deciding] = [netsAt(cell, 'A').map(valueOf), Number(cell.type === '$reduce_or')];
      return values.includes(deciding) ? deciding : values.includes(undefined) ? undefined : 1 - deciding;
    }
    const fn = both.gate(net) && substitute(both.gate(net)!, (input) => wire(valueOf(input) ?? input));
    return fn?.nets.length === 0 ? fn.table[0] : undefined;
  };
  const isOpen = (cell: Cell): boolean => opened.has(cell) || arm.cells.includes(cell);
  new LinearClaim(both, total.length, isOpen, valueOf)
    .addWord(unsigned(total), 1n)
    .addWord(unsigned(arm.bits), -1n)
    .requireZero('an arm of a select');
}

function merged(survey: Survey, selects: readonly Cell[], arms: readonly Arm[], width: number): Reshaping {
  const origins = [...selects, ...new Set(arms.flatMap(({ cells }) => cells))];
  const draft = new WordDraft(survey.nets, origins);
  const { base, netFor } = controlMaker(survey.original, draft, arms);
  const zeros = new Array<Net>(width).fill(0);
  const places = placesFor(arms).map((place) => {
    const words = range(arms.length).map((at) => (place[at]?.bits ?? zeros).join());
    const [first, ...others] = [...new Set(words)].map((word) => ({
      bits: word.split(',').map(Number),
      chosen: words.map((own) => own === word),
    }));
    const bits = others.reduce(
      (so: readonly Net[], { bits: own, chosen }) => draft.select(netFor(chosen), own, so),
      first.bits,
    );
    const subtracts = range(arms.length).map((at) => place[at]?.negative ?? false);
    return { bits, subtracts, negative: netFor(subtracts) };
  });
  const operands = places.map(({ bits, negative }) =>
    unsigned(negative ? draft.binary('$xor', unsigned(bits), unsigned(zeros.map(() => negative)), width) : bits),
  );
  // Where no arm subtracts twice, one carry serves all the operands.
  const counts = range(arms.length).map((at) => sumOf(places, ({ subtracts }) => Number(subtracts[at])));
  const carries = range(maxOf(counts, Number)).map((at) => unsigned([netFor(counts.map((count) => count > at))]));
  const total = draft.total([...operands, ...carries], width);
  return {
    cells: draft.cells,
    replacements: new Map(),
    rewired: new Map(
      selects.map((cell) => [
        cell,
        new Map(arms.flatMap(({ bits }) => bits.map((net, place): [Net, Net] => [net, total[place]]))),
      ]),
    ),
    origins,
    gain: 'one sum with selects on its operands',
    prove(both) {
      for (const arm of arms)
        for (const situation of situationsOf(both, arm, arms, base))
          proveArm(both, arm, total, new Set(draft.cells), situation);
    },
  };
}

/** Sites for each bit, by the stock flow's figures: as the arms stand, and as one sum. */
function pays(arms: readonly Arm[], { stock, lut }: Target): boolean {
  const selectCost = (ways: number): number => (ways - 1) * (lut.inputs >= 6 ? 0.4 : 0.75);
  const cells = [...new Set(arms.flatMap((arm) => arm.cells))];
  const before =
    sumOf(cells, ({ type }) => stock.adderCost + (type === '$add' ? 0 : stock.inverterCost)) + selectCost(arms.length);
  const after = sumOf(placesFor(arms), (place) => {
    const ways = new Set(range(arms.length).map((at) => place[at]?.bits.join())).size;
    return (
      stock.adderCost +
      Math.max(selectCost(ways), Number(place.some((operand) => operand?.negative)) * stock.inverterCost * 2)
    );
  });
  return after - stock.adderCost < 0.85 * before;
}

/** `isTimely` tells whether selects that come at these nets may stand before the additions. */
export function reshapeArms(
  survey: Survey,
  target: Target,
  isTimely: (root: Cell, selects: Net[], operands: Net[]) => boolean,
): Reshaping[] {
  const { original } = survey;
  const taken = new Set<Cell>();
  return original.graph.order.toReversed().flatMap((root) => {
    if (!isChoice(root) || taken.has(root) || survey.reasonToLeave(root, true)) return [];
    const width = netsAt(root, 'Y').findLastIndex((net) => original.isRead(net)) + 1;
    if (width < 4) return [];
    const finder = new ArmFinder(survey, width);
    const all = finder
      .armsOf(root, [])
      .filter(({ cells, operands }) => cells.length > 0 && operands.length <= MOST_OPERANDS);
    const members = new Set([...finder.selects, ...all.flatMap(({ cells }) => cells)]);
    const arms = all.filter(({ cells }) =>
      cells.every((cell) => !taken.has(cell) && survey.isReadOnlyBy(cell, members)),
    );
    for (const cell of finder.selects) taken.add(cell);
    // Recognition itself sees through a select between two sums that have an operand in common.
    const region = survey.regionOf(root);
    const isRecognised = arms.length === 2 && arms.every(({ cells }) => region && survey.regionOf(cells[0]) === region);
    // An addition that a select depends on would have to stay, beside its copy.
    const decides = arms.some(({ path }) => path.some(([net]) => members.has(original.graph.drivingCell(net)!)));
    if (
      new Set(arms.map(({ bits }) => bits[0])).size < 2 ||
      arms.length > MOST_ARMS ||
      isRecognised ||
      decides ||
      !pays(arms, target)
    )
      return [];
    if (!finder.selects.every((cell) => cell.type === '$mux' || areExclusive(original, netsAt(cell, 'S')))) return [];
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
    return [merged(survey, finder.selects, arms, width)];
  });
}
