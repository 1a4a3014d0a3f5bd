// @module-tag native
import fs from 'node:fs';
import { describe, expect, test } from 'vitest';
import { randomEveryday } from '../support/everyday.js';
import { compareWithRtl } from '../support/simulate.js';
import { throughStandIn } from '../support/standin.js';
import { fixture, runPasses, scratch } from '../support/tools.js';

const rtlOf = (name) => fs.readFileSync(fixture(`cases/chains/${name}.v`), 'utf8');
const sitesIn = (log) => Number([...log.matchAll(/gpcmap gives (\d+)/g)].at(-1)[1]);

describe('through the stand-in', () => {
  test.each([
    ['a load beside a constant operand', 'load_count', 'synth_ice40', 29],
    ['a jump beside two steps', 'set_or_add', 'synth_ice40', 30],
    ['a select by the last carry', 'divide_step', 'synth_ice40', 54],
    ['a step either way', 'up_down', 'synth_ice40', 17],
    ['a clamp', 'clamped_total', 'synth_ice40', 35],
    ['a load in the LUT before the carry', 'set_or_add', 'synth_ecp5', 31],
    ['an equality along a chain', 'wide_equal', 'synth_ecp5', 30],
    ['a late increment', 'round_even', 'synth_ecp5', 33],
  ])('%s takes no more sites than by hand', (_, name, command, most) => {
    const { log } = throughStandIn(rtlOf(name), command);
    expect(log).not.toMatch(/netlist is kept/);
    expect(sitesIn(log)).toBeLessThanOrEqual(most);
  });

  test('two selects in a row become one LUT and the chain', () => {
    const { log } = throughStandIn(rtlOf('timer'), 'synth_ice40', { options: '--goal area' });
    expect(sitesIn(log)).toBeLessThanOrEqual(41);
  });

  test.each([
    ['under --no-refit', rtlOf('load_count'), '--no-refit'],
    ['in a module that is marked to be left', `(* gpcmap_skip *) ${rtlOf('load_count')}`, ''],
    ['before a marked signal', rtlOf('load_count').replace('output reg', '(* gpcmap_skip *) output reg'), ''],
  ])('nothing is refitted %s', (_, rtl, options) => {
    expect(throughStandIn(rtl, 'synth_ice40', { options }).count('SB_LUT4')).toBeGreaterThan(44);
  });

  /** A loadable accumulator, which the refit makes smaller, beside other logic. */
  function besideAccumulator(ports, body, command, modules = '') {
    const rtl = `${modules} module top(input clk, load, input [7:0] a, d, output reg [7:0] c, ${ports});
      always @(posedge clk) c <= load ? d : c + a; ${body} endmodule`;
    const result = throughStandIn(rtl, `${command} -top top`);
    expect(result.log).toMatch(/gpcmap gives/);
    const driverOf = ([bit]) => result.cells.find(({ connections: { Z, O } }) => (Z ?? O)?.[0] === bit);
    return { ...result, driverOf };
  }

  test('a design is refitted although its synthesis command has flattened modules', () => {
    const rtl = `module inner(input clk, load, input [7:0] a, d, output reg [7:0] c); always @(posedge clk) c <= load ? d : c + a; endmodule
      module top(input clk, load, input [7:0] a, d, output [7:0] c); inner unit (clk, load, a, d, c); endmodule`;
    expect(sitesIn(throughStandIn(rtl, 'synth_ecp5 -top top').log)).toBeLessThanOrEqual(14);
  });

  test.each([
    ['CLK', 'always @(posedge gated) q <= load;'],
    ['LSR', 'always @(posedge a[0], posedge gated) if (gated) q <= 0; else q <= load;'],
  ])('the gate before the pin %s keeps its inputs, since others could glitch', (pin, register) => {
    const body = `wire gated = clk & e0 & e1; assign p = clk ^ (e0 & e1); ${register}`;
    const { top, cells, driverOf } = besideAccumulator('input e0, e1, output p, output reg q', body, 'synth_ecp5');
    const flipFlop = cells.find(({ connections }) => connections.Q?.[0] === top.ports.q.bits[0]);
    expect(Object.values(driverOf(flipFlop.connections[pin]).connections).flat()).toEqual(
      expect.arrayContaining(['clk', 'e0', 'e1'].map((name) => top.ports[name].bits[0])),
    );
  });

  test("a counter is refitted although it leads to a RAM's clock enable", () => {
    const rtl = `module top(input clk, load, input [7:0] d, output reg [7:0] c, output [15:0] q);
      wire [7:0] next = load ? d : c + 1; always @(posedge clk) c <= next;
      SB_RAM40_4K ram (.RCLK(clk), .RCLKE(PIN), .RE(1'b1), .RADDR({3'b0, d}), .RDATA(q)); endmodule`;
    const [free, enabled] = ['load', 'next[7]'].map((pin) =>
      sitesIn(throughStandIn(rtl.replace('PIN', pin), 'synth_ice40 -top top').log),
    );
    expect(enabled).toBeLessThanOrEqual(free + 2);
  });

  test('a register that is meant for an I/O cell drives nothing but its port', () => {
    const body = '(* syn_useioff *) always @(posedge clk) if (x & y) q <= ~z;';
    const { top, cells } = besideAccumulator('input x, y, z, output reg q', body, 'synth_ecp5');
    expect(
      cells.filter(({ connections }) => Object.values(connections).flat().includes(top.ports.q.bits[0])),
    ).toHaveLength(1);
  });

  test("the user's LUTs stay in a module that was flattened into a kept one", () => {
    const modules = `module pulse(input a, output y); wire late;
        LUT4 #(.INIT(16'h0002)) delay (.A(a), .B(1'b0), .C(1'b0), .D(1'b0), .Z(late));
        LUT4 #(.INIT(16'h0006)) differ (.A(a), .B(late), .C(1'b0), .D(1'b0), .Z(y)); endmodule
      (* keep_hierarchy *) module kept(input a, output y); pulse inner (a, y); endmodule`;
    const { work } = besideAccumulator('output y', 'kept unit (load, y);', 'synth_ecp5', modules);
    expect(Object.keys(work.json('out.json').modules.kept.cells)).toEqual(
      expect.arrayContaining(['inner.delay', 'inner.differ']),
    );
  });

  test('a kept wire that proves constant gets a LUT that the 7-series has', () => {
    const body = `assign s = p + q + r + u + a[0] + a[1];
      (* keep *) wire zero = s[0] ^ p[0] ^ q[0] ^ r[0] ^ u[0] ^ a[0] ^ a[1]; assign o = zero;`;
    const command = 'synth_xilinx -flatten -noiopad -noclkbuf';
    const { top, driverOf } = besideAccumulator('input [1:0] p, q, r, u, output [5:0] s, output o', body, command);
    expect(driverOf(top.ports.o.bits)).toMatchObject({ type: 'LUT1', parameters: { INIT: '00' } });
  });

  test("the user's own LUTs and kept wires stay", () => {
    const own = `wire inner; (* keep *) wire [23:0] less = left - 24'd1; assign z = ~inner;
      SB_LUT4 #(.LUT_INIT(16'h5555)) mine (.I0(load), .I1(1'b0), .I2(1'b0), .I3(1'b0), .O(inner));
      reg [15:0] other; assign w = other; always @(posedge clk) other <= load ? preset : other + 1;`;
    const rtl = rtlOf('load_count')
      .replace('(input clk', '(output z, output [15:0] w, input clk')
      .replace('initial', `${own} initial`);
    const { top, log } = throughStandIn(rtl, 'synth_ice40');
    expect(log).toMatch(/by refitting/);
    expect(top.cells.mine.parameters.LUT_INIT).toBe('01'.repeat(8));
    expect(top.netnames.less.bits.filter((bit) => typeof bit === 'number')).toHaveLength(24);
  });
});

test.each([
  ['ice40', 21],
  ['ecp5', 22],
  ['gowin', 23],
  ['xc7', 24],
  ['xc7 -arch-option nextpnr', 25],
])("everyday logic on %s is refitted, and keeps its function on Yosys's models", async (arch, seed) => {
  const rtl = randomEveryday(seed, 8);
  const file = scratch({ 'dut.v': rtl }).at('dut.v');
  const session = await runPasses(
    `read_verilog -top dut -arch ${arch} ${file}; gpc_synth -nodsp; gpc_refit -goal area`,
  );
  expect(session.lines.at(-1)).toMatch(/^refitted and proven/);
  expect(await compareWithRtl(session, 'dut', rtl)).toBe('same');
});
