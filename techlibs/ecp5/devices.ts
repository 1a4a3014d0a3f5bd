/** The logic cells, flip-flops and I/O buffers for the final check, as nextpnr puts them into the bitstream. */
import type { DeviceModel, DeviceModels } from '../../src/fabric/device/device.js';
import { not, ONE, type Signal, UNKNOWN, ZERO } from '../../src/fabric/device/logic.js';
import { controlPin, invertiblePin } from './device-pins.js';
import { multiplier } from './dsp-devices.js';
import { ramDevices } from './ram-devices.js';

const LUT_PINS = ['A', 'B', 'C', 'D'];

const lut: DeviceModel = (cell, logic) => {
  const pins = LUT_PINS.map((pin) => cell.bit(pin));
  cell.drive('Z', logic.pick(cell.constants('INIT', 16), pins));
};

const carryCell: DeviceModel = (cell, logic) => {
  // An open CIN gets whatever the slice before it gives.
  let carry = cell.bit('CIN', UNKNOWN);
  for (const half of [0, 1]) {
    const table = cell.constants(`INIT${half}`, 16);
    const pins = LUT_PINS.map((pin) => cell.bit(pin + half, ONE));
    const adds = cell.text(`INJECT1_${half}`, 'YES') === 'NO';
    const propagates = logic.pick(table, pins);
    cell.drive(`S${half}`, adds ? logic.xor(propagates, carry) : propagates);
    carry = logic.mux(propagates, adds ? logic.pick(table.slice(0, 4), pins.slice(0, 2)) : ZERO, carry);
  }
  cell.drive('COUT', carry);
};

const flipFlop: DeviceModel = (cell, logic) => {
  const start: Signal = cell.text('REGSET') === 'SET' ? ONE : ZERO;
  const isLoaded = cell.text('LSRMODE') === 'PRLD';
  const reset = { when: invertiblePin(cell, 'LSR', ZERO), value: [isLoaded ? cell.bit('M') : start] };
  const output = logic.register({
    clock: invertiblePin(cell, 'CLK', ZERO),
    data: cell.word('DI', 1),
    enable: cell.text('CEMUX') ? invertiblePin(cell, 'CE', ONE) : ONE,
    ...(cell.text('SRMODE') === 'ASYNC' ? { overrides: [reset] } : { reset }),
    initial: [isLoaded ? UNKNOWN : start],
  });
  cell.drive('Q', output);
};

/** Diamond's flip-flops, which LiteX instantiates. By the type's last letters: the value at power-up, and when CD or PD acts. */
const LIBRARY_KINDS: Readonly<Record<string, { start: Signal; waitsForClock?: boolean }>> = {
  AX: { start: ZERO },
  AY: { start: ONE },
  BX: { start: ONE },
  DX: { start: ZERO },
  IX: { start: ZERO, waitsForClock: true },
  JX: { start: ONE, waitsForClock: true },
};

const libraryFlipFlop: DeviceModel = (cell, logic) => {
  const { start, waitsForClock } = LIBRARY_KINDS[cell.type.slice(-2)];
  const reset = { when: cell.bit(start === ONE ? 'PD' : 'CD'), value: [start] };
  const output = logic.register({
    clock: cell.bit(cell.has('CK') ? 'CK' : 'SCLK'),
    data: cell.word('D', 1),
    enable: cell.bit('SP', ONE),
    ...(waitsForClock ? { reset } : { overrides: [reset] }),
    initial: [start],
  });
  cell.drive('Q', output);
};

const LIBRARY_FLIP_FLOPS = ['FD1P3', 'FD1S3', 'IFS1P3', 'OFS1P3'].flatMap((stem) =>
  Object.keys(LIBRARY_KINDS).map((kind) => stem + kind),
);

/** `pad` is the port that faces the package pin. */
const buffer =
  (pad: string, direction: string): DeviceModel =>
  (cell, logic) => {
    if (direction !== 'INPUT') cell.drive(pad, logic.tristate(not(controlPin(cell, 'T', ZERO)), cell.bit('I')));
    if (direction !== 'OUTPUT') cell.drive('O', cell.bit(pad));
  };

const withPulls = (type: string, model: DeviceModel): DeviceModels =>
  Object.fromEntries(['', 'PU', 'PD'].map((pull) => [type + pull, model]));

export const devices: DeviceModels = {
  LUT4: lut,
  PFUMX: (cell, logic) => cell.drive('Z', logic.mux(cell.bit('C0'), cell.bit('BLUT'), cell.bit('ALUT'))),
  L6MUX21: (cell, logic) => cell.drive('Z', logic.mux(cell.bit('SD'), cell.bit('D0'), cell.bit('D1'))),
  CCU2C: carryCell,
  INV: (cell) => cell.drive('Z', not(cell.bit('A'))),
  VLO: (cell) => cell.drive('Z', ZERO),
  VHI: (cell) => cell.drive('Z', ONE),
  TRELLIS_FF: flipFlop,
  ...Object.fromEntries(LIBRARY_FLIP_FLOPS.map((type) => [type, libraryFlipFlop])),
  TRELLIS_IO: (cell, logic) => buffer('B', cell.text('DIR', 'INPUT'))(cell, logic),
  ...withPulls('IB', buffer('I', 'INPUT')),
  OB: buffer('O', 'OUTPUT'),
  ...withPulls('OBZ', buffer('O', 'OUTPUT')),
  ...withPulls('BB', buffer('B', 'BIDIR')),
  MULT18X18D: multiplier,
  ...ramDevices,
};
