import { expect, test } from 'vitest';
import { range } from '../../src/collections.js';
import { drawingsOf } from '../../src/commands/report/diagrams.js';
import { Kind } from '../../src/fabric/atom.js';
import { Circuit } from '../../src/fabric/circuit.js';
import { modelledMeasurement } from '../../src/flow/measure.js';
import { makeCell } from '../../src/netlist/cell.js';
import { NetSource } from '../../src/netlist/nets.js';
import { parametersOf } from '../../techlibs/fpct/block.js';
import { mapHeap, STRATEGIES } from '../../techlibs/fpct/mapping.js';
import { chooseTarget, FAMILY_NAMES } from '../../techlibs/index.js';
import { Builder, randomSource } from '../support/netlist.js';
import { compareWithRtl, mapRtl } from '../support/simulate.js';
import { NATIVE, SLOW } from '../support/tags.js';
import { countCells, fixture, runPasses, scratch } from '../support/tools.js';

const target = await chooseTarget({ arch: 'cyclonev', 'arch-option': ['fpct'] });
const FABRICS = [...FAMILY_NAMES.map((name) => `-arch ${name}`), `-arch-file ${fixture('vtr/frac6_chain.xml')}`];

function block(parameters) {
  const nets = new NetSource();
  const inputs = { IN: nets.word(128), CARRY_IN: nets.word(15) };
  return makeCell('FPCT', parameters, inputs, { SUM: nets.word(24), SAVE: nets.word(24), CARRY_OUT: nets.word(15) });
}

const slice = (ranks, more) => ({ ranks, columns: 1, chained: true, adds: true, ...more });
const pins = (count, rank) => range(count).fill(rank);

function operands(count, width) {
  const net = new Builder();
  const words = range(count).map(() => net.input(width));
  return { net, total: net.sum(words, width + Math.ceil(Math.log2(count)), false) };
}

test("the Verilog model and the proof's gates agree for any setting", NATIVE, () => {
  const random = randomSource(8);
  const digits = (count, density = 0.5) => range(count).map(() => Number(random() < density));
  const literal = (bits) => `${bits.length}'b${[...bits].join('')}`;
  const cells = range(12).map(() => {
    const values = { ENABLE: digits(128, 0.8), RANK: digits(256, 0.2), COLUMNS: digits(16, 0.6) };
    const all = { ...values, CHAINED: digits(8, 0.85), ADD: digits(8) };
    return block(Object.fromEntries(Object.entries(all).map(([name, bits]) => [name, bits.join('')])));
  });
  const vectors = range(25).map((at) => digits(143, at / 24));
  const wanted = vectors.flatMap((vector) =>
    cells.map((cell) => {
      const { IN, CARRY_IN, SUM, SAVE, CARRY_OUT } = cell.connections;
      const circuit = new Circuit(target, [cell]);
      const values = new Map([...IN, ...CARRY_IN].map((net, at) => [net, vector[at]]));
      const valueOf = (net) => {
        const gate = circuit.gate(net);
        if (!values.has(net))
          values.set(net, gate.table[gate.nets.reduce((row, input, at) => row | (valueOf(input) << at), 0)]);
        return values.get(net);
      };
      return [...SUM, ...SAVE, ...CARRY_OUT].map(valueOf).reverse().join('');
    }),
  );
  const instances = cells.map(({ parameters }, at) => {
    const settings = Object.entries(parameters).map(([name, bits]) => `.${name}(${literal(bits)})`);
    return `wire [62:0] y${at}; FPCT #(${settings}) b${at}(x[127:0], x[142:128], y${at}[23:0], y${at}[47:24], y${at}[62:48]);`;
  });
  const shown = cells.map((_, at) => `$display("%b", y${at});`).join(' ');
  const steps = vectors.map((vector) => `x = ${literal(vector.toReversed())}; #1 ${shown}`);
  const { run } = scratch({
    'model.v': target.flow.files['gpcmap_fpct.v'],
    'bench.v': `module bench; reg [142:0] x;\n${instances.join('\n')}\ninitial begin\n${steps.join('\n')}\nend endmodule`,
  });
  run('iverilog', '-o', 'bench', 'bench.v', 'model.v');
  expect(run('vvp', '-n', 'bench').trim().split('\n')).toEqual(wanted);
  expect(new Set(wanted).size).toBeGreaterThan(250);
});

test.each([
  [4, 1.26],
  [6, 1.428],
  [8, 1.595],
])("a path over %i slices takes the paper's %f ns", (count, delay) => {
  const cell = block(parametersOf(range(count).map((at) => slice(pins(16, 0), { chained: at > 0 }))));
  const times = new Circuit({ ...target, wires: { delay: () => 0 } }, [cell]).arrivals();
  expect(Math.max(...cell.connections.SUM.map(times))).toBeCloseTo(delay, 2);
});

