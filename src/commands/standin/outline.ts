/** The commands of one Yosys script that matter to gpcmap. */
import type { StockCommand } from '../../fabric/stock-command.js';
import { BYTES } from './files.js';
import { outputsOf } from './outputs.js';
import { commandsIn, withoutTee } from './script.js';
import { joined, type Split, splitOf } from './split.js';

export interface Item {
  /** A `synth_*` command to step into, a call of another script, or a command that steers the mapping. */
  readonly kind: 'split' | 'script' | 'tcl' | 'setting';
  readonly words: readonly string[];
  /** The words of the `tee` before it. */
  readonly tee: readonly string[];
  readonly split?: Split;
  /** Where it stands in its script. */
  readonly from: number;
  readonly to: number;
}

export interface Outline {
  readonly items: readonly Item[];
  /** Why its other synthesis commands are left alone. */
  readonly refusals: readonly string[];
  readonly outputs: readonly string[];
}

type Command = Omit<Item, 'kind' | 'split'>;

/** With the runs of one synthesis command that follow each other directly as one. */
function commandsOf(text: string): Command[] {
  const commands: Command[] = [];
  for (const { words: written, from, to } of commandsIn(text)) {
    const { tee, words } = withoutTee(written.map((word) => Buffer.from(word, BYTES).toString()));
    const last = commands.at(-1);
    const isNext = last && !last.tee.length && !tee.length && !text.slice(last.to, from).includes('!');
    const whole = isNext && words[0].startsWith('synth_') && joined(last.words, words);
    if (whole) commands[commands.length - 1] = { ...last, words: whole, to };
    else commands.push({ tee, words, from, to });
  }
  return commands;
}

/** `text` has a character for each byte. `whole` is all of the user's text that is known. */
export function outlineOf(text: string, known: readonly StockCommand[], whole: string): Outline {
  const [commands, refusals] = [commandsOf(text), [] as string[]];
  const items = commands.flatMap((command): Item[] => {
    const [name, first = '-'] = command.words;
    if (name === 'scratchpad' && /^-(set|unset|copy)$/.test(first)) return [{ ...command, kind: 'setting' }];
    if ((name === 'script' || name === 'tcl') && !first.startsWith('-')) return [{ ...command, kind: name }];
    if (!/^synth(_|$)/.test(name)) return [];
    const split = splitOf(command.words, known, whole);
    if (typeof split !== 'string') return [{ ...command, kind: 'split', split }];
    refusals.push(split);
    return [];
  });
  return { items, refusals, outputs: commands.flatMap(({ words }) => outputsOf(words)) };
}
