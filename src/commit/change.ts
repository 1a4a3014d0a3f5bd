import { type Choice, type Realization, realize, type SumProblem } from '../build/realize.js';
import { Circuit } from '../fabric/circuit.js';
import { asNet, type Net, ZERO } from '../logic/fn.js';
import { outputNets } from '../netlist/cells.js';
import type { Cell } from '../netlist/types.js';
import { sourceOf } from '../netlist/values.js';
import { type Followers, outputOf } from '../retime/followers.js';
import { withStartingState } from '../retime/state.js';
import type { Certificate } from '../semantics/certificate.js';
import { type Original, resultOf } from '../semantics/original.js';
import type { Region } from '../sum/sum.js';
import { checkRewrite } from '../verify/check.js';
import { checkRegisters } from '../verify/registers.js';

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
  problem: SumProblem,
  chosen: Choice,
  followers?: Followers,
): Rewrite {
  const built = realize(problem, chosen.style, chosen.budget, true)!;
  const { builder, stages, defined } = built.tree;
  const results = new Map<Net, Net>();
  const real = new Set(outputNets(region.root));
  resultOf(original, region.root).output.forEach((net, place) => {
    if (!real.has(net) || !original.isRead(net)) return;
    const fn = built.word[place] ?? (region.signed ? built.word[built.word.length - 1] : ZERO);
    const stage = stages.stageOf(fn);
    const onNet = asNet(fn) ?? stages.during(stage, () => builder.net(stages.delayed(fn, stage)));
    results.set(net, stages.delayedNet(onNet, followers?.count ?? 0));
  });
  const source = sourceOf(region.root);
  if (source)
    for (const cell of builder.cells) cell.attributes = { src: region.root.attributes!.src, ...cell.attributes };
  const certificate = {
    root: region.root,
    word: built.word,
    signed: region.signed,
    steps: [...built.steps, ...region.steps],
    expand: [...region.expand, ...defined],
  };
  const state = followers
    ? withStartingState(builder, results, followers)
    : { cells: builder.cells, results, initial: new Map<Net, number>() };
  return { root: region.root, built, certificate, followers, ...state };
}

/** Throws a ProofError unless the rewrite's cells, as they are, do what the region's cells do. */
export function proveRewrite(
  original: Original,
  { built, cells, certificate, results, followers, initial, flips }: Rewrite,
): Circuit {
  const circuit = new Circuit(built.tree.context.target, [...built.tree.borrowed, ...cells]);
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
