/** The one place where users' files are read and written. The name `-` is standard input or output. */
import fs from 'node:fs';
import path from 'node:path';
import { setImmediate } from 'node:timers/promises';
import { messageOf, UserError } from './errors.js';
import { LIMITS } from './limits.js';

const REASONS: Record<string, string> = {
  ENOENT: 'there is no such file or folder',
  EACCES: 'permission is denied',
  EPERM: 'permission is denied',
  EISDIR: 'it is a folder',
  ENOTDIR: 'a part of the path is not a folder',
  EROFS: 'the file system is read-only',
  ENOSPC: 'the disk is full',
};

export const reasonOf = (error: unknown): string =>
  REASONS[(error as NodeJS.ErrnoException).code ?? ''] ?? messageOf(error);

export const displayName = (file: string): string => (file === '-' ? 'standard input' : file);

/** UTF-16 by its mark or its zero bytes, else UTF-8 if it is valid, else Latin-1. */
function storedText(bytes: Uint8Array): StoredText {
  const [first, second] = bytes;
  const isLittle = (first === 0xff && second === 0xfe) || (first > 0 && second === 0);
  const isBig = (first === 0xfe && second === 0xff) || (first === 0 && second > 0);
  const encoding = isLittle ? 'utf-16le' : isBig ? 'utf-16be' : 'utf-8';
  try {
    return { encoding, text: new TextDecoder(encoding, { fatal: true, ignoreBOM: true }).decode(bytes) };
  } catch {
    return { encoding: 'latin1', text: Buffer.from(bytes).toString('latin1') };
  }
}

/** Without a byte-order mark, and with LF for each line end. */
function decodeText(bytes: Uint8Array): string {
  const text = storedText(bytes).text.replace(/^(\ufeff|\xef\xbb\xbf)/, '');
  return text.includes('\r') ? text.replace(/\r\n?/g, '\n') : text;
}

function requireSize(file: string, size: number): void {
  if (size <= LIMITS.fileBytes) return;
  throw new UserError(
    `${displayName(file)}: it is larger than the limit of ${LIMITS.fileBytes / 1e6} MB; work on a part of the design`,
  );
}

export function readBytes(file: string): Buffer {
  try {
    requireSize(file, fs.statSync(file).size);
    return fs.readFileSync(file);
  } catch (error) {
    throw error instanceof UserError
      ? error
      : new UserError(`${file}: cannot read it: ${reasonOf(error)}; check the path`);
  }
}

export const readText = (file: string): string => decodeText(readBytes(file));

export const readStored = (file: string): StoredText => storedText(readBytes(file));

export function readTextIfAny(file: string): string | undefined {
  try {
    return statOf(file)?.isFile() ? readText(file) : undefined;
  } catch {
    return undefined;
  }
}

export async function readInput(file: string): Promise<string> {
  if (file !== '-') return readText(file);
  const parts: Buffer[] = [];
  let size = 0;
  for await (const part of process.stdin as AsyncIterable<Buffer>) {
    requireSize(file, (size += part.length));
    parts.push(part);
  }
  return decodeText(Buffer.concat(parts));
}

export function statOf(file: string): fs.Stats | undefined {
  try {
    return fs.statSync(file);
  } catch {
    return undefined;
  }
}

export const unwritable = (file: string, reason: string): UserError =>
  new UserError(`${file}: cannot write it: ${reason}; choose another output`);

/** Fails now, before any long work, if the file could not be written or is one of the inputs. */
export function requireWritable(file: string, inputs: readonly string[] = []): void {
  if (file === '-') return;
  const existing = statOf(file);
  if (existing?.isDirectory()) throw unwritable(file, REASONS.EISDIR);
  if (existing && inputs.map(statOf).some((input) => input?.ino === existing.ino && input.dev === existing.dev))
    throw unwritable(file, 'it is one of the inputs');
  try {
    fs.accessSync(existing ? file : `${path.dirname(file)}${path.sep}`, fs.constants.W_OK);
  } catch (error) {
    throw unwritable(file, reasonOf(error));
  }
}

const SIGNALS = ['SIGINT', 'SIGTERM'] as const;

/** Runs `work`, and lets Ctrl-C take effect only after it. */
export async function uninterrupted<T>(work: () => T): Promise<T> {
  let caught: NodeJS.Signals | undefined;
  const hold = (signal: NodeJS.Signals): void => void (caught = signal);
  for (const signal of SIGNALS) process.on(signal, hold);
  try {
    return work();
  } finally {
    // Signals are delivered between turns of the event loop.
    await setImmediate();
    await setImmediate();
    for (const signal of SIGNALS) process.off(signal, hold);
    if (caught) process.kill(process.pid, caught);
  }
}

function replaceFile(file: string, parts: Iterable<string | Buffer>): void {
  const existing = statOf(file);
  // A device or a pipe must be written in place.
  const inPlace = existing !== undefined && !existing.isFile();
  const real = existing && !inPlace ? fs.realpathSync(file) : file;
  const temporary = inPlace ? file : path.join(path.dirname(real), `.gpcmap-${process.pid}.tmp`);
  const descriptor = fs.openSync(temporary, 'w', existing?.mode);
  try {
    for (const part of parts) fs.writeFileSync(descriptor, part);
    if (!inPlace) fs.renameSync(temporary, real);
  } finally {
    fs.closeSync(descriptor);
    if (!inPlace) fs.rmSync(temporary, { force: true });
  }
}

const PART_LENGTH = 1 << 20;

/** Joins small pieces for writing. The whole may be longer than a string can be. */
function* inParts(pieces: Iterable<string>): Generator<string> {
  let part = '';
  for (const piece of pieces) {
    part += piece;
    if (part.length < PART_LENGTH) continue;
    yield part;
    part = '';
  }
  yield part;
}

/** Writes the file whole or not at all. */
export async function writeOutput(file: string, content: string | Buffer | Iterable<string>): Promise<void> {
  const parts = typeof content === 'string' || Buffer.isBuffer(content) ? [content] : inParts(content);
  try {
    if (file !== '-') return await uninterrupted(() => replaceFile(file, parts));
    for (const part of parts)
      await new Promise<void>((done, fail) => process.stdout.write(part, (error) => (error ? fail(error) : done())));
  } catch (error) {
    throw unwritable(file === '-' ? 'standard output' : file, reasonOf(error));
  }
}

/** Fails now if files could not be written under the folder, which need not exist yet. */
export function requireFolder(folder: string): void {
  let nearest = path.resolve(folder);
  while (!statOf(nearest)) nearest = path.dirname(nearest);
  try {
    fs.accessSync(`${nearest}${path.sep}`, fs.constants.W_OK);
  } catch (error) {
    throw unwritable(folder, reasonOf(error));
  }
}

/** Writes several files, with their folders. All are checked first, so that a failure leaves no part of them. */
export async function writeFiles(files: ReadonlyMap<string, Buffer>, inputs: readonly string[]): Promise<void> {
  for (const file of files.keys()) {
    if (statOf(file)) requireWritable(file, inputs);
    else requireFolder(path.dirname(file));
  }
  await uninterrupted(() => {
    for (const [file, bytes] of files) {
      try {
        fs.mkdirSync(path.dirname(file), { recursive: true });
        replaceFile(file, [bytes]);
      } catch (error) {
        throw unwritable(file, reasonOf(error));
      }
    }
  });
}

export interface StoredText {
  readonly encoding: 'utf-8' | 'utf-16le' | 'utf-16be' | 'latin1';
  /** With its byte-order mark, if it has one, and its own line ends. */
  readonly text: string;
}
