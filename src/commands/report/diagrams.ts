/** Dot diagrams of plans, and the tilings of products. */
import { getOrCreate, groupBy, maxOf, range, sumOf } from '../../collections.js';
import type { Tiling } from '../../compress/multiply/style.js';
import type { DetailedOutcome } from '../../compress/outcome.js';
import { Kind } from '../../fabric/atom.js';
import type { Placement, Plan, ShapeBit } from '../../fabric/plan.js';
import { COLOURS, element, svg, textElement } from './markup.js';

const PITCH = 13;
const MARGIN = 10;
const LABEL = 18;
const PAGE_WIDTH = 900;
const MOST_BITS = 2500;
const [CHAINED, FLOATING] = COLOURS;

interface Lifetime {
  readonly column: number;
  readonly born: number;
  taker?: Placement;
}

/** The stage in which each counter stands, and when each bit exists. A LUT that only builds a gate is not drawn. */
function stagesOf({ shape, placements }: Plan): { stages: Map<Placement, number>; lives: Map<ShapeBit, Lifetime> } {
  const lives = new Map<ShapeBit, Lifetime>(
    shape.flatMap((bits, column) => bits.map((bit): [ShapeBit, Lifetime] => [bit, { column, born: 0 }])),
  );
  const same = new Map<ShapeBit, ShapeBit>();
  const stages = new Map<Placement, number>();
  for (const placement of placements) {
    const { atom, inputs, outputs, column, after } = placement;
    if (!atom.from && !atom.to && inputs.length === 1) {
      same.set(outputs[0]!, inputs[0]);
      continue;
    }
    const bits = inputs.map((bit) => same.get(bit) ?? bit);
    // A bit that goes to the chain's next position, as in a ternary adder, stays inside the counter.
    for (const bit of bits) if (after?.outputs.includes(bit)) lives.delete(bit);
    const taken = bits.flatMap((bit) => lives.get(bit) ?? []);
    const stage = maxOf(taken, ({ born }) => born, after ? stages.get(after)! : 0);
    stages.set(placement, stage);
    for (const life of taken) life.taker = placement;
    outputs.forEach((bit, at) => bit && lives.set(bit, { column: column + atom.outputs[at].column, born: stage + 1 }));
  }
  return { stages, lives };
}

function dot({ kind }: ShapeBit, cx: number, cy: number): string {
  if (kind === Kind.one)
    return textElement('text', { x: cx, y: cy + 3.5, 'text-anchor': 'middle', 'font-size': 10 }, '1');
  return element('circle', { cx, cy, r: 3, fill: kind >= Kind.inverted ? '#fff' : '#222', stroke: '#222' });
}

function stagePanel(
  plan: Plan,
  { stages, lives }: ReturnType<typeof stagesOf>,
  stage: number,
): { height: number; parts: string[] } {
  const xOf = (column: number): number => (plan.shape.length - column - 0.5) * PITCH;
  const alive = [...lives].filter(([, { born, taker }]) => born <= stage && (!taker || stages.get(taker)! >= stage));
  const byTaker = groupBy(alive, ([, { taker }]) => (taker && stages.get(taker) === stage ? taker : undefined));
  const filled = new Map<number, number>();
  const centres = new Map<Placement, number>();
  const [lines, boxes, dots]: string[][] = [[], [], []];
  const stack = (bits: readonly ShapeBit[], column: number): number => {
    const top = filled.get(column) ?? 0;
    filled.set(column, top + bits.length);
    bits.forEach((bit, at) => dots.push(dot(bit, xOf(column), (top + at + 0.5) * PITCH)));
    return top;
  };
  for (const [placement, at] of stages) {
    if (at !== stage) continue;
    const { atom, column, after } = placement;
    const bits = (byTaker.get(placement) ?? []).map(([bit]) => bit);
    const before = after && centres.get(after);
    const centre = bits.length ? (stack(bits, column) + bits.length / 2) * PITCH : (before ?? PITCH / 2);
    centres.set(placement, centre);
    if (before !== undefined && (bits.length || atom.to))
      lines.push(
        element('line', {
          x1: xOf(column - 1),
          y1: before,
          x2: xOf(column),
          y2: centre,
          stroke: CHAINED,
          'stroke-width': 2,
        }),
      );
    const colour = atom.from || atom.to ? CHAINED : FLOATING;
    const box = {
      x: xOf(column) - 5,
      y: centre - (bits.length * PITCH) / 2 + 1,
      width: 10,
      height: bits.length * PITCH - 2,
      rx: 5,
    };
    if (bits.length)
      boxes.push(
        element(
          'rect',
          { ...box, fill: atom.from || atom.to ? '#d6e9f5' : '#fcefd2', stroke: colour },
          textElement('title', {}, atom.name),
        ),
      );
  }
  for (const [bit, { column }] of byTaker.get(undefined) ?? []) stack([bit], column);
  return { height: maxOf(filled.values(), (count) => count, 1) * PITCH, parts: [...lines, ...boxes, ...dots] };
}

