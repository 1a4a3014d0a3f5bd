/** What gpcmap takes from an architecture file. Only numbers and the names of models; all delays are in ns. */

/** Two LUTs in the place of one. */
export interface Fracture {
  /** The inputs of each. */
  readonly inputs: number;
  /** The most nets of both together. */
  readonly nets: number;
}

export interface Adders {
  /** How many adders of a chain stand in one logic element. */
  readonly perElement: number;
  /** The inputs of the LUT before each operand; 0 if the operands come straight from the routing. */
  readonly lutInputs: number;
  /** One adder's share of the nets that enter the element. */
  readonly nets: number;
  /** The most adders in one chain; Infinity if the grid grows with the design. */
  readonly longest: number;
  readonly delay: {
    /** Of the LUT before an operand, also when it serves as a wire. */
    readonly operandLut: number;
    readonly operandToSum: number;
    readonly operandToCarry: number;
    readonly carryToSum: number;
    /** One position, with its share of the hop between clusters. */
    readonly carry: number;
  };
}

export interface MultiplierMode {
  readonly a: number;
  readonly b: number;
  readonly delay: number;
}

export interface Architecture {
  readonly file: string;
  /** The inputs of the widest LUT. A logic element is what holds one of those. */
  readonly lutInputs: number;
  readonly lutDelay: number;
  /** From one element's output to the input of one in another cluster. */
  readonly routeDelay: number;
  /** Setup and clock-to-output; undefined if there is no flip-flop. */
  readonly registerDelay?: number;
  readonly fracture?: Fracture;
  readonly adders?: Adders;
  /** The smallest first. */
  readonly multipliers: readonly MultiplierMode[];
  /** The ports of each further hard block, such as a RAM, that a design may instantiate. */
  readonly hardBlocks: ReadonlyMap<string, ReadonlySet<string>>;
}
