/** What gpcmap takes from an architecture file. Only numbers and the names of models and ports; all delays are in ns. */

/** Two LUTs in the place of one. */
export interface Fracture {
  /** The inputs of each. */
  readonly inputs: number;
  /** The most nets of both together. */
  readonly nets: number;
}

/** One way to feed the two operands of an adder. */
export interface Feed {
  /** The inputs of the LUT before each operand; 0 if it comes straight from the routing. */
  readonly a: number;
  readonly b: number;
  /** The most nets of both together. */
  readonly nets: number;
}

/** The file's name for each port of our cells. */
export type AdderPorts = Readonly<Record<'a' | 'b' | 'cin' | 'cout' | 'sumout', string>>;
export type MultiplierPorts = Readonly<Record<'a' | 'b' | 'out', string>>;

/** An adder is one bit of a chain, however many of them the file's primitive holds. */
export interface Adders {
  /** How many adders one primitive holds. */
  readonly width: number;
  readonly ports: AdderPorts;
  /** A chain takes whole groups: so many adders, in the place of so many logic elements, with so many nets to them. */
  readonly group: { readonly bits: number; readonly elements: number; readonly nets: number };
  /** The first has the most LUT inputs, and no more of them before b than before a. */
  readonly feeds: readonly Feed[];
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
  readonly ports: MultiplierPorts;
  readonly delay: number;
}

export interface HardPort {
  readonly direction: 'input' | 'output';
  readonly width: number;
  /** Whether it is a memory's data, of which an instance in BLIF has one bit. */
  readonly isSliced: boolean;
}

export type HardBlockMode = ReadonlyMap<string, HardPort>;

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
  /** The modes of each further hard block, such as a RAM, that a design may instantiate. */
  readonly hardBlocks: ReadonlyMap<string, readonly HardBlockMode[]>;
}
