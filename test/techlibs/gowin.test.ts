import { describe, expect, test } from 'vitest';
import { decodeModule } from '../../src/netlist/json.js';
import { checkRepacking } from '../../src/check/proof/packing.js';
import { PLAIN_STYLE } from '../../src/compress/multiply/style.js';
import { Planning } from '../../src/compress/plan/planners.js';
import { realize } from '../../src/compress/realize.js';
import { Circuit } from '../../src/fabric/circuit.js';
import { modelledMeasurement } from '../../src/flow/measure.js';
import { inHarness } from '../../src/flow/tools/harness.js';
import { programsOnPath } from '../../src/flow/tools/tool.js';
import { makeCell } from '../../src/netlist/cell.js';
import { not, wire } from '../../src/netlist/logic/fn.js';
import { NetSource, X } from '../../src/netlist/nets.js';
import { binary } from '../../src/netlist/values.js';
import { aluCell } from '../../techlibs/gowin/cells.js';
import { gowin } from '../../techlibs/gowin/index.js';
import { ALUS_IN_ROW } from '../../techlibs/gowin/rules.js';
import { checkExpression } from '../support/expressions.js';
import { testFabric } from '../support/fabric.js';
import { extractionOf } from '../support/mapping.js';
import { Builder, named } from '../support/netlist.js';
import { compareWithRtl, mapRtl, modelsOf } from '../support/simulate.js';
import { throughStandIn, wholeFlowCase } from '../support/standin.js';
import { NATIVE, SLOW } from '../support/tags.js';
import { countCells, runPasses, scratch } from '../support/tools.js';

const target = gowin.create(new Set());

testFabric('-arch gowin', { dsp: 'MULT18X18' });

test('80 random expressions keep their values', SLOW, () => {
  const rewritten = Array.from({ length: 80 }, (_, seed) => checkExpression(seed, seed % 2 === 1, target)).flat();
  expect(rewritten.length).toBeGreaterThan(40);
});

/** A chain that adds two words and a bit. Its last ALU delivers the carry. */
function adder(nets, a, b, carryIn = nets.fresh()) {
  const [sum, carries] = [nets.word(a.length + 1), nets.word(a.length + 1)];
  const cells = sum.map((net, at) =>
    aluCell([a[at] ?? 0, b[at] ?? 0, 1], carries[at - 1] ?? carryIn, net, carries[at]),
  );
  return { cells, sum, carries };
}

const freshAdder = (nets, width, carryIn) => adder(nets, nets.word(width), nets.word(width), carryIn);

function judge(cells, outputs) {
  const circuit = new Circuit(target, cells);
  const read = new Set(outputs);
  return {
    faults: target.packing.violations(circuit, read).join('; '),
    sites: target.packing.usage(circuit, read).sites,
  };
}

test("the ALU's model agrees with Yosys's in every mode", NATIVE, async () => {
  const modes = Array.from({ length: 10 }, (_, mode) => mode);
  const instances = modes.map(
    (mode) => `ALU #(${mode}) m${mode}(.I0(x[0]), .I1(x[1]), .I3(x[2]), .CIN(x[3]),
    .SUM(y[${2 * mode}]), .COUT(y[${2 * mode + 1}]));`,
  );
  const work = scratch({
    'models.v': await modelsOf(await runPasses('gpc_map -arch gowin')),
    'bench.v': `module bench; reg [4:0] x; wire [19:0] y; ${instances.join('\n')}
      initial for (x = 0; x < 16; x = x + 1) #1 $display("%b", y); endmodule`,
  });
  work.run('iverilog', '-g2012', '-s', 'bench', '-o', 'bench', 'bench.v', 'models.v');
  const gates = modes.flatMap((mode) =>
    target.primitives.ALU.gates(makeCell('ALU', { ALU_MODE: binary(mode) }, {}, {})),
  );
  const ours = Array.from({ length: 16 }, (_, row) =>
    gates
      .map(({ logic }) => logic(row))
      .reverse()
      .join(''),
  );
  expect(work.run('vvp', 'bench').trim().split('\n')).toEqual(ours);
});

