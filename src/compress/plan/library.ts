import { getOrCreate, maxOf, minBy, range, sumOf } from '../../collections.js';
import { accepts, type Atom, Kind, KIND_COUNT, type LinkType, NEVER } from '../../fabric/atom.js';
import type { Starts } from '../../fabric/starts.js';
import type { Target } from '../../fabric/target.js';
import { countOnes } from '../../netlist/logic/fn.js';
import { STARTS } from './starts.js';

/** An atom with what the planners ask of it again and again. */
export interface Move {
  readonly index: number;
  readonly atom: Atom;
  /** By how many bits it lowers its own column. */
  readonly lowers: number;
  /** Atoms differ in their fields, which makes them slow to read, so those that the search reads are repeated here. */
  readonly takesLink: boolean;
  readonly topOnly: boolean;
  readonly to?: State;
  /** It must take a bit of one of these kinds, or else another move does the same as well. 0 if there is no such move. */
  readonly needs: number;
  readonly cost: number;
  readonly pins: number;
  readonly masks: readonly number[];
  readonly outputs: readonly { readonly column: number; readonly kind: Kind; readonly cost: number }[];
  /** How many columns up its highest output lands. */
  readonly reach: number;
  /** For each output and then the outgoing link: the delay from the incoming link, then from each pin. */
  readonly arcs: Float64Array;
}

/** A link type with the moves that may follow it. */
export interface State {
  readonly index: number;
  readonly type: LinkType;
  readonly moves: Move[];
  /** Whether every move from here takes no bits, so that it can be made at once. */
  forced: boolean;
  /** The least cost and delay of ending the chain from here. */
  exitCost: number;
  exitDelay: number;
  /** The usual delay from the link to the next position's sum bit. */
  outputDelay: number;
}

export interface Library {
  readonly target: Target;
  readonly moves: readonly Move[];
  /** The moves that need no link. */
  readonly starts: readonly Move[];
  readonly states: readonly State[];
  /** Puts a gate or a complement on a net of its own. Its cost is the bit's. */
  readonly ownLut: Move;
  /** The least cost at which a chain or counter removes one bit. */
  readonly bitPrice: number;
  /** The usual delay from one position of a chain to the next. */
  readonly carryDelay: number;
  readonly longestChain: number;
  /** By kind: what a LUT would cost for an output that is handed on without one. */
  readonly openCosts: readonly number[];
  readonly startingPrices: Starts;
}

export const GATE_KINDS = accepts.upTo(6) & ~accepts.upTo(1);

const bitsOf = (type: LinkType | undefined): number => type?.bits ?? 0;

/** An atom together with the moves that it forces: a whole counter. */
export function wholeCounter(move: Move): { cost: number; inputs: number; outputs: number; removed: number } {
  const moves = [move];
  while (moves[moves.length - 1].to?.forced) moves.push(moves[moves.length - 1].to!.moves[0]);
  const inputs = move.atom.inputs.length;
  const outputs = sumOf(moves, ({ atom }) => atom.outputs.length);
  const openGates = sumOf(moves, ({ atom }) => atom.outputs.filter(({ kind }) => kind >= Kind.gate2).length);
  const carried = bitsOf(moves[moves.length - 1].atom.to) - bitsOf(move.atom.from);
  // An open gate takes half a site's worth of pins from whatever absorbs it.
  return {
    cost: sumOf(moves, ({ atom }) => atom.cost) + openGates / 2,
    inputs,
    outputs: outputs + Math.max(0, carried),
    removed: inputs - outputs - carried,
  };
}

/** The kinds that set an atom apart from the earlier ones that differ only in what their pins accept. */
function distinctiveKinds(atom: Atom, earlier: readonly Atom[]): number {
  const outline = ({ from, to, topOnly, inputs, outputs }: Atom): string =>
    JSON.stringify([from?.name, to?.name, topOnly, inputs.length, outputs.map(({ column }) => column)]);
  const lateness = ({ outputs }: Atom): number[] =>
    outputs.flatMap(({ fromInputs, kind }) => [...fromInputs, Math.max(kind, Kind.lut)]);
  const isNoWorse = (other: Atom): boolean =>
    other.cost <= atom.cost && lateness(other).every((value, at) => value <= lateness(atom)[at]);
  const own = outline(atom);
  const twins = earlier.filter((other) => outline(other) === own && isNoWorse(other));
  const extras = twins.map((twin) => atom.inputs.reduce((kinds, mask, pin) => kinds | (mask & ~twin.inputs[pin]), 0));
  return minBy(extras.filter(Boolean), countOnes) ?? 0;
}

