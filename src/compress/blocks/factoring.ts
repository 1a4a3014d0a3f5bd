/** `k * x + k * y` as `k * (x + y)`, also where registers stand between the products and their sum. */
import { groupBy, maxOf, minBy, sumOf } from '../../collections.js';
import type { Estimate } from '../../extract/stock-sums.js';
import { Work } from '../../extract/work.js';
import { keepsReshaping } from '../../keep.js';
import { Cell } from '../../netlist/cell.js';
import { type Net, not, ONE, ZERO } from '../../netlist/logic/fn.js';
import { abs, type Digit, signedDigits } from '../../netlist/logic/integer.js';
import { constantValue, shiftedUp, type Word } from '../../netlist/logic/terms.js';
import { type Cone, Cones } from './cones.js';
import { delayLimit, Estimator } from './estimates.js';
import { FabricParts } from './fabric-parts.js';
import { wordFor } from './layout.js';
import type { PlanOptions } from './planner.js';
import { bareRange, constantWord, onPorts, totalRange, withPairsFolded } from './prepare.js';
import { Surroundings } from './surroundings.js';
import { isSelected, plainTerm, rowsKey, type Term } from './terms.js';

/** A product whose first factor is the sum of `words`. */
export interface Factored extends Term {
  readonly words?: readonly Term[];
  /** Whether the first of its registers stands between that sum and the multiplier. */
  readonly isCut?: boolean;
}

export interface FactorPlan {
  readonly cone: Cone;
  readonly terms: readonly Factored[];
  readonly before: Estimate;
  readonly after: Estimate;
}

/** The constant factor is `b`, and is positive. */
function normalised(term: Term): Term {
  const [a, b] = constantValue(term.a) === undefined ? [term.a, term.b!] : [term.b!, term.a];
  const factor = constantValue(b);
  if (factor === undefined) return { ...term, a: shiftedUp(a, term.shift), shift: 0 };
  const subtracts = factor < 0n ? not(term.subtracts) : term.subtracts;
  return { ...term, a, b: constantWord(abs(factor) << BigInt(term.shift)), shift: 0, subtracts };
}

/** Of two variable factors, the one that more products have is `b`. */
function turnedToCommon(products: readonly Term[]): Term[] {
  const uses = groupBy(
    products.flatMap(({ a, b }) => [a, b!]),
    (word) => JSON.stringify(word),
  );
  const countOf = (word: Word): number => uses.get(JSON.stringify(word))!.length;
  return products.map((term) => (countOf(term.a) > countOf(term.b!) ? { ...term, a: term.b!, b: term.a } : term));
}

function factored(terms: readonly Term[], isCut: boolean): Factored[] {
  const products = turnedToCommon(terms.filter(({ b }) => b)).map(normalised);
  const groups = [...groupBy(products, (term) => JSON.stringify([term.b, rowsKey(term)])).values()];
  const words = terms.filter(({ b }) => !b).map((term) => ({ ...term, a: shiftedUp(term.a, term.shift), shift: 0 }));
  const joined = (group: Term[]): Factored => {
    const [first] = group;
    if (group.length < 2) return first;
    const parts = group.map(({ a, subtracts }) => ({ ...plainTerm(a), subtracts }));
    const a = wordFor(totalRange(parts), first.a.bits.at(-1)!);
    const mayCut = first.rows.length > 0 && constantValue(first.b!) !== undefined;
    return { ...first, a, subtracts: ZERO, words: parts, isCut: isCut && mayCut };
  };
  return [...groups.map(joined), ...words];
}

/** The two shifted copies that make up a product with a constant of two signed digits. */
const cheapDigits = ({ b, words }: Factored): Digit[] | undefined => {
  const digits = words && b && constantValue(b) !== undefined ? signedDigits(constantValue(b)!, Infinity) : [];
  return digits.length && digits.length <= 2 ? digits : undefined;
};

