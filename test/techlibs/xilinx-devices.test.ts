import { describe, expect, test } from 'vitest';
import { againstStockFlow, againstYosysModels } from '../support/devices.js';
import { NATIVE } from '../support/tags.js';

const CLEAN = { gaps: [], difference: undefined };
const verdictOf = ({ gaps, difference }) => ({ gaps, difference });

/** Digits that look random, and are the same in every run. */
const pattern = (bits, seed) =>
  `${bits}'h${BigInt.asUintN(bits, (0x9e3779b97f4a7c15n ** BigInt(seed + 9)) >> 7n).toString(16)}`;

/**
 * Each cell is `[type, parameters, inputs, outputs]`. A port is `NAME`, `NAME:width`, or `NAME=expression`. All cells
 * take their inputs from one word, and each has outputs of its own.
 */
function bench(cells) {
  let end = 0;
  const instances = cells.map(([type, parameters, inputs, outputs], which) => {
    let next = 0;
    const wired = (ports, slice) =>
      ports.split(' ').map((port) => {
        const [name, width = 1] = port.split(':');
        return port.includes('=') ? `.${port.replace('=', '(')})` : `.${name}(${slice(Number(width))})`;
      });
    const pins = [
      ...wired(inputs, (width) => `i[${(next += width) - width} +: ${width}]`),
      ...wired(outputs, (width) => `o[${(end += width) - width} +: ${width}]`),
    ];
    return `${type} ${parameters && `#(${parameters})`} cell${which} (${pins.join(', ')});`;
  });
  return `module top(input clk, input [255:0] i, input [31:0] m, output [${end - 1}:0] o);\n${instances.join('\n')}\nendmodule`;
}

const agreesWithYosys = async (cells) =>
  expect(verdictOf(await againstYosysModels('xc7', bench(cells), '+/xilinx/cells_sim.v'))).toEqual(CLEAN);

const numbered = (prefix, count) => Array.from({ length: count }, (_, at) => prefix + at).join(' ');

