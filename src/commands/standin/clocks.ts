/** The clocks that a project's constraint files ask for. */
import path from 'node:path';
import { readTextIfAny } from '../../files.js';

export const CONSTRAINT_OPTIONS = ['pcf', 'lpf', 'sdc', 'xdc', 'pre-pack'];

export interface Clock {
  /** NaN if it is given by a variable or an expression. */
  readonly megahertz: number;
  /** The pin or net. Undefined for all clocks. */
  readonly net?: string;
  /** Where it was found. */
  readonly origin: string;
}

const NUMBER = String.raw`(\d+\.?\d*(?:e[-+]?\d+)?)`;
const ANY_CLOCK = String.raw`\b(set_frequency|frequency|create_clock|addClock)[\s(]`;
const MEGAHERTZ_OF: Readonly<Record<string, number>> = { hz: 1e-6, khz: 1e-3, mhz: 1 };

type Reader = (text: string) => [net: string | undefined, megahertz: number][];

const matches = (text: string, pattern: string): string[][] => [...text.matchAll(new RegExp(pattern, 'gim'))];

/** A virtual clock has no net, and stands for none. */
const netIn = (words: string): string => /get_\w+\s+[{"]?([^\s{}"[\]]+(?:\[\d+\])?)/.exec(words)?.[1] ?? '';

const readSdc: Reader = (text) =>
  matches(text.replace(/\\\n/g, ' '), String.raw`^\s*create_clock\b(.*?)-period\s+${NUMBER}(.*)`).map(
    ([, before, period, after]) => [netIn(before + after), 1000 / Number(period)],
  );

/** By extension. LiteX gives its clocks to nextpnr in a Python script. */
const READERS: Readonly<Record<string, Reader>> = {
  '.pcf': (text) =>
    matches(text, String.raw`^\s*set_frequency\s+(\S+)\s+${NUMBER}`).map(([, net, value]) => [net, Number(value)]),
  '.lpf': (text) =>
    matches(text, String.raw`\bFREQUENCY\s+(?:(?:PORT|NET)\s+"?([^\s"]+)"?\s+)?${NUMBER}\s*([MK]?HZ)`).map(
      ([, net, value, unit]) => [net, Number(value) * MEGAHERTZ_OF[unit.toLowerCase()]],
    ),
  '.sdc': readSdc,
  '.xdc': readSdc,
  '.py': (text) =>
    matches(text, String.raw`\.addClock\(\s*["']([^"']+)["']\s*,\s*${NUMBER}\s*\)`).map(([, net, value]) => [
      net,
      Number(value),
    ]),
};

/** To the kHz, so that a rate that came from a period compares and prints as it was meant. */
export const rounded = (megahertz: number): number => Number(megahertz.toFixed(3));

export function clocksIn(file: string): Clock[] {
  const text = (readTextIfAny(file) ?? '').replace(/\r\n?/g, '\n').replace(/(#|\/\/).*/g, '');
  const found = READERS[path.extname(file).toLowerCase()]?.(text) ?? [];
  const clocks = found.flatMap(([net, megahertz]) =>
    megahertz > 0 && megahertz < Infinity ? [{ net, megahertz, origin: file }] : [],
  );
  return matches(text, ANY_CLOCK).length > found.length ? [...clocks, { megahertz: NaN, origin: file }] : clocks;
}
