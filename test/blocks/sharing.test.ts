/** How gpcmap and the user's `synth_*` command share the DSP blocks, and which options of that command count. */
import { describe, expect, test } from 'vitest';
import { BlockSharing } from '../../src/commands/standin/blocks.js';
import { stockBlocksOf } from '../../src/extract/stock-blocks.js';
import { Circuit } from '../../src/fabric/circuit.js';
import { gowin } from '../../techlibs/gowin/index.js';
import { STOCK_COMMANDS } from '../../techlibs/stock-commands.js';
import { moduleAfter } from '../support/devices.js';
import { decoded, mapChecked } from '../support/mapping.js';
import { Builder, constant } from '../support/netlist.js';
import { throughStandIn, wholeFlowCase } from '../support/standin.js';
import { NATIVE } from '../support/tags.js';

function commandOf(line) {
  const [name, ...options] = line.split(' ');
  return { stock: STOCK_COMMANDS.find((own) => own.name === name), options };
}

describe("the command's options", () => {
  const choiceOf = (line) => commandOf(line).stock.choose(commandOf(line).options, line);

  test.each([
    'synth_xilinx -arch xc6s',
    'synth_xilinx -family xc7 -arch xc6v',
    'synth_xilinx -nocarry',
    'synth_ecp5 -arch xo2',
    'synth_ecp5 -vpr',
    'synth_lattice -family lifcl',
    'synth_ice40 -vpr',
    'synth_gowin -family gw5a',
    'synth_intel_alm -family cyclone10gx',
  ])('%s is left alone', (line) => expect(choiceOf(line)).toBeUndefined());

  test.each([
    ['synth_xilinx -family xc6s -arch xcup', { arch: 'xcup', flattens: false }],
    ['synth_lattice -arch ecp5 -noflatten -flatten', { arch: 'ecp5', flattens: true }],
    ['synth_ice40 -device lp', { archOptions: ['lp'] }],
    ['synth_ice40 -dsp', { archOptions: ['u'] }],
    ['synth_ice40 -flatten -noflatten', { arch: 'ice40', flattens: false }],
  ])('%s is read as Yosys reads it', (line, choice) => expect(choiceOf(line)).toMatchObject(choice));
});

function gowinUnder(line) {
  const { stock, options } = commandOf(line);
  return new BlockSharing(stock, options, '-nodsp').targetFrom(gowin.create(new Set()));
}

describe('without a budget', () => {
  const target = gowinUnder('synth_gowin');
  const shared = { target, dsp: undefined };

  test('the blocks of a product are counted as Yosys cuts it', NATIVE, () => {
    const shapes = [
      [3, 30, 33],
      [4, 4, 8],
      [9, 9, 18],
      [10, 4, 14],
      [20, 20, 40],
      [21, 36, 57],
      [22, 22, 44],
      [40, 24, 64],
      [37, 12, 20],
    ];
    const rtl = (a, b, y) =>
      `module top(input [${a - 1}:0] a, input [${b - 1}:0] b, output [${y - 1}:0] y); assign y = a * b; endmodule`;
    const cellsAfter = (shape, script) =>
      Object.values(moduleAfter(rtl(...shape), `read_verilog in.v; ${script}`).cells);
    for (const shape of shapes) {
      const [product] = cellsAfter(shape, 'wreduce; clean');
      const stock = cellsAfter(shape, 'read_verilog -lib +/gowin/cells_xtra_gw1n.v; synth_gowin -run coarse:map_ram');
      expect([shape, stockBlocksOf(product, target)]).toEqual([
        shape,
        target.packing.usage(new Circuit(target, stock), new Set()).dsps,
      ]);
    }
  });

  test('a product that stays is not spent on a second time', () => {
    const net = new Builder();
    net.output(net.op('$mul', net.input(20), net.input(20), 40));
    net.output(net.op('$mul', net.input(24), net.input(24), 48));
    const { left, count } = mapChecked(net.design, shared);
    expect([left, count(/MULT18X18/)]).toEqual([['$mul'], 1]);
  });

  test('a cheap multiple gets the block that the command would give it', () => {
    const net = new Builder();
    net.output(net.op('$mul', net.input(12), constant(9, 4), 16));
    expect(mapChecked(net.design, shared).cells.map(({ type }) => type)).toEqual(['MULT18X18']);
  });

  test('a family that is named limits the blocks, and a netlist with more does not fit', () => {
    const net = new Builder();
    for (let at = 0; at < 21; at++) net.output(net.op('$mul', net.input(10), net.input(4), 14));
    const [named, unnamed] = [gowinUnder('synth_gowin -family gw1n'), target].map((own) =>
      mapChecked(net.design, { ...shared, target: own }),
    );
    expect([named.count(/MULT/), unnamed.count(/MULT/)]).toEqual([20, 21]);
    const { misfits } = gowinUnder('synth_gowin -family gw1n').packing;
    expect([named, unnamed].map(({ cells }) => misfits(new Circuit(target, decoded(cells)), new Set()))).toEqual([
      [],
      ['it takes 21 DSP blocks, and the part has at most 20'],
    ]);
  });
});

describe('through the stand-in', NATIVE, () => {
  const forced = { options: '--force --effort low' };

  test.each([
    ['gowin_bytes.v', 'synth_gowin -run :map_ram', { MULT9X9: 24, MULT18X18: 0 }],
    ['gowin_wide.v', 'synth_gowin -noiopads', { MULT36X36: 1, MULT18X18: 0, ALU: 0 }],
    ['gowin_wide.v', 'synth_intel_alm -top t -run :map_bram', { MISTRAL_MUL27X27: 2 }],
    ['skipped_product.v', 'synth_ice40 -dsp', { SB_MAC16: 2, SB_LUT4: 0 }],
    ['arch_alias.v', 'synth_xilinx -arch xc6s -run :coarse', { DSP48E1: 0, DSP48A1: 1 }],
  ])('%s under %s', (name, command, counts) => {
    const { count } = throughStandIn(wholeFlowCase(name), `${command}; hierarchy -top t -purge_lib`, forced);
    expect(Object.fromEntries(Object.keys(counts).map((type) => [type, count(type)]))).toEqual(counts);
  });

  test('a corner too small for a block of the stock flow gets none', () => {
    const rtl = 'module t(input signed [17:0] a, b, output signed [35:0] y); assign y = a * b; endmodule';
    expect(throughStandIn(rtl, 'synth_ice40 -dsp', forced).count('SB_MAC16')).toBe(3);
  });

  test.each([0.23, 0.69])("Yosys %s infers a block beside gpcmap's, and leaves that as it is set up", (version) => {
    const rtl = `module t(input clk, input [11:0] a, b, c, d, output reg [23:0] y, (* gpcmap_skip *) output [23:0] z);
      reg [11:0] p, q; always @(posedge clk) begin p <= a; q <= b; y <= y + p * q; end assign z = c * d; endmodule`;
    const { cells, count } = throughStandIn(rtl, 'synth_ice40 -dsp', { ...forced, version });
    const ours = cells.find(({ attributes }) => attributes.gpcmap_sum);
    expect([count('SB_MAC16'), count(/^SB_(DFF|LUT)/), Number(ours.parameters.A_REG)]).toEqual([2, 0, 1]);
  });
});
