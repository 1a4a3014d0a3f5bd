import { gpcGen } from '../../passes/gpc_gen.js';
import { mapOptions } from '../../passes/gpc_map.js';
import { verilogOptions } from '../../passes/read_verilog.js';
import { targetOf, targetOptions } from '../../passes/target.js';
import { chooseTarget } from '../../techlibs/index.js';
import { UsageError } from '../errors.js';
import { CONSTRAINT_FORMATS } from '../fabric/router.js';
import { readText, requireWritable } from '../io/files.js';
import { topOf } from '../netlist/hierarchy.js';
import type { Option, Options, OptionValues } from '../options.js';
import { modelledMeasurement, placedMeasurement } from '../report/measure.js';
import { clockLine } from '../report/outcomes.js';
import { type Command, fileWord, formatScript, parseScript } from '../run/script.js';
import type { Session } from '../run/session.js';
import { blockBudget, routerFor, wantsPlacement, withNextpnr } from '../tools/nextpnr.js';
import {
  finishCommand,
  operatorScript,
  operatorWords,
  optScript,
  type Settings,
  synthScript,
  writeCommand,
} from './flows.js';

export interface CliCommand {
  readonly name: string;
  readonly operands?: string;
  readonly summary: string;
  readonly options: Options;
  run(session: Session, settings: Settings, operands: readonly string[]): Promise<void>;
}

const output: Option = {
  type: 'text',
  value: 'FILE',
  help: 'the file to write; its extension sets the format, and - is standard output',
};
const yosys: Option = {
  type: 'text',
  value: 'PATH',
  help: 'the Yosys to use, or built-in (default: the one on the path if it is the newer)',
};
const models: Option = { type: 'text', value: 'FILE', help: "also write simulation models of the fabric's primitives" };
const printScript: Option = { type: 'flag', help: 'print the script of passes instead of running it' };

const pinFile = (format: string): Option => ({
  type: 'text',
  value: 'FILE',
  help: `pin constraints in ${format.toUpperCase()}; with them the design is placed as it is, without a harness`,
});

const routeOptions = {
  nextpnr: { type: 'text', value: 'PATH', help: 'the nextpnr to use instead of the built-in one, or one on the path' },
  device: { type: 'text', value: 'NAME', help: 'the device to place on, as nextpnr names it' },
  package: { type: 'text', value: 'NAME', help: "the device's package" },
  ...Object.fromEntries(CONSTRAINT_FORMATS.map((format) => [format, pinFile(format)])),
} as const satisfies Options;

/** Shows that a synthesised design fits its device and pins, and how fast it runs there. */
async function checkPlacement(session: Session, settings: Settings): Promise<void> {
  const [top, target] = [topOf(session.design), session.target!];
  const module = session.design.modules[top];
  const routing = withNextpnr(target, settings, session.log);
  if (routing) session.log('placing and routing');
  const { sites, device, delay, delayKind } = routing
    ? await placedMeasurement(top, module, target, routing, [1], session.log)
    : modelledMeasurement(module, target);
  if (settings.fmax && delay && delayKind === 'routed') session.log(clockLine(Number(settings.fmax), delay, delayKind));
  const speed = delay ? ` and is ${delayKind} for ${(1000 / delay).toFixed(1)} MHz` : '';
  session.log(`${top} takes ${sites} ${target.siteName}${device ? ` of the ${device}` : ''}${speed}`);
}

/** With the variants of the fabric that the named part and its pin constraints call for. */
async function withPartOptions(settings: Settings, isForBoard = true): Promise<Settings> {
  if (!wantsPlacement(settings)) return settings;
  const { constraintFormat, boardOptions = [], devices } = routerFor(await chooseTarget(settings), settings);
  const ofPart = devices[String(settings.device)]?.options ?? [];
  const options = [...ofPart, ...(isForBoard && settings[constraintFormat] !== undefined ? boardOptions : [])];
  if (!options.length) return settings;
  return { ...settings, 'arch-option': [...new Set([settings['arch-option'] ?? [], options].flat())] };
}

const without = (options: Options, ...names: string[]): Options =>
  Object.fromEntries(Object.entries(options).filter(([name]) => !names.includes(name)));

function outputOf(settings: Settings): string {
  if (settings.output === undefined && !settings['print-script'])
    throw new UsageError('name the file to write with -o');
  return String(settings.output ?? '-');
}

/** Runs a script, or prints it. The files that it will write are checked first. */
async function perform(
  session: Session,
  settings: Settings,
  work: readonly Command[],
  writes: readonly Command[],
  between?: () => Promise<void>,
): Promise<void> {
  const all = [...writes, ...(settings.models ? [['write_models', fileWord(String(settings.models))]] : [])];
  if (settings['print-script']) return session.print(formatScript([...work, ...all]).trimEnd());
  for (const write of all) requireWritable(write[write.length - 1]);
  await session.run(work);
  await between?.();
  await session.run(all);
}