describe('the packing rules', () => {
  const nets = new NetSource();
  const { cells, sum, carries } = freshAdder(nets, 2);
  const [first, ...rest] = cells;

  test('count a cell before a chain, and pad it to an even length', () => {
    expect(judge(cells, sum)).toEqual({ faults: '', sites: 4 });
    expect(judge(freshAdder(nets, 3).cells, [])).toEqual({ faults: '', sites: 6 });
  });

  test('refuse a COUT that leaves its chain, which costs cells', () => {
    const faults = expect.stringMatching(/gives a COUT/);
    expect(judge(cells, carries.slice(-1))).toEqual({ faults, sites: 6 });
    expect(judge([...cells, target.lut.make(not(wire(carries[0])), 99)], sum)).toEqual({ faults, sites: 9 });
  });

  test.each([
    ['an open CIN', { connections: { ...first.connections, CIN: [X] } }],
    ['a mode that Yosys does not emit', { parameters: { ALU_MODE: binary(9) } }],
    ['an ALU that adds 0 and 0', { connections: { ...first.connections, I0: [0], I1: [0] } }],
  ])('refuse %s', (fault, change) => expect(judge([first.with(change), ...rest], sum).faults).toContain(fault));

  test('refuse a chain longer than a row', () => {
    const faultsAt = (width) => judge(freshAdder(new NetSource(), width).cells, []).faults;
    expect(faultsAt(ALUS_IN_ROW - 2)).toBe('');
    expect(faultsAt(ALUS_IN_ROW - 1)).toMatch(/too many for a row/);
  });

  test('tell a finished netlist that no part holds', () => {
    const misfitsAt = (alus) =>
      target.packing.misfits(new Circuit(target, freshAdder(new NetSource(), alus - 1).cells), new Set());
    expect(misfitsAt(target.chain.widestAdder)).toEqual([]);
    expect(misfitsAt(target.chain.widestAdder + 1)).toEqual([
      'a chain of 270 ALUs is longer than any row of the device',
    ]);
    const small = gowin.create(new Set(target.flow.router.devices['gw1nz-1'].options));
    expect(small.chain.widestAdder).toBe(ALUS_IN_ROW - 1);
  });
});

test('a path runs through LUT RAM and a MULT9X9, and starts late at block RAM', () => {
  const nets = new NetSource();
  const [address, data, product] = [nets.word(4), nets.word(4), nets.word(18)];
  const factor = [...data, 0, 0, 0, 0, 0];
  const cells = {
    block: makeCell('SDPB', {}, { ADB: nets.word(14) }, { DO: address }),
    table: makeCell('RAM16SDP4', {}, { RAD: address, DI: product.slice(0, 4) }, { DO: data }),
    square: makeCell('MULT9X9', {}, { A: factor, B: factor, ASIGN: 0, BSIGN: 0, ASEL: 0, BSEL: 0 }, { DOUT: product }),
  };
  const circuit = new Circuit(target, Object.values(cells));
  expect(target.packing.usage(circuit, new Set())).toEqual({ sites: 8, dsps: 0.5, rams: 1 });
  expect(circuit.longestPath(new Set())).toBeCloseTo(3.5 + (0.8 + 0.3) + (0.8 + 6) + 0.8);
});

test('a block with registers cuts its paths, although the constants on its pins are nets', () => {
  const nets = new NetSource();
  const [zero, A, product, sum] = [nets.fresh(), nets.word(18), nets.word(36), nets.fresh()];
  const pathWith = (parameters) => {
    const block = makeCell('MULT18X18', parameters, { A, B: A, ASEL: zero, ASIGN: zero }, { DOUT: product });
    const cells = [makeCell('GND', {}, {}, { G: zero }), block, target.lut.make(not(wire(product[0])), sum)];
    return new Circuit(target, cells).longestPath(new Set([sum])).toFixed(1);
  };
  expect([{}, { OUT_REG: '1' }, { AREG: '1', BREG: '1' }].map(pathWith)).toEqual(['8.5', '6.8', '7.7']);
});

