/**
 * The exact parameter overrides behind each module that Yosys derived. Its log gives their bits, but not whether
 * they were signed or text. The derived module's name spells that out, or is a hash of it, so a guess can be checked.
 */
import { createHash } from 'node:crypto';
import { range } from '../collections.js';
import { countOnes } from '../logic/fn.js';
import { sourceName } from '../netlist/hierarchy.js';
import { binary } from '../netlist/values.js';

export interface Override {
  readonly name: string;
  /** As Verilog, with its width and sign. */
  readonly literal: string;
}

type Flag = 's' | '' | 't';

/** So many overrides of one instance may be of another sort than they look. */
const MOST_SURPRISES = 3;
const MOST_GUESSED = 20;

function literalOf(bits: string, flag: Flag): string {
  if (/[^01]/.test(bits)) return `${bits.length}'${flag === 's' ? 's' : ''}b${bits}`;
  const value = BigInt(`0b${bits}`);
  if (flag === 't')
    return JSON.stringify(Buffer.from(value.toString(16).padStart(bits.length / 4, '0'), 'hex').toString());
  return flag === 's' && bits.length === 32 && bits[0] === '0'
    ? String(value)
    : `${bits.length}'${flag}h${value.toString(16)}`;
}

const looksLikeText = (bits: string): boolean => bits.length % 8 === 0 && /^(0(01|1[01])[01]{5})+$/.test(bits);

function resolve(module: string, given: readonly { name: string; bits: string }[]): Override[] | undefined {
  const guesses = given.map(({ bits }): [Flag, Flag] =>
    looksLikeText(bits) && bits.length > 8
      ? ['t', bits.length === 32 ? 's' : '']
      : bits.length === 32
        ? ['s', '']
        : ['', 's'],
  );
  for (const surprises of range(2 ** Math.min(given.length, MOST_GUESSED))) {
    if (countOnes(surprises) > MOST_SURPRISES) continue;
    const flags = guesses.map((pair, at) => pair[at < MOST_GUESSED ? (surprises >> at) & 1 : 0]);
    const spelled = given.map(({ name, bits }, at) => `\\${name}=${flags[at]}${bits.length}'${bits}`).join('');
    const base = `\\${sourceName(module)}`;
    if (
      module === `$paramod${base}${spelled}` ||
      module === `$paramod$${createHash('sha1').update(spelled).digest('hex')}${base}`
    ) {
      return given.map(({ name, bits }, at) => ({ name, literal: literalOf(bits, flags[at]) }));
    }
  }
  return undefined;
}

/** By derived module. One with a real override is missing: Yosys keeps only six decimals of those. */
export function overridesIn(log: string): Map<string, readonly Override[]> {
  const found = new Map<string, readonly Override[]>();
  for (const [, lines, module] of log.matchAll(
    /((?:^Parameter .*\n)+)Generating RTLIL representation for module `(.*)'\./gm,
  )) {
    const given = [...lines.matchAll(/^Parameter (?:\d+ \()?\\(\S+?)\)? = (?:\d+'([01xz]*)|(-?\d+))$/gm)];
    const resolved = resolve(
      module,
      given.map(([, name, bits, number]) => ({ name, bits: bits ?? binary(BigInt(number)) })),
    );
    if (resolved) found.set(module, resolved);
  }
  return found;
}
