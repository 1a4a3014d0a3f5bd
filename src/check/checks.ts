/** The two checks, with messages that say where one failed and how to go on. */
import { ProofError } from '../errors.js';
import type { Target } from '../fabric/target.js';
import { ANY_START_ATTRIBUTE, SKIP_ATTRIBUTE } from '../netlist/attributes.js';
import type { Module } from '../netlist/module.js';
import { hasFlag } from '../netlist/values.js';
import { compareModules, type CompareOptions, type Comparison } from './simulate/compare.js';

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

/** What the second check knows of the device. */
export function deviceOptions(module: Module, { flow }: Target): CompareOptions {
  const powerUp = flow.presetsStartHigh ? 'reset' : 'zero';
  return { devices: flow.devices, powerUp: hasFlag(module, ANY_START_ATTRIBUTE) ? undefined : powerUp };
}

/**
 * The second check: of the module as it was given against the module as it will be written, whatever the proofs have shown.
 * `clocked` names registers that moved or were copied. They are only simulated through clock cycles, not believed.
 */
export function requireSame(
  name: string,
  given: Module,
  written: Module,
  target: Target,
  clocked?: ReadonlySet<string>,
): Comparison {
  const comparison = compareModules(given, written, target.primitives, { clocked, ...deviceOptions(given, target) });
  if (!comparison.difference) return comparison;
  throw new ProofError(
    `module ${name}: the simulation against the original failed: ${comparison.difference}. This is a fault of gpcmap; to go on without it, mark the module (* ${SKIP_ATTRIBUTE} *)`,
  );
}