function arcsOf({ inputs, outputs, onward }: Atom): Float64Array {
  return Float64Array.from(
    [...outputs, onward].flatMap((arcs) => [
      arcs?.fromLink ?? NEVER,
      ...inputs.map((_, pin) => arcs?.fromInputs[pin] ?? NEVER),
    ]),
  );
}

function settleExits(states: readonly State[]): void {
  for (let round = 0; round < states.length; round++) {
    for (const state of states) {
      for (const { atom, to } of state.moves.filter((move) => move.atom.inputs.length === 0 && !move.atom.topOnly)) {
        if (atom.cost + (to?.exitCost ?? 0) > state.exitCost) continue;
        state.exitCost = atom.cost + (to?.exitCost ?? 0);
        state.exitDelay = Math.max(
          0,
          ...atom.outputs.map(({ fromLink }) => fromLink ?? 0),
          to ? (atom.onward?.fromLink ?? 0) + to.exitDelay : 0,
        );
      }
    }
  }
  const stuck = states.find((state) => state.exitCost === Infinity);
  if (stuck) throw new Error(`no atom ends a chain after the link "${stuck.type.name}"`);
}

/** Any two small gates may share a site. */
function openCost({ lut }: Target, kind: number): number {
  const nets = kind - Kind.inverted + 1;
  return nets < 1 ? 0 : lut.cost(nets) / (2 * nets <= (lut.pair?.inputs ?? 0) ? 2 : 1);
}

function compile(target: Target): Library {
  const ownLut: Atom = {
    name: 'LUT',
    cost: 0,
    inputs: [GATE_KINDS | (1 << Kind.inverted)],
    outputs: [{ column: 0, kind: Kind.lut, fromInputs: [target.lut.delay] }],
    build: ({ builder, inputs }) => ({ outputs: [builder.onNet(inputs[0])] }),
  };
  const states = new Map<LinkType, State>();
  const stateOf = (type: LinkType): State =>
    getOrCreate(states, type, () => ({
      index: states.size,
      type,
      moves: [],
      forced: true,
      exitCost: Infinity,
      exitDelay: 0,
      outputDelay: 0,
    }));
  const moves = [ownLut, ...target.counters.atoms].map((atom, index, atoms) => ({
    index,
    atom,
    lowers: atom.inputs.length - atom.outputs.filter(({ column }) => column === 0).length,
    takesLink: atom.from !== undefined,
    topOnly: atom.topOnly === true,
    to: atom.to && stateOf(atom.to),
    needs: distinctiveKinds(atom, atoms.slice(0, index)),
    cost: atom.cost,
    pins: atom.inputs.length,
    masks: [...atom.inputs],
    outputs: atom.outputs.map(({ column, kind, cost = 0 }) => ({ column, kind, cost })),
    reach: maxOf(atom.outputs, ({ column }) => column),
    arcs: arcsOf(atom),
  }));
  for (const move of moves) {
    if (!move.atom.from) continue;
    const state = stateOf(move.atom.from);
    state.moves.push(move);
    state.outputDelay ||= move.atom.to ? Math.max(0, move.atom.outputs[0]?.fromLink ?? 0) : 0;
    state.forced &&= move.atom.inputs.length === 0;
  }
  settleExits([...states.values()]);
  const prices = moves
    .filter(({ atom }) => !atom.topOnly && atom.cost > 0)
    .map(wholeCounter)
    .filter(({ removed }) => removed > 0);
  const steps = target.counters.atoms.flatMap(({ from, onward }) =>
    from && (onward?.fromLink ?? NEVER) >= 0 ? [onward!.fromLink!] : [],
  );
  return {
    target,
    moves,
    starts: moves.filter((move) => !move.atom.from && (move.lowers > 0 || move.index === 0)),
    states: [...states.values()],
    ownLut: moves[0],
    carryDelay: steps.sort((a, b) => a - b)[steps.length >> 1] ?? target.lut.delay / 2,
    longestChain: target.chain.longest ?? Infinity,
    openCosts: range(KIND_COUNT).map((kind) => openCost(target, Math.min(kind, Kind.gate6))),
    startingPrices: { ...STARTS, ...target.counters.tuning?.starts },
    bitPrice: target.counters.tuning?.bitPrice ?? Math.min(...prices.map(({ cost, removed }) => cost / removed)),
  };
}

const libraries = new WeakMap<Target, Library>();

export function libraryOf(target: Target): Library {
  if (!libraries.has(target)) libraries.set(target, compile(target));
  return libraries.get(target)!;
}
