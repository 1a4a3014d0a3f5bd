import { describe, expect, test } from 'vitest';
import { extractionOf, mapChecked, mapJson, QUICK, xc7 } from '../support/mapping.js';
import { Builder, constant } from '../support/netlist.js';
import { compareWithRtl } from '../support/simulate.js';
import { NATIVE } from '../support/tags.js';
import { countCells, runPasses, scratch } from '../support/tools.js';

const elaborate = async (rtl) =>
  (await runPasses(`read_verilog -top dut ${scratch({ 'dut.v': rtl }).at('dut.v')}`)).json;
const sumsOf = (design) => [...extractionOf(design.modules.dut, xc7).regions.values()].map(({ sum }) => sum);
const productWidths = (sum) =>
  sum.products.map(({ a, b }) =>
    [a, b]
      .map(({ bits, signed }) => `${bits.length}${signed ? 's' : 'u'}`)
      .sort()
      .join('x'),
  );

const PORTS = 'input [7:0] a, b, c, d, input signed [7:0] p, q, input s, t';
const comb = (width, body) =>
  `module dut(${PORTS}, output reg [${width - 1}:0] y); integer i; always @* begin ${body} end endmodule`;

describe('each of these is one sum, with nothing left over', () => {
  test.each([
    ['shifts and complements', 12, 'y = (a << 2) + ~b - (c >> 1) + {d[3:0], d[7:4]};'],
    ['$countones', 6, 'y = $countones({a, b, c, d});'],
    ['a conditional addition', 10, 'y = a + b; if (s) y = y + c; if (t) y = y - d;'],
    ['add or subtract', 11, 'y = a + b; y = s ? y + c : y - c;'],
    ['nested selects', 11, 'y = a + b; if (s) begin if (t) y = y + c; else y = y + d; end'],
    ['a cleared accumulator', 12, 'y = (s ? 0 : {a, b[3:0]}) + c + d;'],
    ['conditional negation', 12, "y = $signed({1'b0, a}) + (s ? -p : p) + q;"],
    [
      'conditional increments',
      5,
      'y = 0; for (i = 0; i < 8; i = i + 1) begin if (a[i]) y = y + 1; if (b[i] != c[i]) y = y + 1; end',
    ],
    ['a sum against a constant', 1, 'y = a + b + c > 300;'],
    ['a sum against a sum', 1, "y = 10'd0 + a + b <= 10'd0 + c + d;"],
    ['a signed comparison', 1, "y = p + q + 10'sd0 < $signed(a);"],
    ['gates before a sum', 10, 'y = (a & b) + (c ~^ d) + ((a & c) | (~a & d));'],
    ['a narrower intermediate that cannot wrap', 16, "y = {1'b0, {2'b0, a} + {2'b0, b} + {2'b0, c}} + {d, a};"],
  ])('%s', async (_, width, body) => {
    const { rewritten, left } = mapChecked(await elaborate(comb(width, body)), { force: true });
    expect(rewritten).toHaveLength(1);
    expect(left).toEqual([]);
  });
});

describe('products are found at their true size', () => {
  test.each([
    ['a square', comb(16, 'y = a ** 2;'), ['8ux8u']],
    ['a shift-and-add loop', comb(16, 'y = 0; for (i = 0; i < 8; i = i + 1) if (b[i]) y = y + (a << i);'), ['8ux8u']],
    ['masked rows', comb(16, 'y = 0; for (i = 0; i < 8; i = i + 1) y = y + ((a & {8{b[i]}}) << i);'), ['8ux8u']],
    [
      'sign extension by hand',
      'module dut(input [32:0] a, b, output [64:0] y); assign y = {{32{a[32]}}, a} * {{32{b[32]}}, b}; endmodule',
      ['33sx33s'],
    ],
    ['one operand extended by hand', comb(16, 'y = {{8{a[7]}}, a} * b;'), ['8sx8u']],
  ])('%s', async (_, rtl, widths) => {
    const design = await elaborate(rtl);
    expect(sumsOf(design).map(productWidths)).toEqual([widths]);
    expect(mapChecked(design, { target: xc7 }).left).toEqual([]);
  });
});

