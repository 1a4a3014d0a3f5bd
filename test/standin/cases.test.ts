/** Small designs that Yosys's own passes, or its reading of RTLIL, would spoil after the proof. */
// @module-tag native
import fs from 'node:fs';
import path from 'node:path';
import { describe, expect, test } from 'vitest';
import { sumIdOf } from '../../src/netlist/attributes.js';
import { compareWithRtl } from '../support/simulate.js';
import { STAND_IN, throughStandIn, wholeFlowCase } from '../support/standin.js';
import { cellsOf, countCells, fixture, NATIVE_YOSYS, runPasses, scratch } from '../support/tools.js';
import { nativeYosys, YOSYS } from '../support/yosys-versions.js';

const LOW = { options: '--effort low' };
const FORCED = { options: '--effort low --force' };
const caseFile = (name) => fixture(`whole_flow/${name}`);

describe('through the stand-in', () => {
  test('a memory goes into block RAM', () => {
    const { count, cells } = throughStandIn(wholeFlowCase('memory.v'), 'synth_ice40', LOW);
    expect([count('SB_RAM40_4K'), cells.some(sumIdOf)]).toEqual([1, true]);
  });

  test('parameters without a width stay', () => {
    const { cells } = throughStandIn(wholeFlowCase('unsized.sv'), 'synth_ice40', LOW);
    expect(cells.find(({ type }) => type === 'SB_RAM40_4K').parameters.INIT_1).toMatch(/^1+$/);
    expect(cells.some(sumIdOf)).toBe(true);
  });

  test('a string parameter stays', () => {
    const { cells } = throughStandIn(wholeFlowCase('string_parameter.v'), 'synth_ice40', FORCED);
    expect(cells.find(({ type }) => type === 'box').parameters.FILE).toBe('init\\rom.hex');
  });

  test('a bus whose upper bits are 0 keeps all its drivers', () => {
    const { count } = throughStandIn(wholeFlowCase('tristate.v'), 'synth_xilinx', FORCED);
    expect(count('OBUFT')).toBe(8);
  });

  test('a bus that an instance drives too floats', () => {
    const { top, cells } = throughStandIn(wholeFlowCase('tristate_shared.v'), 'synth_ecp5 -noflatten -top top', LOW);
    const drivers = cells.filter(({ type }) => type === '$_TBUF_').map(({ connections }) => connections);
    expect(drivers.flatMap(({ Y }) => Y).sort()).toEqual(top.cells.u.connections.p.toSorted());
    expect(drivers.flatMap(({ E }) => E)).toEqual(Array(8).fill(top.ports.oe.bits[0]));
  });

  test("the lowest bit of a sum leaves its carry cell's O", () => {
    const { top, cells } = throughStandIn(wholeFlowCase('first_sum.v'), 'synth_xilinx -abc9 -noiopad', FORCED);
    const selects = cells.flatMap(({ type, connections }) => (type === 'CARRY4' ? connections.S : []));
    expect(selects.length).toBeGreaterThan(28);
    expect(selects).not.toContain(top.ports.y.bits[0]);
  });

  test("gpcmap's larger netlist is kept where the stock one is wrong", async () => {
    const rtl = wholeFlowCase('cascade_skipped.v');
    const { work, log } = throughStandIn(rtl, 'synth_xilinx -noiopad -noclkbuf; hierarchy -purge_lib -top m18', LOW);
    expect(log).toMatch(/2 rewrites: it is larger/);
    expect(log).toMatch(/kept after all, since in the stock flow's y\[\d+\] is/);
    const session = await runPasses(`read_json ${work.at('out.json')}; gpc_map -arch xc7`);
    expect(await compareWithRtl(session, 'm18', rtl)).toBe('same');
  });
});

describe('with the built-in Yosys', () => {
  test.each([
    ['below_minus', 'ice40'],
    ['stalled_line', 'xc7'],
  ])('%s is as its RTL', async (name, arch) => {
    const session = await runPasses(
      `read_verilog ${caseFile(`${name}.v`)}; gpc_map -arch ${arch} -effort low; gpc_synth`,
    );
    expect(session.lines).toContain(`mapping the rest for ${arch} with the built-in Yosys 0.55`);
    expect(await compareWithRtl(session, name, wholeFlowCase(`${name}.v`))).toBe('same');
  });
});

describe('synth', () => {
  test('prefers a newer Yosys on the path, and gets the plain flow from it even through the stand-in', () => {
    const work = scratch();
    fs.chmodSync(STAND_IN, 0o755);
    fs.mkdirSync(work.at('bin'));
    fs.symlinkSync(STAND_IN, work.at('bin/yosys'));
    const PATH = [work.at('bin'), path.dirname(nativeYosys()), process.env.PATH].join(path.delimiter);
    const args = ['synth', caseFile('memory.v'), '--effort', 'low', '-o', 'out.json'];
    const { stderr } = work.gpcmap(args, { env: { ...process.env, PATH } });
    expect(stderr).toContain(`with Yosys 0.69 (${work.at('bin/yosys')})`);
    expect(stderr).toMatch(/^saved [1-9]\d* logic cells/m);
  });

  test('puts an accumulator of 48 bits into one block', () => {
    const work = scratch();
    const args = ['synth', caseFile('mac48.v'), '--arch', 'xc7', '--force', '--yosys', nativeYosys(), '-o', 'out.json'];
    expect(work.gpcmap(args).status).toBe(0);
    expect(cellsOf(work.json('out.json'), 'top').map(({ type }) => type)).toEqual(['DSP48E1']);
  });

  test("gives the cells of opt's RTLIL their directions", () => {
    const work = scratch();
    work.run(
      'yosys',
      '-q',
      '-p',
      'hierarchy -auto-top; proc; opt; wreduce; write_rtlil a.il',
      fixture('suite/mul8u.v'),
    );
    expect(work.gpcmap(['opt', 'a.il', '--effort', 'low', '-o', 'b.il']).status).toBe(0);
    expect(work.gpcmap(['synth', 'b.il', ...NATIVE_YOSYS, '-o', 'c.json']).status).toBe(0);
    const cells = cellsOf(work.json('c.json'), 'mul8u');
    expect(cells.filter((cell) => !cell.port_directions)).toEqual([]);
    expect(countCells(work.json('c.json'), 'mul8u', 'SB_CARRY')).toBeGreaterThan(20);
  });
});

test('a select between the passes leaves the comparison on', () => {
  const script = `read_verilog ${caseFile('steps.v')}; gpc_map -effort low; select top; gpc_synth`;
  expect(scratch().gpcmap(['run', ...NATIVE_YOSYS, '-p', script]).stderr).toMatch(
    /saved \d+ .*counted in both netlists/,
  );
});

test('a design that was mapped twice is not compared with the stock flow, but is still checked', () => {
  const script = `read_verilog ${caseFile('steps.v')}; gpc_map -effort low; gpc_map -effort low; gpc_synth`;
  const { stderr } = scratch().gpcmap(['run', ...NATIVE_YOSYS, '-p', script]);
  expect(stderr).toMatch(/not compared with the stock flow\nfinal check .* no difference/);
});

test('RTLIL of Yosys 0.71 is read with its names in any order', async () => {
  const work = scratch({ 'in.v': wholeFlowCase('twine_order.v') });
  const env = { ...process.env, ...YOSYS[0.71]() };
  work.spawn('yowasp-yosys', ['-q', '-p', 'read_verilog in.v; proc; opt; alumacc; opt; write_rtlil out.il'], { env });
  const { design } = await runPasses(`read_rtlil ${work.at('out.il')}`);
  expect(Object.keys(design.modules.t.ports)).toEqual(['clk', 'rst', 'go', 'a', 'b', 'c', 'y']);
});

test.each(['synth_ecp5', 'synth_gowin'])('an inout that %s turns into an input is no difference', (command) => {
  const rtl = `module top(input [7:0] a, b, c, d, inout unused, inout read, output [9:0] y, output z);
    assign y = a + b + c + d, z = read & a[0]; endmodule`;
  expect(throughStandIn(rtl, command, LOW).log).toMatch(/final check .* no difference/);
});

test('synth goes on where only the stock flow fails', () => {
  // This Yosys stops wherever the design holds no cell of gpcmap's.
  const wrapper = `#!/bin/sh\nif grep -qs synth_ice40 script.ys && ! grep -qs gpcmap_sum *.il; then echo ERROR: planted; exit 1; fi
    exec yosys "$@"\n`;
  const work = scratch({ wrapper });
  fs.chmodSync(work.at('wrapper'), 0o755);
  const { status, stderr } = work.gpcmap([
    'synth',
    caseFile('steps.v'),
    '--no-cache',
    '--yosys',
    './wrapper',
    '-o',
    'out.json',
  ]);
  expect([status, stderr]).toEqual([0, expect.stringMatching(/no stock netlist .*planted\n[^]*no difference/)]);
});

test('ports that are split into bits are compared bit by bit', () => {
  const rtl = 'module top(input [8:1] a, b, input [0:7] c, d, output [9:0] y); assign y = a + b + c + d; endmodule';
  const { log, top } = throughStandIn(rtl, 'synth_gowin -vout out.v', LOW);
  expect([log, Object.keys(top.ports).length]).toEqual([expect.stringMatching(/no difference.*\n.*saved [1-9]/), 42]);
});

test("a write past a memory's end, which Yosys leaves undefined, is no difference", () => {
  const rtl = `module top(input clk, we, input [7:0] a, b, c, d, output reg [9:0] q); reg [9:0] m [0:4];
    wire [9:0] s = a + b + c + d;
    always @(posedge clk) begin if (we) m[a[2:0]] <= s; q <= we ? s : m[a[2:0]]; end endmodule`;
  expect(throughStandIn(rtl, 'synth_ice40 -nobram', LOW).log).toMatch(/final check .* no difference/);
});
