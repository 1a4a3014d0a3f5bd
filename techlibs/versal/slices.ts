/** Holds cascaded LUTs next to each other: a long row by its LOOKAHEAD8 blocks, any other by placement attributes. */
import { chunks } from '../../src/collections.js';
import { sumIdOf } from '../../src/netlist/attributes.js';
import { type Cell, makeCell, marked, netAt, rewired, unmarked } from '../../src/netlist/cell.js';
import { groupName } from '../../src/netlist/fragment.js';
import type { Net } from '../../src/netlist/logic/fn.js';
import type { NetSource } from '../../src/netlist/nets.js';
import { binary, type Values } from '../../src/netlist/values.js';
import { attributeOf, FEED, isDualLut, PLACES } from './cells.js';

/** Vivado puts the LUTs with the same value of this attribute, and the same RLOC, into one slice. */
export const SLICE = 'HU_SET';
/** Up to this length a row ripples as fast as it would look ahead, and can share its slice. */
export const LONGEST_RIPPLE = 4;
/** Only neighbours in the netlist share a slice, since they will want to lie close together. */
const OPEN_SLICES = 4;

export const belOf = (place: number): string => `${PLACES[place]}5LUT`;

/** All LUT6CY cells, as runs in which each feeds the next. */
export function runsOf(cells: readonly Cell[]): Cell[][] {
  const luts = cells.filter(isDualLut);
  const fed = new Map(luts.filter((lut) => attributeOf(lut, FEED)).map((lut) => [netAt(lut, 'I4'), lut]));
  const after = (lut: Cell): Cell | undefined => fed.get(netAt(lut, 'O52'));
  const followers = new Set(luts.map(after));
  return luts
    .filter((lut) => !followers.has(lut))
    .map((first) => {
      const run = [first];
      for (let lut = after(first); lut; lut = after(lut)) run.push(lut);
      return run;
    });
}

export const needsLookahead = (run: readonly Cell[]): boolean =>
  run.length > LONGEST_RIPPLE && attributeOf(run[run.length - 1], FEED) === 'row';

const placed = (lut: Cell, at: number): Cell => (at ? marked(lut, { [FEED]: 'cascade' }) : unmarked(lut, FEED));

/** The LUTs of a row, with one LOOKAHEAD8 for every eight. */
function withLookahead(row: readonly Cell[], nets: NetSource): Cell[] {
  // A pair's carry keeps its net, which the block now drives. The carries inside the pair get new ones, so that the
  // checker compares the pair as a whole.
  const carries = row.map((lut, at) => (at % 2 || at + 1 < row.length ? nets.fresh() : netAt(lut, 'O52')));
  const luts = row.map((lut, at): Cell => {
    const cell = rewired(placed(lut, at), {
      O52: carries[at],
      PROP: nets.fresh(),
      GE: nets.fresh(),
      ...(at % 2 ? { I4: carries[at - 1] } : {}),
    });
    return cell.with({ directions: { ...cell.definition.header.directions, PROP: 'output', GE: 'output' } });
  });
  return chunks(luts, PLACES.length).flatMap((slice, index) => {
    const start = index * PLACES.length;
    const parameters: Record<string, string> = {};
    const inputs: Record<string, Net> = { CIN: index ? netAt(slice[0], 'I4') : 0 };
    const outputs: Record<string, Net> = {};
    PLACES.forEach((place, at) => {
      const lut = slice.at(at);
      for (const [pin, port] of Object.entries({ CY: 'O52', PROP: 'PROP', GE: 'GE' }))
        inputs[pin + place] = lut ? netAt(lut, port) : 0;
      if (at % 2 === 0) return;
      // The row's own carry-in is on I4 alone, so the first pair must ripple.
      parameters[`LOOK${place}`] = start + at > 1 ? 'TRUE' : 'FALSE';
      outputs[`COUT${place}`] = lut ? netAt(row[start + at], 'O52') : nets.fresh();
    });
    // Nothing may read a row's last block, but it still holds its LUTs on the carry.
    const held: Values = start + 2 >= row.length ? { keep: binary(1), DONT_TOUCH: 'yes' } : {};
    const block = makeCell('LOOKAHEAD8', parameters, inputs, outputs);
    const attributes = { ...unmarked(slice[0], FEED).attributes, ...held };
    return [...slice, marked(block, attributes)];
  });
}

/** Splits the cells into the long rows, with their LOOKAHEAD8 blocks, and the others, whose runs are plain cascades. */
export function addLookahead(cells: readonly Cell[], nets: NetSource): { rows: Cell[]; others: Cell[] } {
  const rows: Cell[] = [];
  const changes = new Map<Cell, Cell[]>();
  for (const run of runsOf(cells)) {
    const isLong = needsLookahead(run);
    if (isLong) rows.push(...withLookahead(run, nets));
    run.forEach((lut, at) => changes.set(lut, isLong ? [] : [placed(lut, at)]));
  }
  return { rows, others: cells.flatMap((cell) => changes.get(cell) ?? cell) };
}

/** Gives every cascade a slice and consecutive places in it, filling the slices as they come. */
export function clusterCascades(cells: readonly Cell[]): Cell[] {
  const slices: { name: string; sum: number; used: number }[] = [];
  const changes = new Map<Cell, Cell>();
  for (const run of runsOf(cells).filter(({ length }) => length > 1)) {
    const sum = sumIdOf(run[0]);
    let slice = slices.slice(-OPEN_SLICES).find((open) => open.sum === sum && open.used + run.length <= PLACES.length);
    if (!slice) slices.push((slice = { name: groupName(netAt(run[0], 'O52')), sum, used: 0 }));
    for (const lut of run)
      changes.set(lut, marked(lut, { [SLICE]: slice.name, RLOC: 'X0Y0', BEL: belOf(slice.used++), DONT_TOUCH: 'yes' }));
  }
  return cells.map((cell) => changes.get(cell) ?? cell);
}
