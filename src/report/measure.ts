import { maxOf } from '../collections.js';
import { Circuit, primitiveOf } from '../fabric/circuit.js';
import type { Target } from '../fabric/target.js';
import { exportedNets, inputNets } from '../netlist/cells.js';
import type { Module } from '../netlist/types.js';
import { placeAndRoute, type RouteOptions } from '../tools/nextpnr.js';

export interface Measurement {
  readonly sites: number;
  readonly slices?: number;
  readonly dsps: number;
  /** In ns, between registers. Undefined if a routed design has no such path. */
  readonly delay?: number;
  readonly delayKind: 'routed' | 'modelled';
  /** The device that it was placed and routed on. */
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

/** A mapped module by nextpnr's count of sites, and by its timer if that can be trusted. */
export async function placedMeasurement(
  name: string,
  module: Module,
  target: Target,
  options: RouteOptions,
  seeds: readonly number[],
): Promise<Measurement> {
  const { dsps, delay } = modelledMeasurement(module, target);
  const { sites, megahertz, device } = await placeAndRoute(name, module, target, options, seeds);
  return target.router?.losesPaths
    ? { sites, dsps, delay, delayKind: 'modelled', device }
    : { sites, dsps, delay: megahertz && 1000 / megahertz, delayKind: 'routed', device };
}
