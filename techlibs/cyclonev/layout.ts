/** Fits a chain into ALMs and LABs: by the choice of pins, and where that fails by cells that only pass the carry on. */
import { getOrCreate, minBy } from '../../src/collections.js';
import { type Net, ONE, ZERO } from '../../src/netlist/logic/fn.js';
import { type Adder, type Dialect, LAB, UNCONNECTED } from './alm.js';
import type { Chain } from './chains.js';
import { labInputsOf } from './nextpnr.js';
import { alignedWith, fitOneAlm, matched, pinChoices } from './pins.js';

/** Whether an adder may have a pin tied to a net of the next one. */
export type MayTie = (adder: Adder, net: Net) => boolean;

/** The best way to reach one choice of pins for the latest cell. */
interface Path {
  readonly adder: Adder;
  /** Of the LAB being filled. */
  readonly inputs: number;
  readonly before?: Path;
}

function followedBy(before: Path | undefined, adder: Adder, slot: number): Path {
  const inputs = (slot === 0 ? 0 : before!.inputs) + labInputsOf(adder.pins, slot, before?.adder.pins);
  return { adder, inputs, before };
}

const fewestInputs = (paths: readonly Path[]): Path[] => (paths.length ? [minBy(paths, ({ inputs }) => inputs)!] : []);

/** The adder as the first cell of an ALM. */
function opened(paths: readonly Path[], adder: Adder, slot: number): Path[] {
  return pinChoices(adder).flatMap((choice) =>
    slot === 0
      ? [followedBy(paths.at(0), choice, slot)]
      : fewestInputs(paths.map((before) => followedBy(before, alignedWith(before.adder, choice), slot))),
  );
}

/** The adder as the second cell of an ALM, which may change the pins of the first. */
function closed(paths: readonly Path[], adder: Adder, slot: number, mayTie: (net: Net) => boolean): Path[] {
  return pinChoices(adder).flatMap((choice) => {
    let best: Path | undefined;
    for (const path of paths) {
      if (best && followedBy(path, choice, slot).inputs >= best.inputs) continue;
      const pair = fitOneAlm(path.adder, choice) && matched(path.adder, choice, (nets) => nets.find(mayTie));
      if (!pair) continue;
      const found = followedBy(followedBy(path.before, pair[0], slot - 1), pair[1], slot);
      if (!best || found.inputs < best.inputs) best = found;
    }
    return best ?? [];
  });
}

function forNextpnr(paths: readonly Path[], adder: Adder, slot: number, mayTie: (net: Net) => boolean): Path[] {
  const found = slot % 2 ? closed(paths, adder, slot, mayTie) : opened(paths, adder, slot);
  return found.filter(({ inputs }) => inputs <= LAB.inputs);
}

/** Quartus chooses the ALM's pins by itself, so any that fit will do. */
function forQuartus(paths: readonly Path[], adder: Adder, slot: number): Path[] {
  return pinChoices(adder).flatMap((choice) => {
    const before = paths.find((path) => slot % 2 === 0 || fitOneAlm(path.adder, choice));
    return before || !paths.length ? [{ adder: choice, inputs: 0, before }] : [];
  });
}

const spacerBefore = ({ source }: Adder): Adder => ({ ...UNCONNECTED, shared: false, operands: [ONE, ZERO], source });

/** The chain with its pins chosen and its spacers. Undefined if it does not fit: shared mode has no spacer. */
export function layOut(chain: Chain, dialect: Dialect, mayTie: MayTie): Chain | undefined {
  const extended = dialect.forNextpnr ? forNextpnr : forQuartus;
  let paths: Path[] = [];
  let previous: Adder | undefined;
  for (let at = 0, slot = 0; at < chain.length; slot = (slot + 1) % LAB.cells) {
    const answers = new Map<Net, boolean>();
    const isEarly = (net: Net): boolean => getOrCreate(answers, net, () => !!previous && mayTie(previous, net));
    const next = extended(paths, chain[at], slot, isEarly);
    if (!next.length && (chain[at].shared || slot === 0)) return undefined;
    paths = next.length ? next : extended(paths, spacerBefore(chain[at]), slot, isEarly);
    previous = next.length ? chain[at++] : undefined;
  }
  const laid: Adder[] = [];
  for (let path = minBy(paths, ({ inputs }) => inputs); path; path = path.before) laid.push(path.adder);
  return laid.reverse();
}
