import { Circuit } from '../fabric/circuit.js';
import { asNet, type Net, ZERO } from '../logic/fn.js';
import { outputNets } from '../netlist/cells.js';
import type { Cell } from '../netlist/types.js';
import { sourceOf } from '../netlist/values.js';
import { type Followers, outputOf } from '../retime/followers.js';
import { withStartingState } from '../retime/state.js';
import type { Region } from '../sum/sum.js';
import type { Certificate } from '../verify/certificate.js';
import { checkRewrite, resultOf } from '../verify/check.js';
import type { Original } from '../verify/original.js';
import { checkRegisters } from '../verify/registers.js';
import { type Choice, type Job, type Realization, realize } from '../build/realize.js';

/** New cells for one region, not yet in the netlist. */
export interface Change {
  readonly root: Cell;
  readonly cells: readonly Cell[];
  /** For each of the root's outputs that is read, the net that now gives it. */
  readonly results: ReadonlyMap<Net, Net>;
  /** The registers that were moved into the sum, and the initial values of the new ones. */
  readonly followers?: Followers;
  readonly initial: ReadonlyMap<Net, number>;
}

/** A change with all that its proof needs, which takes several times the memory. */
export interface Rewrite extends Change {
  readonly built: Realization;
  readonly certificate: Certificate;
  readonly flips?: ReadonlyMap<Net, Net>;
}

export function buildRewrite(
  original: Original,
  region: Region,
  job: Job,
  chosen: Choice,
  followers?: Followers,
): Rewrite {
  const built = realize(job, chosen.style, chosen.budget, true)!;
  const { draft, stages, defined } = built.workshop;
  const results = new Map<Net, Net>();
  const real = new Set(outputNets(region.root));
  resultOf(original, region.root).output.forEach((net, place) => {
    if (!real.has(net) || !original.isRead(net)) return;
    const fn = built.word[place] ?? (region.signed ? built.word[built.word.length - 1] : ZERO);
    const stage = stages.stageOf(fn);
    const solid = asNet(fn) ?? stages.during(stage, () => draft.net(stages.delayed(fn, stage)));
    results.set(net, stages.delayedNet(solid, followers?.count ?? 0));
  });
  const source = sourceOf(region.root);
  if (source)
    for (const cell of draft.cells) cell.attributes = { src: region.root.attributes!.src, ...cell.attributes };
  const certificate = {
    root: region.root,
    word: built.word,
    signed: region.signed,
    steps: [...built.steps, ...region.steps],
    expand: [...region.expand, ...defined],
  };
  const state = followers
    ? withStartingState(draft, results, followers)
    : { cells: draft.cells, results, initial: new Map<Net, number>() };
  return { root: region.root, built, certificate, followers, ...state };
}

/** Throws a ProofError unless the rewrite's cells, as they are, do what the region's cells do. */
export function proveRewrite(
  original: Original,
  { built, cells, certificate, results, followers, initial, flips }: Rewrite,
): Circuit {
  const circuit = new Circuit(built.workshop.site.target, [...built.workshop.borrowed, ...cells]);
  checkRewrite(original, circuit, certificate, results);
  if (followers)
    checkRegisters(
      circuit,
      initial,
      [...results].map(([net, replacement]) => ({
        replacement,
        registers: followers.tracks.get(net)!,
        flip: flips?.get(net),
      })),
    );
  return circuit;
}

/** The nets of the module that the rewrite replaces: the root's outputs, or those of the last register moved. */
export function replacedNets(original: Original, { root, results, followers }: Change): [Net, Net][] {
  // A comparison's upper bits are zeros, and go with it.
  const copies = outputNets(root).filter((net) => original.source(net) !== net);
  const zeros = copies.map((net): [Net, Net] => [net, original.source(net)]);
  const replaced = [...results].map(([net, replacement]): [Net, Net] => {
    const last = followers?.tracks.get(net)!.at(-1);
    return [last ? outputOf(last) : net, replacement];
  });
  return [...replaced, ...zeros];
}
