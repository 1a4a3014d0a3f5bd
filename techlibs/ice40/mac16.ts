/** Sets up the SB_MAC16 of the UltraPlus parts: {C, D} or its result, plus or minus A * B or {A, B}; or two products of bytes. */
import type { CellBuilder } from '../../src/fabric/cell-builder.js';
import {
  agree,
  type Clocking,
  clockingsOf,
  type DspModel,
  type DspProduct,
  fitsDepths,
  loadOf,
} from '../../src/fabric/dsp.js';
import { netsAt } from '../../src/netlist/cell.js';
import { asNet, isZero, type Net, not, ONE, ZERO } from '../../src/netlist/logic/fn.js';
import { resized, unsigned } from '../../src/netlist/logic/terms.js';
import { binary } from '../../src/netlist/values.js';
import type { Delays } from './delays.js';

const halves = <T>(value: T, name: (half: string) => string): Record<string, T> => ({
  [name('TOP')]: value,
  [name('BOT')]: value,
});

const SELECT = { sum: 0, registeredSum: 1, halves: 2, product: 3 };
const UNUSED = ['NEG_TRIGGER', 'TOP_8x8_MULT_REG', 'BOT_8x8_MULT_REG', 'PIPELINE_16x16_MULT_REG1'];

/** The resets are asynchronous. The result alone can be cleared with the clock, by loading the idle addend port. */
const clearsByLoading = ({ reset, isAsync }: Clocking): boolean => !isAsync && !isZero(reset);

/** The registers on each of the two input resets. The addend has a half on each. */
const resetGroups = (product: DspProduct): Clocking[][] => [
  clockingsOf(product, 'a', 'addend'),
  clockingsOf(product, 'b', 'addend', 'product'),
];

/** The block's only select loads the addend in place of the whole sum. */
function hasModeFor({ addend, addendGate, accumulates, productGate, ...product }: DspProduct): boolean {
  const gates =
    addend && accumulates
      ? agree([accumulates, productGate ?? ONE, not(addendGate ?? ONE)])
      : !addendGate && !productGate && asNet(accumulates ?? ONE) === 1;
  const hasOwnRegisters = clockingsOf(product, 'a', 'product').length > 0;
  return (
    gates && !product.preAdder && !product.second && !product.subtractsAddend && !(product.isWord && hasOwnRegisters)
  );
}

function holds(product: DspProduct): boolean {
  const all = clockingsOf(product);
  const [inner] = clockingsOf(product, 'product');
  return (
    hasModeFor(product) &&
    fitsDepths(product, { a: 1, b: 1, addend: 1, product: 1, result: 1 }) &&
    agree(all.map(({ clock }) => clock)) &&
    // The registers load on a rising edge only: nextpnr never writes NEG_TRIGGER to the bitstream.
    all.every(({ clock }) => (asNet(clock) ?? 0) > 1) &&
    resetGroups(product).every((group) => !group.some(clearsByLoading) && agree(group.map(({ reset }) => reset))) &&
    !(product.addend && all.some(clearsByLoading)) &&
    // The product's register has no enable but the whole block's.
    (!inner || asNet(inner.enable) === 1 || agree(all.map(loadOf)))
  );
}

function clockPins(builder: CellBuilder, product: DspProduct): Record<string, Net> {
  const all = clockingsOf(product);
  const isCommon = agree(all.map(loadOf));
  const holdOf = ([own]: Clocking[]): Net => (own && !isCommon ? builder.net(not(loadOf(own))) : 0);
  const [top, bottom] = resetGroups(product).map(([own]) => builder.net(own?.reset ?? ZERO));
  const result = clockingsOf(product, 'result');
  const clear = builder.net(result[0]?.reset ?? ZERO);
  return {
    CLK: all[0]?.clock.nets[0] ?? 0,
    CE: all.length && builder.net(isCommon ? loadOf(all[0]) : ONE),
    AHOLD: holdOf(clockingsOf(product, 'a')),
    BHOLD: holdOf(clockingsOf(product, 'b')),
    CHOLD: holdOf(clockingsOf(product, 'addend')),
    DHOLD: holdOf(clockingsOf(product, 'addend')),
    IRSTTOP: top,
    IRSTBOT: bottom,
    ...halves(holdOf(result), (half) => `OHOLD${half}`),
    ...halves(result[0]?.isAsync ? clear : 0, (half) => `ORST${half}`),
    ...halves(
      product.addendGate ? builder.net(product.addendGate) : result[0]?.isAsync ? 0 : clear,
      (half) => `OLOAD${half}`,
    ),
  };
}

export const mac16 = ({ block }: Delays): DspModel => ({
  unsigned: [16, 16],
  signed: [16, 16],
  cascadeShifts: [],
  addendWidth: 33,
  resultWidth: 32,
  delay: 1.2 * block,
  cascadeDelay: 0,
  is: (cell) => cell.type === 'SB_MAC16',
  holds,
  resultOf: (cell) => netsAt(cell, 'O'),
  make(builder, product) {
    const { addend, accumulates, subtracts, isWord, isSplit, registers = {} } = product;
    const word = resized(product.a, 32);
    const [a, b] = isWord ? [unsigned(word.slice(16)), unsigned(word.slice(0, 16))] : [product.a, product.b];
    const adds = addend || subtracts || isWord;
    const sum = resized(addend ?? { bits: [], signed: false }, 32);
    const flag = (value: unknown): string => (value ? '1' : '0');
    const output = isSplit ? 'halves' : registers.result?.length ? 'registeredSum' : adds ? 'sum' : 'product';
    const parameters = {
      ...Object.fromEntries(UNUSED.map((name) => [name, '0'])),
      A_REG: flag(registers.a?.length),
      B_REG: flag(registers.b?.length),
      C_REG: flag(registers.addend?.length),
      D_REG: flag(registers.addend?.length),
      PIPELINE_16x16_MULT_REG2: flag(registers.product?.length),
      MODE_8x8: flag(isSplit),
      ...halves(binary(isWord ? 0 : 2, 2), (half) => `${half}ADDSUB_LOWERINPUT`),
      ...halves(flag(!accumulates), (half) => `${half}ADDSUB_UPPERINPUT`),
      ...halves(binary(SELECT[output], 2), (half) => `${half}OUTPUT_SELECT`),
      TOPADDSUB_CARRYSELECT: binary(2, 2),
      BOTADDSUB_CARRYSELECT: binary(0, 2),
      A_SIGNED: flag(a.signed),
      B_SIGNED: flag(b.signed),
    };
    const data = { A: resized(a, 16), B: resized(b, 16), C: sum.slice(16), D: sum.slice(0, 16) };
    const signs = halves(builder.net(subtracts ?? ZERO), (half) => `ADDSUB${half}`);
    const inputs = { ...data, ...clockPins(builder, product), ...signs, CI: 0 };
    return builder.add('SB_MAC16', parameters, inputs, { O: builder.nets.word(32) });
  },
});
