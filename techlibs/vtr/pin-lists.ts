/** The lists of pins in `interconnect` and timing elements, such as `clb.I[3:0] {fle[1].out fle[0].out}`. */
import { quoted, type XmlElement } from './xml.js';

/** `[first:last]`, or `[first]` with `last` the same. Undefined stands for all. */
export type Span = readonly [first: number, last: number] | undefined;

export interface PinRange {
  readonly text: string;
  readonly block: string;
  readonly blocks: Span;
  readonly port: string;
  readonly pins: Span;
}

const NAME = String.raw`([^\s.:[\]{}]+)`;
const SPAN = String.raw`(?:\s*\[\s*(\d+)\s*(?::\s*(\d+)\s*)?\])?`;
const TOKEN = new RegExp(String.raw`${NAME}${SPAN}\s*\.\s*${NAME}${SPAN}|[{}\]]|\S+`, 'g');

const spanOf = (first?: string, last = first): Span =>
  first === undefined ? undefined : [Number(first), Number(last)];

/** The buses of an attribute: one for each range, or for each group of ranges in braces. */
export function busesOf(element: XmlElement, attribute: string): PinRange[][] {
  const list = element.required(attribute);
  const refuse = (text: string): never =>
    element.fail(
      `${attribute} holds ${quoted(text)}`,
      'write pins as block[1:0].port[3:0], and a group of them in one pair of braces',
    );
  const buses: PinRange[][] = [];
  let group: PinRange[] | undefined;
  for (const [text, block, firstBlock, lastBlock, port, firstPin, lastPin] of list.matchAll(TOKEN)) {
    if (block) {
      const pins = { text, block, blocks: spanOf(firstBlock, lastBlock), port, pins: spanOf(firstPin, lastPin) };
      if (group) group.push(pins);
      else buses.push([pins]);
    } else if (text === '{' && !group) buses.push((group = []));
    else if (text === '}' && group?.length) group = undefined;
    // VPR skips a bracket that closes nothing, and published files have some.
    else if (text !== ']') refuse(text.length > 1 ? text : list);
  }
  return group ? refuse(list) : buses;
}

/** The items of a span, starting at its `last`. Undefined if the span leaves the list. */
export function sliced<T>(items: readonly T[] | undefined, span: Span): readonly T[] | undefined {
  if (!items || !span) return items;
  const [to, from] = span;
  if (Math.max(from, to) >= items.length) return undefined;
  return from <= to ? items.slice(from, to + 1) : items.slice(to, from + 1).reverse();
}
