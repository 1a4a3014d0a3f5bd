/** The final check's models of the Cyclone V's primitives. */
// @module-tag native
import { expect, test } from 'vitest';
import { againstStockFlow, againstYosysModels } from '../support/devices.js';

const MODELS = ['alm', 'dff', 'dsp', 'misc'].map((kind) => `+/intel_alm/common/${kind}_sim.v`).join(' ');

test("logic, flip-flops and multipliers are as Yosys's models", async () => {
  const rtl = `module top(input clk, input [5:0] x, input [8:0] a, b, output [5:0] y, output [17:0] p, q);
    MISTRAL_ALUT6 #(64'h1b74_9e37_79b9_7f4a) six(x[0], x[1], x[2], x[3], x[4], x[5], y[0]);
    MISTRAL_ALUT3 #(8'hc5) three(x[0], x[1], x[2], y[1]);
    MISTRAL_NOT inverter(x[0], y[2]);
    MISTRAL_ALUT_ARITH #(16'h1b74, 16'h9e37) adder(x[0], x[1], x[2], x[3], x[4], x[5], y[3], y[4]);
    MISTRAL_FF flop(x[0], clk, x[1], x[2], x[3], x[4], x[5], y[5]);
    MISTRAL_MUL9X9 signs(a, b, p);
    MISTRAL_MUL9X9 #(.A_SIGNED(0)) mixed(a, b, q);
  endmodule`;
  const { difference, gaps } = await againstYosysModels('cyclonev', rtl, `-specify -D cyclonev ${MODELS}`);
  expect([difference, gaps]).toEqual([undefined, []]);
});

test.each([
  ['MISTRAL_MLAB', 4, 'assign q = m[r];'],
  ['MISTRAL_M10K', 9, 'reg [7:0] held; always @(posedge clk) held <= m[r]; assign q = held;'],
])('%s is as the memory that Yosys maps to it', async (type, bits, read) => {
  const rtl = `module top(input clk, we, input [${bits - 1}:0] w, r, input [7:0] d, output [7:0] q);
    reg [7:0] m [0:${2 ** bits - 1}]; always @(posedge clk) if (we) m[w] <= d; ${read} endmodule`;
  const { difference, gaps, types } = await againstStockFlow('cyclonev', rtl, 'synth_intel_alm');
  expect([difference, gaps, types.has(type)]).toEqual([undefined, [], true]);
});
