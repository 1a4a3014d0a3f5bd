/** A DSP block leaves a memory the register that makes it a block RAM. */
// @module-tag native
import { expect, test } from 'vitest';
import { isRegister } from '../../src/netlist/registers.js';
import { throughStandIn, wholeFlowCase } from '../support/standin.js';
import { cellsOf, runPasses, scratch } from '../support/tools.js';

const RTL = `module dut(input clk, we, en, input [8:0] wa, ra, input [15:0] d, x, output [31:0] y, z, output [15:0] r);
  reg [15:0] mem [0:511]; reg [15:0] q, fresh, held; reg [8:0] address;
  always @(posedge clk) begin
    if (we) mem[wa] <= d;
    if (en) q <= mem[ra];
    if (en) fresh <= we && wa == ~ra ? d : mem[~ra];
    if (en) held <= x;
    address <= d[7:0] * x[7:0];
  end
  assign y = q * held, z = fresh * held, r = mem[address];
endmodule`;

test.each([
  ['collected', 'memory_collect'],
  ['in ports', ''],
])('with the memory %s, its data, bypass and address registers stay on every fabric', async (_, last) => {
  const work = scratch({ 'dut.v': RTL });
  work.run('yosys', '-q', '-p', `read_verilog dut.v; proc; opt; wreduce; opt_clean; ${last}; write_rtlil dut.il`);
  for (const arch of ['ice40', 'ecp5', 'gowin', 'xc7']) {
    const { design } = await runPasses(`read_rtlil ${work.at('dut.il')}; gpc_map -effort low -arch ${arch} -dsp 3`);
    const cells = cellsOf(design, 'dut');
    const outputs = cells.filter(isRegister).flatMap(({ connections }) => connections.Q);
    const stays = (name) => design.modules.dut.netnames[name].bits.every((bit) => outputs.includes(bit));
    expect(['q', 'fresh', 'address'].filter(stays), arch).toEqual(['q', 'fresh', 'address']);
    expect(cells.filter(({ type }) => /MULT|MAC|DSP/.test(type)).length, arch).toBe(3);
  }
});

test('read_register.v is one block RAM beside one multiplier', () => {
  const { count } = throughStandIn(wholeFlowCase('read_register.v'), 'synth_ecp5 -top t', { options: '--force' });
  expect(['DP16KD', 'MULT18X18D', 'TRELLIS_DPR16X4'].map(count)).toEqual([1, 1, 0]);
});
