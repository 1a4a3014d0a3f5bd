/** The way through Yosys: what must survive it, and what must not come out of it. */
import fs from 'node:fs';
import { describe, expect, test } from 'vitest';
import { verilogOf } from '../../src/flow/tools/verilog.js';
import { encodeDesign } from '../../src/netlist/json-write.js';
import { parseDesign } from '../../src/netlist/json.js';
import { parseRtlil } from '../../src/netlist/rtlil/read.js';
import { rtlilText } from '../../src/netlist/rtlil/write.js';
import { evaluator } from '../support/evaluate.js';
import { trace } from '../support/icarus.js';
import { compareWithRtl, modelsOf } from '../support/simulate.js';
import { NATIVE, SLOW } from '../support/tags.js';
import { cellsOf, countCells, fixture, NATIVE_YOSYS, runPasses, scratch } from '../support/tools.js';

const FORCED = ['--force', '--effort', 'low'];
const caseText = (name) => fs.readFileSync(fixture(`cases/${name}`), 'utf8');

/** Runs `synth` in a folder with all the cases, with the native Yosys unless the arguments say otherwise. */
function synth(args, files = {}) {
  const work = scratch(files);
  fs.cpSync(fixture('cases/flow'), work.folder, { recursive: true });
  const yosys = args.includes('built-in') ? [] : NATIVE_YOSYS;
  const result = work.gpcmap([
    'synth',
    ...args.filter((word) => word !== 'built-in'),
    ...yosys,
    ...(args.includes('-o') ? [] : ['-o', 'out.json']),
  ]);
  return { ...result, work, design: work.list().includes('out.json') ? work.json('out.json') : undefined };
}

describe('a black box keeps its type and parameters', () => {
  const vendor = { type: 'vendor_ip', parameters: { MODE: 'FAST', DIV: (12).toString(2).padStart(32, '0') } };

  test.each([[['--top', 'top', 'built-in']], [[]]])('with %j', NATIVE, (args) => {
    const { design, stderr } = synth(['blackbox_params.v', ...args, ...FORCED]);
    expect(stderr).toMatch(/1 rewritten/);
    expect(design.modules.top.cells.u).toMatchObject(vendor);
  });

  test('where a module elaborates only with the parameters that it is given', NATIVE, () => {
    const rom =
      'module rom #(parameter F = "none.hex") (output [7:0] q); reg [7:0] m [0:0]; initial $readmemh(F, m); assign q = m[0]; endmodule';
    const { design, stderr } = synth(['blackbox_params.v', 'rom.v', '--top', 'top', ...FORCED], { 'rom.v': rom });
    expect(design?.modules.top.cells.u, stderr).toMatchObject(vendor);
  });

  test('where it stands for a primitive', NATIVE, () => {
    const { design } = synth(['blackbox_stub.v', '--top', 'top', ...FORCED]);
    expect(design.modules.top.cells.osc).toMatchObject({ type: 'SB_HFOSC', parameters: { CLKHF_DIV: '0b10' } });
  });

  test('that are signed, real, or texts that look like numbers', () => {
    const rtl = `(* blackbox *) module ip #(parameter OFFSET = 0, parameter real GAIN = 1.0, parameter A = "a", B = "b") (input [7:0] d, output q); endmodule
      module top(input [5:0] a, b, c, output q); ip #(.OFFSET(-3), .GAIN(2.5), .A("1.500000"), .B("101")) u(.d(a + b + c + 8'd0), .q(q)); endmodule`;
    const { work } = synth(['ip.v', '-o', 'out.v', 'built-in', ...FORCED], { 'ip.v': rtl });
    expect(work.read('out.v')).toContain(`ip #(.A("1.500000"), .B("101"), .GAIN(2.500000), .OFFSET(-32'sd3)) u`);
  });
});

