/** Names and constants, as RTLIL and as Yosys JSON spell them. */
import { isUtf8 } from 'node:buffer';
import type { Net } from '../logic/fn.js';
import { netOfDigit } from '../nets.js';
import { binary, textOf, type Value } from '../values.js';

const TOKEN = /"(?:[^"\\]|\\.)*"|[\\$][^ \t\r]+|#.*|\[[^\]]*\]|[{}]|[^\s{}[]+/g;

export function tokensOf(line: string): string[] {
  const tokens: string[] = line.match(TOKEN) ?? [];
  if (tokens[tokens.length - 1]?.startsWith('#')) tokens.pop();
  return tokens;
}

/** JSON drops a public name's backslash, unless the rest would look like another sort of name. */
export const jsonName = (name: string): string => (/^\\[^$\\\d]/.test(name) ? name.slice(1) : name);

/** A space would end the name, so it is spelled out as in a URL. */
export const rtlilName = (name: string): string =>
  (/^[\\$]./.test(name) ? name : `\\${name}`).replace(/[\0- ]/g, (blank) => `%${blank.charCodeAt(0).toString(16)}`);

const digitsOfBytes = (bytes: Uint8Array): string => [...bytes].map((byte) => binary(byte, 8)).join('');

export function bytesOf(quoted: string): Buffer {
  const plain = Buffer.from(quoted.slice(1, -1))
    .toString('latin1')
    .replace(/\\([0-7]{1,3}|.)/g, (_, code: string) =>
      /^[0-7]/.test(code) ? String.fromCharCode(parseInt(code, 8)) : ({ n: '\n', t: '\t' }[code] ?? code),
    );
  return Buffer.from(plain, 'latin1');
}

/** Highest first. */
function constantDigits(token: string): string | undefined {
  if (token.startsWith('"')) return digitsOfBytes(bytesOf(token));
  if (/^-?\d+$/.test(token)) return binary(BigInt(token));
  const [, size, given] = /^(\d+)'s?([01xzm-]*)$/.exec(token) ?? [];
  if (size === undefined) return undefined;
  const digits = given.replace(/[m-]/g, 'x');
  return Number(size) ? digits.padStart(Number(size), digits[0] === '1' ? '0' : (digits[0] ?? 'x')).slice(-size) : '';
}

/** Lowest first. */
export const constantBits = (token: string): Net[] | undefined =>
  constantDigits(token)?.split('').reverse().map(netOfDigit);

export function valueOf(token: string): Value {
  const bytes = token.startsWith('"') && token.includes('\\') ? bytesOf(token) : undefined;
  if (token.startsWith('"') && (!bytes || isUtf8(bytes))) {
    const text = bytes?.toString() ?? token.slice(1, -1);
    return /^[01xz]* *$/.test(text) ? `${text} ` : text;
  }
  const digits = constantDigits(token);
  if (digits === undefined) throw new SyntaxError(`"${token.slice(0, 20)}" is no constant`);
  return digits;
}

const ESCAPES: Readonly<Record<string, string>> = { '\n': '\\n', '\t': '\\t', '"': '\\"', '\\': '\\\\' };

/** Without octal escapes, which Yosys 0.69 and 0.71 misread. Every version takes the bytes themselves. */
export const escapedText = (text: string): string => text.replace(/[\n\t"\\]/g, (odd) => ESCAPES[odd]);

const withoutOctalEscapes = (quoted: string): string =>
  quoted.replace(/\\([0-7]{3}|.)/g, (whole, code: string) =>
    code.length > 1 ? escapedText(String.fromCharCode(parseInt(code, 8))) : whole,
  );

/** Newer versions write `'x` and `'1` without a width, and then cannot read them. */
export const withUnsizedWidths = (text: string): string =>
  text.replace(/^( *parameter (?:\w+ )*unsized \S+ )([01xz]+)(?= |$)/gm, (_, head: string, digits: string) =>
    [head, digits.length, "'", digits].join(''),
  );

/** RTLIL that Yosys wrote, such that it reads the same design back. */
export const forReadingBack = (bytes: Buffer): Buffer =>
  Buffer.from(
    withUnsizedWidths(bytes.toString('latin1')).replace(/(?<= )"(?=.*\\[0-3])(?:[^"\\\n]|\\.)*"/g, withoutOctalEscapes),
    'latin1',
  );

export function constantText(value: Value): string {
  const digits = typeof value === 'number' ? binary(Math.trunc(value)) : value;
  if (digits.includes('\0')) return constantText(digitsOfBytes(Buffer.from(textOf(value))));
  if (!/^[01xz]*$/.test(digits)) return `"${escapedText(textOf(value))}"`;
  return /^0[01]{31}$/.test(digits) ? String(parseInt(digits, 2)) : `${digits.length}'${digits}`;
}
