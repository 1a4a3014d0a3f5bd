/** How a text file is stored, so that an edited one can be stored alike. */
import { diffArrays } from 'diff';
import type { StoredText } from '../../files.js';

export function encodeText({ encoding, text }: StoredText): Buffer {
  return encoding === 'utf-16be' ? Buffer.from(text, 'utf16le').swap16() : Buffer.from(text, encoding);
}

const LINES = /[^\r\n]*(?:\r\n?|\n)|[^\r\n]+/g;
export const MARK = /^(\ufeff|\xef\xbb\xbf)/;

/** The line end that most lines have. */
export function usualLineEnd(text: string): string {
  const ends: string[] = text.match(/\r\n?|\n/g) ?? [];
  const count = (end: string): number => ends.filter((own) => own === end).length;
  return ['\n', '\r\n', '\r'].reduce((most, end) => (count(end) > count(most) ? end : most));
}

/** An edited text, which has plain line ends and no mark, stored like its original. Each line that stays keeps its own end. */
export function storedLike(original: StoredText, edited: string): StoredText {
  const mark = MARK.exec(original.text)?.[0] ?? '';
  const lines: string[] = original.text.slice(mark.length).match(LINES) ?? [];
  const end = usualLineEnd(original.text);
  let at = 0;
  const parts = diffArrays(
    lines.map((line) => line.replace(/\r\n?$/, '\n')),
    edited.match(LINES) ?? [],
  ).flatMap(({ value, added, removed }) => {
    if (added) return value.map((line) => line.replace('\n', end));
    at += value.length;
    return removed ? [] : lines.slice(at - value.length, at);
  });
  return { encoding: original.encoding, text: mark + parts.join('') };
}
