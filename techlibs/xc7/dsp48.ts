/** Sets up AMD's blocks, DSP48E1, DSP48E2 and DSP58: (D ± A) * B plus C, P or a cascade, with registers between. */
import { mapValues } from '../../src/collections.js';
import type { CellBuilder } from '../../src/fabric/cell-builder.js';
import { agree, clockingsOf, type DspModel, type DspProduct, fitsDepths } from '../../src/fabric/dsp.js';
import { constantNets } from '../../src/fabric/models.js';
import { netsAt } from '../../src/netlist/cell.js';
import { asNet, type Net } from '../../src/netlist/logic/fn.js';
import { resized } from '../../src/netlist/logic/terms.js';
import { binary, numberOf, type Values } from '../../src/netlist/values.js';
import { blockBehaviour } from './dsp-model.js';

export interface BlockVariant {
  readonly type: string;
  /** The signed widths of the multiplier, of port A, of the result and of OPMODE, and the cascade's shift. */
  readonly widths: Readonly<Record<'a' | 'b' | 'portA' | 'result' | 'opmode' | 'shift', number>>;
  readonly parameters: Readonly<Record<string, string>>;
  /** Those that change to put the pre-adder before the multiplier. */
  readonly withPreAdder: Values;
  /** Further ports that are tied to 0, with their widths. */
  readonly tied?: Readonly<Record<string, number>>;
}

export const DSP48_WIDTHS = { b: 18, portA: 30, result: 48, shift: 17 };

/** For each place of a register: its parameter, its enables in the order in which data flows, and its reset. */
const REGISTERS = {
  a: ['AREG', ['CEA1', 'CEA2'], 'RSTA'],
  b: ['BREG', ['CEB1', 'CEB2'], 'RSTB'],
  addend: ['CREG', ['CEC'], 'RSTC'],
  preWord: ['DREG', ['CED'], 'RSTD'],
  preSum: ['ADREG', ['CEAD'], 'RSTD'],
  product: ['MREG', ['CEM'], 'RSTM'],
  result: ['PREG', ['CEP'], 'RSTP'],
} as const;
const PLACES = Object.keys(REGISTERS) as (keyof typeof REGISTERS)[];
const CONTROL_STAGES = ['ALUMODEREG', 'CARRYINREG', 'CARRYINSELREG', 'INMODEREG', 'OPMODEREG'];
const CONTROL_PINS = 'CEALUMODE CECARRYIN CECTRL CEINMODE RSTALLCARRYIN RSTALUMODE RSTCTRL RSTINMODE'.split(' ');
/** Ports that change the arithmetic unless they are 0, with their widths. */
const MODE_PORTS = { ALUMODE: 4, CARRYINSEL: 3, CARRYIN: 1 };

export const MULTIPLIES = 0b0101;
const ADDS = { nothing: 0b000, cascade: 0b001, result: 0b010, addend: 0b011, shiftedCascade: 0b101 };
const INMODE = { plain: 0b00000, adds: 0b00100, subtracts: 0b01100 };

export function parametersFor(variant: BlockVariant, product?: DspProduct): Values {
  const depths = PLACES.map((place) => [REGISTERS[place][0], binary(product?.registers?.[place]?.length ?? 0)]);
  const stages = Object.fromEntries([...depths, ...CONTROL_STAGES.map((name) => [name, binary(0)])]) as Values;
  return {
    ...stages,
    // Behind a register these keep their default. Given as 1 or 2, nextpnr-xilinx writes the bit for "AREG 2, ACASCREG 1".
    ...(!numberOf(stages.AREG) && { ACASCREG: stages.AREG }),
    ...(!numberOf(stages.BREG) && { BCASCREG: stages.BREG }),
    A_INPUT: 'DIRECT',
    B_INPUT: 'DIRECT',
    USE_MULT: 'MULTIPLY',
    ...variant.parameters,
    ...(product?.preAdder && variant.withPreAdder),
  };
}

/** The ports that are 0 for a bare product, with their widths. */
export const idlePorts = ({ widths, tied }: BlockVariant): Record<string, number> => ({
  ...{ C: widths.result, D: widths.a, INMODE: 5, ...MODE_PORTS, ...tied },
  ...Object.fromEntries(
    ['CLK', ...CONTROL_PINS, ...PLACES.flatMap((place) => REGISTERS[place].slice(1).flat())].map((port) => [port, 1]),
  ),
});

