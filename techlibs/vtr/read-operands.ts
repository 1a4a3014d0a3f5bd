/** Finds the ways in which the operands of one bit of an adder can be fed. */
import type { Feed } from './architecture.js';
import { type Block, type BlockPin, edgePins, trace } from './blocks.js';

/** The pins of a primitive that make one bit of an adder. */
export interface AdderBit {
  readonly adder: Block;
  readonly a: BlockPin;
  readonly b: BlockPin;
}

/** A LUT before an operand or, without one, wires straight to it; and the host's pins that they come from. */
interface Source {
  readonly lut?: Block;
  readonly pins: readonly BlockPin[];
}

/** A LUT that also reaches other bits of the chain does so through a crossbar, and belongs to none of them. */
function sourcesOf(operand: BlockPin, bit: AdderBit, chain: readonly AdderBit[], host: Block): Source[] {
  const isOwn = (lut: Block): boolean => {
    const reached = trace(lut.pins('output'), host);
    return chain.every((other) => other === bit || !(reached.has(other.a) || reached.has(other.b)));
  };
  const luts = [...trace([operand], host).keys()]
    .map(({ block }) => block)
    .filter((block) => block.model === '.names' && block.coexistsWith(bit.adder) && isOwn(block));
  return [
    ...luts.map((lut) => ({ lut, pins: edgePins(lut.pins('input'), host) })),
    { pins: edgePins([operand], host) },
  ].filter(({ pins }) => pins.length);
}

const lutInputsOf = ({ lut, pins }: Source): number => Math.min(lut?.pins('input').length ?? 0, pins.length);

function feedOf(first: Source, second: Source): Feed {
  const [a, b] = [first, second].map(lutInputsOf);
  return { a, b, nets: Math.min(new Set([...first.pins, ...second.pins]).size, (a || 1) + (b || 1)) };
}

const covers = (x: Feed, y: Feed): boolean => x.a >= y.a && x.b >= y.b && x.nets >= y.nets;

/**
 * The feeds that no other one covers, with those of two LUTs first, and all the pins of `host` that they use.
 * There are no feeds if the operands cannot be two different nets.
 */
export function readFeeds(bit: AdderBit, chain: readonly AdderBit[], host: Block): { feeds: Feed[]; pins: BlockPin[] } {
  const [onA, onB] = [bit.a, bit.b].map((operand) => sourcesOf(operand, bit, chain, host));
  const all = onA
    .flatMap((a) => onB.filter((b) => !a.lut || !b.lut || a.lut.coexistsWith(b.lut)).map((b) => feedOf(a, b)))
    .filter(({ nets }) => nets >= 2)
    .sort((x, y) => y.a + y.b - x.a - x.b || y.nets - x.nets || y.a - x.a);
  return {
    feeds: all.filter((feed, at) => !all.slice(0, at).some((earlier) => covers(earlier, feed))),
    pins: [...onA, ...onB].flatMap(({ pins }) => pins),
  };
}
