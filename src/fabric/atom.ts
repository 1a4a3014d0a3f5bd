/**
 * Counters, cut into atoms. An atom takes bits of one column and gives bits back to the heap. It may also take a
 * link from an atom in the column below and pass one to the column above; a run of linked atoms is a chain.
 * An atom without links is a floating counter.
 */
import type { Fn, Net } from '../netlist/logic/fn.js';
import type { CellBuilder } from './cell-builder.js';

/** What a heap bit is, as far as it decides which pins can take it. */
export const Kind = {
  /** The constant 1. */
  one: 0,
  /** A net. */
  net: 1,
  /** A net from a LUT of ours that can be made to give either polarity for free. */
  lut: 2,
  /** The complement of a net. */
  inverted: 3,
  /** A function of 2 to 6 nets that has no LUT yet. */
  gate2: 4,
  gate3: 5,
  gate4: 6,
  gate5: 7,
  gate6: 8,
  /** A function of 2 nets that is 1 when both are 0; only on fabrics whose `kindOfGate` tells it from the others. */
  highGate2: 9,
  /** `guard AND net`, where a whole row shares the guard; only on fabrics whose atoms ask for it. */
  guarded: 10,
  /** The complement of a guarded bit. */
  guardedInverse: 11,
} as const;
export type Kind = (typeof Kind)[keyof typeof Kind];
export const KIND_COUNT = 12;

export const gateKind = (inputs: number): Kind => (Kind.gate2 + inputs - 2) as Kind;

/** How many nets a bit of each kind depends on. */
export const ARITY: readonly number[] = [0, 1, 1, 1, 2, 3, 4, 5, 6, 2, 2, 2];

/** A set of kinds, as a bit mask. */
export type Accepts = number;

const kinds = (...list: number[]): Accepts => list.reduce((mask, kind) => mask | (1 << kind), 0);

/** The usual sorts of pin. */
export const accepts = {
  one: kinds(Kind.one),
  /** A pin with no logic before it. */
  wire: kinds(Kind.one, Kind.net, Kind.lut),
  /** A pin with no logic before it, in a chain that adds complements. */
  complement: kinds(Kind.one, Kind.inverted, Kind.lut),
  /** This many pins of a LUT: any function of that many nets. */
  upTo: (inputs: number): Accepts => kinds(...ARITY.flatMap((arity, kind) => (arity <= inputs ? [kind] : []))),
  /** Only bits with the chain's guard. The first atom of a chain sets the guard. */
  guarded: kinds(Kind.guarded),
  guardedInverse: kinds(Kind.guardedInverse),
};

/** No path from this input to this output. */
export const NEVER = -Infinity;

/** Delays in ns, routing included, from each input and from the incoming link. */
export interface Arcs {
  readonly fromInputs: readonly number[];
  readonly fromLink?: number;
}

export interface AtomOutput extends Arcs {
  /** How many columns above the atom's own it lands. */
  readonly column: number;
  /** A gate kind means that the function is handed on without a LUT, for the next atom to absorb. */
  readonly kind: Kind;
  /** The part of the atom's cost that goes when this output lies beyond the sum's width. */
  readonly cost?: number;
}

/** A sort of link: what a chain's last atom left, and so which atoms may follow. */
export interface LinkType {
  readonly name: string;
  /** How many heap bits it stands for. Usually one carry. */
  readonly bits: number;
  readonly guarded?: boolean;
  /** A link that is worth 0 or 1. A fabric with a slow chain gives it, and so gets carry-select adders. */
  readonly constant?: (value: number) => Link;
}

/** A link while cells are being made. */
export interface Link<Data = unknown> {
  /** What it is worth, in units of the column that receives it. */
  readonly value: readonly { readonly weight: number; readonly fn: Fn }[];
  /** The nets that both it and the next link follow from, where those lie further back than its own. */
  readonly cut?: readonly Net[];
  /** Whatever the next atom needs, such as the carry cell being filled. */
  readonly data: Data;
}

export interface AtomContext {
  readonly builder: CellBuilder;
  /** One function for each input, of a kind that it accepts. */
  readonly inputs: readonly Fn[];
  readonly link?: Link;
  /** The guard of the first guarded input. */
  readonly guard?: Fn;
}

export interface Atom {
  readonly name: string;
  /** In LUT sites. */
  readonly cost: number;
  /** What it adds to a chain block's load, beside the load of its inputs. */
  readonly load?: number;
  /** The slowest pins come first: they get the earliest bits. */
  readonly inputs: readonly Accepts[];
  readonly outputs: readonly AtomOutput[];
  /** From every link type, atoms without inputs must lead to the end of the chain. */
  readonly from?: LinkType;
  readonly to?: LinkType;
  /** The delays to the outgoing link. */
  readonly onward?: Arcs;
  /** Right only modulo 2, so for a sum's top column alone. */
  readonly topOnly?: boolean;
  /** Small but so slow that a search for any other goal does better without it. */
  readonly onlyForArea?: boolean;
  /** Emits cells. Inputs and link in must add up to outputs and link out; the checker sees to it that they do. */
  build(context: AtomContext): { outputs: readonly Fn[]; link?: Link };
}

/** The same delay from each of `count` inputs. */
export const evenly = (count: number, delay: number): number[] => new Array<number>(count).fill(delay);

export const carryOf = (fn: Fn): Link['value'] => [{ weight: 1, fn }];
