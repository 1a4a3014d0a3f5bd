import { UsageError, UserError } from '../errors.js';
import type { Router } from '../fabric/router.js';
import type { Target } from '../fabric/target.js';
import { readText } from '../io/files.js';
import { inHarness } from '../netlist/harness.js';
import { designText } from '../netlist/json.js';
import type { Module } from '../netlist/types.js';
import { errorIn, runTool } from './tool.js';

export interface RouteOptions {
  /** A native nextpnr to use. */
  readonly nextpnr?: string;
  readonly device?: string;
  readonly package?: string;
  readonly pcf?: string;
}

export interface Routed {
  readonly device: string;
  /** Of the design alone, without the harness. */
  readonly sites: number;
  /** Of the slowest clock, as the median over the seeds; undefined if no path runs between registers. */
  readonly megahertz?: number;
}

interface Report {
  readonly utilization: Record<string, { used: number; available: number }>;
  readonly fmax?: Record<string, { achieved: number }>;
}

/** The fabric's router, once it is clear that the options suit it. */
export function routerFor({ name, router }: Target, { device, pcf }: RouteOptions): Router {
  if (!router)
    throw new UsageError(`no placer for ${name} is built in; leave out --nextpnr, --device, --package and --pcf`);
  if (device !== undefined && !Object.hasOwn(router.devices, device))
    throw new UsageError(
      `there is no ${name} device "${device}"; choose from ${Object.keys(router.devices).join(', ')}`,
    );
  if (pcf) readText(pcf);
  return router;
}

/** Places and routes a mapped module. With pin constraints it goes as it is, otherwise in a register harness. */
export async function placeAndRoute(
  name: string,
  module: Module,
  target: Target,
  options: RouteOptions,
  seeds: readonly number[],
): Promise<Routed> {
  const router = routerFor(target, options);
  const device =
    options.device ?? router.defaultDevice(Object.values(module.cells ?? {}).some((cell) => target.dsp?.is(cell)));
  const part = router.devices[device];
  const run = async (top: Module, more: string[], constraints?: string): Promise<Report> => {
    const files = {
      'top.json': [...designText({ modules: { top: { ...top, attributes: { top: '1' } } } })].join(''),
      ...(constraints !== undefined && { pins: constraints }),
    };
    const args = [
      ...part.arguments,
      '--package',
      options.package ?? part.defaultPackage,
      '--json',
      'top.json',
      '--report',
      'report.json',
      '--timing-allow-fail',
      '-q',
      ...more,
    ];
    const result = await runTool({ name: router.tool, program: options.nextpnr, load: router.load }, args, files, [
      'report.json',
    ]);
    if (result.ok) return JSON.parse(result.files['report.json']) as Report;
    throw new UserError(
      `${name}: nextpnr cannot place it on the ${device}: ${errorIn(result.log)}; check --device, --package${constraints === undefined ? '' : ` and ${options.pcf}`}`,
    );
  };
  const requireRoom = ({ utilization }: Report, what: string): void => {
    const [kind, count] =
      Object.entries(utilization).find(([key, { used, available }]) => used > available && !router.isPad(key)) ?? [];
    if (!count) return;
    const unit = kind === router.siteName ? target.siteName : kind;
    throw new UserError(
      `${what} needs ${count.used} ${unit} and the ${device} has ${count.available}; choose a larger --device, or shrink the design, as --goal area may`,
    );
  };

  const packed = await run(module, ['--pack-only']);
  requireRoom(packed, name);
  const placed = options.pcf ? module : inHarness(module, router);
  const frequencies: number[] = [];
  for (const seed of seeds) {
    const constrained = options.pcf ? [router.constraintOption, 'pins'] : [];
    const { fmax = {} } = await run(
      placed,
      ['--seed', String(seed), ...constrained],
      options.pcf && readText(options.pcf),
    ).catch(async (error: unknown) => {
      if (!options.pcf) requireRoom(await run(placed, ['--pack-only']), `${name} in its register harness`);
      throw error;
    });
    const clocks = Object.values(fmax).map(({ achieved }) => achieved);
    if (clocks.length) frequencies.push(Math.min(...clocks));
  }
  return {
    device,
    sites: packed.utilization[router.siteName].used,
    megahertz: frequencies.sort((a, b) => a - b)[(frequencies.length - 1) >> 1],
  };
}
