/** Finds the row of registers behind a sum, and how many of them may move into it. */
import type { RegisterBit } from '../check/proof/registers.js';
import { maxOf } from '../collections.js';
import { netAt, outputNets } from '../netlist/cell.js';
import type { Net } from '../netlist/logic/fn.js';
import { controlsOf, isRegister } from '../netlist/registers.js';
import { hasFlag } from '../netlist/values.js';
import type { Extraction } from './extraction.js';
import type { Region } from './sum.js';

/** The registers that move into a sum. */
export interface Followers {
  readonly count: number;
  /** For each result bit, those that it passes, in order. */
  readonly tracks: ReadonlyMap<Net, readonly RegisterBit[]>;
  /** The registers of the row that stay behind them. With none, the sum's last stage shares its time with the next sum. */
  readonly staying: number;
}

export interface RetimeOptions {
  /** Whether a register follows each output of the module, so that all of its own may move. */
  readonly registeredOutside?: boolean;
  /** Whether only registers that another one follows may move, and only backwards. Such a move can be written as an edit. */
  readonly rowsOnly?: boolean;
}

export const outputOf = ({ cell, index }: RegisterBit): Net => netAt(cell, 'Q', index);

/** The registers that a net passes with nothing else reading it. */
export function trackFrom(extraction: Extraction, start: Net): RegisterBit[] {
  const { netlist } = extraction.analysis;
  const track: RegisterBit[] = [];
  for (let net = start; !netlist.exported.has(net) && !extraction.netlist.pinned.has(net);) {
    const [pin, ...others] = netlist.readers(net);
    if (!pin || others.length || pin.port !== 'D' || !isRegister(pin.cell) || hasFlag(pin.cell, 'keep')) break;
    net = netAt(pin.cell, 'Q', pin.index);
    if (net <= 1 || netlist.contested.has(net)) break;
    track.push({ cell: pin.cell, index: pin.index, initial: extraction.initialValueOf(net) });
  }
  return track;
}

export const resultsOf = ({ analysis }: Extraction, { root }: Region): Net[] =>
  outputNets(root).filter((net) => analysis.isRead(net));

/** Whether the net goes into other sums and nowhere else, as a registered product goes into its accumulator. */
function feedsOtherSums(extraction: Extraction, region: Region, net: Net): boolean {
  const { netlist } = extraction.analysis;
  const owners = netlist.readers(net).map(({ cell }) => extraction.regionOf(cell));
  return (
    !netlist.exported.has(net) &&
    !extraction.netlist.pinned.has(net) &&
    owners.every((owner) => owner && owner !== region)
  );
}

/** The registers to move, or the reason to leave those that there are; undefined if none follows. */
export function findFollowers(
  extraction: Extraction,
  region: Region,
  { registeredOutside, rowsOnly }: RetimeOptions = {},
): Followers | string | undefined {
  const { netlist } = extraction.analysis;
  const results = resultsOf(extraction, region);
  if (!results.some((net) => netlist.readers(net).some(({ cell }) => isRegister(cell)))) return undefined;
  const tracks = results.map((net) => trackFrom(extraction, net));
  const length = -maxOf(tracks, (track) => -track.length, -Infinity);
  const lastMoves =
    registeredOutside ||
    (!rowsOnly &&
      length > 0 &&
      tracks.every((track) => feedsOtherSums(extraction, region, outputOf(track[length - 1]))));
  const available = length - Number(!lastMoves);
  if (available < 1) return 'fewer than two registers follow it with nothing else reading them, and the last one stays';

  const controls = controlsOf(tracks[0][0].cell);
  let count = 0;
  while (count < available && tracks.every((track) => controlsOf(track[count].cell) === controls)) count++;
  if (!count) return 'its registers differ in clock, enable or reset';
  const moving = new Map(results.map((net, at) => [net, tracks[at].slice(0, count)]));
  return { count, tracks: moving, staying: length - count };
}

export function movedNets({ tracks }: Followers): { all: Net[]; last: Net[] } {
  const outputs = [...tracks.values()].map((track) => track.map(outputOf));
  return { all: outputs.flat(), last: outputs.map((track) => track[track.length - 1]) };
}