test('an absolute difference joins the sum after it', async () => {
  const rtl = `module dut(input [7:0] a, b, c, d, output [9:0] y);
    wire [8:0] u = a - b, v = c - d;
    wire [7:0] first = u[8] ? -u[7:0] : u[7:0], second = v[8] ? -v[7:0] : v[7:0];
    assign y = first + second; endmodule`;
  const { left } = mapChecked(await elaborate(rtl), { force: true });
  expect(left).toEqual([]);
  expect(sumsOf(await elaborate(rtl))).toHaveLength(3);
});

test('a sum builds only the columns that its used bits need', async () => {
  const size = async (width) =>
    mapChecked(await elaborate(comb(width, 'y = a * b + c * d;')), { goal: 'area' }).cells.length;
  expect(await size(6)).toBeLessThan(0.45 * (await size(17)));
});

test('a shared sum is kept when it is large and merged when it is next to nothing', () => {
  const regions = (sharedOperands) => {
    const net = new Builder();
    const shared = sharedOperands(net);
    for (let reader = 0; reader < 2; reader++) net.output(net.sum([shared, net.input(16), net.input(16)], 16));
    return mapChecked(net.design, { force: true }).rewritten.length;
  };
  expect(
    regions((net) =>
      net.sum(
        [1, 2, 3, 4, 5].map(() => net.input(16)),
        16,
      ),
    ),
  ).toBe(3);
  expect(regions((net) => net.op('$add', net.input(16), net.input(1), 16))).toBe(2);
});

test('synth merges a sum across modules, and opt plans a module once for all its instances', async () => {
  const work = scratch({
    'dut.v': `module triple(input [7:0] a, b, c, output [9:0] y); assign y = a + b + c; endmodule
      module dut(input [47:0] x, output [10:0] y); wire [9:0] u, v; triple l(x[7:0], x[15:8], x[23:16], u), r(x[31:24], x[39:32], x[47:40], v); assign y = u + v; endmodule`,
  });
  const flat = await runPasses(`read_verilog -top dut ${work.at('dut.v')}; gpc_map -effort low`);
  expect(flat.outcomes.map(({ rewritten }) => rewritten)).toEqual([true]);
  const kept = await runPasses(
    `read_verilog -noflatten -top dut ${work.at('dut.v')}; gpc_map -effort low -force triple`,
  );
  expect(kept.outcomes.map(({ module }) => module)).toEqual(['triple']);
  expect(countCells(kept.json, 'dut', 'triple')).toBe(2);
});

describe('netlists from other steps and versions of Yosys', () => {
  const rtl = `module inner(input signed [6:0] p, q, output signed [13:0] y); assign y = p * q; endmodule
    module dut(input signed [6:0] a, b, c, input [9:0] d, e, f, output signed [15:0] y, output [11:0] z, output less);
      wire signed [13:0] m; inner i(a, b, m); assign y = m - c + 5; assign z = d - e + f; assign less = {2'b0, d} + e + f < {c, a}; endmodule`;
  const front = 'read_verilog dut.v; hierarchy -top dut; proc; flatten; opt; wreduce; opt_clean';

  test.each([
    ['native', 'alumacc; opt_clean', /\$macc/],
    ['native', 'alumacc; maccmap; opt_clean', /\$fa/],
    ['built-in', 'alumacc; opt_clean', /\$macc_v2/],
    ['built-in', 'bufnorm', /\$buf/],
  ])('%s Yosys after %s', NATIVE, async (which, steps, expected) => {
    const work = scratch({ 'dut.v': rtl });
    const script = `${front}; ${steps}; write_json in.json`;
    if (which === 'native') work.run('yosys', '-q', '-p', script);
    else work.write('in.json', await (await runPasses('')).yosys.run([script], { 'dut.v': rtl }, 'in.json'));
    expect(work.read('in.json')).toMatch(expected);
    const session = await runPasses(`read_json ${work.at('in.json')}; gpc_map -effort low -force dut`);
    expect(countCells(session.json, 'dut', /^\$(macc|mul|add|sub)/)).toBe(0);
    expect(await compareWithRtl(session, 'dut', rtl)).toBe('same');
  });

  test('a netlist of LUTs gets advice on where to call gpcmap', NATIVE, async () => {
    const work = scratch({ 'dut.v': rtl });
    work.run('yosys', '-q', '-p', `${front}; techmap; abc -lut 4; write_json in.json`);
    const { lines } = await runPasses(`read_json ${work.at('in.json')}; gpc_map`);
    expect(lines.join()).toMatch(/nothing to find.*already mapped.*before techmap/);
  });
});

