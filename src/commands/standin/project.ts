/** What the build round a Yosys script knows: the part and the clock, from nextpnr's command and the constraint files. */
import fs from 'node:fs';
import path from 'node:path';
import { minBy } from '../../collections.js';
import type { Device, Router } from '../../fabric/router.js';
import type { Target } from '../../fabric/target.js';
import { readTextIfAny } from '../../files.js';
import { CLOCK_MARGIN } from '../../keep.js';
import type { Design } from '../../netlist/module.js';
import { plannedCommands } from '../exec/ledger.js';
import { type StandInSettings, targetFor } from '../yosys-options.js';
import { doubtOn } from './clock-sources.js';
import { type Clock, clocksIn, CONSTRAINT_OPTIONS, rounded } from './clocks.js';
import type { Task } from './job.js';
import { PlacerCommand } from './placer-command.js';

const BUILD_SCRIPT = /^(GNUm|M|m)akefile$|\.sh$/;

function filesHere(): string[] {
  try {
    return fs.readdirSync('.').sort();
  } catch {
    return [];
  }
}

/** The command that will read this script's netlist. Undefined if there is none, or there are several. */
function placerIn(text: string, outputs: readonly string[], router: Router | undefined): PlacerCommand | undefined {
  const isForFabric = ({ program }: PlacerCommand): boolean =>
    router?.programs.some((own) => own.includes(/nextpnr-(\w+)/.exec(program)?.[1] ?? '')) ?? true;
  const commands = PlacerCommand.allIn(text).filter(isForFabric);
  // A Tcl script names its outputs only as it runs.
  const likely = commands.filter(
    ({ netlist }) => !outputs.length || netlist!.includes('$') || outputs.includes(path.resolve(netlist!)),
  );
  const aimsOf = (command: PlacerCommand): string =>
    JSON.stringify([
      partIn(command, router)?.[0],
      ...['freq', ...CONSTRAINT_OPTIONS].map((name) => command.valuesOf(name)),
    ]);
  return new Set(likely.map(aimsOf)).size === 1 ? likely[0] : undefined;
}

function partIn(command: PlacerCommand | undefined, router: Router | undefined): [string, Device] | undefined {
  const isNamed = ([option, value]: readonly string[]): boolean =>
    value === undefined ? command!.words.includes(option) : command!.valuesOf(option.slice(2)).includes(value);
  return command && Object.entries(router?.devices ?? {}).find(([, device]) => isNamed(device.arguments));
}

/** Those that nextpnr is given. If its command does not tell, the one of each kind that lies here or has the netlist's name. */
function constraintFiles(
  command: PlacerCommand | undefined,
  outputs: readonly string[],
  router: Router | undefined,
): string[] {
  const named = CONSTRAINT_OPTIONS.flatMap((name) => command?.valuesOf(name) ?? []);
  const stems = outputs.map((file) => path.parse(file).name);
  const nearby = [router?.constraintFormat ?? 'xdc', 'sdc'].flatMap((format) => {
    const isSpelledOut = format !== 'sdc' && command?.words.every((word) => !word.includes('$'));
    if (isSpelledOut || command?.valuesOf(format).some((file) => !file.includes('$'))) return [];
    const files = filesHere().filter((file) => file.endsWith(`.${format}`));
    return files.length === 1 ? files : files.filter((file) => stems.includes(path.parse(file).name));
  });
  return [...named, ...nearby];
}

export class Project {
  private constructor(
    readonly target: Target,
    private readonly part: [name: string, device: Device] | undefined,
    private readonly clocks: readonly Clock[],
    private readonly given: StandInSettings,
  ) {}

  static async of({ split: { choice }, outputs }: Task, given: StandInSettings): Promise<Project> {
    const usual = await targetFor(choice, given);
    const { router } = usual.flow;
    const scripts = (): string =>
      filesHere()
        .map((file) => (BUILD_SCRIPT.test(file) && readTextIfAny(file)) || '')
        .join('\n');
    const command = placerIn(plannedCommands(), outputs, router) ?? placerIn(scripts(), outputs, router);
    const part = given['arch-option'].length ? undefined : partIn(command, router);
    const ofParts = Object.values(router?.devices ?? {}).flatMap(({ options = [] }) => options);
    const archOptions = [
      ...(choice.archOptions ?? []).filter((option) => !ofParts.includes(option)),
      ...(part?.[1].options ?? []),
    ];
    const usualRate = command?.valuesOf('freq').at(-1);
    const clocks = [
      ...constraintFiles(command, outputs, router).flatMap(clocksIn),
      ...(usualRate && Number(usualRate) !== 0 ? [{ megahertz: Number(usualRate), origin: "nextpnr's --freq" }] : []),
    ];
    const isOther = part && archOptions.join() !== (choice.archOptions ?? []).join();
    return new Project(isOther ? await targetFor({ ...choice, archOptions }, given) : usual, part, clocks, given);
  }

  /** The part's DSP blocks, if it is known. */
  get blocks(): number | undefined {
    return this.part?.[1].blocks;
  }

  private clockFor(source: Design): { fmax?: number; line?: string } {
    const unread = this.clocks.find(({ megahertz }) => Number.isNaN(megahertz));
    if (unread)
      return this.given.hasAim
        ? {}
        : {
            line: `no target clock is taken, since ${unread.origin} has no plain number; give the fastest with --fmax`,
          };
    const fastest = minBy(this.clocks, ({ megahertz }) => -megahertz);
    if (!fastest) return {};
    const [fmax, { origin }] = [rounded(fastest.megahertz), fastest];
    if (this.given.hasAim)
      return { line: `the ${fmax} MHz of ${origin} are not taken, since --goal or --fmax is given` };
    const doubt = doubtOn(source, this.clocks);
    if (doubt)
      return { line: `the ${fmax} MHz of ${origin} are not taken, since ${doubt}; give the fastest with --fmax` };
    return {
      fmax,
      line: `target clock ${fmax} MHz, from ${origin}, with a margin of ${Math.round(100 * (CLOCK_MARGIN - 1))}% for routing (--goal balanced ignores it)`,
    };
  }

  /** The clock to meet, and the lines that say what was taken. */
  aimsFor(source: Design): { fmax?: number; taken: string[] } {
    const { fmax, line } = this.clockFor(source);
    return {
      fmax,
      taken: [...(this.part ? [`part ${this.part[0]}, from nextpnr's options`] : []), ...(line ? [line] : [])],
    };
  }
}
