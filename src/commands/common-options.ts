/** The options that several commands share. */
import { CONSTRAINT_FORMATS } from '../fabric/router.js';
import { type Option, type Options, parseValue } from '../options.js';

export const output: Option = {
  type: 'text',
  value: 'FILE',
  help: 'the file to write; its extension sets the format, and - is standard output',
};
export const yosys: Option = {
  type: 'text',
  value: 'PATH',
  help: 'the Yosys to use, or built-in (default: the one on the path if it is the newer)',
};
export const models: Option = {
  type: 'text',
  value: 'FILE',
  help: "also write simulation models of the fabric's primitives",
};
export const printScript: Option = { type: 'flag', help: 'print the script of passes instead of running it' };

const pinFile = (format: string): Option => ({
  type: 'text',
  value: 'FILE',
  help: `pin constraints in ${format.toUpperCase()}; with them the design is placed as it is, without a harness`,
});

export const routeOptions = {
  nextpnr: { type: 'text', value: 'PATH', help: 'the nextpnr to use instead of the built-in one, or one on the path' },
  device: { type: 'text', value: 'NAME', help: 'the device to place on, as nextpnr names it' },
  package: { type: 'text', value: 'NAME', help: "the device's package" },
  ...Object.fromEntries(CONSTRAINT_FORMATS.map((format) => [format, pinFile(format)])),
} as const satisfies Options;

/** The items of an option that may be repeated, or given as a list with commas. */
export const listed = (value: unknown): string[] => [value ?? []].flat().flatMap((item) => String(item).split(','));

export const seedsIn = (value: unknown): number[] =>
  listed(value).map((seed) => Number(parseValue({ type: 'integer', help: '' }, seed, '--seeds')));

export const without = (options: Options, ...names: string[]): Options =>
  Object.fromEntries(Object.entries(options).filter(([name]) => !names.includes(name)));