describe("the final check's models agree with Yosys's", () => {
  test('logic, buffers, flip-flops and latches', NATIVE, () =>
    agreesWithYosys([
      ...[1, 2, 3, 4, 5, 6].map((size) => [
        `LUT${size}`,
        `.INIT(${pattern(2 ** size, size)})`,
        numbered('I', size),
        'O',
      ]),
      ['LUT6_2', `.INIT(${pattern(64, 7)})`, numbered('I', 6), 'O5 O6'],
      ...['INV', 'IBUF', 'OBUF', 'BUFG'].map((type) => [type, '', 'I', 'O']),
      ...['MUXF7', 'MUXF8', 'MUXF9'].map((type) => [type, '', 'I0 I1 S', 'O']),
      ['MUXCY', '', 'CI DI S', 'O'],
      ['XORCY', '', 'CI LI', 'O'],
      ['OBUFT', '', 'I T', 'O'],
      ['IOBUF', '', 'I T', 'IO O'],
      ['CARRY4', '', 'CI CYINIT S:4 DI:4', 'O:4 CO:4'],
      ...['SINGLE_CY8', 'DUAL_CY4'].map((mode) => [
        'CARRY8',
        `.CARRY_TYPE("${mode}")`,
        'CI CI_TOP S:8 DI:8',
        'O:8 CO:8',
      ]),
      ...Object.entries({ FDRE: 'R', FDSE: 'S', FDCE: 'CLR', FDPE: 'PRE' }).flatMap(([type, control]) => [
        [type, '', `C=clk CE D ${control}`, 'Q'],
        [
          type,
          `.INIT(1), .IS_C_INVERTED(1), .IS_D_INVERTED(1), .IS_${control}_INVERTED(1)`,
          `C=clk CE D ${control}`,
          'Q',
        ],
        [`${type}_1`, '.INIT(0)', `C=clk CE D ${control}`, 'Q'],
      ]),
      ['LDCE', '', "G=clk GE=1'b1 D CLR", 'Q'],
      ['LDPE', '.IS_G_INVERTED(1)', "G=clk GE=1'b1 D PRE", 'Q'],
    ]),
  );

  test('shift registers and LUT RAM', NATIVE, () => {
    const ports = (type, letters, addressBits, width, readBits = addressBits) => {
      const each = (text) => [...letters].map((letter, at) => text(letter, at === letters.length - 1, at));
      const isNarrow = (isLast) => readBits !== addressBits && !isLast;
      return [
        type,
        readBits === addressBits ? each((letter, _, at) => `.INIT_${letter}(${pattern(64, at)})`).join() : '',
        `WCLK=clk WE ${each((letter, isLast) => `ADDR${letter}:${isLast ? addressBits : readBits} DI${letter}:${width}`).join(' ')}`,
        each((letter, isLast) => `DO${letter}:${isNarrow(isLast) ? 1 : width}`).join(' '),
      ];
    };
    const init = (bits) => `.INIT(${pattern(bits, bits)})`;
    return agreesWithYosys([
      ['SRL16E', init(16), `CLK=clk CE D ${numbered('A', 4)}`, 'Q'],
      ['SRLC16E', `${init(16)}, .IS_CLK_INVERTED(1)`, `CLK=clk CE D ${numbered('A', 4)}`, 'Q Q15'],
      ['SRLC32E', init(32), 'CLK=clk CE D A:5', 'Q Q31'],
      ['RAM32X1S_1', init(32), `WCLK=clk WE D ${numbered('A', 5)}`, 'O'],
      ['RAM128X1S', init(128), `WCLK=clk WE D ${numbered('A', 7)}`, 'O'],
      ['RAM256X1S', init(256), 'WCLK=clk WE D A:8', 'O'],
      ['RAM64X1D', init(64), `WCLK=clk WE D ${numbered('A', 6)} ${numbered('DPRA', 6)}`, 'SPO DPO'],
      ['RAM128X1D', `${init(128)}, .IS_WCLK_INVERTED(1)`, 'WCLK=clk WE D A:7 DPRA:7', 'SPO DPO'],
      ports('RAM32M', 'ABCD', 5, 2),
      ports('RAM64M', 'ABCD', 6, 1),
      ports('RAM32M16', 'ABCDEFGH', 5, 2),
      ports('RAM64M8', 'ABCDEFGH', 6, 1),
      ports('RAM32X16DR8', 'ABCDEFGH', 5, 2, 6),
      ['RAM64X8SW', ports('', 'ABCDEFGH', 6, 1)[1], 'WCLK=clk WE D A:6 WSEL:3', 'O:8'],
    ]);
  });

  const STAGES = 'A ACASC B BCASC C D AD M P ALUMODE CARRYIN CARRYINSEL INMODE OPMODE'.split(' ');
  const ENABLES = 'A1 A2 AD ALUMODE B1 B2 C CARRYIN CTRL D INMODE M P'.split(' ');
  const RESETS = 'A ALLCARRYIN ALUMODE B C CTRL D INMODE M P'.split(' ');
  const block = (depths, parameters, modes, outputs = '') => [
    'DSP48E1',
    [...STAGES.map((stage) => `.${stage}REG(${depths[stage] ?? depths.all})`), ...parameters].join(),
    [
      'CLK=clk A:30 B:18 C:48 D:25 ACIN:30 BCIN:18 PCIN:48 CARRYIN CARRYCASCIN INMODE:5',
      ...ENABLES.map((name) => `CE${name}`),
      ...RESETS.map((name, at) => `RST${name}=&m[${at + 16}+:4]`),
      modes,
    ].join(' '),
    `P:48 PCOUT:48 ACOUT:30 BCOUT:18${outputs}`,
  ];
  const ANY_SUM =
    "ALUMODE={2'b0,m[1:0]} OPMODE={m[8:6],m[2]?4'b0101:{m[3]|m[4],m[4],m[5]|m[9],m[9]}} CARRYINSEL=m[12:10]";

  test('DSP48E1', NATIVE, () =>
    agreesWithYosys([
      block({ all: 0 }, ['.USE_DPORT("TRUE")'], ANY_SUM),
      block({ all: 1 }, ['.USE_DPORT("TRUE")', '.B_INPUT("CASCADE")'], ANY_SUM),
      block({ all: 0, A: 2, ACASC: 1, B: 2, BCASC: 2, P: 1 }, ['.A_INPUT("CASCADE")'], ANY_SUM),
      block(
        { all: 0 },
        ['.USE_MULT("NONE")'],
        "ALUMODE={m[3],1'b1,m[1:0]} OPMODE={3'b011,m[2],3'b011} CARRYINSEL=3'b0",
      ),
      block(
        { all: 0, P: 1 },
        ['.USE_MULT("NONE")', '.USE_SIMD("FOUR12")'],
        "ALUMODE={2'b0,m[0],m[0]} OPMODE=7'b0110011 CARRYINSEL=3'b0",
        ' CARRYOUT:4',
      ),
      block(
        { all: 0, P: 1 },
        ['.USE_PATTERN_DETECT("PATDET")', ".MASK(48'hfffffffffff3)", ".PATTERN(48'h4)"],
        "ALUMODE=4'b0 OPMODE=7'b0100101 CARRYINSEL=3'b0",
        ' PATTERNDETECT PATTERNBDETECT OVERFLOW UNDERFLOW',
      ),
    ]),
  );
});

