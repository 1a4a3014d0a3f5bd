/** The clocks that a project's constraint files ask for. */
import path from 'node:path';
import { readTextIfAny } from '../../files.js';

export interface Clock {
  readonly megahertz: number;
  /** The pin or net. Undefined for all clocks. */
  readonly net?: string;
  /** Where it was found. */
  readonly origin: string;
}

const NUMBER = String.raw`(\d+\.?\d*(?:e[-+]?\d+)?)`;
const MEGAHERTZ_OF: Readonly<Record<string, number>> = { hz: 1e-6, khz: 1e-3, mhz: 1 };

type Reader = (text: string) => [net: string | undefined, megahertz: number][];

const matches = (text: string, pattern: string): string[][] => [...text.matchAll(new RegExp(pattern, 'gim'))];

const readSdc: Reader = (text) =>
  matches(text.replace(/\\\n/g, ' '), String.raw`^\s*create_clock\b(.*?)-period\s+${NUMBER}(.*)`).map(
    ([, before, period, after]) => [/get_\w+\s+[{"]?([^\s{}"\]]+)/.exec(before + after)?.[1], 1000 / Number(period)],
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

export function clocksIn(file: string): Clock[] {
  const text = (readTextIfAny(file) ?? '').replace(/\r\n?/g, '\n').replace(/(#|\/\/).*/g, '');
  const found = READERS[path.extname(file).toLowerCase()]?.(text) ?? [];
  return found.flatMap(([net, megahertz]) =>
    megahertz > 0 && megahertz < Infinity ? [{ net, megahertz, origin: file }] : [],
  );
}
