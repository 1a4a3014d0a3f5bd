/** The tuned figures for products. Set by hand, on the designs of fixtures/suite. */

/** The estimates by which a board is cut into tiles, in heap bits. */
export const TILING = {
  /** For each square of a LUT tile. Its edges cost more. */
  lutSquare: 1.05,
  /** For each bit that a DSP block puts out. */
  blockOutput: 0.8,
};

/** Adders that the rows of a constant matrix share. */
export const SHARING = {
  /** Sharing pays for its adders with depth, so it is tried with each of these limits on it. */
  depths: [2, 3, 5],
  /** The share of the cost that one more level must save. */
  levelPrice: 0.15,
  /** In sites for each bit, of a value that must also be had as its complement. */
  inversionCost: 0.6,
  /** In bits, to choose among pairs: the price of a subtraction, and of each level before the pair. */
  subtraction: 2,
  depthPrice: 0.5,
};