test.each([
  ['CIN', 'balanced', 0],
  ['I0', 'balanced', 0],
  ['I1', 'balanced', 1],
  ['CIN', 'area', 1],
])('an inverter before the first %s of a chain, for the goal %s, leaves %i LUT', (pin, goal, luts) => {
  const nets = new NetSource();
  const {
    cells: [first, ...rest],
    sum,
  } = freshAdder(nets, 4);
  const before = new Circuit(target, [
    target.lut.make(not(wire(nets.fresh())), first.connections[pin][0]),
    first,
    ...rest,
  ]);
  const cells = target.packing.finish(before, {
    goal,
    nets: new NetSource(1000),
    outputs: new Set(sum),
    arrival: () => 0,
  });
  checkRepacking(before, cells, sum, 1000);
  expect([cells.filter(target.lut.is).length, judge(cells, sum).faults]).toEqual([luts, '']);
});

describe('joining chains', () => {
  function sitesAfterJoining(...adders) {
    const before = new Circuit(
      target,
      adders.flatMap(({ cells }) => cells),
    );
    const outputs = new Set(adders.flatMap(({ sum }) => sum));
    const cells = target.packing.finish(before, {
      goal: 'balanced',
      nets: new NetSource(1000),
      outputs,
      arrival: () => 0,
    });
    checkRepacking(before, cells, outputs, 1000);
    const { faults, sites } = judge(cells, outputs);
    expect(faults).toBe('');
    return sites;
  }

  test.each([
    ['a net', undefined, 10],
    ['1', 1, 10],
    ['0, which no ALU generates', 0, 12],
  ])('an adder after the one that feeds it, with a carry of %s', (_, carryIn, sites) => {
    const nets = new NetSource();
    const early = freshAdder(nets, 3);
    const late = adder(nets, [nets.fresh(), ...early.sum.slice(1)], [early.sum[3], ...nets.word(3)], carryIn);
    expect(sitesAfterJoining(late, early)).toBe(sites);
  });

  test('leaves two critical chains apart', () => {
    const nets = new NetSource();
    expect(sitesAfterJoining(freshAdder(nets, 3), freshAdder(nets, 3))).toBe(12);
  });

  test('cuts a chain where it adds 0 and 0', () => {
    const nets = new NetSource();
    const gapped = () => [nets.fresh(), 0, nets.fresh()];
    expect(sitesAfterJoining(adder(nets, gapped(), gapped()))).toBe(8);
  });
});

describe('rows that are added or subtracted', () => {
  test('take no LUT for a bit of the board, but in the first row', () => {
    const net = new Builder();
    net.output(net.op('$mul', net.input(12), net.input(12), 24, true));
    const { regions, nets } = extractionOf(net.module, target);
    const context = { target, goal: 'area', planning: new Planning(target, 'search'), nets, arrival: () => 0 };
    const problem = { sum: [...regions.values()].at(-1).sum, context, blocks: () => 0, effort: 1 };
    const [signs, bits] = ['signs', 'bits'].map((recoding) =>
      realize(problem, { ...PLAIN_STYLE, recoding }, { sweeps: 100, work: 5000, final: false }, true),
    );
    expect(signs.tree.builder.cells.filter(target.lut.is).length).toBeLessThan(3 * 12);
    expect(signs.area).toBeLessThan(0.85 * bits.area);
  });

  test.each(['signed', ''])('make a small %s multiply-add, which simulates like its RTL', NATIVE, async (sign) => {
    const rtl = `module dut(input signed [11:0] a, input ${sign} [7:0] b, input signed [19:0] c, output signed [20:0] y);
      assign y = a * $signed(${sign ? 'b' : "{1'b0, b}"}) + c; endmodule`;
    const session = await mapRtl(rtl, '-arch gowin -goal area');
    expect(countCells(session.json, 'dut', /^LUT/)).toBeLessThan(40);
    expect(await compareWithRtl(session, 'dut', rtl)).toBe('same');
  });
});

test('latches come through the stock flow', NATIVE, async () => {
  const rtl = `module dut(input open, clear, input [3:0] a, b, c, output reg [3:0] y = 0);
    always @* if (open) y = a + b + c; endmodule`;
  const session = await mapRtl(rtl, '-arch gowin -force', { whole: true });
  expect(countCells(session.json, 'dut', 'DL')).toBe(4);
  expect(await compareWithRtl(session, 'dut', rtl)).toBe('same');
});

