/** Shift registers and memories in LUTs, as UG953 and UG974 describe them. */
import type { DeviceModel, DeviceModels, Instance } from '../../../src/fabric/device/device.js';
import { type Logic, type Memory, ONE, type Signal, type Word } from '../../../src/fabric/device/logic.js';
import { constant, equal } from '../../../src/fabric/device/words.js';
import { named } from './logic.js';
import { addressOf, clockOf } from './pins.js';

const SLICE_LETTERS = 'ABCDEFGH';

const shiftRegister =
  (addressBits: number): DeviceModel =>
  (cell, logic) => {
    const length = 2 ** addressBits;
    const taps = logic.register({
      clock: clockOf(cell, 'CLK'),
      enable: cell.bit('CE', ONE),
      data: (own) => [cell.bit('D'), ...own.slice(0, -1)],
      initial: cell.constants('INIT', length),
    });
    cell.drive('Q', logic.pick(taps, addressOf(cell, 'A', addressBits)));
    cell.drive(`Q${length - 1}`, taps[length - 1]);
  };

function written(cell: Instance, logic: Logic, init: string, address: Word, data: Word, chosen: Signal = ONE): Memory {
  const depth = 2 ** address.length;
  const memory = logic.memory(data.length, depth, cell.digits(init, depth * data.length));
  const enable = logic.and(cell.bit('WE'), chosen);
  memory.writes.push({ clock: clockOf(cell, 'WCLK'), address, data, enables: data.map(() => enable) });
  return memory;
}

/** RAMnX1S, and RAMnX1D with its second address. */
const oneBitWide =
  (addressBits: number): DeviceModel =>
  (cell, logic) => {
    const memory = written(cell, logic, 'INIT', addressOf(cell, 'A', addressBits), [cell.bit('D')]);
    for (const [output, address] of Object.entries({ O: 'A', SPO: 'A', DPO: 'DPRA' }))
      if (cell.has(output)) cell.drive(output, logic.read(memory, addressOf(cell, address, addressBits)));
  };

/** Each LUT has its own data and read address. The last one's address is also where all are written. */
const manyPorts =
  (luts: number, width: number, { readsBits = false } = {}): DeviceModel =>
  (cell, logic) => {
    const letters = [...SLICE_LETTERS.slice(0, luts)];
    const addressBits = 7 - width;
    const writeAddress = cell.word(`ADDR${letters[luts - 1]}`, addressBits);
    for (const letter of letters.filter((own) => cell.has(`DO${own}`))) {
      const memory = written(cell, logic, `INIT_${letter}`, writeAddress, cell.word(`DI${letter}`, width));
      const isNarrow = readsBits && letter !== letters[luts - 1];
      const address = cell.word(`ADDR${letter}`, addressBits + Number(isNarrow));
      const word = logic.read(memory, address.slice(Number(isNarrow)));
      cell.drive(`DO${letter}`, isNarrow ? logic.pick(word, [address[0]]) : word);
    }
  };

/** Reads eight bits, and writes the one that WSEL names. */
const bitWise: DeviceModel = (cell, logic) => {
  const address = cell.word('A', 6);
  const bits = [...SLICE_LETTERS].toReversed().flatMap((letter, at) => {
    const chosen = equal(logic, cell.word('WSEL', 3), constant(at, 3));
    return logic.read(written(cell, logic, `INIT_${letter}`, address, [cell.bit('D')], chosen), address);
  });
  cell.drive('O', bits);
};

export const LUT_RAM: DeviceModels = {
  ...named('SRL16 SRL16E SRLC16 SRLC16E', shiftRegister(4)),
  SRLC32E: shiftRegister(5),
  ...named('RAM16X1S RAM16X1S_1 RAM16X1D RAM16X1D_1', oneBitWide(4)),
  ...named('RAM32X1S RAM32X1S_1 RAM32X1D RAM32X1D_1', oneBitWide(5)),
  ...named('RAM64X1S RAM64X1S_1 RAM64X1D RAM64X1D_1', oneBitWide(6)),
  ...named('RAM128X1S RAM128X1S_1 RAM128X1D', oneBitWide(7)),
  ...named('RAM256X1S RAM256X1D', oneBitWide(8)),
  RAM512X1S: oneBitWide(9),
  RAM32M: manyPorts(4, 2),
  RAM64M: manyPorts(4, 1),
  RAM32M16: manyPorts(8, 2),
  RAM64M8: manyPorts(8, 1),
  RAM32X16DR8: manyPorts(8, 2, { readsBits: true }),
  RAM64X8SW: bitWise,
};
