/** The two checks, with messages that say where one failed and how to go on. */
import { ProofError } from '../errors.js';
import type { Target } from '../fabric/target.js';
import type { Module } from '../netlist/types.js';
import { compareModules, type CompareOptions, type Comparison } from '../simulate/compare.js';
import { SKIP_ATTRIBUTE } from '../sum/recognition.js';

/** Runs `work`, and says where a proof in it failed and how to go on. Without a place, it concerns the whole module. */
export function explaining<T>(module: string, place: string | undefined, work: () => T): T {
  try {
    return work();
  } catch (error) {
    if (!(error instanceof ProofError)) throw error;
    throw new ProofError(
      `${place ? `${place}, ` : ''}module ${module}: the proof failed: ${error.message}. This is a fault of gpcmap; to go on without it, mark the ${place ? 'result' : 'module'} (* ${SKIP_ATTRIBUTE} *)`,
    );
  }
}

/** The second check: of the module as it will be written, whatever the proofs have shown. */
export function requireSame(
  name: string,
  before: Module,
  after: Module,
  { primitives }: Target,
  options: CompareOptions,
): Comparison {
  const comparison = compareModules(before, after, primitives, options);
  if (!comparison.difference) return comparison;
  throw new ProofError(
    `module ${name}: the simulation against the original failed: ${comparison.difference}. This is a fault of gpcmap; to go on without it, mark the module (* ${SKIP_ATTRIBUTE} *)`,
  );
}
