/** The commands that write netlists, as scripts over the passes. */
import path from 'node:path';
import { gpcGen } from '../../passes/gpc_gen.js';
import { mapOptions } from '../../passes/map-options.js';
import { verilogOptions } from '../../passes/read_verilog.js';
import { targetOptions } from '../../passes/target.js';
import { UsageError } from '../errors.js';
import { type Command, fileWord } from '../flow/script.js';
import { wordsFor } from '../options.js';

/** Option values by their names on the command line. */
export type Settings = Readonly<Record<string, unknown>>;

const WRITERS: Readonly<Record<string, string>> = {
  '.json': 'write_json',
  '.il': 'write_rtlil',
  '.rtlil': 'write_rtlil',
  '.v': 'write_verilog',
  '.sv': 'write_verilog',
  '.blif': 'write_blif',
  '.eblif': 'write_blif',
};

const isRtlil = (file: string): boolean => /\.(rtl)?il$/i.test(file);

export const isNetlist = (file: string): boolean => file === '-' || /\.json$/i.test(file) || isRtlil(file);

const netlistCommand = (file: string): Command => [isRtlil(file) ? 'read_rtlil' : 'read_json', fileWord(file)];

export function writeCommand(output: string): Command {
  const writer =
    output === '-' || output.startsWith('/dev/') ? 'write_json' : WRITERS[path.extname(output).toLowerCase()];
  if (!writer)
    throw new UsageError(
      `${output}: the output's format follows its extension; use ${Object.keys(WRITERS).join(', ')}`,
    );
  return [writer, fileWord(output)];
}

export function readCommands(files: readonly string[], settings: Settings, ...more: string[]): Command[] {
  if (!files.some(isNetlist))
    return [
      ['read_verilog', ...wordsFor({ ...verilogOptions, ...targetOptions }, settings), ...more, ...files.map(fileWord)],
    ];
  if (!files.every(isNetlist))
    throw new UsageError(`${files.join(', ')}: give either Verilog files or netlists, not both`);
  return [...files.map(netlistCommand), ...(settings.top ? [['top', String(settings.top)]] : [])];
}

export const mapCommand = (settings: Settings): Command => ['gpc_map', ...wordsFor(mapOptions, settings)];

/** With a budget, all DSP blocks are gpcmap's to place. */
export const finishCommand = (settings: Settings, ...more: string[]): Command => [
  'gpc_synth',
  ...wordsFor(targetOptions, settings),
  ...(settings.dsp === undefined ? [] : ['-nodsp']),
  ...more,
];

export const synthScript = (files: readonly string[], settings: Settings): Command[] => [
  ...readCommands(files, settings),
  mapCommand(settings),
  finishCommand(settings),
];

/** The stock flow alone. It gets the design as it was written, and DSP blocks if gpcmap may use any. */
export const plainScript = (files: readonly string[], settings: Settings, booth: boolean): Command[] => [
  ...readCommands(files, settings, '-noflatten'),
  finishCommand(
    { ...settings, dsp: settings.dsp === 0 ? 0 : undefined },
    ...(settings.dsp ? ['-dsp'] : []),
    ...(booth ? ['-booth'] : []),
  ),
];

export const optScript = (file: string, settings: Settings): Command[] => [
  netlistCommand(file),
  ...(settings.top ? [['top', String(settings.top)]] : []),
  mapCommand(settings),
];

export const operatorWords = (settings: Settings): string[] => wordsFor(gpcGen.options!, settings);

export const operatorScript = (settings: Settings): Command[] => [
  ['gpc_gen', ...operatorWords(settings)],
  mapCommand({
    ...settings,

    dsp: settings.dsp ?? 0,
    force: true,
    retime: Number(settings.pipeline) > 1,
  }),
];
