/** How the second operand is cut into digits. See recode.ts. */
export type Recoding = 'bits' | 'booth' | 'rippled' | 'added' | 'odd' | 'signs' | 'tables';

export type ConstantMethod = 'digits' | 'shared' | 'tables' | 'narrow tables';

/** One way to cover the boards of a sum's products. */
export interface Style {
  readonly recoding: Recoding;
  /** Plain one-bit rows below the recoded digits. */
  readonly plainRows: number;
  /** For "rippled": every this-many-th digit is a Booth digit, which stops the ripple. */
  readonly restart: number;
  /** Rows that are added up to a tile of their own before they join the heap; 0 puts all rows into the heap. */
  readonly depth: number;
  /** Whether to recode the wider operand instead of the narrower. */
  readonly swapped: boolean;
  readonly constants: ConstantMethod;
  /** For products with DSP blocks: tile the board, fold a square first, or apply Karatsuba's identity first. */
  readonly blocks: 'tiled' | 'folded' | 'karatsuba';
  /** The most blocks in a row that add up their products themselves. The tree adds what the rows give. */
  readonly chain: number;
}

export const PLAIN_STYLE: Style = {
  recoding: 'bits',
  plainRows: 0,
  restart: Infinity,
  depth: 0,
  swapped: false,
  constants: 'digits',
  blocks: 'tiled',
  chain: Infinity,
};

/** A rectangle of a product's board and what covers it, for reports. */
export interface Tile {
  readonly a: readonly [from: number, to: number];
  readonly b: readonly [from: number, to: number];
  readonly kind: string;
}

export interface Tiling {
  readonly widths: readonly [number, number];
  readonly tiles: Tile[];
}
