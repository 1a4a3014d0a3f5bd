/** The names of cells and wires, as edits leave them. */
import type { Net } from './logic/fn.js';
import type { Module, NetName } from './module.js';
import { X } from './nets.js';
import { digitsOf, fromBits } from './values.js';

const PREFIX = '$gpcmap$';

/** Hands out names for gpcmap's own cells and wires that the module does not have yet. */
export function namerFor({ cells, netnames = {} }: Pick<Module, 'cells' | 'netnames'>): (kind: string) => string {
  const taken = new Set(Object.keys(netnames).filter((name) => name.startsWith(PREFIX)));
  for (const { name } of cells) if (name.startsWith(PREFIX)) taken.add(name);
  let count = 0;
  return (kind) => {
    for (;;) {
      const name = `${PREFIX}${kind}$${++count}`;
      if (!taken.size || !taken.has(name)) return name;
    }
  };
}

export interface NetChanges {
  /** The net that the readers of a net read now. */
  renamed(net: Net): Net;
  /** Whether the net has lost its driver. */
  isGone(net: Net): boolean;
  /** For a net that has lost its driver: the net that it repeated. Yosys may keep an initial value behind a buffer. */
  unbuffered(net: Net): Net;
  hasStaleStart(net: Net): boolean;
}

/** The name with x for the bits that are gone. Undefined if it is of no more use. */
export function updatedName(entry: NetName, changes: NetChanges): NetName | undefined {
  const { renamed, isGone, unbuffered, hasStaleStart } = changes;
  const { init, ...others } = entry.attributes ?? {};
  const given = digitsOf(init);
  const starts = given.map((digit, at) => {
    const net = unbuffered(entry.bits[at]);
    return hasStaleStart(net) || isGone(net) ? 'x' : digit;
  });
  const bits = entry.bits.map((net, at) => {
    if (net <= 1) return net;
    if ((starts[at] ?? 'x') !== 'x') return isGone(net) ? unbuffered(net) : net;
    return isGone(renamed(net)) ? X : renamed(net);
  });
  const keepsStarts = starts.every((digit, at) => digit === given[at]);
  if (keepsStarts && bits.every((net, at) => net === entry.bits[at])) return entry;
  const hasStart = starts.some((digit) => digit !== 'x');
  const isBroken = bits.some((net, at) => net === X && entry.bits[at] !== X);
  if (isBroken && !hasStart && (entry.hide_name || bits.every((net) => net <= 1))) return undefined;
  if (keepsStarts) return { ...entry, bits };
  return { ...entry, bits, attributes: hasStart ? { ...entry.attributes, init: fromBits(starts) } : others };
}
