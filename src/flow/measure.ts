import { blockTimingOf, OWN_CLOCK } from '../fabric/block-timing.js';
import { Circuit, primitiveOf } from '../fabric/circuit.js';
import type { Target } from '../fabric/target.js';
import type { Cell } from '../netlist/cell.js';
import type { Net } from '../netlist/logic/fn.js';
import { exportedNets, type Module } from '../netlist/module.js';
import { placeAndRoute, type RouteOptions } from './tools/nextpnr.js';

export interface Measurement {
  readonly sites: number;
  readonly slices?: number;
  readonly dsps: number;
  readonly rams?: number;
  /** In ns, between registers. Undefined if a routed design has no such path, or one that nextpnr does not time. */
  readonly delay?: number;
  readonly delayKind: 'routed' | 'modelled';
  /** The device that it was placed and routed on. */
  readonly device?: string;
}

/** With 0 or 1 among them if a port is tied to it, since a placer may spend a LUT on that. */
export function outputsOf(module: Module): Set<Net> {
  const bits = Object.values(module.ports ?? {}).flatMap((port) => port.bits);
  return new Set([...exportedNets(module), ...[0, 1].filter((value) => bits.includes(value))]);
}

/** With its cells in the order of their names, as a placer's packer meets them. */
export function circuitOf({ cells }: Module, target: Target): Circuit {
  return new Circuit(
    target,
    cells.filter(({ type }) => type !== '$scopeinfo').sort((a, b) => (a.name < b.name ? -1 : 1)),
  );
}

/** A mapped module by the fabric's own count of sites and its delay model, whoever mapped it. */
export function modelledMeasurement(module: Module, target: Target, circuit = circuitOf(module, target)): Measurement {
  const outputs = outputsOf(module);
  return {
    dsps: circuit.cells.filter((cell) => target.dsp?.is(cell)).length,
    ...target.packing.usage(circuit, outputs),
    delay:
      target.flow.router?.expectedDelay?.(circuit, outputs) ?? circuit.longestPath(outputs) + target.register.delay,
    delayKind: 'modelled',
  };
}

/** Whether a block is known to have a register on every path through it. */
function cutsAllPaths(target: Target, block: Cell): boolean {
  const starts = blockTimingOf(primitiveOf(target, block), block)?.toOutputs.keys();
  return starts !== undefined && [...starts].every((start) => start === OWN_CLOCK);
}

/** A mapped module by nextpnr's count of sites, and by its timer if that can be trusted. */
export async function placedMeasurement(
  name: string,
  module: Module,
  target: Target,
  options: RouteOptions,
  seeds: readonly number[],
  log: (line: string) => void,
): Promise<Measurement> {
  const { dsps, delay } = modelledMeasurement(module, target);
  const { sites, megahertz, device } = await placeAndRoute(name, module, target, options, seeds);
  const blocks = target.flow.router?.missesBlocks ? module.cells.filter(target.dsp!.is) : [];
  if (blocks.some((block) => !cutsAllPaths(target, block))) {
    log(`${name} is not timed: a path runs through ${blocks[0].type}, where nextpnr would end it and start another`);
    return { sites, dsps, delayKind: 'routed', device };
  }
  if (blocks.length) log(`the paths of ${name} are timed up to the pins of ${blocks[0].type}, and not inside it`);
  return target.flow.router?.losesPaths
    ? { sites, dsps, delay, delayKind: 'modelled', device }
    : { sites, dsps, delay: megahertz && 1000 / megahertz, delayKind: 'routed', device };
}
