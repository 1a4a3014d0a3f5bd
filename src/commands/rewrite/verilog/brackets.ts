import type { Bracket } from './model.js';
import type { Node } from './syntax.js';

/** The index of the token that closes the one at `opening`. */
export function closing(tokens: readonly Node[], opening: number): number {
  let at = opening;
  for (let depth = 0; at < tokens.length - 1; at++) {
    depth += Number(/^(\[|\(|'?\{)$/.test(tokens[at].type)) - Number(/^[\])}]$/.test(tokens[at].type));
    if (depth === 0) break;
  }
  return at;
}

/** The brackets that follow one another from the token at `first`, and the index of the token after them. */
export function bracketsAt(tokens: readonly Node[], first: number): { brackets: Bracket[]; next: number } {
  const brackets: Bracket[] = [];
  let next = first;
  while (tokens[next]?.type === '[') {
    const last = closing(tokens, next);
    if (last < next + 2) break;
    const [from, to] = [tokens[next + 1].from, tokens[last - 1].to];
    const at = tokens
      .slice(next, last)
      .findIndex(
        ({ type, parent }) =>
          /^[+-]?:$/.test(type) && /range$/.test(parent!.type) && parent!.from === from && parent!.to === to,
      );
    const [before, mark, after] = tokens.slice(next + at - 1, next + at + 2);
    const split =
      at < 0 ? undefined : { mark: mark.type, left: { from, to: before.to }, right: { from: after.from, to } };
    brackets.push({ from, to, split });
    next = last + 1;
  }
  return { brackets, next };
}
