/** Carry chains as logic, position by position, so that they can be mapped anew together with the LUTs round them. */
import type { Cell } from '../netlist/cell.js';
import { and, cofactor, type Fn, isZero, type Net, not, wire, xor } from '../netlist/logic/fn.js';
import type { CellBuilder } from './cell-builder.js';
import type { Circuit } from './circuit.js';
import type { FinishContext } from './packing.js';

/** A chain's head has no `carryIn` and no sum: it only brings in the first carry. */
export interface PositionLogic {
  readonly carryIn?: Net;
  readonly sum?: Fn;
  readonly carry?: Fn;
}

export interface ChainPosition extends PositionLogic {
  readonly sumNet?: Net;
  readonly carryNet?: Net;
  /** Whether anything but the next position reads the carry. */
  readonly isTapped?: boolean;
  /** The flip-flop that alone reads the sum. */
  readonly flipFlop?: Cell;
}

export interface FoundChain {
  readonly cells: readonly Cell[];
  /** The head first. Its net is new, and so are those of carries that have no pin. */
  readonly positions: readonly ChainPosition[];
  /** Whether the same logic would take fewer sites if it were built anew. */
  readonly isWasteful?: boolean;
}

/** The chains of one mapped module, and what a position can hold. */
export interface ChainSites {
  readonly found: readonly FoundChain[];
  /** Whether the sum has a LUT to itself. Otherwise it is the carry from below XOR the signal that passes that carry on. */
  readonly isSumFree?: boolean;
  /** The most inputs of a LUT that drives an operand, and shares the site of a position that has no sum. */
  readonly takesIn?: number;
  /** In ns, with the routes to the pins. `exit` is from a carry to the general routing. */
  readonly delays: Readonly<Record<'toSum' | 'toCarry' | 'carry' | 'carryToSum' | 'exit', number>>;
  fits(position: PositionLogic): boolean;
  sites(chain: readonly ChainPosition[]): number;
  /** The positions before which the placer must cut the chain. */
  cuts?(chain: readonly ChainPosition[]): ChainPosition[];
  make(chain: readonly ChainPosition[], builder: CellBuilder, arrival: (net: Net) => number): void;
}

export type ChainReader = (circuit: Circuit, context: Pick<FinishContext, 'nets' | 'outputs'>) => ChainSites;

/** carry = propagate ? carryIn : generate. */
export interface CarryLogic {
  readonly propagate: Fn;
  readonly generate: Fn;
}

/** Undefined unless the carry has that form, and the sum is `propagate` XOR the carry from below. */
export function carryLogicOf({ carryIn, sum, carry }: PositionLogic): CarryLogic | undefined {
  const fromSum = sum && xor(sum, wire(carryIn!));
  if (fromSum?.nets.includes(carryIn!)) return undefined;
  if (!carry) return fromSum && { propagate: fromSum, generate: wire(0) };
  const [generate, ifCarried] = [0, 1].map((value) => cofactor(carry, carryIn!, value));
  const propagate = xor(generate, ifCarried);
  const agrees = !fromSum || isZero(xor(fromSum, propagate));
  return agrees && isZero(and(generate, propagate)) ? { propagate, generate } : undefined;
}

/** The constants and nets that equal `generate` wherever that counts. */
export const generatorsOf = ({ propagate, generate }: CarryLogic): Net[] =>
  [0, 1, ...generate.nets].filter((net) => isZero(and(not(propagate), xor(generate, wire(net)))));