describe('through the stand-in', NATIVE, () => {
  test('a block names its synchronous reset', () => {
    const { cells } = throughStandIn(wholeFlowCase('gowin_reset.v'), 'synth_gowin -nowidelut', { options: '--force' });
    expect(cells.find(({ type }) => type === 'MULT18X18').parameters).toMatchObject({ MULT_RESET_MODE: 'SYNC' });
  });

  test('an adder that no row holds is cut, at the cost of a few sites', () => {
    const { top } = throughStandIn(wholeFlowCase('long_count.v'), 'synth_gowin -nowidelut', {
      options: '--effort low',
    });
    const module = decodeModule(top);
    expect(target.packing.misfits(new Circuit(target, module.cells), new Set())).toEqual([]);
    expect(modelledMeasurement(module, target).sites).toBeLessThan(300);
  });
});

describe('a trial placement', () => {
  const { router } = target.flow;
  const port = (direction, ...bits) => ({ direction, bits });
  const typesOf = ({ cells }) =>
    Object.values(cells)
      .map(({ type }) => type)
      .sort()
      .join(' ');
  const tristate = (net) => makeCell('$_TBUF_', {}, { A: 2, E: 3 }, { Y: net });

  test('gets a buffer of the right kind for every port, and leaves the pins as they are given', () => {
    const ports = { a: port('input', 2, 3), y: port('output', 4, 4, 0), t: port('output', 5), io: port('inout', 6) };
    const cells = named({ t: tristate(5), io: tristate(6), y: target.lut.make(not(wire(6)), 4) });
    const { module, constraints } = router.prepare({ module: { ports, cells }, constraints: 'mine' }, 'gw1nr-9c');
    expect(typesOf(module)).toBe('IBUF IBUF IOBUF LUT1 LUT1 LUT1 OBUF OBUF OBUF TBUF');
    expect(constraints).toBe('mine');
    expect(router.prepare({ module, constraints }, 'gw1nr-9c').module).toEqual(module);
  });

  test("puts a harness's clock on a clock pin, and makes wires of the buffers inside it", () => {
    const cells = named({
      in: makeCell('IBUF', {}, { I: 2 }, { O: 3 }),
      out: makeCell('OBUF', {}, { I: 3 }, { O: 4 }),
    });
    const harnessed = inHarness({ ports: { a: port('input', 2), y: port('output', 4) }, cells }, router);
    const { module, constraints } = router.prepare({ module: harnessed }, 'gw1nr-9c');
    expect(typesOf(module)).toBe('DFF DFF IBUF IBUF');
    expect(constraints).toBe('IO_LOC "harness$serial" 25;\nIO_LOC "harness$clock" 52;\n');
  });

  test('asks for --cst when a harness runs out of pins', () => {
    const module = { cells: [], ports: { bus: port('inout', ...new NetSource().word(20)) } };
    expect(() => router.prepare({ module }, 'gw1nz-1')).toThrow(/port bus needs a pin.*--cst/);
  });
});

const BOARD = {
  'top.v': `module top(input clk, key, output [1:0] led); reg [23:0] window; reg [11:0] total;
    always @(posedge clk) begin window <= {window, key}; total <= total + window[5:0] * window[11:6] + window[23:12]; end
    assign led = total[11:10]; endmodule`,
  'top.cst': Object.entries({ clk: 52, key: 3, 'led[0]': 10, 'led[1]': 11 })
    .map(([name, pin]) => `IO_LOC "${name}" ${pin};\n`)
    .join(''),
};
const SYNTH_FOR_BOARD = ['synth', 'top.v', '--arch', 'gowin', '--cst', 'top.cst', '--effort', 'low'];

test('--cst turns the I/O buffers on', () => {
  const { stdout } = scratch(BOARD).gpcmap([...SYNTH_FOR_BOARD, '--print-script']);
  expect(stdout).toMatch(/gpc_synth .*-arch-option pads/);
});

test.runIf(programsOnPath(target.flow.router.programs).length)(
  'nextpnr routes a design, and counts the sites that gpcmap does',
  NATIVE,
  () => {
    const work = scratch(BOARD);
    const { status, stderr } = work.gpcmap([...SYNTH_FOR_BOARD, '-o', 'top.json']);
    expect(status, stderr).toBe(0);
    const { sites } = modelledMeasurement(work.json('top.json').modules.top, target);
    expect(stderr).toContain(`top takes ${sites} LUT4s of the gw1nr-9c and is modelled for`);
  },
);
