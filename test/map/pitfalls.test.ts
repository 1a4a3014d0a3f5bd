/** Each of these has been a bug in some synthesis tool. */
import { expect, test } from 'vitest';
import { mapDesign } from '../../src/flow/mapping.js';
import { designText } from '../../src/netlist/json-write.js';
import { parseDesign } from '../../src/netlist/json.js';
import { ice40, mapChecked, mapJson, QUICK, xc7 } from '../support/mapping.js';
import { Builder, constant } from '../support/netlist.js';
import { SLOW } from '../support/tags.js';
import { runPasses, scratch } from '../support/tools.js';

const forced = (net, options) => mapChecked(net.design, { force: true, ...options });

test('an intermediate that may wrap is not merged', () => {
  const net = new Builder();
  net.output(net.sum([net.op('$add', net.input(8), net.input(8), 8), net.input(8), net.input(8)], 12));
  expect(forced(net).rewritten).toHaveLength(2);
});

test('an unsigned intermediate that is read as signed is not merged', () => {
  const net = new Builder();
  net.output(net.sum([net.op('$add', net.input(8), net.input(8), 9), net.input(8), net.input(8)], 12, true));
  expect(forced(net).rewritten).toHaveLength(2);
});

test("a sign's constant reaches the accumulator's full width", () => {
  const net = new Builder();
  net.output(net.op('$add', net.op('$mul', net.input(5), net.input(4), 9, true), net.input(48), 48, true));
  expect(forced(net).rewritten).toHaveLength(1);
});

test.each(['X', 'CO'])('an $alu whose %s is read stays', (port) => {
  const net = new Builder();
  const alu = net.alu(net.input(8), net.input(8), 8, false, '1', '1');
  net.output(net.sum([alu.Y, net.input(8), net.input(8)], 8));
  net.output(alu[port]);
  expect(forced(net).left).toEqual(['$alu']);
});

test('an $alu that is read as signed by one sum and as unsigned by another', () => {
  const net = new Builder();
  const { Y } = net.alu(net.input(6), net.input(4), 7, [true, false], '0', '0');
  for (const signed of [true, false]) net.output(net.sum([Y, net.input(9), net.input(9)], 12, signed));
  expect(forced(net).left).toEqual([]);
});

test('repeated top bits of an unsigned operand are no sign', () => {
  const net = new Builder();
  const a = net.input(5);
  net.output(net.op('$mul', [...a, a[4], a[4]], net.input(6), 16));
  expect(forced(net).rewritten).toHaveLength(1);
});

test.each([0, 1])('operands of width %i', (width) => {
  for (const signed of [false, true]) {
    const net = new Builder();
    const product = net.op('$mul', net.input(width), net.input(6), 9, signed);
    net.output(
      net.sum(
        [product, net.input(width), net.input(7), net.op('$neg', net.input(width), undefined, 9, signed)],
        9,
        signed,
      ),
    );
    expect(forced(net).left).toEqual([]);
  }
});

test.each([5, 9, 12, 15])('a radix-4 product cut to %i bits', (width) => {
  for (const signed of [false, true]) {
    const net = new Builder();
    net.output(net.op('$mul', net.input(10), net.input(8), width, signed));
    expect(forced(net, { target: xc7, goal: 'area' }).left).toEqual([]);
  }
});

test('a truth table is used where a carry chain would be larger', () => {
  const net = new Builder();
  net.output(net.sum([net.input(1), net.input(1), net.input(1)], 2));
  expect(forced(net).cells.map(({ type }) => type)).toEqual(['SB_LUT4', 'SB_LUT4']);
});

test("the planned area counts a chain's entry and exit cells", () => {
  const net = new Builder();
  net.output(net.sum([net.input(8), net.input(8), net.input(1)], 9));
  expect(forced(net, { goal: 'area' }).rewritten[0].planned.area).toBe(10);
});

test("no chain is longer than the device's column", () => {
  const net = new Builder();
  net.output(net.sum([net.input(300), net.input(300), net.input(300)], 300));
  const carries = forced(net, { goal: 'area' }).cells.filter(({ type }) => type === 'SB_CARRY');
  const lengths = new Map();
  for (const { connections } of carries) lengths.set(connections.CO[0], 1 + (lengths.get(connections.CI[0]) ?? 0));
  expect(Math.max(...lengths.values())).toBeGreaterThan(50);
  expect(Math.max(...lengths.values())).toBeLessThanOrEqual(ice40.chain.longest + 1);
});

test('no iCE40 carry has one net on both operands, which nextpnr cannot route', () => {
  const net = new Builder();
  const x = net.input(10);
  net.output(net.mux(net.input(1)[0], net.op('$add', x, x, 11), [...x, '0']));
  const carries = forced(net, { goal: 'area' }).cells.filter(({ type }) => type === 'SB_CARRY');
  expect(
    carries.filter(
      ({ connections }) => typeof connections.I0[0] === 'number' && connections.I0[0] === connections.I1[0],
    ),
  ).toEqual([]);
});

test('all that no pass touches comes out as it went in', () => {
  const net = new Builder();
  net.output(
    net.sum(
      [1, 2, 3, 4].map(() => net.input(8)),
      10,
    ),
    'y',
  );
  Object.assign(net.module.ports.y, { signed: 1, offset: 3, upto: 1, future: [1] });
  const box = net.cell(
    'box',
    { TEXT: '101 ', MASK: '1x0z' },
    { D: ['x', 'z', '0', net.module.ports.y.bits[2]] },
    { Q: net.word(1) },
  );
  const heap = net.cell('$scopeinfo', { TYPE: 'module' }, {}, {});
  Object.assign(net.module, {
    attributes: { note: 'é "q"' },
    memories: { m: { width: 4, size: 9, start_offset: 2 } },
    unknown: { a: null },
  });
  const text = JSON.stringify({
    creator: 'someone',
    later: true,
    modules: { dut: net.module, box: { attributes: { blackbox: '1' } } },
  }).replace('"i0":', '"__proto__":');
  const before = JSON.parse(text);
  const after = JSON.parse([...designText(mapDesign(parseDesign(text, 'in.json'), QUICK).design)].join(''));
  const others = ({ modules: { dut, ...modules }, ...rest }) =>
    JSON.stringify({ ...rest, modules, dut: { ...dut, cells: 0 } });
  expect(others(after)).toBe(others(before));
  expect(Object.values(after.modules.dut.cells).filter(({ type }) => !type.startsWith('SB_'))).toEqual([box, heap]);
});

test('a chain of 20,000 additions overflows no stack', SLOW, () => {
  const net = new Builder();
  const x = net.input(4);
  net.output(
    net.sum(
      Array.from({ length: 20_000 }, (_, at) => (at % 2 ? x : constant(at, 8))),
      12,
    ),
  );
  expect(mapJson(net.design, { ...QUICK, force: true }).outcomes.map(({ rewritten }) => rewritten)).toEqual([true]);
});

test("a tool's own message is not lost when it stops", async () => {
  const { yosys } = await runPasses('');
  await expect(yosys.run(['read_json in.json'], { 'in.json': '{"modules": 3}' }, 'out.json')).rejects.toThrow(
    /JSON modules node is not a dictionary/,
  );
  await expect(runPasses(`read_verilog ${scratch({ 'a.v': 'module a; b c(); endmodule' }).at('a.v')}`)).rejects.toThrow(
    /is not part of the design/,
  );
});
