/** What gpcmap knows of a fabric's DSP block. */
import type { Cell } from '../netlist/cell.js';
import { type Fn, type Net, or } from '../netlist/logic/fn.js';
import type { Word } from '../netlist/logic/terms.js';
import type { CellBuilder } from './cell-builder.js';

/** When a register loads, and when it clears to 0. A reset acts whatever the enable is. */
export interface Clocking {
  /** The register loads as this rises. */
  readonly clock: Fn;
  readonly enable: Fn;
  readonly reset: Fn;
  readonly isAsync: boolean;
}

/** Where a block may have registers: on an input, behind the pre-adder, behind the multiplier, or behind the adder. */
export type RegisterPlace = 'a' | 'b' | 'addend' | 'preWord' | 'preSum' | 'product' | 'result';

export type Factor = 'a' | 'b';

/**
 * What one block is to compute: `a * b + second`, added to or subtracted from one of a cascade, an addend and its own
 * result. Where a gate is 0, that part counts as 0. No two of the gates of the last three may be 1 together.
 */
export interface DspProduct {
  /** `a` fits the first of the block's widths, `b` the second. */
  readonly a: Word;
  readonly b: Word;
  /** Whether `a` passes the multiplier by. It may then be as wide as the result, and `b` is 1. */
  readonly isWord?: boolean;
  /** It comes by the addend's port and register. */
  readonly second?: Word;
  readonly productGate?: Fn;
  readonly subtracts?: Fn;
  /** The block before it in a cascade, and by how many bits that one's result is shifted down. */
  readonly cascade?: { readonly from: Cell; readonly shift: number };
  /** The factors that it takes from that block, as they enter its multiplier, and those that it hands on so. */
  readonly takesOver?: readonly Factor[];
  readonly handsOn?: readonly Factor[];
  /** A word for the block's own adder, at most `addendWidth` bits with its sign. */
  readonly addend?: Word;
  readonly addendGate?: Fn;
  readonly subtractsAddend?: boolean;
  /** The gate of the block's own registered result, if the adder takes that. */
  readonly accumulates?: Fn;
  /** The first factor is this word plus or minus `a`, wrapped to the first signed width. */
  readonly preAdder?: { readonly word: Word; readonly subtracts: boolean };
  /** At each place in the order in which data flows. All start at 0. */
  readonly registers?: Readonly<Partial<Record<RegisterPlace, readonly Clocking[]>>>;
  /** Whether the lower and upper halves of `a` and `b` make two products, in the halves of the result. */
  readonly isSplit?: boolean;
}

export interface MultiplierSize {
  readonly width: number;
  readonly blocks: number;
}

export interface DspModel {
  /** The operand widths of one block, the wider first, for unsigned and for signed operands. */
  readonly unsigned: readonly [number, number];
  readonly signed: readonly [number, number];
  /** The shifts that the cascade adder offers; empty if there is none. */
  readonly cascadeShifts: readonly number[];
  /** The most blocks in one cascade, which must stay within a column. */
  readonly longestCascade?: number;
  /** The most registers that a factor may have passed in a block that hands it on. Without it, no block does. */
  readonly handsOnBehind?: number;
  /** The width of the block's adder input; 0 if there is none. */
  readonly addendWidth: number;
  readonly resultWidth: number;
  /** In ns, routing included: from the operands to the result, and from the block before it in a cascade. */
  readonly delay: number;
  readonly cascadeDelay: number;
  /** In ns: how much longer a path to the block's input register is than one to a flip-flop. */
  readonly entryDelay?: number;
  /** Multipliers of other sizes that `make` chooses where both factors fit this many bits, with the blocks that each takes. */
  readonly smaller?: MultiplierSize;
  readonly larger?: MultiplierSize;
  /** For a block that does more than a product and an addend: whether it can do this. Its primitive must `unfold`. */
  holds?(product: DspProduct): boolean;
  /** Emits one block. With only a product, an addend and its gate, or a cascade, its primitive must have a `form`. */
  make(builder: CellBuilder, product: DspProduct): Cell;
  /** The nets of a block's result, lowest first. Needed with `holds`. */
  resultOf?(cell: Cell): Net[];
  is(cell: Cell): boolean;
  /** Where the fabric has cells of other sizes too: the blocks that any cell takes. */
  blocksOf?(cell: Cell): number;
}

export const clockingsOf = ({ registers = {} }: DspProduct, ...places: RegisterPlace[]): Clocking[] =>
  (places.length ? places.map((place) => registers[place] ?? []) : Object.values(registers)).flat();

/** Whether the registers are at these places only, and no deeper than this. */
export const fitsDepths = (
  { registers = {} }: DspProduct,
  depths: Readonly<Partial<Record<RegisterPlace, number>>>,
): boolean => Object.entries(registers).every(([place, row]) => row.length <= (depths[place as RegisterPlace] ?? 0));

export const agree = (items: readonly (Fn | Clocking)[]): boolean =>
  items.every((item) => JSON.stringify(item) === JSON.stringify(items[0]));

/** Whether it needs a multiplier and registers, and nothing else. */
export const isBareProduct = ({ a: _a, b: _b, registers: _registers, ...more }: DspProduct): boolean =>
  !Object.values(more).some(Boolean);

export function hasPreAdder(dsp: DspModel): boolean {
  const word = { bits: [2], signed: true };
  return dsp.holds?.({ a: word, b: word, preAdder: { word, subtracts: false } }) ?? false;
}

/** The register goes before those that the place has. */
export const withRegister = (product: DspProduct, place: RegisterPlace, clocking: Clocking): DspProduct => ({
  ...product,
  registers: { ...product.registers, [place]: [clocking, ...(product.registers?.[place] ?? [])] },
});

/** In ns: through the adder alone, and through the multiplier before it. */
export const adderDelayOf = ({ cascadeDelay, delay }: DspModel): number => cascadeDelay || delay / 2;
export const multiplierDelayOf = (dsp: DspModel): number => dsp.delay - adderDelayOf(dsp);

/** When a register takes a new value. On an enable pin, this makes it not matter whether that or the reset wins. */
export const loadOf = ({ enable, reset, isAsync }: Clocking): Fn => (isAsync ? enable : or(enable, reset));

export const fitsPort = (
  dsp: DspModel,
  side: { readonly length: number; readonly signed: boolean },
  port: number,
): boolean => side.length <= (side.signed ? dsp.signed : dsp.unsigned)[port];
