/** The delays of the three kinds of part, in ns. Those of cells are nextpnr's, and the routes are fitted to its results. */

/** For planning, before the pins and loads are known. */
export interface Delays {
  readonly lutFromCarry: number;
  readonly lut: number;
  readonly route: number;
  /** A chain is placed as one rigid piece, so the way to it is longer. */
  readonly routeToChain: number;
  readonly operandToCarry: number;
  /** One position, with its share of the hop between tiles. */
  readonly carry: number;
  readonly carryToLut: number;
  readonly register: number;
  /** An assumed figure: nextpnr has no timing for the block without its registers. */
  readonly block: number;
}

export interface Part {
  /** As `synth_ice40 -device` names it. */
  readonly name: 'hx' | 'lp' | 'u';
  readonly delays: Delays;
  /** From each of I0 to I3. */
  readonly lutPins: readonly number[];
  readonly clockToOutput: { readonly flipFlop: number; readonly ram: number };
  /** The route to a neighbouring tile, and what a longer one adds. */
  readonly routes: { readonly near: number; readonly farther: number };
}

export const HX: Part = {
  name: 'hx',
  delays: {
    lutFromCarry: 0.316,
    lut: 0.39,
    route: 0.8,
    routeToChain: 1.05,
    operandToCarry: 0.25,
    carry: 0.15,
    carryToLut: 0.26,
    register: 0.8,
    block: 5,
  },
  lutPins: [0.449, 0.4, 0.379, 0.316],
  clockToOutput: { flipFlop: 0.54, ram: 2.15 },
  routes: { near: 0.59, farther: 0.7 },
};

/** An LP part is an HX part that is slower throughout by one factor. */
const slowed = (delay: number): number => 1.474 * delay;
const allSlowed = <T extends object>(delays: T): T =>
  Object.fromEntries(Object.entries(delays).map(([name, delay]) => [name, slowed(delay as number)])) as T;

export const LP: Part = {
  name: 'lp',
  delays: allSlowed(HX.delays),
  lutPins: HX.lutPins.map(slowed),
  clockToOutput: allSlowed(HX.clockToOutput),
  routes: allSlowed(HX.routes),
};

export const ULTRA: Part = {
  name: 'u',
  delays: {
    lutFromCarry: 0.874,
    lut: 1.15,
    route: 2.25,
    routeToChain: 2.85,
    operandToCarry: 0.64,
    carry: 0.35,
    carryToLut: 0.66,
    register: 2,
    block: 9,
  },
  lutPins: [1.285, 1.232, 1.205, 0.874],
  clockToOutput: { flipFlop: 1.39, ram: 1.18 },
  routes: { near: 1.76, farther: 1.6 },
};
