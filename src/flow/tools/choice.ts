/** Which Yosys gpcmap's own commands run. */
import { spawnSync } from 'node:child_process';
import { BUILT_IN_VERSION } from './built-in.js';
import { programsOnPath } from './tool.js';

/** In place of a program's name. */
export const BUILT_IN = 'built-in';

export interface YosysChoice {
  /** Undefined for the built-in one. */
  readonly program?: string;
  /** 69 for 0.69, and NaN if it does not say. */
  readonly version: number;
  /** All that it says of its version. */
  readonly banner: string;
}

export function versionIn(text: string): number {
  const [, major, minor] = /Yosys (\d+)\.(\d+)/.exec(text) ?? [];
  return 1000 * Number(major) + Number(minor);
}

export const versionText = (version: number): string => `${Math.floor(version / 1000)}.${version % 1000}`;

function asked(program: string): YosysChoice {
  const banner = spawnSync(program, ['-V'], { encoding: 'utf8', timeout: 120_000 }).stdout ?? '';
  return { program, version: versionIn(banner), banner };
}

const choices = new Map<string, YosysChoice>();

/** The one that is named, or else the `yosys` on the path if it is newer than the built-in one. */
export function chooseYosys(named = process.env.GPCMAP_YOSYS): YosysChoice {
  const program = named === BUILT_IN ? undefined : named || programsOnPath(['yosys'])[0];
  if (program && !choices.has(program)) choices.set(program, asked(program));
  const found = program ? choices.get(program) : undefined;
  const isTaken = found && (named || found.version > BUILT_IN_VERSION);
  return isTaken ? found : { version: BUILT_IN_VERSION, banner: BUILT_IN };
}