export const commands: readonly CliCommand[] = [
  {
    name: 'synth',
    operands: '<files..>',
    summary: 'RTL or a JSON netlist to a flat, mapped netlist',
    options: { output, ...verilogOptions, ...mapOptions, ...routeOptions, models, yosys, 'print-script': printScript },
    async run(session, given, files) {
      const places = wantsPlacement(given);
      const settings = await withPartOptions(given);
      const dsp = places ? blockBudget(await chooseTarget(settings), settings) : settings.dsp;
      if (settings.output !== undefined) requireWritable(outputOf(settings), files);
      await perform(
        session,
        settings,
        synthScript(files, { ...settings, dsp }),
        [writeCommand(outputOf(settings))],
        places ? () => checkPlacement(session, settings) : undefined,
      );
    },
  },
  {
    name: 'opt',
    operands: '<file>',
    summary: 'rewrite the sums of a Yosys JSON netlist, for an existing flow',
    options: {
      output,
      top: { ...verilogOptions.top, help: 'work only on this module and those under it' },
      ...mapOptions,
      'print-script': printScript,
    },
    run: (session, settings, [file]) =>
      perform(session, settings, optScript(file, settings), [writeCommand(outputOf(settings))]),
  },
  {
    name: 'rewrite',
    operands: '<files..>',
    summary: 'edit Verilog so that trees compute its sums, for any synthesis tool',
    options: {
      output: { ...output, help: 'one Verilog file to write with all the modules, or with --diff the patch' },
      'out-dir': { type: 'text', value: 'FOLDER', help: 'write a copy of each file there, and the trees in one more' },
      diff: { type: 'flag', help: 'write a patch that git apply takes, by default to standard output' },
      ...without(verilogOptions, 'frontend'),
      ...mapOptions,
      models,
      yosys,
    },
    async run(session, settings, files) {
      const { rewriteFiles } = await import('./rewrite.js');
      await perform(session, settings, [], [], () => rewriteFiles(session, settings, files));
    },
  },
  {
    name: 'bench',
    operands: '<files..>',
    summary: 'plain synthesis against gpcmap, side by side',
    options: {
      output: { type: 'list', value: 'FILE', help: 'also write the results as .json, .csv or .html; may be repeated' },
      ...verilogOptions,
      top: {
        type: 'list',
        value: 'NAME',
        help: 'a top module; may be repeated (default: every module that nothing instantiates)',
      },
      ...mapOptions,
      goal: {
        type: 'list',
        value: 'GOAL',
        help: `${mapOptions.goal.choices.join(', ')}; may be repeated (default: balanced)`,
      },
      booth: { type: 'flag', help: "also run plain synthesis with Yosys's booth pass" },
      ...routeOptions,
      seeds: { type: 'text', value: 'N,N,...', default: '1', help: "nextpnr's seeds; the median result counts" },
      yosys,
    },
    run: async (session, settings, files) =>
      (await import('./bench.js')).bench(session, await withPartOptions(settings, false), files),
  },
  {
    name: 'gen',
    summary: 'a stand-alone operator',
    options: {
      output,
      ...without(mapOptions, 'retime', 'force'),
      ...gpcGen.options,
      fmax: { type: 'number', value: 'MHZ', help: 'use the least latency that is modelled to reach this frequency' },
      testbench: { type: 'text', value: 'FILE', help: 'also write a self-checking test bench' },
      models,
      yosys,
      'print-script': printScript,
    },
    async run(session, given) {
      const writes = [writeCommand(outputOf(given))];
      const pipeline =
        given.fmax === undefined
          ? given.pipeline
          : await (await import('./fmax.js')).latencyFor(Number(given.fmax), given, session.log);
      const settings = { ...given, pipeline };
      if (given.testbench)
        writes.push(['write_testbench', ...operatorWords(settings), fileWord(String(given.testbench))]);
      await perform(session, settings, [...operatorScript(settings), finishCommand(settings)], writes);
    },
  },
  {
    name: 'run',
    operands: '[scripts..]',
    summary: 'passes by name, as in Yosys; try: run -p help',
    options: {
      commands: { type: 'list', value: 'SCRIPT', help: 'commands to run, after the script files' },
      script: { type: 'list', value: 'FILE', help: 'a script file to run' },
      plugin: { type: 'list', value: 'FILE', help: 'a JavaScript module with passes of your own' },
      yosys,
    },
    async run(session, settings, files) {
      const { commands: texts = [], script = [], plugin = [] } = settings as Record<string, string[] | undefined>;
      if (!texts.length && !script.length && !files.length)
        throw new UsageError('give commands with -p, or a script file');
      for (const file of plugin) await session.loadPlugin(file);
      await session.run([...[...script, ...files].map(readText), ...texts].flatMap(parseScript));
    },
  },
  {
    name: 'counters',
    summary: "list a fabric's counters with their cost, delay, efficiency and strength",
    options: targetOptions,
    async run(session, settings) {
      const { counterTable } = await import('../report/counters.js');
      session.print(counterTable(await targetOf(session, settings as OptionValues<typeof targetOptions>)).join('\n'));
    },
  },
];
