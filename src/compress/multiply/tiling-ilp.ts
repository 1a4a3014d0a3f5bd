/** The tiling as an integer program: blocks on a grid of the lines where an edge can usefully lie, without overlap. */
import { range, sumOf } from '../../collections.js';
import { type DspModel, fitsPort } from '../../fabric/dsp.js';
import { solveProgram } from '../plan/highs.js';
import { LinearProgram } from '../plan/program.js';
import type { Tile } from './style.js';
import { blockCost, type Cover, DSP_TILE, lutCost, part, type Side } from './tiling.js';

const MOST_LINES = 20;

function gridLines(side: Side, dsp: DspModel): number[] {
  const steps = range(MOST_LINES).flatMap((i) =>
    range(MOST_LINES).map((j) => i * dsp.unsigned[0] + j * dsp.unsigned[1]),
  );
  const fromTop = (side.signed ? dsp.signed : dsp.unsigned).map((size) => side.length - size);
  return [...new Set([...steps, ...fromTop, side.length])]
    .filter((line) => line >= 0 && line <= side.length)
    .sort((a, b) => a - b);
}

type Span = readonly [number, number];

/** Pairs of lines, by their indices, that a port of the block can span. */
const spansOf = (side: Side, lines: readonly number[], dsp: DspModel, port: number): Span[] =>
  lines.flatMap((from, i) =>
    lines.flatMap((to, j): Span[] => (j > i && fitsPort(dsp, part(side, from, to), port) ? [[i, j]] : [])),
  );

/** Joins the grid squares that no block covers into rectangles. */
function leftovers(xs: readonly number[], ys: readonly number[], blocks: readonly Tile[]): Tile[] {
  const tiles = [...blocks];
  const isFree = (i: number, j: number): boolean =>
    i + 1 < xs.length &&
    j + 1 < ys.length &&
    !tiles.some(({ a, b }) => xs[i] >= a[0] && xs[i] < a[1] && ys[j] >= b[0] && ys[j] < b[1]);
  for (const j of ys.keys()) {
    for (const i of xs.keys()) {
      if (!isFree(i, j)) continue;
      let [width, height] = [1, 1];
      while (isFree(i + width, j)) width++;
      while (range(width).every((step) => isFree(i + step, j + height))) height++;
      tiles.push({ a: [xs[i], xs[i + width]], b: [ys[j], ys[j + height]], kind: 'LUT' });
    }
  }
  return tiles;
}

/** Undefined if the board is too large for this, or the solver finds nothing in time. */
export function solvedCover(
  a: Side,
  b: Side,
  dsp: DspModel,
  blocks: number,
  seconds: number | undefined,
): Cover | undefined {
  const [xs, ys] = [gridLines(a, dsp), gridLines(b, dsp)];
  if (Math.max(xs.length, ys.length) > MOST_LINES) return undefined;
  const program = new LinearProgram();
  const places = new Map<string, Tile>();
  for (const port of [0, 1]) {
    for (const [left, right] of spansOf(a, xs, dsp, port)) {
      for (const [bottom, top] of spansOf(b, ys, dsp, 1 - port)) {
        const name = `t_${left}_${right}_${bottom}_${top}`;
        const [width, height] = [xs[right] - xs[left], ys[top] - ys[bottom]];
        if (places.has(name)) continue;
        places.set(name, { a: [xs[left], xs[right]], b: [ys[bottom], ys[top]], kind: DSP_TILE });
        program.integer(name, blockCost(width, height) - width * height);
        program.add('blocks', name, 1);
        for (let i = left; i < right; i++) {
          for (let j = bottom; j < top; j++) {
            program.add(`square_${i}_${j}`, name, 1);
            program.require(`square_${i}_${j}`, '<=', 1);
          }
        }
      }
    }
  }
  program.require('blocks', '<=', blocks);
  const values = solveProgram(program, seconds)?.values;
  if (!values) return undefined;
  const tiles = leftovers(
    xs,
    ys,
    [...places].filter(([name]) => values.get(name)! > 0.5).map(([, tile]) => tile),
  );
  const cost = sumOf(tiles, (tile) =>
    (tile.kind === DSP_TILE ? blockCost : lutCost)(tile.a[1] - tile.a[0], tile.b[1] - tile.b[0]),
  );
  return { cost, tiles: () => tiles };
}