describe('cells that no placer takes', () => {
  test.each([[[]], [FORCED]])('for simulation go, with %j', SLOW, (args) => {
    const { design } = synth(['display.v', 'built-in', ...args]);
    expect(new Set(cellsOf(design, 'display').map(({ type }) => type))).toEqual(
      new Set(['SB_LUT4', 'SB_CARRY', 'SB_DFF']),
    );
  });

  test('a constant power is a product', NATIVE, () => {
    const { design, stderr } = synth(['pow3.v', '--effort', 'low']);
    const evaluate = evaluator(design.modules.top);
    expect(stderr).toMatch(/rewrote pow3.v:\d+: x \*\* 3/);
    for (let x = 0n; x < 64n; x++) expect(evaluate({ x }).r).toBe(x ** 3n);
  });

  test('any other power is built too', NATIVE, async () => {
    const rtl = `module dut(input signed [3:0] x, e, input [1:0] n, output signed [8:0] y, z, output [6:0] w);
      assign y = x ** 5, z = (x | 4'sd1) ** e, w = $unsigned(x) ** n; endmodule`;
    const session = await runPasses(`read_verilog ${scratch({ 'dut.v': rtl }).at('dut.v')}; gpc_map -effort low`);
    expect(countCells(session.json, 'dut', '$pow')).toBe(0);
    expect(await compareWithRtl(session, 'dut', rtl)).toBe('same');
  });

  test('stop synth if they are left', NATIVE, () => {
    const cell = {
      type: '$anyseq',
      parameters: { WIDTH: 1 },
      port_directions: { Y: 'output' },
      connections: { Y: [2] },
    };
    const netlist = JSON.stringify({
      modules: { top: { ports: { y: { direction: 'output', bits: [2] } }, cells: { free: cell } } },
    });
    const { status, stderr, design } = synth(['free.json', '-q'], { 'free.json': netlist });
    expect(stderr).toMatch(/^gpcmap: cell .*module top: Yosys leaves a \$anyseq cell, which no placer takes/);
    expect([status, design]).toEqual([1, undefined]);
  });

  test('do not include a tristate buffer on a port', NATIVE, () => {
    const rtl = "module top(input on, a, inout pad, output seen); assign pad = on ? a : 1'bz, seen = pad; endmodule";
    const { work } = synth(['pad.v'], { 'pad.v': rtl });
    work.run('nextpnr-ice40', '-q', '--hx1k', '--package', 'tq144', '--json', 'out.json', '--pack-only');
    expect(countCells(work.json('out.json'), 'top', '$_TBUF_')).toBe(1);
  });
});

test.each([[['--top', 'param_array', 'built-in']], [[]]])(
  '-P reaches a module that is elaborated twice, with %j',
  NATIVE,
  (args) => {
    const evaluate = evaluator(
      synth(['param_array.v', '-P', 'N=3', '--effort', 'low', ...args]).design.modules.param_array,
    );
    for (const a of [1n, 9n, 200n]) expect(evaluate({ a }).y).toBe((27n * a) % 256n);
  },
);

test('-P names a parameter that the top lacks', NATIVE, () => {
  expect(synth(['param_array.v', '-P', 'M=3', '-q']).stderr).toMatch(
    /param_array.v: module param_array has no parameter M; check -P/,
  );
});

describe('generated names', () => {
  test('with nothing to rewrite, synth gives what the plain flow gives', NATIVE, () => {
    const { design, work } = synth(['regbank.v', '-P', 'N=160']);
    work.run('yosys', '-q', '-p', 'read_verilog -sv regbank.v; synth_ice40 -json plain.json');
    const useCounts = (netlist) =>
      cellsOf(netlist, 'regbank')
        .map(({ type }) => type)
        .sort();
    expect(useCounts(design)).toEqual(useCounts(work.json('plain.json')));
  });

  test('and the same tables on the same nets, where there is logic', NATIVE, () => {
    const rtl = 'module top(input [7:0] a, b, input [2:0] s, output [7:0] y); assign y = (a + b) >> s; endmodule';
    const { design, work } = synth(['top.v'], { 'top.v': rtl });
    work.run('yosys', '-q', '-p', 'read_verilog -sv top.v; synth_ice40 -json plain.json');
    const logic = (netlist) =>
      cellsOf(netlist, 'top')
        .map(({ parameters, connections }) => JSON.stringify([parameters, connections]))
        .sort();
    expect(logic(design)).toEqual(logic(work.json('plain.json')));
  });

  test('of the second run do not meet those of the first', SLOW, () => {
    const rtl = caseText('flow/regbank.v').replace(
      'link[W-1:0] = d;',
      'link[W-1:0] = d + en[11:0] + en[23:12] + en[35:24];',
    );
    const { design, stderr } = synth(['summed.v', 'built-in', ...FORCED], { 'summed.v': rtl });
    expect(stderr).toMatch(/1 rewritten/);
    expect(countCells(design, 'regbank', 'SB_DFFE')).toBe(160 * 12);
  });
});

