import { diffLines } from 'diff';

/** Gives, for a line of the edited text, the line of the original that it is, or that it stands for. */
export function originalLines(original: string, edited: string): (line: number) => number {
  const lines = [0];
  let next = 1;
  for (const { added, removed, count } of diffLines(original, edited)) {
    if (removed) next += count;
    else for (let at = 0; at < count; at++) lines.push(added ? Math.max(1, next - 1) : next++);
  }
  return (line) => lines[line] ?? line;
}
