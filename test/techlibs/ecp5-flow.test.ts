/** What becomes of gpcmap's ECP5 cells in synth_ecp5 and in nextpnr. */
// @module-tag native
import { describe, expect, test } from 'vitest';
import { textOf } from '../../src/netlist/values.js';
import { compareWithRtl } from '../support/simulate.js';
import { wholeFlowCase } from '../support/standin.js';
import { cellsOf, runPasses, scratch } from '../support/tools.js';

/** By the native Yosys, which is quick to start. */
async function mapped(rtl, options = '') {
  const work = scratch({ 'dut.v': rtl.replace(/module \w+/, 'module dut') });
  const reading = 'read_verilog -lib +/ecp5/cells_bb.v; read_verilog dut.v; hierarchy -top dut -purge_lib';
  work.run('yosys', '-q', '-p', `${reading}; proc; opt; wreduce; opt_clean; write_rtlil dut.il`);
  const session = await runPasses(`read_rtlil ${work.at('dut.il')}; gpc_map -effort low -arch ecp5 ${options}`);
  const blocks = cellsOf(session.json, 'dut').filter(
    ({ type, attributes }) => /MULT/.test(type) && attributes.gpcmap_sum,
  );
  const stagesOf = ({ parameters }) =>
    Object.keys(parameters)
      .flatMap((name) => /^REG_(\w+)_CLK$/.exec(name)?.[1] ?? [])
      .join(' ');
  return { session, blocks, stages: blocks.map(stagesOf) };
}

describe('a multiplier takes only the registers that nextpnr builds and times', () => {
  const piped = (
    body,
    more = '',
  ) => `module dut(input clk, rst, input [1:0] en, input [11:0] a, b, output reg [23:0] y = 0);
    reg [11:0] u = 0, v = 0; reg [23:0] p = 0; always @(posedge clk) begin ${body} end ${more} endmodule`;
  const NEIGHBOUR = '(* keep *) MULT18X18D own(.CE0(en[0]));';

  test.each([
    ['all four', piped('u <= a; v <= b; p <= u * v; y <= p;'), 'INPUTA INPUTB PIPELINE OUTPUT'],
    ['no output register with an enable', piped('if (en[0]) begin u <= a; v <= b; y <= u * v; end'), 'INPUTA INPUTB'],
    ['no output register with a reset', piped('y <= rst ? 0 : a * b;'), ''],
    ['no register on one factor alone', piped('u <= a; y <= u * b;'), 'OUTPUT'],
    ['no second enable', piped('if (en[0]) u <= a; if (en[1]) v <= b; y <= u * v;'), 'OUTPUT'],
    ['no output register beside a block with a signal on CE0', piped('y <= a * b;', NEIGHBOUR), ''],
  ])('%s', async (_, rtl, wanted) => expect((await mapped(rtl)).stages).toEqual([wanted]));

  test('and leaves CE0 and RST0 to the output registers of its tile', async () => {
    const rtl = piped('if (rst) {u, v, p} <= 0; else if (en[0]) begin u <= a; v <= b; p <= u * v; end y <= p;');
    const { session, blocks } = await mapped(rtl);
    const [{ parameters, connections }] = blocks;
    const choices = ['INPUTA', 'PIPELINE', 'OUTPUT'].flatMap((stage) => [`REG_${stage}_CE`, `REG_${stage}_RST`]);
    expect(choices.map((name) => textOf(parameters[name])).join(' ')).toBe('CE1 RST1 CE1 RST1 CE0 RST0');
    expect([connections.CE0, connections.RST0]).toEqual([['1'], ['0']]);
    expect(await compareWithRtl(session, 'dut', rtl)).toBe('same');
  });

  test('so the registers of ecp5_enables.v stay in the fabric', async () => {
    expect((await mapped(wholeFlowCase('ecp5_enables.v'))).stages).toEqual(['', '', '', '']);
  });
});

test('a signed and an unsigned product share a block, whichever comes first', async () => {
  const rtl = wholeFlowCase('shared_factor.v');
  const { session, blocks } = await mapped(rtl, '-dsp 1');
  expect([blocks.length, cellsOf(session.json, 'dut').some(({ type }) => type === '$mul')]).toEqual([1, false]);
  expect(await compareWithRtl(session, 'dut', rtl.replace('module top', 'module dut'))).toBe('same');
});
