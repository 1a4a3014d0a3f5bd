/** What the programs of a build tell `gpcmap exec`. It lives in a temporary folder, which a variable names. */
import fs from 'node:fs';
import path from 'node:path';
import type { SumOutcome } from '../../compress/outcome.js';
import { readTextIfAny } from '../../files.js';

export const LEDGER = 'GPCMAP_LEDGER';

export const NO_SYNTHESIS = 'the script runs no synth_* command';

export interface Counts {
  readonly sites: number;
  readonly luts: number;
  readonly flipFlops: number;
  readonly dsps: number;
  readonly rams: number;
  /** In ns, modelled. */
  readonly delay: number;
}

/** A line of the source, with the sites that it is modelled to save. */
export interface Gain {
  readonly source: string;
  readonly text: string;
  readonly sites: number;
}

export interface Synthesis {
  readonly kind: 'synthesis';
  readonly top: string;
  readonly command: string;
  readonly siteName: string;
  /** There is no plain netlist under `--force`. */
  readonly plain?: Counts;
  readonly ours: Counts;
  readonly isKeptPlain: boolean;
  /** Whether the script goes on to finish the netlist itself. */
  readonly stopsEarly: boolean;
  /** Whether nextpnr's timer misses paths on this fabric. */
  readonly losesPaths: boolean;
  /** What was taken from the build. */
  readonly taken: readonly string[];
  readonly fmax?: number;
  /** How many instances of the device's cells the build's netlist has. */
  readonly primitives: number;
  readonly gains: readonly Gain[];
  readonly sums: readonly SumOutcome[];
  readonly drawings: readonly (readonly { caption: string; svg: string }[])[];
  readonly outputs: readonly string[];
  /** The plain netlist's file, if it is to be routed. */
  readonly plainNetlist?: string;
}

export interface Placing {
  readonly kind: 'placing';
  readonly program: string;
  readonly words: readonly string[];
  readonly folder: string;
  /** A copy of the netlist that it read, if that is to be routed again. */
  readonly netlist?: string;
}

/** A call of Yosys, why gpcmap left one alone, or a fault or warning. */
export type Entry =
  Synthesis | Placing | { readonly kind: 'call' } | { readonly kind: 'refusal' | 'trouble'; readonly reason: string };

export interface Wishes {
  readonly drawings: boolean;
  readonly netlists: boolean;
}

/** Undefined outside `gpcmap exec`, and for a program that outlives it. */
export function ledgerFolder(): string | undefined {
  const folder = process.env[LEDGER];
  return folder && fs.existsSync(folder) ? folder : undefined;
}

const textOf = (name: string): string => (ledgerFolder() && readTextIfAny(path.join(ledgerFolder()!, name))) || '';

/** The names sort by time. */
export const newFile = (extension: string): string =>
  path.join(ledgerFolder()!, `${String(process.hrtime.bigint()).padStart(24, '0')}-${process.pid}${extension}`);

export function enter(entry: Entry): void {
  if (!ledgerFolder()) return;
  const file = newFile('.entry');
  fs.writeFileSync(`${file}.part`, JSON.stringify(entry));
  fs.renameSync(`${file}.part`, file);
}

export const entriesIn = (folder: string): Entry[] =>
  fs
    .readdirSync(folder)
    .filter((name) => name.endsWith('.entry'))
    .sort()
    .map((name) => JSON.parse(fs.readFileSync(path.join(folder, name), 'utf8')) as Entry);

export const noteWishes = (folder: string, wanted: Wishes): void =>
  fs.writeFileSync(path.join(folder, 'wishes'), JSON.stringify(wanted));

export const wishes = (): Wishes => JSON.parse(textOf('wishes') || '{"drawings": false, "netlists": false}') as Wishes;

export const notePlan = (folder: string, commands: string): void =>
  fs.writeFileSync(path.join(folder, 'plan'), commands);

/** The commands that the build is about to run, as far as it can tell. */
export const plannedCommands = (): string => textOf('plan');