function clockPins(builder: CellBuilder, product: DspProduct): Record<string, Net> {
  const pins: Record<string, Net> = {};
  for (const place of PLACES) {
    const [, enables, resetPin] = REGISTERS[place];
    clockingsOf(product, place).forEach(({ clock, enable, reset }, at, row) => {
      [pins.CLK, pins[resetPin]] = [asNet(clock)!, builder.net(reset)];
      pins[enables[enables.length - row.length + at]] = builder.net(enable);
    });
  }
  return pins;
}

function opmodeOf({ cascade, addend, accumulates, addendGate = 1 }: DspProduct, width: number): Net[] {
  const cascaded = cascade?.shift ? 'shiftedCascade' : 'cascade';
  const adds = ADDS[cascade ? cascaded : accumulates ? 'result' : addend ? 'addend' : 'nothing'];
  return [...constantNets(MULTIPLIES, 4), ...constantNets(adds, width - 4).map((bit) => bit && addendGate)];
}

/** All registers share the rising edge of one clock, and reset with it. */
function holds(product: DspProduct): boolean {
  const all = clockingsOf(product);
  const sharingResets = [
    clockingsOf(product, 'a'),
    clockingsOf(product, 'b'),
    clockingsOf(product, 'preWord', 'preSum'),
  ];
  return (
    !product.isSplit &&
    fitsDepths(
      product,
      mapValues(REGISTERS, ([, enables]) => enables.length),
    ) &&
    agree(all.map(({ clock }) => clock)) &&
    all.every(({ clock, isAsync }) => asNet(clock) !== undefined && !isAsync) &&
    sharingResets.every((row) => agree(row.map(({ reset }) => reset)))
  );
}

/** `delay` is that of the block alone, and `route` that of the way to it, in ns. */
export function blockModel(variant: BlockVariant, { dsp: delay, route }: { dsp: number; route: number }): DspModel {
  const { type, widths } = variant;
  return {
    unsigned: [widths.a - 1, widths.b - 1],
    signed: [widths.a, widths.b],
    cascadeShifts: [0, widths.shift],
    addendWidth: widths.result,
    resultWidth: widths.result,
    delay: route + delay,
    cascadeDelay: delay / 2,
    is: (cell) => cell.type === type,
    holds,
    resultOf: (cell) => netsAt(cell, 'P'),
    make(builder, product) {
      const { a, b, addend, cascade, preAdder } = product;
      const inputs = {
        ...mapValues(idlePorts(variant), (width) => constantNets(0, width)),
        ...clockPins(builder, product),
        A: resized(a, widths.portA),
        B: resized(b, widths.b),
        ...(addend && { C: resized(addend, widths.result) }),
        ...(preAdder && { D: resized(preAdder.word, widths.a) }),
        ...(cascade && { PCIN: netsAt(cascade.from, 'PCOUT') }),
        INMODE: constantNets(INMODE[!preAdder ? 'plain' : preAdder.subtracts ? 'subtracts' : 'adds'], 5),
        OPMODE: opmodeOf(product, widths.opmode),
      };
      const [P, PCOUT] = [builder.nets.word(widths.result), builder.nets.word(widths.result)];
      return builder.add(type, parametersFor(variant, product), inputs, { P, PCOUT });
    },
  };
}

/** A simulation model of the modes above, for a variant that Yosys has none of. Any other mode gives x. */
export function blockVerilog(variant: BlockVariant): string {
  const { type, widths, tied, withPreAdder } = variant;
  const inputs = { A: widths.portA, B: widths.b, PCIN: widths.result, OPMODE: widths.opmode, ...idlePorts(variant) };
  const ports = Object.entries(inputs).map(([port, width]) => `input ${width > 1 ? `[${width - 1}:0] ` : ''}${port}`);
  const parameters = Object.entries(parametersFor(variant));
  const isStage = (name: string): boolean => name.endsWith('REG');
  const fixed = parameters.filter(([name]) => !isStage(name) && !(name in withPreAdder));
  const zeros = [...CONTROL_STAGES, ...Object.keys({ ...MODE_PORTS, ...tied })];
  return `module ${type} (
  ${[`output [${widths.result - 1}:0] P, PCOUT`, ...ports].join(',\n  ')}
);
${parameters.map(([name, value]) => `  parameter ${name} = ${isStage(name) ? 1 : `"${value}"`};`).join('\n')}
  wire known = ${[...fixed.map(([name, value]) => `${name} == "${value}"`), ...zeros.map((name) => `${name} == 0`)].join('\n    && ')};
${blockBehaviour(type)}
endmodule
`;
}