function planFor(work: Work, cone: Cone, options: PlanOptions): FactorPlan | undefined {
  const { target, hasBlock, spare } = options;
  const dsp = target.dsp!;
  const { terms } = cone.reading;
  const products = terms.flatMap((term) => term.products ?? []);
  const placed = terms.flatMap((term) => (term.b && onPorts(term, dsp)) ?? []);
  const fitsBudget = withPairsFolded(placed, dsp).length <= products.filter(hasBlock).length + spare;
  const goesIntoBlocks = dsp.addendWidth > 0 && placed.length === products.length && fitsBudget;
  if (goesIntoBlocks || terms.some(isSelected)) return undefined;
  const estimator = new Estimator(target, work.timing, cone);
  const before = { area: estimator.fabricArea(terms, hasBlock), delay: estimator.writtenDelay(hasBlock) };
  const plans = [false, true].flatMap((isCut): FactorPlan[] => {
    const made = factored(terms, isCut);
    const fits = (term: Factored): boolean =>
      !term.words || cheapDigits(term) !== undefined || onPorts(term, dsp) !== undefined;
    if (made.length === terms.length || !made.every(fits)) return [];
    const multiplying = (term: Factored): number =>
      !term.b ? 0 : cheapDigits(term) ? estimator.treeDelay(2) : dsp.delay;
    const paths = made.map((term) => {
      const summed = estimator.arrivalOf({ ...term, parts: term.words });
      const ready = (term.isCut ? 0 : summed) + multiplying(term);
      return { inner: Math.max(summed, ready), onward: term.rows.length > Number(term.isCut ?? 0) ? 0 : ready };
    });
    const last = maxOf(paths, ({ onward }) => onward) + estimator.treeDelay(made.length) + estimator.tail;
    const own = (term: Factored): number =>
      estimator.sumCost(term.words ?? []) + (cheapDigits(term) ? estimator.productCost(term) : 0);
    const after = {
      area: estimator.fabricArea(made, hasBlock) + sumOf(made, own),
      delay: Math.max(
        last,
        maxOf(paths, ({ inner }) => inner),
      ),
    };
    const isKept =
      keepsReshaping('factors', before.area, after.area) &&
      after.delay <= delayLimit(options, before.delay, work.timing);
    return isKept ? [{ cone, terms: made, before, after }] : [];
  });
  return minBy(plans, ({ after }) => after.delay);
}

export function planFactoring(work: Work, options: PlanOptions): FactorPlan[] {
  const { extraction, netlist } = work;
  const cones = new Cones(extraction, new Surroundings(extraction));
  const roots = cones.rootsBehind(netlist.cells.filter((cell) => cell.op === 'mul' && !extraction.reasonToLeave(cell)));
  const members = new Set(roots);
  const tried = new Set<Cell>();
  return roots.flatMap((root) => {
    const rules = {
      belongs: (cell: Cell) => members.has(cell) && cell.op !== 'mux',
      mayCopy: false,
      opensGates: false,
    };
    const cone = root.is('add', 'sub') && !tried.has(root) ? cones.find(root, rules) : undefined;
    const plan = cone && planFor(work, cone, options);
    for (const { cell } of cone?.going ?? []) tried.add(cell!);
    if (plan) cones.take(plan.cone, plan.cone.reading.terms);
    return plan ?? [];
  });
}

/** Gives the new nets for the cone's word. */
export function buildFactored({ cone, terms }: FactorPlan, parts: FabricParts): readonly Net[] {
  const multiplied = (term: Factored): Factored => {
    const { words, isCut, b, rows } = term;
    if (!b) return term;
    const sum = words ? { ...term.a, bits: parts.total(words, term.a.bits.length) } : term.a;
    const a = parts.delayed(sum, isCut ? rows.slice(-1) : []);
    const copies = cheapDigits(term)?.map(({ place, negative }) => ({
      a: shiftedUp(a, place),
      subtracts: negative ? ONE : ZERO,
    }));
    const bitsFor = (width: number): readonly Net[] =>
      copies ? parts.total(copies, width) : parts.words.binary('$mul', a, b, width);
    const range = copies ? totalRange(copies.map((copy) => ({ ...plainTerm(copy.a), ...copy }))) : bareRange(term);
    // The first register stays at the multiplier, where a block can take it in.
    const onward = isCut ? rows.slice(0, -1) : rows;
    const word = parts.delayed(parts.narrowed(bitsFor, range), onward.slice(-1));
    return { ...plainTerm(word), subtracts: term.subtracts, rows: onward.slice(0, -1) };
  };
  const behindRows = (given: readonly Term[], depth: number): Term[] =>
    [...groupBy(given, ({ rows }) => rows[depth]?.key).values()].flatMap((group) => {
      const row = group[0].rows[depth];
      if (!row) return group;
      const inner = behindRows(group, depth + 1);
      const sum = parts.narrowed((width) => parts.total(inner, width), totalRange(inner));
      return [plainTerm(parts.delayed(sum, [row]))];
    });
  return parts.total(behindRows(terms.map(multiplied), 0), parts.width).slice(cone.reading.fraction);
}