test.each([
  [9, 1],
  [18, 3],
  [20, 7],
])("the bits of a product of %i-bit operands need at most the paper's %i blocks", (width, blocks) => {
  const shape = range(2 * width).map((column) =>
    range(Math.min(column + 1, 2 * width - 1 - column)).map(() => ({ kind: Kind.net, time: 0, cost: 0, guard: 0 })),
  );
  const counts = STRATEGIES.map((strategy) => mapHeap(shape, strategy, { width: 2 * width, route: 0 }).blocks.length);
  expect(Math.min(...counts)).toBeLessThanOrEqual(blocks);
});

test.each([
  [slice([...pins(15, 1), 0]), undefined],
  [slice(pins(16, 1)), /slice 1 .* need 32 inputs of a counter that has 31/],
  [slice([3]), /rank is above 2/],
  [slice([0], { columns: 0 }), /gives no column/],
])('the rules of a slice are checked: %#', (setting, fault) => {
  const circuit = new Circuit(target, [block(parametersOf([slice([0]), setting]))]);
  expect(target.packing.violations(circuit, new Set())).toEqual(fault ? [expect.stringMatching(fault)] : []);
});

test.each(FABRICS)(
  '%s takes the block, and plans with the area and delay that its cells have',
  SLOW,
  async (fabric) => {
    const { net, total } = operands(24, 12);
    net.output(total);
    const session = await runPasses(`gpc_map ${fabric} -arch-option fpct -effort low`, net.design);
    const [outcome] = session.outcomes;
    const blocks = countCells(session.json, 'dut', 'FPCT');
    const { sites, delay } = modelledMeasurement(session.design.modules.dut, session.target);
    expect(blocks).toBeGreaterThan(2);
    // On the Lattice parts a constant takes a site, which the whole design shares.
    const constants = { '-arch ice40': 2, '-arch ecp5': 1 }[fabric] ?? 0;
    expect(sites).toBeCloseTo(outcome.planned.area + constants);
    expect(delay - session.target.register.delay).toBeCloseTo(outcome.planned.delay, 1);
    expect(session.lines.join('\n')).toMatch(new RegExp(`no chip has[^]*${blocks} hard trees`));
    expect(JSON.stringify(drawingsOf(outcome))).toContain('FPCT');
  },
);

test('a sum for which a block is too large stays in soft logic', async () => {
  const { net, total } = operands(3, 3);
  net.output(total);
  const session = await runPasses('gpc_map -arch xc7 -arch-option fpct -goal area -force', net.design);
  expect(session.outcomes[0].rewritten).toBe(true);
  expect(countCells(session.json, 'dut', 'FPCT')).toBe(0);
});

test('a sum that is subtracted is inverted after the block, not before it', async () => {
  const { net, total } = operands(12, 6);
  net.output(net.op('$sub', net.input(4), total, 11));
  const { design } = await runPasses('gpc_map -arch ice40 -arch-option fpct -effort low', net.design);
  expect(countCells(design, 'dut', 'FPCT')).toBe(1);
  expect(countCells(design, 'dut', 'SB_LUT4')).toBeLessThanOrEqual(4 + 11);
});

test('ragged heaps are proven and simulated, whatever the goal', async () => {
  let blocks = 0;
  for (const seed of range(12)) {
    const random = randomSource(seed);
    const below = (count) => Math.floor(random() * count);
    const net = new Builder();
    const [width, signed] = [8 + below(36), random() < 0.3];
    const words = range(3 + below(40)).map(() => [
      ...pins(below(width >> 1), '0'),
      ...net.input(1 + below(width >> 1)),
    ]);
    net.output(words.reduce((total, word) => net.op(random() < 0.2 ? '$sub' : '$add', total, word, width, signed)));
    const goal = ['area', 'balanced', 'delay'][seed % 3];
    const { design } = await runPasses(`gpc_map -arch-option fpct -goal ${goal} -planner dadda -force`, net.design);
    blocks += countCells(design, 'dut', 'FPCT');
  }
  expect(blocks).toBeGreaterThan(20);
});

test('blocks side by side, in levels and in a pipeline simulate like their RTL', NATIVE, async () => {
  const rtl = `module dut(input clk, input [199:0] x, input signed [13:0] a, b, output signed [28:0] mac, output above,
      output reg [10:0] piped = 0);
    reg [10:0] total, first = 0;
    reg [8:0] bytes;
    integer i;
    always @* begin total = 0; for (i = 0; i < 50; i = i + 1) total = total + x[4*i +: 4]; end
    always @* begin bytes = 0; for (i = 0; i < 8; i = i + 1) bytes = bytes + x[6*i +: 6]; end
    always @(posedge clk) {piped, first} <= {first, total};
    assign mac = a * b - $signed(x[19:0]);
    assign above = bytes > 250;
  endmodule`;
  const session = await mapRtl(rtl, '-arch ice40 -arch-option fpct -dsp 0 -retime', { whole: true });
  const log = session.lines.filter((line) => line.startsWith('rewrote'));
  expect(log.filter((line) => line.includes('hard tree'))).toHaveLength(3);
  expect(log.join('\n')).toMatch(/hard trees, 2 stages/);
  expect(await compareWithRtl(session, 'dut', rtl, { vectors: 40 })).toBe('same');
});