describe('a stock netlist does what its source does, on the models', () => {
  /** Few addresses, spread over all bits, so that what is written is soon read. */
  const address = (bits, from) => `${bits}'({${bits}{${from}}} ^ 'h2d4b)`;
  const memory = (bits, width, body, { filled = false, style = 'block', read = width } = {}) => ({
    bits,
    width,
    body,
    filled,
    style,
    read,
  });
  const SHAPES = {
    'read first': memory(10, 18, 'if (en) begin if (we[0]) M[A] <= D; Q <= M[A]; end'),
    'write first, with a reset': memory(
      11,
      9,
      "if (en) begin if (we[0]) M[A] <= D; Q <= &we ? 'h1a5 : we[0] ? D : M[A]; end",
    ),
    'no change': memory(10, 36, 'if (en) begin if (we[0]) M[A] <= D; else Q <= M[A]; end'),
    'both halves of a small block': memory(
      6,
      36,
      "begin if (we[0]) M[A] <= D; if (en) Q <= &we ? 'h912345678 : M[B]; end",
      { filled: true },
    ),
    'bytes of a large block': memory(
      9,
      64,
      'begin for (k = 0; k < 8; k++) if (we[k % 4]) M[A][8*k +: 8] <= D[8*k +: 8]; Q <= M[B]; end',
    ),
    'a wide read': memory(12, 4, "begin if (we[0]) M[A] <= D; Q <= {M[{B[11:1], 1'b1}], M[{B[11:1], 1'b0}]}; end", {
      read: 8,
    }),
    'one bit': memory(14, 1, 'begin if (we[0]) M[A] <= D; Q <= M[B]; end'),
    'two blocks in a cascade': memory(16, 1, 'begin if (we[0]) M[A] <= D; if (en) Q <= M[B]; end'),
    LUTs: memory(6, 7, 'begin if (we[0]) M[A] <= D; Q <= M[B]; end', { filled: true, style: 'distributed' }),
  };
  const rtlOf = (shapes) => `module top(input clk, en, input [3:0] we, input [2:0] a, b, input [63:0] d,
    ${shapes.map(({ read }, at) => `output reg [${read - 1}:0] q${at} = ${pattern(read, at)}`).join()});
    integer k;
    ${shapes
      .map(({ bits, width, body, filled, style }, at) => {
        const names = { M: `m${at}`, Q: `q${at}`, A: `a${at}`, B: `b${at}`, D: 'd' };
        return `(* ram_style = "${style}" *) reg [${width - 1}:0] m${at} [0:${2 ** bits - 1}];
          wire [${bits - 1}:0] a${at} = ${address(bits, 'a')}, b${at} = ${address(bits, 'b')};
          ${filled ? `initial for (k = 0; k < ${2 ** bits}; k++) m${at}[k] = k * 36'h9e3779b97;` : ''}
          always @(posedge clk) ${body.replace(/\b[MQABD]\b/g, (name) => names[name])}`;
      })
      .join('\n')}
    endmodule`;

  test.each([
    ['xc7', ['RAMB18E1', 'RAMB36E1', 'RAM64M']],
    ['xcup', ['RAMB18E2', 'RAMB36E2']],
  ])('memories on %s', NATIVE, async (arch, wanted) => {
    const result = await againstStockFlow(arch, rtlOf(Object.values(SHAPES)), `synth_xilinx -family ${arch}`);
    expect(verdictOf(result)).toEqual(CLEAN);
    expect([...result.types]).toEqual(expect.arrayContaining(wanted));
  });

  test.each([
    ['xc7', 'DSP48E1'],
    ['xcup', 'DSP48E2'],
  ])('products on %s', NATIVE, async (arch, type) => {
    const rtl = `module top(input clk, en, rst, input signed [31:0] a, b, input signed [11:0] c, d, output [63:0] wide,
      output reg signed [39:0] total = 0);
      reg signed [11:0] early = 0; reg signed [12:0] sum = 0; reg signed [24:0] product = 0;
      assign wide = a * b;
      always @(posedge clk) begin early <= c; sum <= early + d; product <= sum * c; if (rst) total <= 0; else if (en) total <= total + product; end
      endmodule`;
    const result = await againstStockFlow(arch, rtl, `synth_xilinx -family ${arch}`);
    expect(verdictOf(result)).toEqual(CLEAN);
    expect([...result.types]).toContain(type);
  });
});
