/** The tuned figures for products. Set by hand, on the designs of fixtures/suite. */

/** The estimates by which a board is cut into tiles, in heap bits. */
export const TILING = {
  /** For each square of a LUT tile. Its edges cost more. */
  lutSquare: 1.05,
  /** For each bit that a DSP block puts out. */
  blockOutput: 0.8,
};