/** The heap before each stage, with a box round the bits that each counter takes. The last panel is the result. */
export function dotDiagram(plan: Plan): string {
  const staged = stagesOf(plan);
  const count = maxOf(staged.stages.values(), (stage) => stage + 1) + 1;
  const panelWidth = Math.max(5, plan.shape.length) * PITCH + 2 * MARGIN;
  const perRow = Math.max(1, Math.min(count, Math.floor(PAGE_WIDTH / panelWidth)));
  const parts: string[] = [];
  let [top, bottom] = [MARGIN, MARGIN];
  for (const stage of range(count)) {
    if (stage % perRow === 0) top = bottom;
    const { height, parts: inner } = stagePanel(plan, staged, stage);
    const label = textElement('text', { y: -6, fill: '#555' }, stage < count - 1 ? `stage ${stage + 1}` : 'result');
    parts.push(
      element('g', { transform: `translate(${MARGIN + (stage % perRow) * panelWidth} ${top + LABEL})` }, label, inner),
    );
    bottom = Math.max(bottom, top + LABEL + height + MARGIN);
  }
  return svg(perRow * panelWidth, bottom, parts);
}

const BOARD = 220;

export function tilingDiagram({ widths, tiles }: Tiling): string {
  const unit = Math.min(16, BOARD / Math.max(...widths));
  const colours = new Map<string, string>();
  const rectangles = tiles.map(({ a, b, kind }) => {
    const place = {
      x: MARGIN + (widths[0] - a[1]) * unit,
      y: MARGIN + b[0] * unit,
      width: (a[1] - a[0]) * unit,
      height: (b[1] - b[0]) * unit,
    };
    const fill = getOrCreate(colours, kind, () => COLOURS[colours.size % COLOURS.length]);
    return element(
      'rect',
      { ...place, fill, 'fill-opacity': '0.45', stroke: '#222' },
      textElement('title', {}, `${kind}: ${a[1] - a[0]} by ${b[1] - b[0]}`),
    );
  });
  const left = 2 * MARGIN + widths[0] * unit;
  const legend = [...colours].flatMap(([kind, fill], at) => [
    element('rect', {
      x: left,
      y: MARGIN + at * LABEL,
      width: 10,
      height: 10,
      fill,
      'fill-opacity': '0.45',
      stroke: '#222',
    }),
    textElement('text', { x: left + 16, y: MARGIN + 9 + at * LABEL }, kind),
  ]);
  return svg(left + 180, 2 * MARGIN + Math.max(widths[1] * unit, colours.size * LABEL), [...rectangles, ...legend]);
}

const MOST_SUB_SUMS = 4;

/** All that there is to draw of a sum. Tilings and sub-sums that repeat are drawn once. */
export function drawingsOf({ plans = [], tilings = [] }: DetailedOutcome): { caption: string; svg: string }[] {
  const repeats = (count: number): string => (count > 1 ? `, ${count} times` : '');
  const boards = [
    ...groupBy(
      tilings.filter(({ tiles }) => tiles.length),
      (tiling) => JSON.stringify(tiling),
    ).values(),
  ].map((equal) => ({
    caption: `Tiling of the ${equal[0].widths.join(' × ')} product${repeats(equal.length)}; the lowest bits are at the top right`,
    svg: tilingDiagram(equal[0]),
  }));
  const subSums = [...groupBy(plans.slice(0, -1), (plan) => plan).values()].slice(0, MOST_SUB_SUMS);
  const heaps = [...subSums, ...plans.slice(-1).map((plan) => [plan])].map((equal, at) => {
    const bits = sumOf(equal[0].shape, (column) => column.length);
    const caption = `${at < subSums.length ? 'Sub-sum' : 'Main heap'} of ${bits} bits${repeats(equal.length)}`;
    return bits > MOST_BITS
      ? { caption: `${caption}: too many to draw`, svg: '' }
      : { caption, svg: dotDiagram(equal[0]) };
  });
  return [...boards, ...heaps];
}
