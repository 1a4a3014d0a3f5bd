/**
 * RAMB18 and RAMB36, as UG473 and UG573 describe them. A port that reads a word as the other one writes it gets the old
 * value here in every write mode, though the device promises that only for READ_FIRST.
 */
import { range } from '../../../src/collections.js';
import type { DeviceModel, DeviceModels, Instance } from '../../../src/fabric/device/device.js';
import { type Logic, type Memory, not, ONE, type Signal, type Word, ZERO } from '../../../src/fabric/device/logic.js';
import { constant, equal } from '../../../src/fabric/device/words.js';
import { pinOf } from './pins.js';

type Side = 'A' | 'B';
const SIDES: readonly Side[] = ['A', 'B'];

const CONTROLS = {
  A: { clock: 'CLKARDCLK', enable: 'ENARDEN', address: 'ADDRARDADDR', writes: 'WEA' },
  B: { clock: 'CLKBWRCLK', enable: 'ENBWREN', address: 'ADDRBWRADDR', writes: 'WEBWE' },
};
const OUTPUT_CONTROLS = {
  A: { latchReset: 'RSTRAMARSTRAM', reset: 'RSTREGARSTREG', enable: 'REGCEAREGCE' },
  B: { latchReset: 'RSTRAMB', reset: 'RSTREGB', enable: 'REGCEB' },
};

/** The model holds while these parameters have their defaults. */
const PLAIN = {
  INIT_FILE: 'NONE',
  EN_ECC_READ: 'FALSE',
  EN_ECC_WRITE: 'FALSE',
  CASCADE_ORDER_A: 'NONE',
  CASCADE_ORDER_B: 'NONE',
  ENADDRENA: 'FALSE',
  ENADDRENB: 'FALSE',
};

const INIT_BITS = 256;

/** The data bits and the parity bits are two arrays behind the same controls. */
interface Plane {
  readonly isParity: boolean;
  /** The port names, with # for the side. */
  readonly input: string;
  readonly output: string;
}

const dataBitsOf = (width: number): number => width - Math.floor(width / 9);

class Bank {
  private readonly memory: Memory;
  /** Bits in one word of `memory`: those of the narrowest port. */
  private readonly unit: number;
  /** Bits in each of a side's own data ports. */
  private readonly portBits: number;

  constructor(
    private readonly cell: Instance,
    private readonly logic: Logic,
    private readonly addressBits: number,
    private readonly plane: Plane,
  ) {
    const size = 2 ** addressBits / (plane.isParity ? 8 : 1);
    this.portBits = size / 1024;
    const widths = SIDES.flatMap((side) => [this.bitsOf('READ', side), this.bitsOf('WRITE', side)]);
    this.unit = Math.min(2 * this.portBits, ...widths.filter(Boolean));
    const rows = range(size / INIT_BITS).map((row) => {
      const number = row.toString(16).toUpperCase().padStart(2, '0');
      return cell.digits(`INIT${plane.isParity ? 'P' : ''}_${number}`, INIT_BITS);
    });
    this.memory = logic.memory(this.unit, size / this.unit, rows.join(''));
  }

  private bitsOf(way: 'READ' | 'WRITE', side: Side): number {
    const width = this.cell.number(`${way}_WIDTH_${side}`);
    return this.plane.isParity ? width - dataBitsOf(width) : dataBitsOf(width);
  }

  /** The addresses of the words of `memory` that make up one word of the port. */
  private addresses(way: 'READ' | 'WRITE', side: Side): Word[] {
    const count = this.bitsOf(way, side) / this.unit;
    if (!count) return [];
    const ignored = Math.log2(dataBitsOf(this.cell.number(`${way}_WIDTH_${side}`)));
    const upper = this.cell.word(CONTROLS[side].address, this.addressBits).slice(ignored);
    return range(count).map((part) => [...constant(part, Math.log2(count)), ...upper]);
  }

  /** Of two cascaded blocks, the top address bit chooses one. */
  private isChosen(side: Side): Signal {
    const top = this.cell.word(CONTROLS[side].address, this.addressBits + 1)[this.addressBits];
    const role = this.cell.text(`RAM_EXTENSION_${side}`);
    return role === 'UPPER' ? top : role === 'LOWER' ? not(top) : ONE;
  }

  private writeEnables(side: Side): Word {
    const bytes = Math.ceil(dataBitsOf(this.cell.number(`WRITE_WIDTH_${side}`)) / 8);
    return this.cell.word(CONTROLS[side].writes, bytes);
  }

  private writePorts(side: Side): Memory['writes'] {
    const { cell, logic, plane, unit, portBits } = this;
    const from = this.bitsOf('WRITE', side) > portBits ? SIDES : [side];
    const data = from.flatMap((own) => cell.word(plane.input.replaceAll('#', own), portBits));
    const active = logic.and(pinOf(cell, CONTROLS[side].enable), this.isChosen(side));
    const bytes = this.writeEnables(side).map((enable) => logic.and(enable, active));
    return this.addresses('WRITE', side).map((address, part) => ({
      clock: pinOf(cell, CONTROLS[side].clock),
      address,
      data: data.slice(part * unit, (part + 1) * unit),
      enables: range(unit).map((at) => bytes[(part * unit + at) >> (plane.isParity ? 0 : 3)]),
    }));
  }