describe('a string is a file name', () => {
  test('not where it is a value', NATIVE, () => {
    const { design } = synth(['string_is_file.v', '--top', 'top', ...FORCED]);
    expect(evaluator(design.modules.top)({ a: 9n, b: 13n, c: 1n }).y).toBe(0x636f727cn);
  });

  test.each([[['built-in']], [[]]])(
    'where it reaches $readmemh, however it is put together, with %j',
    NATIVE,
    (args) => {
      const rom = (name, file) => `reg [7:0] ${name} [0:0]; initial $readmemh(${file}, ${name});`;
      const rtl = `\`define PART "rtl/part.vh"
      \`include \`PART
      module top #(parameter FILE = "a.hex", DIR = "../") (output [63:0] y);
        ${rom('p', 'FILE')} ${rom('q', '{DIR, // the folder above\n FILE}')} ${rom('r', '"b.hex"')}
        assign y = {FILE, p[0], q[0], r[0] + \`MORE}; endmodule`;
      const files = {
        'rtl/top.v': rtl,
        'rtl/part.vh': "`define MORE 8'd1\n",
        'rtl/sub/a.hex': '11',
        'rtl/a.hex': '22',
        'rtl/b.hex': '33',
      };
      const { design, stderr } = synth(['rtl/top.v', '-I', 'rtl/sub/', '-P', 'DIR=sub/', ...args], files);
      expect(design?.modules.top.ports.y.bits.toReversed().join(''), stderr).toBe(
        0x612e686578_22_11_34n.toString(2).padStart(64, '0'),
      );
    },
  );
});

test("a syntax error in SystemVerilog that Yosys's reader lacks names a way out", NATIVE, () => {
  expect(synth(['unpacked_port.v', '-q']).stderr).toMatch(
    /^gpcmap: unpacked_port.v:\d+: ERROR: syntax error.*read_slang/,
  );
});

test.each([
  ['a hidden name', 'rename -hide w:pipe'],
  ['a buffer', 'bufnorm'],
])('a register keeps an initial value that lies on %s', NATIVE, async (_, step) => {
  const rtl = caseText('flow/hidden_init.v');
  const { yosys } = await runPasses('');
  const netlist = await yosys.run(
    [`read_verilog in.v; proc; opt; ${step}; write_json out.json`],
    { 'in.v': rtl },
    'out.json',
  );
  const session = await runPasses('gpc_map -retime -effort low -force', JSON.parse(netlist));
  expect(session.outcomes.some(({ rewritten }) => rewritten)).toBe(true);
  const text = await yosys.transform(session.design, ['opt_clean', 'write_verilog out.v'], 'out.v');
  const files = { 'models.v': await modelsOf(session), 'netlist.v': text };
  expect((await trace({ top: 'top', files }, session.json.modules.top, { vectors: 1 }))[0]).toEqual([
    (0xd5).toString(2),
  ]);
});

test('registers move into a dot product whose heap changes when it is built', NATIVE, async () => {
  const session = await runPasses(`read_verilog ${fixture('cases/retime/dot_behind.v')}; gpc_map -retime -effort low`);
  expect(session.outcomes).toMatchObject([{ registers: 2 }]);
  expect(await compareWithRtl(session, 'dot_behind', caseText('retime/dot_behind.v'), { vectors: 60 })).toBe('same');
});

test('the comments of write_json -aig are no error', NATIVE, () => {
  const work = scratch({ 'mac.v': fs.readFileSync(fixture('mac.v')) });
  work.run('yosys', '-q', '-p', 'read_verilog mac.v; proc; write_json -aig in.json');
  expect(work.read('in.json')).toContain('/*');
  expect(work.gpcmap(['opt', 'in.json', '-o', 'out.json', ...FORCED]).stderr).toMatch(/1 rewritten/);
});

