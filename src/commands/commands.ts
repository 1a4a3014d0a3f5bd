/** The commands. Each is loaded only when it is run, which keeps the start short. */
import type { Session } from '../flow/session.js';
import type { Options } from '../options.js';
import type { Settings } from './flows.js';

export interface CommandBody {
  readonly options: Options;
  run(session: Session, settings: Settings, operands: readonly string[]): Promise<void>;
}

export interface CliCommand {
  readonly name: string;
  /** As yargs spells them. */
  readonly operands?: string;
  readonly summary: string;
  /** Whether its operands are a command line of their own, which starts at the first word that is no option of ours. */
  readonly takesCommand?: boolean;
  load(): Promise<{ command: CommandBody }>;
}

export const commands: readonly CliCommand[] = [
  {
    name: 'exec',
    operands: '<command..>',
    summary: "run a build, such as make, with gpcmap in Yosys's place, and sum up the gain",
    takesCommand: true,
    load: () => import('./exec.js'),
  },
  {
    name: 'synth',
    operands: '<files..>',
    summary: 'RTL or a JSON netlist to a flat, mapped netlist',
    load: () => import('./synth.js'),
  },
  {
    name: 'opt',
    operands: '<file>',
    summary: 'rewrite the sums of a Yosys JSON netlist, for an existing flow',
    load: () => import('./opt.js'),
  },
  {
    name: 'rewrite',
    operands: '[files..]',
    summary: 'edit Verilog so that trees compute its sums, for any synthesis tool',
    load: () => import('./rewrite.js'),
  },
  {
    name: 'bench',
    operands: '<files..>',
    summary: 'plain synthesis against gpcmap, side by side',
    load: () => import('./bench.js'),
  },
  { name: 'gen', summary: 'a stand-alone operator', load: () => import('./gen.js') },
  {
    name: 'run',
    operands: '[scripts..]',
    summary: 'passes by name, as in Yosys; try: run -p help',
    load: () => import('./run.js'),
  },
  {
    name: 'counters',
    summary: "list a fabric's counters with their cost, delay, efficiency and strength",
    load: () => import('./counters.js'),
  },
];
