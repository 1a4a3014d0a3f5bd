/** How the final check reads a cell: a fabric gives one model for each of its primitives. */
import type { Cell } from '../../netlist/cell.js';
import type { Net } from '../../netlist/logic/fn.js';
import { digitsOf, isBinary, numberOf, textOf } from '../../netlist/values.js';
import { type Logic, ONE, type Signal, UNKNOWN, type Word, ZERO } from './logic.js';

/** Builds the cell's behaviour. Gives false, before it drives any output, for settings that it does not model. */
export type DeviceModel = (cell: Instance, logic: Logic) => void | false;
export type DeviceModels = Readonly<Record<string, DeviceModel>>;

/** The nets of the module that the cell is in. */
export interface Nets {
  /** With z kept. */
  raw(bit: Net): Signal;
  sensed(bit: Net): Signal;
  drive(bit: Net, driver: Signal): void;
  /** The value that the source gives to a register on this net. */
  initialOf(bit: Net): Signal;
}

export const signalOfDigit = (digit: string): Signal => (digit === '1' ? ONE : digit === '0' ? ZERO : UNKNOWN);

export class Instance {
  constructor(
    readonly cell: Cell,
    readonly nets: Nets,
  ) {}

  get type(): string {
    return this.cell.type;
  }

  has(port: string): boolean {
    return this.widthOf(port) > 0;
  }

  widthOf(port: string): number {
    return this.cell.width(port);
  }

  /** `open` is what an unconnected pin reads as. */
  bit(port: string, open: Signal = ZERO): Signal {
    return this.word(port, 1, open)[0];
  }

  word(port: string, width = this.widthOf(port), open: Signal = ZERO): Word {
    const bits = this.cell.bits(port);
    return Array.from({ length: width }, (_, at) => (at < bits.length ? this.nets.sensed(bits[at]) : open));
  }

  /** The one-bit ports `${prefix}0`, `${prefix}1` and so on. */
  numbered(prefix: string, width: number, open: Signal = ZERO): Word {
    return Array.from({ length: width }, (_, at) => this.bit(`${prefix}${at}`, open));
  }

  /** With z kept. */
  raw(port: string): Word {
    return this.cell.bits(port).map((bit) => this.nets.raw(bit));
  }

  /** Bits of the port past the end of the value are x. */
  drive(port: string, value: Signal | Word): void {
    const word = typeof value === 'number' ? [value] : value;
    this.cell.bits(port).forEach((bit, at) => this.nets.drive(bit, word[at] ?? UNKNOWN));
  }

  driveNumbered(prefix: string, word: Word): void {
    word.forEach((bit, at) => this.drive(`${prefix}${at}`, bit));
  }

  text(name: string, usual = ''): string {
    return textOf(this.cell.parameters?.[name] ?? usual);
  }

  number(name: string, usual = 0): number {
    return numberOf(this.cell.parameters?.[name] ?? usual);
  }

  /** A parameter's digits, lowest first, padded with zeros. Without the parameter, all are `usual`. */
  digits(name: string, width: number, usual = '0'): string {
    const value = this.cell.parameters?.[name];
    if (value === undefined) return usual.repeat(width);
    const digits = typeof value === 'number' || isBinary(value) ? digitsOf(value).join('') : '';
    // A single x stands for all, as `'x` does.
    return digits.padEnd(width, digits === 'x' ? 'x' : '0').slice(0, width);
  }

  /** The same as constants. */
  constants(name: string, width: number, usual = '0'): Word {
    return [...this.digits(name, width, usual)].map(signalOfDigit);
  }
}
