/** What the vectors should bring about, as literals that are high when it happens. */
import type { Cell } from '../../netlist/cell.js';
import { outputsOf } from './cells.js';
import type { Machine } from './machine.js';
import { flip, HIGH, type Literal, type Network } from './network.js';
import { anyOf, type Bits } from './words.js';

/** Noise finds every pattern of a narrower word by itself. */
const LEAST_WIDTH = 6;

/** All zeros and all ones, with the top bit left open. A carry runs through a whole sum only at these or next to them. */
function edgesOf(logic: Network, word: Bits): Literal[] {
  const bits = [...new Set(word)].filter((bit) => bit > HIGH).slice(0, -1);
  return bits.length < LEAST_WIDTH ? [] : [bits, bits.map(flip)].map((own) => flip(anyOf(logic, own)));
}

function cellEvents(logic: Network, machine: Machine, cell: Cell): Bits {
  const port = (name: string): Bits => cell.bits(name).map((bit) => machine.literal(bit));
  if (/^\$[lg][te]$/.test(cell.type)) return outputsOf(logic, cell.with({ type: '$eq' }), port).Y.slice(0, 1);
  if (/^\$(div|mod)$/.test(cell.type)) return edgesOf(logic, port('A'));
  if (/^\$(mul|macc|macc_v2)$/.test(cell.type)) return edgesOf(logic, port('Y'));
  if (!/^\$(add|sub|neg|alu)$/.test(cell.type)) return [];
  const varying = (name: string): number => port(name).findLastIndex((bit) => bit > HIGH) + 1;
  return edgesOf(logic, port('Y').slice(0, Math.max(varying('A'), varying('B'))));
}

/** The edges of the original's arithmetic, and each net of either module at each level. */
export function eventsOf(logic: Network, before: Machine, after: Machine): Literal[] {
  const isListed = new Uint8Array(logic.size);
  const levelsOf = (machine: Machine): Literal[] => {
    const levels: Literal[] = [];
    for (const literal of machine.literals) {
      if (literal <= HIGH || isListed[literal >> 1]) continue;
      isListed[literal >> 1] = 1;
      levels.push(literal, flip(literal));
    }
    return levels;
  };
  const [old, made] = [before, after].map(levelsOf);
  const edges = before.built.flatMap((cell) => cellEvents(logic, before, cell)).filter((event) => event > HIGH);
  return [...old, ...edges, ...made];
}
