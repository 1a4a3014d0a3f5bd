/** The values of parameters and attributes. */

/** Numbers are strings of binary digits; a text that looks like one has a space appended. */
export type Value = string | number;
export type Values = Record<string, Value>;

export const isBinary = (value: Value): value is string => typeof value === 'string' && /^[01xz]+$/.test(value);

const USUAL_ZERO = '0'.repeat(32);

/** The number in a parameter or attribute; NaN for a text or for undefined bits. */
export function numberOf(value: Value | undefined): number {
  if (typeof value !== 'string') return value ?? 0;
  if (value === USUAL_ZERO) return 0;
  return /^[01]+$/.test(value) ? parseInt(value, 2) : NaN;
}

export const textOf = (value: Value | undefined): string => String(value ?? '').replace(/^([01xz]* *) $/, '$1');

export const binary = (value: number | bigint, width = 32): string =>
  BigInt.asUintN(width, BigInt(value)).toString(2).padStart(width, '0');

/** A list of bits, lowest first, as a parameter. */
export const fromBits = (bits: readonly (number | string)[]): string => bits.toReversed().join('');

/** The digits of a parameter, lowest first. */
export const digitsOf = (value: Value | undefined): string[] =>
  [...(typeof value === 'number' ? binary(value) : (value ?? ''))].reverse();

export function hasFlag(object: { attributes?: Values }, name: string): boolean {
  const value = object.attributes?.[name];
  return value !== undefined && numberOf(value) !== 0 && !/^(false|no)$/i.test(textOf(value));
}

export const sourceOf = (object: { attributes?: Values }): string => textOf(object.attributes?.src);

/** The places in the user's files that a `src` attribute names. */
const placesOf = (source: string): string[] =>
  source.split('|').filter((place) => !/:0\.0-0\.0$|^gpcmap_\w+\.v:/.test(place));

/** A range of a source file. Lines and columns count from 1, and `to` lies just past its end. */
export interface Span {
  readonly file: string;
  readonly from: readonly [line: number, column: number];
  readonly to: readonly [line: number, column: number];
}

export function spansOf(object: { attributes?: Values }): Span[] {
  return placesOf(sourceOf(object)).flatMap((place) => {
    const [, file, ...ends] = /^(.*):(\d+)\.(\d+)(?:-(\d+)\.(\d+))?$/s.exec(place) ?? [];
    // Slang gives a module or a register only the place where it starts.
    const [fromLine, fromColumn, toLine, toColumn] = ends.map((end, at) => Number(end ?? ends[at - 2]));
    return file && fromLine ? [{ file, from: [fromLine, fromColumn] as const, to: [toLine, toColumn] as const }] : [];
  });
}

/** The first place that a `src` attribute names, as `file:line`. */
export const shortSource = (source: string): string =>
  (placesOf(source)[0] ?? source).replace(/(:\d+)\.\d+-\d+\.\d+$/, '$1');
