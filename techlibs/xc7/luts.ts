/** The six-input LUT of Xilinx parts, which is also two five-input LUTs on the same nets. */
import { range } from '../../src/collections.js';
import type { LutModel } from '../../src/fabric/lut.js';
import { lutGate, onPorts, tableOf, tableParameter } from '../../src/fabric/models.js';
import type { Primitive } from '../../src/fabric/primitive.js';
import { type Cell, makeCell, outputNets } from '../../src/netlist/cell.js';
import { type Fn, MUX, type Net, supportOf } from '../../src/netlist/logic/fn.js';

/** In ns: round figures for a mid-grade part, good for comparing netlists and not for closing timing. */
export const DELAY = {
  route: 0.5,
  lut: 0.12,
  enter: 0.25,
  step: 0.03,
  exit: 0.25,
  wideMux: 0.2,
  dsp: 3.2,
  register: 0.5,
};

/**
 * In ns, rounded from the slow corner of prjxray-db's Artix-7 timings. O6 leaves a slice on a pin of its own. One other
 * output of a position leaves through a multiplexer, and a second one through the flip-flop, as an open latch.
 */
export const SLICE = { toCarry: 0.38, sumOut: 0.18, wideMuxOut: 0.18, o5Out: 0.2, carryOut: 0.25, latch: 0.35 };

const ports = (count: number): string[] => range(count).map((at) => `I${at}`);

export const isSingleLut = (cell: Cell): boolean => /^(LUT[1-6]|INV)$/.test(cell.type);

export function singleLut(fn: Fn, output: Net): Cell {
  // No LUT has fewer than one pin, so a constant gets one that is tied off.
  const pins = fn.nets.length ? fn.nets : [0];
  return makeCell(`LUT${pins.length}`, { INIT: tableParameter(fn, pins) }, onPorts(ports(pins.length), pins), {
    O: output,
  });
}

/** With I5 tied to 1, O6 and O5 are any two functions of five nets. */
export function dualLut([upper, lower]: readonly [Fn, Fn], [o6, o5]: readonly [Net, Net]): Cell {
  const nets = supportOf([upper, lower]);
  const pins = range(5).map((at) => nets[at] ?? 0);
  return makeCell(
    'LUT6_2',
    { INIT: tableParameter(upper, pins) + tableParameter(lower, pins) },
    { ...onPorts(ports(5), pins), I5: 1 },
    { O6: o6, O5: o5 },
  );
}

/** With `explicitPairs` off, two small functions are left for the placer to put in one site. */
export const lutModel = (explicitPairs: boolean): LutModel => ({
  inputs: 6,
  delay: DELAY.route + DELAY.lut,
  cost: () => 1,
  make: singleLut,
  is: isSingleLut,
  isBound: (cell, around) =>
    around
      .readers(outputNets(cell)[0])
      .some((pin) => pin.cell.type.startsWith('CARRY') && (pin.port === 'S' || (pin.port === 'DI' && !explicitPairs))),
  pair: explicitPairs
    ? { inputs: 5, lag: SLICE.o5Out, make: (fns, outputs) => [dualLut(fns, outputs)] }
    : { inputs: 5, make: () => undefined },
});

const wideMux: Primitive = {
  joinsLuts: ['I0', 'I1'],
  gates: () => [
    { output: { port: 'O' }, inputs: ['S', 'I1', 'I0'].map((port) => ({ port, delay: DELAY.wideMux })), logic: MUX },
  ],
};

export const lutPrimitives: Record<string, Primitive> = {
  ...Object.fromEntries(
    range(6).map((at): [string, Primitive] => [
      `LUT${at + 1}`,
      { gates: (cell) => [lutGate({ port: 'O' }, ports(at + 1), tableOf(cell, 'INIT'), DELAY.lut)] },
    ]),
  ),
  INV: { gates: () => [lutGate({ port: 'O' }, ['I'], [1, 0], DELAY.lut)] },
  LUT6_2: {
    gates(cell) {
      const table = tableOf(cell, 'INIT');
      return [lutGate({ port: 'O6' }, ports(6), table, DELAY.lut), lutGate({ port: 'O5' }, ports(5), table, DELAY.lut)];
    },
  },
  MUXF7: wideMux,
  MUXF8: wideMux,
  MUXF9: wideMux,
};