test('signed ports stay signed in Verilog, and the logic on them keeps its meaning', NATIVE, async () => {
  const rtl = `module part(input clk, input signed [3:0] a, b, output signed [7:0] y, output reg signed [3:0] r, output less);
    assign y = $unsigned(a) / ($unsigned(b) | 4'd1) - b, less = $unsigned(a) < $unsigned(r); always @(posedge clk) r <= b; endmodule`;
  const wider =
    'module wider(input clk, input [3:0] a, b, output [11:0] y, r, output less); part p(clk, a, b, y, r, less); endmodule';
  const { design, yosys } = await runPasses(`read_verilog ${scratch({ 'part.v': rtl }).at('part.v')}`);
  const port = (direction, width) => ({ direction, bits: Array(width).fill(2) });
  const ports = {
    clk: port('input', 1),
    a: port('input', 4),
    b: port('input', 4),
    y: port('output', 12),
    r: port('output', 12),
    less: port('output', 1),
  };
  const run = (text) => trace({ top: 'wider', files: { 'part.v': text, 'wider.v': wider } }, { ports });
  expect(await run(await verilogOf(yosys, design))).toEqual(await run(rtl));
});

describe('RTLIL', () => {
  /** Net numbers become the order in which they first occur. */
  function canonical(design) {
    return Object.entries(encodeDesign(design).modules)
      .sort()
      .map(([name, { ports, cells, netnames, memories }]) => {
        const numbers = new Map();
        const sorted = (record = {}, change = (value) => value) =>
          Object.keys(record)
            .sort()
            .map((key) => [key, change(record[key])]);
        const bits = (list) =>
          list.map((bit) =>
            typeof bit === 'number' ? (numbers.get(bit) ?? numbers.set(bit, numbers.size).get(bit)) : bit,
          );
        const wire = (entry) => sorted({ ...entry, bits: bits(entry.bits), attributes: sorted(entry.attributes) });
        const cell = ({ type, parameters, attributes, port_directions, connections }) => [
          type,
          ...[parameters, attributes, port_directions].map((record) => sorted(record)),
          sorted(connections, bits),
        ];
        return [
          name,
          Object.keys(ports),
          sorted(ports, wire),
          sorted(cells, cell),
          sorted(netnames, wire),
          sorted(memories, (memory) => sorted(memory)),
        ];
      });
  }

  test("is read as Yosys's write_json gives it, and written so that Yosys reads the same", async () => {
    const odd = `module \\$odd.1 #(parameter T = "101") (input signed [2:9] \\a[0] , (* note = "é \\" \\\\ \\n", wide = 40'hff00000000 *) output [3:0] \\1y );
      assign \\1y = {\\a[0] [3:4], 2'bx1}; endmodule`;
    const { yosys } = await runPasses('');
    const read = 'read_verilog hash.v unit.v odd.v; hierarchy; proc; opt_clean';
    const files = {
      'hash.v': fs.readFileSync(fixture('hash.v'), 'utf8'),
      'unit.v': fs.readFileSync(fixture('multiply_unit.v'), 'utf8'),
      'odd.v': odd,
    };
    const theirs = parseDesign(await yosys.run([`${read}; write_json out.json`], files, 'out.json'), 'out.json');
    const ours = parseRtlil(await yosys.run([`${read}; write_rtlil out.il`], files, 'out.il'), 'out.il');
    expect(canonical(ours)).toEqual(canonical(theirs));
    expect(
      canonical(parseDesign(await yosys.transform(ours, ['write_json out.json'], 'out.json'), 'out.json')),
    ).toEqual(canonical(theirs));
  });

  test.each([
    ['module \\m\n  wire \\a\n', /in\.il:\d: .*ends too early/],
    ['module \\m\n  connect \\a \\b\nend\n', /in\.il:2: .*"\\a" is neither a wire nor a constant/],
    ['module \\m\n  process \\p\n  end\nend\n', /module m has processes, so Yosys's proc must run first/],
  ])('that is broken gets a message: %j', (text, message) => {
    expect(() => parseRtlil(text, 'in.il')).toThrow(message);
  });

  test("keeps a user's text out of its statements", () => {
    const name = 'a\nend\nmodule \\b';
    const design = {
      modules: {
        [name]: { cells: [], attributes: { [name]: `"${name}` }, ports: { [name]: { direction: 'input', bits: [2] } } },
      },
    };
    const modules = Object.values(parseRtlil([...rtlilText(design)].join(''), 'in.il').modules);
    expect(modules.map(({ attributes }) => Object.values(attributes))).toEqual([[`"${name}`]]);
  });
});
