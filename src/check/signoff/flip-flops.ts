/** Yosys's own flip-flops and latches. */
import type { DeviceModel, DeviceModels } from '../../fabric/device/device.js';
import { ONE, type Override, type Signal, ZERO } from '../../fabric/device/logic.js';

const flipFlop: DeviceModel = (cell, logic) => {
  const width = cell.widthOf('Q');
  const active = (port: string, at = 0): Signal => cell.word(port)[at] ^ Number(!cell.number(`${port}_POLARITY`));
  const initial = cell.cell.bits('Q').map((bit) => cell.nets.initialOf(bit));
  const [data, loaded, isLatch] = [cell.word('D', width), cell.word('AD'), !cell.has('CLK')];
  const enable = cell.has('EN') ? active('EN') : ONE;
  const [asyncValue, syncValue] = ['ARST', 'SRST'].map((port) => cell.constants(`${port}_VALUE`, width));
  const gate = cell.type === '$sdffce' ? enable : ONE;
  const resets = cell.has('SRST') ? logic.and(gate, active('SRST')) : ZERO;
  const outputs = initial.flatMap((own, at) => {
    const override = (port: string, value: Signal, index = 0): Override[] =>
      cell.has(port) ? [{ when: active(port, index), value: [value] }] : [];
    return logic.register({
      clock: isLatch ? undefined : active('CLK'),
      data: [data[at]],
      enable,
      reset: { when: resets, value: [syncValue[at]] },
      overrides: [
        ...(isLatch ? override('EN', data[at]) : []),
        ...override('ALOAD', loaded[at]),
        ...override('ARST', asyncValue[at]),
        ...override('SET', ONE, at),
        ...override('CLR', ZERO, at),
      ],
      initial: [own],
    });
  });
  cell.drive('Q', outputs);
};

const TYPES = 'dff dffe adff adffe sdff sdffe sdffce aldff aldffe dffsr dffsre dlatch adlatch dlatchsr sr';

export const FLIP_FLOPS: DeviceModels = Object.fromEntries(TYPES.split(' ').map((type) => [`$${type}`, flipFlop]));
