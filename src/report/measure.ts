import { maxOf } from '../collections.js';
import { Circuit, primitiveOf } from '../fabric/circuit.js';
import type { Target } from '../fabric/target.js';
import { exportedNets, inputNets } from '../netlist/cells.js';
import type { Module } from '../netlist/types.js';

export interface Measurement {
  readonly sites: number;
  readonly slices?: number;
  readonly dsps: number;
  /** In ns, between registers. Undefined if a routed design has no such path. */
  readonly delay?: number;
  readonly delayKind: 'routed' | 'modelled';
  /** The device that it was routed on. */
  readonly device?: string;
}

/** A mapped module by the fabric's own count of sites and its delay model, whoever mapped it. */
export function modelledMeasurement(module: Module, target: Target): Measurement {
  const cells = Object.values(module.cells ?? {});
  const circuit = new Circuit(target, cells);
  const outputs = exportedNets(module);
  const ends = [...outputs, ...cells.filter((cell) => !primitiveOf(target, cell)).flatMap(inputNets)];
  const times = circuit.arrivals();
  return {
    ...target.usage(circuit, outputs),
    dsps: cells.filter((cell) => target.dsp?.is(cell)).length,
    delay: maxOf(ends, (net) => times.get(net) ?? 0) + target.registerDelay,
    delayKind: 'modelled',
  };
}
