/** Gowin's primitives, for the final check. */
import type { DeviceModel, DeviceModels } from '../../src/fabric/device/device.js';
import { not, ONE, type Signal, ZERO } from '../../src/fabric/device/logic.js';
import { multiplierDevices } from './dsp-devices.js';
import { ramDevices } from './ram-devices.js';

const lookUp: DeviceModel = (cell, logic) => {
  const inputs = Number(cell.type.at(-1));
  cell.drive('F', logic.pick(cell.constants('INIT', 2 ** inputs), cell.numbered('I', inputs)));
};

const multiplexer: DeviceModel = (cell, logic) =>
  cell.drive('O', logic.mux(cell.bit('S0'), cell.bit('I0'), cell.bit('I1')));

/** Modes 0 to 2 add, subtract, or do either by I3. Yosys emits no other. */
const alu: DeviceModel = (cell, logic) => {
  const adds = [ONE, ZERO, cell.bit('I3')].at(cell.number('ALU_MODE'));
  if (adds === undefined) return false;
  const [first, second, carry] = ['I0', 'I1', 'CIN'].map((port) => cell.bit(port));
  const differ = logic.xor(first, logic.mux(adds, not(second), second));
  cell.drive('SUM', logic.xor(differ, carry));
  cell.drive('COUT', logic.mux(differ, first, carry));
  return undefined;
};

/** By the letter in a type's name. The device starts at that value too, whatever INIT says. */
const FORCING: Readonly<Record<string, { port: string; value: Signal; waitsForClock?: boolean }>> = {
  '': { port: '', value: ZERO },
  R: { port: 'RESET', value: ZERO, waitsForClock: true },
  S: { port: 'SET', value: ONE, waitsForClock: true },
  C: { port: 'CLEAR', value: ZERO },
  P: { port: 'PRESET', value: ONE },
};

/** As in DFFNCE or DLNCE: a flip-flop or a latch, the falling edge, what forces it, and an enable. */
const storage: DeviceModel = (cell, logic) => {
  const [, kind, inverted, letter] = /^D(FF|L)(N?)([RSCP]?)E?$/.exec(cell.type)!;
  const { port, value, waitsForClock } = FORCING[letter];
  const forced = { when: cell.bit(port), value: [value] };
  const [clock, enable, data] = [
    inverted ? not(cell.bit('CLK')) : cell.bit('CLK'),
    cell.bit('CE', ONE),
    cell.word('D', 1),
  ];
  const pins =
    kind === 'L'
      ? { overrides: [{ when: logic.and(clock, enable), value: data }, forced] }
      : { clock, enable, ...(waitsForClock ? { reset: forced } : { overrides: [forced] }) };
  cell.drive('Q', logic.register({ ...pins, data, initial: [value] }));
};

const STORAGE = ['', 'N'].flatMap((edge) =>
  Object.keys(FORCING)
    .flatMap((letter) => [`DFF${edge}${letter}`, ...(FORCING[letter].waitsForClock ? [] : [`DL${edge}${letter}`])])
    .flatMap((type) => [type, `${type}E`]),
);

const buffer: DeviceModel = (cell) => cell.drive('O', cell.bit('I'));

const all = (types: readonly string[], model: DeviceModel): DeviceModels =>
  Object.fromEntries(types.map((type) => [type, model]));

export const devices: DeviceModels = {
  ...all(['LUT1', 'LUT2', 'LUT3', 'LUT4'], lookUp),
  ...all(['MUX2', 'MUX2_LUT5', 'MUX2_LUT6', 'MUX2_LUT7', 'MUX2_LUT8'], multiplexer),
  ...all(STORAGE, storage),
  ALU: alu,
  VCC: (cell) => cell.drive('V', ONE),
  GND: (cell) => cell.drive('G', ZERO),
  IBUF: buffer,
  OBUF: buffer,
  TBUF: (cell, logic) => cell.drive('O', logic.tristate(not(cell.bit('OEN')), cell.bit('I'))),
  IOBUF(cell, logic) {
    cell.drive('IO', logic.tristate(not(cell.bit('OEN')), cell.bit('I')));
    cell.drive('O', cell.bit('IO'));
  },
  ...ramDevices,
  ...multiplierDevices,
};
