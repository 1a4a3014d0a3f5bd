/** Fits a chain into ALMs and LABs: by the choice of pins, and where that fails by cells that only pass the carry on. */
import { minBy } from '../../src/collections.js';
import { ONE, ZERO } from '../../src/logic/fn.js';
import { type Adder, LAB, UNCONNECTED } from './alm.js';
import type { Chain } from './chains.js';
import { alignedWith, fitOneAlm, labInputsOf, pinChoices } from './pins.js';

/** The best way to reach one choice of pins for the latest cell. */
interface Path {
  readonly adder: Adder;
  /** Of the LAB being filled. */
  readonly inputs: number;
  readonly before?: Path;
}

function extended(paths: readonly Path[], adder: Adder, slot: number, limit: number): Path[] {
  const found: Path[] = [];
  for (const choice of pinChoices(adder)) {
    let best: Path | undefined;
    for (const before of slot === 0 ? [paths.at(0)] : paths) {
      const placed = before && slot % 2 === 0 ? alignedWith(before.adder, choice) : choice;
      const inputs = (slot === 0 ? 0 : before!.inputs) + labInputsOf(placed, slot, before?.adder);
      if (inputs > limit || (best && inputs >= best.inputs)) continue;
      if (slot % 2 === 0 || fitOneAlm(before!.adder, placed)) best = { adder: placed, inputs, before };
    }
    if (best) found.push(best);
  }
  return found;
}

const spacerBefore = ({ source }: Adder): Adder => ({ ...UNCONNECTED, shared: false, operands: [ONE, ZERO], source });

/** The chain with its pins chosen and its spacers. Undefined if it does not fit: shared mode has no spacer. */
export function layOut(chain: Chain, labInputs: number): Chain | undefined {
  let paths: Path[] = [];
  let slot = 0;
  for (let at = 0; at < chain.length; slot = (slot + 1) % LAB.cells) {
    const next = extended(paths, chain[at], slot, labInputs);
    if (!next.length && (chain[at].shared || slot === 0)) return undefined;
    paths = next.length ? next : extended(paths, spacerBefore(chain[at]), slot, labInputs);
    if (next.length) at++;
  }
  const laid: Adder[] = [];
  for (let path = minBy(paths, ({ inputs }) => inputs); path; path = path.before) laid.push(path.adder);
  return laid.reverse();
}
