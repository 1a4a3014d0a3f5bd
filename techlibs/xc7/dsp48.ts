/** Sets up AMD's blocks, DSP48E1, DSP48E2 and DSP58: C, P or a cascade, plus or minus (D ± A) * B or A:B, with registers between. */
import { mapValues } from '../../src/collections.js';
import type { CellBuilder } from '../../src/fabric/cell-builder.js';
import { agree, clockingsOf, type DspModel, type DspProduct, type Factor, fitsDepths } from '../../src/fabric/dsp.js';
import { constantNets } from '../../src/fabric/models.js';
import { netsAt, type Wiring } from '../../src/netlist/cell.js';
import { asNet, type Fn, type Net, ONE, or, ZERO } from '../../src/netlist/logic/fn.js';
import { resized, unsigned } from '../../src/netlist/logic/terms.js';
import { binary, numberOf, type Values } from '../../src/netlist/values.js';
import { blockBehaviour } from './dsp-model.js';

export interface BlockVariant {
  readonly type: string;
  /** The signed widths of the multiplier, of port A, of the result and of OPMODE, and the cascade's shift. */
  readonly widths: Readonly<Record<'a' | 'b' | 'portA' | 'result' | 'opmode' | 'shift', number>>;
  readonly parameters: Readonly<Record<string, string>>;
  /** Those that change to put the pre-adder before the multiplier. */
  readonly withPreAdder: Values;
  /** `alu`: the adder's other modes and the cascades of A and B. `w`: those, and the fourth input of the adder. */
  readonly modes?: 'alu' | 'w';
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
/** The shortest column of blocks has this many. */
const LONGEST_CASCADE = 20;
const INMODE = { plain: 0b00000, adds: 0b00100, subtracts: 0b01100 };

export function parametersFor(variant: BlockVariant, product?: DspProduct): Values {
  const depths = PLACES.map((place) => [REGISTERS[place][0], binary(product?.registers?.[place]?.length ?? 0)]);
  const stages = Object.fromEntries([...depths, ...CONTROL_STAGES.map((name) => [name, binary(0)])]) as Values;
  return {
    ...stages,
    // Behind a register these keep their default. Given as 1 or 2, nextpnr-xilinx writes the bit for "AREG 2, ACASCREG 1".
    ...(!numberOf(stages.AREG) && { ACASCREG: stages.AREG }),
    ...(!numberOf(stages.BREG) && { BCASCREG: stages.BREG }),
    A_INPUT: product?.takesOver?.includes('a') ? 'CASCADE' : 'DIRECT',
    B_INPUT: product?.takesOver?.includes('b') ? 'CASCADE' : 'DIRECT',
    USE_MULT: product?.isWord ? 'NONE' : 'MULTIPLY',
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

/** The fields X, Y, Z and W, lowest bit first. */
function opmodeOf(product: DspProduct): Fn[] {
  const { isWord, second, cascade, addend, productGate = ONE, addendGate = ONE, accumulates = ZERO } = product;
  const takesSecond = second ? productGate : ZERO;
  const [takesC, takesCascade] = [addend ? addendGate : ZERO, cascade ? ONE : ZERO];
  return [
    ...(isWord ? [productGate, productGate, takesSecond, takesSecond] : [productGate, ZERO, productGate, ZERO]),
    ...[or(takesC, takesCascade), or(takesC, accumulates), cascade?.shift ? ONE : ZERO],
    ...(isWord ? [ZERO, ZERO] : [takesSecond, takesSecond]),
  ];
}

/** The lower bit of ALUMODE inverts Z, and the upper the result. */
function signPins(builder: CellBuilder, { subtracts = ZERO, subtractsAddend }: DspProduct): Wiring {
  const negates = builder.net(subtracts);
  return subtractsAddend ? { ALUMODE: [1, 0, 0, 0], CARRYIN: [1] } : { ALUMODE: [negates, negates, 0, 0] };
}

/** A word that passes the multiplier by comes in two parts, through A and B and their registers. */
function overBothPorts(product: DspProduct, { widths }: BlockVariant): DspProduct {
  if (!product.isWord) return product;
  const bits = resized(product.a, widths.result);
  const registers = { ...product.registers, b: clockingsOf(product, 'a') };
  return { ...product, a: unsigned(bits.slice(widths.b)), b: unsigned(bits.slice(0, widths.b)), registers };
}

function hasModeFor(product: DspProduct, { modes }: BlockVariant): boolean {
  const { isWord, second, cascade, addend, subtractsAddend, accumulates, subtracts, productGate } = product;
  return (
    !product.isSplit &&
    (modes !== undefined || !(isWord || subtractsAddend || subtracts || productGate || (addend && accumulates))) &&
    !(cascade && (addend || accumulates)) &&
    !(second && (addend || !(isWord || modes === 'w'))) &&
    !(subtractsAddend && (subtracts || accumulates)) &&
    !(isWord && (product.preAdder || clockingsOf(product, 'product').length))
  );
}

/** All registers share the rising edge of one clock, and reset with it. */
function hasRegistersFor(product: DspProduct): boolean {
  const all = clockingsOf(product);
  const sharingResets = [
    clockingsOf(product, 'a'),
    clockingsOf(product, 'b'),
    clockingsOf(product, 'preWord', 'preSum'),
  ];
  return (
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
    longestCascade: LONGEST_CASCADE,
    // With two registers, the bit that nextpnr-xilinx writes for ACASCREG does not say which of them is handed on.
    handsOnBehind: variant.modes && 1,
    addendWidth: widths.result,
    resultWidth: widths.result,
    delay: route + delay,
    cascadeDelay: delay / 2,
    is: (cell) => cell.type === type,
    holds: (product) => hasModeFor(product, variant) && hasRegistersFor(product),
    resultOf: (cell) => netsAt(cell, 'P'),
    make(builder, given) {
      const product = overBothPorts(given, variant);
      const { addend = product.second, cascade, preAdder, takesOver = [], handsOn = [] } = product;
      const [portWidths, ports] = [
        { a: widths.portA, b: widths.b },
        { a: 'A', b: 'B' },
      ];
      const onPort = (side: Factor): Net[] =>
        resized(takesOver.includes(side) ? unsigned([]) : product[side], portWidths[side]);
      const inputs = {
        ...mapValues(idlePorts(variant), (width) => constantNets(0, width)),
        ...clockPins(builder, product),
        ...signPins(builder, product),
        A: onPort('a'),
        B: onPort('b'),
        ...(addend && { C: resized(addend, widths.result) }),
        ...(preAdder && { D: resized(preAdder.word, widths.a) }),
        ...(cascade && { PCIN: netsAt(cascade.from, 'PCOUT') }),
        ...Object.fromEntries(
          takesOver.map((side) => [`${ports[side]}CIN`, netsAt(cascade!.from, `${ports[side]}COUT`)]),
        ),
        INMODE: constantNets(INMODE[!preAdder ? 'plain' : preAdder.subtracts ? 'subtracts' : 'adds'], 5),
        OPMODE: opmodeOf(product)
          .slice(0, widths.opmode)
          .map((bit) => builder.net(bit)),
      };
      const [P, PCOUT] = [builder.nets.word(widths.result), builder.nets.word(widths.result)];
      const onward = handsOn.map((side) => [`${ports[side]}COUT`, builder.nets.word(portWidths[side])]);
      return builder.add(type, parametersFor(variant, product), inputs, { P, PCOUT, ...Object.fromEntries(onward) });
    },
  };
}

/** A simulation model of the modes above, for a variant that Yosys has none of. Any other mode gives x. */
export function blockVerilog(variant: BlockVariant): string {
  const { type, widths, tied, withPreAdder } = variant;
  const factors = { A: widths.portA, B: widths.b, ACIN: widths.portA, BCIN: widths.b };
  const inputs = { ...factors, PCIN: widths.result, OPMODE: widths.opmode, ...idlePorts(variant) };
  const outputs = [`[${widths.result - 1}:0] P, PCOUT`, `[${widths.portA - 1}:0] ACOUT`, `[${widths.b - 1}:0] BCOUT`];
  const ports = Object.entries(inputs).map(([port, width]) => `input ${width > 1 ? `[${width - 1}:0] ` : ''}${port}`);
  const parameters = Object.entries(parametersFor(variant));
  const isStage = (name: string): boolean => name.endsWith('REG');
  const fixed = parameters.filter(([name]) => !isStage(name) && !(name in withPreAdder) && !/_INPUT|_MULT/.test(name));
  const zeros = [...CONTROL_STAGES, 'CARRYINSEL', ...Object.keys(tied ?? {})];
  return `module ${type} (
  ${[...outputs.map((port) => `output ${port}`), ...ports].join(',\n  ')}
);
${parameters.map(([name, value]) => `  parameter ${name} = ${isStage(name) ? 1 : `"${value}"`};`).join('\n')}
  wire known = ${[...fixed.map(([name, value]) => `${name} == "${value}"`), ...zeros.map((name) => `${name} == 0`)].join('\n    && ')};
${blockBehaviour(type)}
endmodule
`;
}
