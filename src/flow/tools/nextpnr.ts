import { sumOf } from '../../collections.js';
import { UsageError, UserError } from '../../errors.js';
import { CONSTRAINT_FORMATS, type ConstraintFormat, type Placement, type Router } from '../../fabric/router.js';
import type { Target } from '../../fabric/target.js';
import { readText } from '../../files.js';
import { designText } from '../../netlist/json-write.js';
import type { Module } from '../../netlist/module.js';
import { inHarness } from './harness.js';
import { errorIn, programsOnPath, runTool } from './tool.js';

export interface RouteOptions extends Readonly<Partial<Record<ConstraintFormat, string>>> {
  /** A native nextpnr to use. */
  readonly nextpnr?: string;
  readonly device?: string;
  readonly package?: string;
}

const ROUTE_OPTIONS = ['nextpnr', 'device', 'package', ...CONSTRAINT_FORMATS] as const;

export interface Routed {
  readonly device: string;
  /** Of the design alone, without the harness. */
  readonly sites: number;
  /** Of the slowest clock, as the median over the seeds; undefined if no path runs between registers, or none is timed. */
  readonly megahertz?: number;
}

interface Report {
  readonly utilization: Record<string, { used: number; available: number }>;
  readonly fmax?: Record<string, { achieved: number }>;
}

const givenIn = (options: RouteOptions): string[] =>
  ROUTE_OPTIONS.filter((name) => options[name] !== undefined).map((name) => `--${name}`);

export const wantsPlacement = (options: RouteOptions): boolean => givenIn(options).length > 0;

const deviceOf = (router: Router, { device }: RouteOptions, usesDsp: boolean): string =>
  device ?? router.defaultDevice(usesDsp);

/** The fabric's router, once it is clear that the options suit it. */
export function routerFor({ name, flow: { router } }: Target, options: RouteOptions): Router {
  if (!router) throw new UsageError(`no placer for ${name} is built in; leave out ${givenIn(options).join(', ')}`);
  const device = deviceOf(router, options, false);
  if (!Object.hasOwn(router.devices, device))
    throw new UsageError(
      `there is no ${name} device "${device}"; choose from ${Object.keys(router.devices).join(', ')}`,
    );
  if (options.package !== undefined && router.devices[device].defaultPackage === undefined)
    throw new UsageError(`the name of a ${name} device settles its package; leave out --package`);
  const own = router.constraintFormat;
  const foreign = CONSTRAINT_FORMATS.find((format) => format !== own && options[format] !== undefined);
  if (foreign)
    throw new UsageError(
      `${options[foreign]}: the placer for ${name} reads no ${foreign.toUpperCase()} file; give its pins with --${own}, or choose the fabric with --arch`,
    );
  if (options[own] !== undefined) readText(options[own]);
  return router;
}

/** The DSP blocks that the design may use: those that the user allows, or else those of the device that was named. */
export function blockBudget(target: Target, options: RouteOptions & { readonly dsp?: unknown }): unknown {
  const { devices } = routerFor(target, options);
  return options.dsp ?? (options.device === undefined ? undefined : devices[options.device].blocks);
}

const noProgram = ({ programs, installation }: Router): string =>
  `no ${programs.join(' or ')} is on the path; get one with "${installation}", or name one with --nextpnr`;

/** The options with which this machine can route. If it has no nextpnr for the fabric, the log says how to get one. */
export function withNextpnr(
  target: Target,
  options: RouteOptions,
  log: (line: string) => void,
): RouteOptions | undefined {
  if (!target.flow.router && !wantsPlacement(options)) return undefined;
  const router = routerFor(target, options);
  if (options.nextpnr !== undefined || router.load) return options;
  const [nextpnr] = programsOnPath(router.programs);
  if (nextpnr) return { ...options, nextpnr };
  log(`nothing is placed and the delay is modelled, because ${noProgram(router)}`);
  return undefined;
}

/** One design on one device. */
class Placer {
  constructor(
    private readonly name: string,
    private readonly target: Target,
    private readonly router: Router,
    private readonly device: string,
    private readonly options: RouteOptions,
  ) {}

  async run({ module, constraints }: Placement, ...more: string[]): Promise<Report> {
    const { router, device, options } = this;
    const part = router.devices[device];
    const chosenPackage = options.package ?? part.defaultPackage;
    const files = {
      'top.json': [...designText({ modules: { top: { ...module, attributes: { top: '1' } } } })].join(''),
      ...(constraints !== undefined && { pins: constraints }),
    };
    const args = [
      ...part.arguments,
      ...(chosenPackage === undefined ? [] : ['--package', chosenPackage]),
      ...(constraints === undefined ? [] : router.constraintArguments('pins')),
      ...['--json', 'top.json', '--report', 'report.json', '--timing-allow-fail', '-q'],
      ...more,
    ];
    const tool = { name: router.programs[0], program: options.nextpnr, load: router.load };
    const result = await runTool(tool, args, files, ['report.json']);
    if (result.ok) return JSON.parse(result.files['report.json']) as Report;
    const suspects = ['--device', chosenPackage && '--package', constraints && options[router.constraintFormat]];
    throw new UserError(
      `${this.name}: nextpnr cannot place it on the ${device}: ${errorIn(result.log)}; check ${suspects.filter(Boolean).join(' and ')}`,
    );
  }

  /** The sites after packing. A design that does not fit is refused. */
  async pack(placement: Placement, what: string): Promise<number> {
    const { router } = this;
    const { utilization } = await this.run(placement, '--pack-only');
    const isCounted = (key: string): boolean => !router.isPad(key) && !router.placeholders?.includes(key);
    const [kind, count] =
      Object.entries(utilization).find(([key, { used, available }]) => used > available && isCounted(key)) ?? [];
    if (!count) return sumOf(router.siteResources, (resource) => utilization[resource]?.used ?? 0);
    const unit = router.siteResources.includes(kind!) ? this.target.packing.siteName : kind;
    throw new UserError(
      `${what} needs ${count.used} ${unit} and the ${this.device} has ${count.available}; choose a larger --device, or shrink the design, as --goal area may`,
    );
  }
}

/**
 * Places and routes a mapped module. With pin constraints it goes as it is, otherwise in a register harness.
 * The path is left to `withNextpnr`, so that no netlist comes to depend on what a machine has installed.
 */
export async function placeAndRoute(
  name: string,
  module: Module,
  target: Target,
  options: RouteOptions,
  seeds: readonly number[],
): Promise<Routed> {
  const router = routerFor(target, options);
  const usesDsp = module.cells.some((cell) => target.dsp?.is(cell));
  const device = deviceOf(router, options, usesDsp);
  const placer = new Placer(name, target, router, device, options);
  const pinFile = options[router.constraintFormat];
  const given = pinFile ? { module, constraints: readText(pinFile) } : { module: inHarness(module, router) };
  const prepared = router.prepare?.(given, device);
  const placed = prepared ?? given;

  const sites = await placer.pack(prepared ?? { module }, name);
  const frequencies: number[] = [];
  for (const seed of seeds) {
    const { fmax = {} } = await placer.run(placed, '--seed', String(seed)).catch(async (error: unknown) => {
      if (!pinFile) await placer.pack(placed, `${name} in its register harness`);
      throw error;
    });
    const clocks = Object.values(fmax).map(({ achieved }) => achieved);
    if (clocks.length && !router.losesPaths) frequencies.push(Math.min(...clocks));
  }
  return { device, sites, megahertz: frequencies.sort((a, b) => a - b)[(frequencies.length - 1) >> 1] };
}