describe('what is better left alone', () => {
  const reasons = (net, options) => mapJson(net.design, { ...QUICK, ...options }).outcomes.map(({ reason }) => reason);
  const tree = () => {
    const net = new Builder();
    net.inner = net.sum(
      [1, 2, 3, 4].map(() => net.input(12)),
      16,
    );
    net.innerCell = net.last;
    net.output(net.sum([net.inner, ...[1, 2, 3].map(() => net.input(12))], 16), 'y');
    return net;
  };

  test('a counter, an address adder and a small truth table', () => {
    const net = new Builder();
    net.output(net.op('$add', net.input(24), constant(1, 32), 24));
    net.output(net.op('$add', net.input(32), net.input(12), 32, true));
    net.output(net.sum([net.input(1), net.input(1), net.input(2)], 3));
    expect(reasons(net).sort()).toEqual(['it is a single adder', 'it is a single adder', 'it is a small truth table']);
    expect(mapJson(net.design, QUICK).design.modules.dut).toEqual(net.module);
  });

  test('a kept signal stays, and a kept cell too', () => {
    const net = tree();
    net.module.netnames.probe = { bits: net.inner, attributes: { keep: '1' } };
    const { design, rewritten } = mapChecked(net.design);
    expect(rewritten).toHaveLength(2);
    expect(design.modules.dut.netnames.probe.bits.slice(0, 14)).toEqual(net.inner.slice(0, 14));
    net.innerCell.attributes.keep = '1';
    expect(mapChecked(net.design).cells.filter(({ attributes }) => attributes.keep)).toMatchObject([{ type: '$add' }]);
  });

  test('gpcmap_skip on a signal or a module', () => {
    const net = tree();
    net.module.netnames.y.attributes.gpcmap_skip = '1';
    expect(reasons(net)).toContain('it has the gpcmap_skip attribute');
    net.module.attributes = { gpcmap_skip: '1' };
    expect(mapJson(net.design, QUICK).design.modules.dut).toEqual(net.module);
  });

  test('a product for the DSP blocks, with the adder after it, if they are left to the stock flow', () => {
    const net = new Builder();
    net.output(net.op('$add', net.op('$mul', net.input(12), net.input(12), 24), net.input(24), 25));
    expect(mapChecked(net.design, { target: xc7, dsp: undefined, leavesBlocks: true }).left).toEqual(['$add', '$mul']);
    expect(mapChecked(net.design, { target: xc7, dsp: 0 }).left).toEqual([]);
    expect(mapChecked(net.design, { target: xc7, dsp: 1 }).cells.map(({ type }) => type)).toEqual(['DSP48E1']);
  });

  test('its own output', () => {
    const net = tree();
    net.output(net.op('$add', net.inner, constant(1, 2), 16));
    const once = mapChecked(net.design).design;
    expect(mapJson(once, QUICK).design).toEqual(once);
  });

  test('a combinational loop, an undriven input and an undefined operand', () => {
    const net = tree();
    net.innerCell.connections.B = net.module.ports.y.bits.slice(0, 12);
    net.output(net.sum([net.word(8), net.input(8), net.input(8), net.input(8)], 10));
    net.output(net.op('$add', ['x', 'z', ...net.input(6)], net.input(8), 9));
    const found = reasons(net);
    expect(found).toContain('it lies on a combinational loop');
    expect(found).toContain('an operand has x or z bits');
    expect(found).toContain(undefined);
  });
});
