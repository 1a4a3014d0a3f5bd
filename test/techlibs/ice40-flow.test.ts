/** What becomes of gpcmap's iCE40 cells in synth_ice40 and in nextpnr. */
// @module-tag native
import { expect, test } from 'vitest';
import { parameter } from '../../src/netlist/cell.js';
import { chooseTarget } from '../../techlibs/index.js';
import { compareWithRtl } from '../support/simulate.js';
import { throughStandIn, wholeFlowCase } from '../support/standin.js';
import { cellsOf, countCells, runPasses, scratch } from '../support/tools.js';

/** By the native Yosys, which is quick to start. */
async function mapped(given, options = '') {
  const rtl = given.replace(/^module \w+/m, 'module dut');
  const work = scratch({ 'dut.v': rtl });
  work.run('yosys', '-q', '-p', 'read_verilog dut.v; proc; opt; wreduce; opt_clean; write_rtlil dut.il');
  const session = await runPasses(`read_rtlil ${work.at('dut.il')}; gpc_map -effort low -arch ice40 ${options}`);
  return { rtl, session, blocks: cellsOf(session.design, 'dut').filter(({ type }) => type === 'SB_MAC16') };
}

test('a register on the falling edge stays outside the SB_MAC16', async () => {
  const { session, blocks } = await mapped(wholeFlowCase('falling_edge.v'), '-dsp 1');
  expect(blocks.map((block) => ['NEG_TRIGGER', 'TOPOUTPUT_SELECT'].map((name) => parameter(block, name)))).toEqual([
    [0, 3],
  ]);
  const falling = cellsOf(session.design, 'dut').filter(
    (cell) => cell.type === '$dff' && !parameter(cell, 'CLK_POLARITY'),
  );
  expect(falling.map(({ connections }) => connections.Q.length)).toEqual([24]);
});

test('an accumulator that is wider than the block gets one SB_MAC16', async () => {
  const { rtl, session, blocks } = await mapped(wholeFlowCase('mac33.v'), '-dsp 1');
  expect(blocks).toHaveLength(1);
  expect(await compareWithRtl(session, 'dut', rtl)).toBe('same');
});

/** The low bits of each result go to one sum alone, and the high bits to two. */
const ROTATION = `module dut(input signed [11:0] x, y, input [1:0] up, output signed [11:0] u, v);
  wire signed [11:0] p = up[0] ? x - (y >>> 2) : x + (y >>> 2), q = up[0] ? y + (x >>> 2) : y - (x >>> 2);
  assign u = up[1] ? p - (q >>> 3) : p + (q >>> 3), v = up[1] ? q + (p >>> 3) : q - (p >>> 3);
endmodule`;

test('no adder stays behind a select that one sum ends in and the next one reads', async () => {
  const { rtl, session } = await mapped(ROTATION, '-force');
  expect(countCells(session.json, 'dut', /^\$(add|sub)$/)).toBe(0);
  expect(await compareWithRtl(session, 'dut', rtl)).toBe('same');
});

test.each([0.23, 0.69])("Yosys %s merges gpcmap's LUTs with the logic round them", (version) => {
  // The last carry's LUT and the gate behind it are one, and the partners of the low carries are gone.
  const rtl = `module t(input [7:0] a, b, c, input on, output y, output [3:0] z);
    wire [9:0] sum = a + b + c;
    assign y = sum[9] & on, z = sum[8:5];
  endmodule`;
  const { cells, top } = throughStandIn(rtl, 'synth_ice40 -top t', { version, options: '--force --goal area' });
  const driverOf = (net) => cells.find(({ connections: { O, CO } }) => (O ?? CO)?.[0] === net);
  const last = driverOf(top.ports.y.bits[0]);
  expect(['I0', 'I1', 'I2', 'I3'].map((pin) => driverOf(last.connections[pin][0])?.type)).toContain('SB_CARRY');
  const carriedIn = cells.flatMap(({ connections: { CI } }) => driverOf(CI?.[0] ?? 'none')?.type ?? []);
  expect(carriedIn.filter((type) => type === 'SB_CARRY').length).toBeGreaterThan(12);
});

test('the log gives the clock of the part that synth_ice40 names', () => {
  const { log, work } = throughStandIn(wholeFlowCase('slow_part.v'), 'synth_ice40 -device u -top top', {
    options: '--fmax 50 --force --effort low',
  });
  const promised = Number(/([\d.]+) MHz/.exec(log.replaceAll(/\b50(\.0)? MHz/g, ''))[1]);
  work.run('nextpnr-ice40', '--up5k', '--package', 'sg48', '--json', 'out.json', '--report', 'report.json');
  const [{ achieved }] = Object.values(work.json('report.json').fmax);
  expect(Math.abs(promised / achieved - 1)).toBeLessThan(0.2);
});

test('a design is for one kind of part', async () => {
  await expect(chooseTarget({ arch: 'ice40', 'arch-option': ['lp', 'u'] })).rejects.toThrow(/give one of them/);
});
