/** Scripts that come through standard input or a pipe can be read only once, so they are put in files first. */
import fs from 'node:fs';
import { buffer } from 'node:stream/consumers';
import tty from 'node:tty';
import { statOf } from '../../files.js';
import { type Argument, namesTcl, opensPrompt, scriptArguments } from './arguments.js';
import { makeWorkFolder } from './files.js';

/** A program that talks to Yosys's prompt waits for each answer, and so never ends its input. */
const PATIENCE_MS = 10_000;

export interface Input {
  readonly parsed: readonly Argument[];
  /** The file with all the commands for Yosys's prompt. */
  readonly promptFile?: string;
  /** Why the commands cannot be known. */
  readonly refusal?: string;
  /** Whether standard input has been read from, and must be passed on as a stream. */
  readonly isOpen?: boolean;
}

/** Undefined if it falls silent before its end. What was read is then put back. */
function wholeInput(): Promise<Buffer | undefined> {
  const [{ stdin }, parts] = [process, [] as Buffer[]];
  return new Promise((done) => {
    const timer = setTimeout(() => {
      stdin.removeAllListeners('data').pause().unshift(Buffer.concat(parts));
      done(undefined);
    }, PATIENCE_MS);
    const end = (): void => {
      clearTimeout(timer);
      done(Buffer.concat(parts));
    };
    stdin.on('data', (part: Buffer) => parts.push(part) && timer.refresh());
    stdin.on('end', end).on('error', end);
  });
}

function stored(name: string, text: Buffer): string {
  const file = `${makeWorkFolder()}/${name}`;
  fs.writeFileSync(file, text);
  return file;
}

async function promptInput(parsed: readonly Argument[]): Promise<Input> {
  if (tty.isatty(0)) return { parsed, refusal: 'Yosys takes its commands from the terminal' };
  const text = await wholeInput();
  if (text) return { parsed, promptFile: stored('input.ys', text) };
  return { parsed, isOpen: true, refusal: 'standard input stays open (with "-s -" gpcmap waits for its end)' };
}

export async function gatherInput(given: readonly Argument[]): Promise<Input> {
  if (opensPrompt(given)) return promptInput(given);
  const parsed = [...given];
  for (const argument of scriptArguments(given).filter(({ letter }) => letter !== 'p')) {
    const isInput = /^(-|\/dev\/stdin)$/.test(argument.value!);
    if (isInput ? tty.isatty(0) : !statOf(argument.value!)?.isFIFO()) continue;
    const text = isInput ? await buffer(process.stdin) : fs.readFileSync(argument.value!);
    parsed[given.indexOf(argument)] = {
      ...argument,
      value: stored(namesTcl(argument) ? 'input.tcl' : 'input.ys', text),
    };
  }
  if (given.some(({ letter }) => letter === 'y')) return { parsed, refusal: 'gpcmap cannot follow a Python script' };
  return {
    parsed,
    refusal: given.some(({ letter }) => letter === 'C') ? 'gpcmap cannot follow the Tcl prompt' : undefined,
  };
}
