/** Runs Yosys or nextpnr on a set of files, as WebAssembly or as a native program. */
import fs from 'node:fs';
import os from 'node:os';
import path from 'node:path';
import { messageOf, UserError } from '../../errors.js';
import { atInterrupt, runProgram } from './processes.js';

/** Texts by plain file name. */
export type Files = Readonly<Record<string, string>>;

export interface Tool {
  readonly name: string;
  /** The native program to use instead of the WebAssembly build. */
  readonly program?: string;
  /** Loads that build, if there is one. */
  load?(): Promise<unknown>;
}

export interface ToolRun {
  readonly ok: boolean;
  readonly log: string;
  readonly files: Files;
}

type Stream = (bytes: Uint8Array | null) => void;
type WasmCommand = (
  args: string[],
  files: Files,
  options: { stdout: Stream; stderr: Stream },
) => Promise<Record<string, unknown>>;

async function runWasm(tool: Tool, args: string[], files: Files, outputs: readonly string[]): Promise<ToolRun> {
  if (!tool.load) throw new UserError(`no ${tool.name} is built in; give the path of one`);
  const command = (await tool.load()) as WasmCommand;
  const parts: Buffer[] = [];
  const collect: Stream = (bytes) => void (bytes && parts.push(Buffer.from(bytes)));
  const text = (content: unknown): string =>
    typeof content === 'string' ? content : Buffer.from(content as Uint8Array).toString();
  // The packages announce on the console that they load their data, and standard output may be a netlist.
  const announce = console.log;
  console.log = (): void => {};
  try {
    const made = await command(args, files, { stdout: collect, stderr: collect });
    return {
      ok: true,
      log: Buffer.concat(parts).toString(),
      files: Object.fromEntries(outputs.flatMap((name) => (name in made ? [[name, text(made[name])]] : []))),
    };
  } catch (error) {
    // An error inside the tool often ends in a trap; what it said before that is the real message.
    const log = Buffer.concat(parts).toString();
    return {
      ok: false,
      log: /error/i.test(log) ? log : `${log}ERROR: it stopped with "${messageOf(error)}"\n`,
      files: {},
    };
  } finally {
    console.log = announce;
  }
}

function isProgram(file: string): boolean {
  try {
    fs.accessSync(file, fs.constants.X_OK);
    return fs.statSync(file).isFile();
  } catch {
    return false;
  }
}

/** The files of these programs on the path, in order. A name with a folder in it is a file already. */
export function programsOnPath(names: readonly string[]): string[] {
  const folders = (process.env.PATH ?? '').split(path.delimiter).filter(Boolean);
  const extension = process.platform === 'win32' ? '.exe' : '';
  const filesOf = (name: string): string[] =>
    /[\\/]/.test(name) ? [path.resolve(name)] : folders.map((folder) => path.resolve(folder, name + extension));
  return names.flatMap(filesOf).filter(isProgram);
}

/** Set for all that we start: the programs that were taken for Yosys. Under it, `gpcmap-yosys` only passes a call on. */
export const TRIED = 'GPCMAP_YOSYS_TRIED';

/** In a folder of its own, with plain file names: the commands from PyPI see no other folder. */
async function runNative(tool: Tool, args: string[], files: Files, outputs: readonly string[]): Promise<ToolRun> {
  const folder = fs.mkdtempSync(path.join(os.tmpdir(), 'gpcmap-'));
  const remove = (): void => fs.rmSync(folder, { recursive: true, force: true, maxRetries: 3 });
  const forget = atInterrupt(remove);
  try {
    for (const [name, content] of Object.entries(files)) fs.writeFileSync(path.join(folder, name), content);
    const program = /[\\/]/.test(tool.program!) ? path.resolve(tool.program!) : tool.program!;
    const env = { [TRIED]: '', ...process.env };
    const { ok, log } = await runProgram([program, ...args], { cwd: folder, env }).catch((error: unknown) => {
      throw new UserError(
        `${tool.program}: cannot run it as ${tool.name} (${messageOf(error)}); check the path${tool.load ? `, or leave it out to use the built-in ${tool.name}` : ''}`,
      );
    });
    const made = outputs.filter((name) => fs.existsSync(path.join(folder, name)));
    return {
      ok,
      log,
      files: Object.fromEntries(made.map((name) => [name, fs.readFileSync(path.join(folder, name), 'utf8')])),
    };
  } finally {
    forget();
    remove();
  }
}

export async function runTool(tool: Tool, args: string[], files: Files, outputs: readonly string[]): Promise<ToolRun> {
  const run = await (tool.program ? runNative : runWasm)(tool, args, files, outputs);
  const missing = outputs.find((name) => !(name in run.files));
  return run.ok && missing
    ? { ...run, ok: false, log: `${run.log}ERROR: ${tool.program ?? tool.name} wrote no result\n` }
    : run;
}

/** The tool's own words for what went wrong. */
export function errorIn(log: string): string {
  const lines = log.trim().split('\n');
  return (lines.find((line) => /ERROR/.test(line)) ?? lines[lines.length - 1]).trim() || 'it failed without a message';
}