  private readWord(side: Side, seenWrites: Memory['writes']): Word {
    const { logic } = this;
    return this.addresses('READ', side).flatMap((address) =>
      seenWrites.reduce(
        (word, write) => {
          const differing = (from: Word, other: Word): Word => from.filter((bit, at) => bit !== other[at]);
          const meets = equal(logic, differing(address, write.address), differing(write.address, address));
          return word.map((bit, at) => logic.mux(logic.and(meets, write.enables[at]), bit, write.data[at]));
        },
        logic.read(this.memory, address),
      ),
    );
  }

  /** INIT_A, SRVAL_A and their like hold the data bits, and above them the parity bits. */
  private outputValue(name: string, halves: readonly Side[], width: number): Word {
    const each = width / halves.length;
    const cut: [number, number] = this.plane.isParity ? [dataBitsOf(each), each] : [0, dataBitsOf(each)];
    return halves.flatMap((half) => this.cell.constants(`${name}_${half}`, each).slice(...cut));
  }

  private read(side: Side, ownWrites: Memory['writes']): void {
    const { cell, logic, plane, portBits } = this;
    const halves = this.bitsOf('READ', side) > portBits ? SIDES : [side];
    const width = cell.number(`READ_WIDTH_${side}`);
    const [initial, value] = ['INIT', 'SRVAL'].map((name) => this.outputValue(name, halves, width));
    const mode = cell.text(`WRITE_MODE_${side}`, 'WRITE_FIRST');
    const [clock, enable] = [pinOf(cell, CONTROLS[side].clock), pinOf(cell, CONTROLS[side].enable)];
    const controls = OUTPUT_CONTROLS[side];
    const holds = mode === 'NO_CHANGE' ? logic.any(this.writeEnables(side)) : ZERO;
    let word = logic.register({
      clock,
      data: this.readWord(side, mode === 'WRITE_FIRST' ? ownWrites : []),
      enable: logic.and(not(holds), enable),
      reset: { when: logic.and(pinOf(cell, controls.latchReset), enable), value },
      initial,
    });
    if (!plane.isParity) cell.drive(`CASCADEOUT${side}`, word[0]);
    if (cell.text(`RAM_EXTENSION_${side}`) === 'UPPER') {
      const [wasChosen] = logic.register({ clock, enable, data: [this.isChosen(side)], initial: [ZERO] });
      word = [logic.mux(wasChosen, cell.bit(`CASCADEIN${side}`), word[0])];
    }
    if (cell.number(`DO${side}_REG`, Number(cell.type.endsWith('E2')))) {
      const loads = cell.bit(controls.enable);
      const when = logic.and(
        cell.text(`RSTREG_PRIORITY_${side}`) === 'REGCE' ? loads : ONE,
        pinOf(cell, controls.reset),
      );
      word = logic.register({ clock, data: word, enable: loads, reset: { when, value }, initial });
    }
    for (const [at, half] of halves.entries())
      cell.drive(plane.output.replaceAll('#', half), word.slice(at * portBits));
  }

  build(): void {
    const { cell, plane, portBits } = this;
    const givesBothHalves = this.bitsOf('READ', 'A') > portBits;
    for (const side of SIDES) {
      const writes = this.writePorts(side);
      this.memory.writes.push(...writes);
      if (side === 'B' && givesBothHalves) continue;
      if (this.bitsOf('READ', side)) this.read(side, writes);
      else cell.drive(plane.output.replaceAll('#', side), []);
    }
  }
}

const blockRam =
  (addressBits: number, planes: readonly Plane[]): DeviceModel =>
  (cell, logic) => {
    if (Object.entries(PLAIN).some(([name, value]) => cell.text(name, value) !== value)) return false;
    for (const plane of planes) new Bank(cell, logic, addressBits, plane).build();
  };

const SERIES_7: readonly Plane[] = [
  { isParity: false, input: 'DI#DI', output: 'DO#DO' },
  { isParity: true, input: 'DIP#DIP', output: 'DOP#DOP' },
];
const ULTRASCALE: readonly Plane[] = [
  { isParity: false, input: 'DIN#DIN', output: 'DOUT#DOUT' },
  { isParity: true, input: 'DINP#DINP', output: 'DOUTP#DOUTP' },
];

export const BLOCK_RAM: DeviceModels = {
  RAMB18E1: blockRam(14, SERIES_7),
  RAMB36E1: blockRam(15, SERIES_7),
  RAMB18E2: blockRam(14, ULTRASCALE),
  RAMB36E2: blockRam(15, ULTRASCALE),
};
