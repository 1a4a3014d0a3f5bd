/** An option is declared once. Parsing in scripts, the help text and the command line all follow from that. */
import { UsageError } from './errors.js';

export interface Option {
  readonly type: 'flag' | 'text' | 'integer' | 'number' | 'list';
  readonly help: string;
  /** What the value is called in the help. */
  readonly value?: string;
  readonly choices?: readonly string[];
  readonly default?: string | number;
}

export type Options = Readonly<Record<string, Option>>;

type Given<O extends Option> = O extends { choices: readonly (infer Choice)[] }
  ? Choice
  : O['type'] extends 'text'
    ? string
    : number;
type ValueOf<O extends Option> = O['type'] extends 'flag'
  ? boolean
  : O['type'] extends 'list'
    ? string[]
    : O extends { default: unknown }
      ? Given<O>
      : Given<O> | undefined;

export type OptionValues<O extends Options> = { -readonly [Name in keyof O]: ValueOf<O[Name]> };

/** `label` is how the user spelled the option. */
export function parseValue(option: Option, text: string, label: string): string | number {
  if (option.choices && !option.choices.includes(text))
    throw new UsageError(`${label} cannot be "${text}"; choose from ${option.choices.join(', ')}`);
  if (option.type !== 'integer' && option.type !== 'number') return text;
  if (!(option.type === 'integer' ? /^\d{1,15}$/ : /^(\d+\.?\d*|\.\d+)$/).test(text)) {
    throw new UsageError(
      `${label} cannot be "${text}"; give a ${option.type === 'integer' ? 'whole ' : ''}number that is not negative`,
    );
  }
  return Number(text);
}

/** Splits a pass's words into option values and the operands that follow them. */
export function parseWords<O extends Options>(
  pass: string,
  options: O,
  words: readonly string[],
): { values: OptionValues<O>; operands: string[]; given: string[] } {
  const values: Record<string, unknown> = {};
  for (const [name, option] of Object.entries(options))
    values[name] = option.type === 'flag' ? false : option.type === 'list' ? [] : option.default;
  const operands: string[] = [];
  const given: string[] = [];
  for (let at = 0; at < words.length; at++) {
    if (!/^-./.test(words[at])) {
      operands.push(words[at]);
      continue;
    }
    const name = words[at].slice(1);
    if (!Object.hasOwn(options, name))
      throw new UsageError(`${pass} has no option -${name}; "help ${pass}" lists its options`);
    given.push(name);
    const option = options[name];
    if (option.type !== 'flag' && ++at === words.length) throw new UsageError(`${pass} -${name} needs a value`);
    if (option.type === 'list') (values[name] as string[]).push(words[at]);
    else values[name] = option.type === 'flag' || parseValue(option, words[at], `${pass} -${name}`);
  }
  return { values: values as OptionValues<O>, operands, given };
}

/** The words that give a pass these values. Values that it does not declare are left out. */
export function wordsFor(options: Options, values: Readonly<Record<string, unknown>>): string[] {
  return Object.entries(options).flatMap(([name, option]) => {
    const value = values[name];
    if (value === undefined || value === false || value === option.default) return [];
    return option.type === 'flag' ? [`-${name}`] : [value].flat().flatMap((item) => [`-${name}`, String(item)]);
  });
}

export function optionsHelp(options: Options): string {
  const entries = Object.entries(options).map(([name, { type, value, choices, help, default: usual }]) => {
    const shown = type === 'flag' ? '' : ` ${choices?.join('|') ?? value ?? 'VALUE'}`;
    return `\n    -${name}${shown}\n        ${help}${usual === undefined ? '' : ` (default: ${usual})`}\n`;
  });
  return entries.join('');
}
