import { describe, expect, test } from 'vitest';
import { checkRepacking } from '../../src/check/proof/packing.js';
import { Kind } from '../../src/fabric/atom.js';
import { boxed, boxingSteps } from '../../src/fabric/boxes.js';
import { Circuit } from '../../src/fabric/circuit.js';
import { verilogOf } from '../../src/flow/tools/verilog.js';
import { makeCell, rewired } from '../../src/netlist/cell.js';
import { encodeModule } from '../../src/netlist/json-write.js';
import { and, combine, countBit, keyOf, mux, not, wire, xor, ZERO } from '../../src/netlist/logic/fn.js';
import { NetSource, X } from '../../src/netlist/nets.js';
import { rtlilText } from '../../src/netlist/rtlil/write.js';
import { BOXES } from '../../techlibs/ecp5/boxes.js';
import { DELAY } from '../../techlibs/ecp5/cells.js';
import { carryCell, fitHalf, sumOnly } from '../../techlibs/ecp5/halves.js';
import { ecp5 } from '../../techlibs/ecp5/index.js';
import { CELLS_IN_ROW, chainsOf } from '../../techlibs/ecp5/rules.js';
import { testFabric } from '../support/fabric.js';
import { compareWithRtl, mapRtl } from '../support/simulate.js';
import { NATIVE } from '../support/tags.js';
import { cellsOf, countCells, runPasses, scratch } from '../support/tools.js';
import { YOSYS } from '../support/yosys-versions.js';

const target = ecp5.create(new Set());

testFabric('-arch ecp5', { dsp: 'MULT18X18D' });

/** A legal chain that adds two words: a start, a half for each bit, and an end. */
function adder(nets, a, b) {
  const logic = [
    fitHalf(ZERO, ZERO),
    ...a.map((net, at) => fitHalf(xor(wire(net), wire(b[at])), wire(net))),
    sumOnly(ZERO),
  ];
  const halves = logic.map((half, at) => ({ ...half, sum: at ? nets.fresh() : undefined, carry: nets.fresh() }));
  const cells = halves.flatMap((_, at) => (at % 2 ? [] : [carryCell(halves.slice(at, at + 2), halves[at - 1]?.carry)]));
  return { cells, sum: halves.slice(1).map(({ sum }) => sum) };
}

const freshAdder = (nets, width) => adder(nets, nets.word(width), nets.word(width));

describe('a half of a carry cell', () => {
  const [a, b, c, d] = [2, 3, 4, 5].map(wire);
  const fits = (x, y) => fitHalf(xor(x, y), x) !== undefined;

  test('takes two gates unless both are 1 on zeros', () => {
    expect(fits(and(a, b), and(c, d))).toBe(true);
    expect(fits(not(and(a, b)), xor(c, d))).toBe(true);
    expect(fits(not(and(a, b)), not(and(c, d)))).toBe(false);
  });

  test('takes a net with a majority or a select, but not with a parity of three', () => {
    expect([countBit([b, c, d], 1), mux(b, c, d), xor(b, c, d)].map((gate) => fits(a, gate))).toEqual([
      true,
      true,
      false,
    ]);
  });

  test('takes every gate that the planner is told it takes, and carries as an adder does', () => {
    const gates = Array.from({ length: 256 }, (_, table) => combine([b, c, d], (row) => table >> row));
    const promised = gates.filter((gate) => gate.nets.length === 3 && target.counters.kindOfGate(gate) === Kind.gate3);
    expect(promised.length).toBeGreaterThan(50);
    for (const gate of promised) {
      for (const bit of [a, not(a)]) {
        const cell = carryCell([{ ...fitHalf(xor(bit, gate), bit), carry: 7 }], 6);
        expect(keyOf(new Circuit(target, [cell]).gate(7))).toBe(keyOf(countBit([bit, gate, wire(6)], 1)));
      }
    }
  });
});

describe('the packing rules', () => {
  const nets = new NetSource();
  const { cells, sum } = freshAdder(nets, 2);
  const [first, second] = cells;
  const [[inner], [carry]] = [first.connections['#CARRY'], first.connections.COUT];
  const judge = (list, outputs = sum) => {
    const circuit = new Circuit(target, list);
    const read = new Set(outputs);
    return {
      faults: target.packing.violations(circuit, read).join('; '),
      sites: target.packing.usage(circuit, read).sites,
    };
  };
  const reading = (net) => target.lut.make(not(wire(net)), nets.fresh());

  // Two cells, the one that nextpnr adds for the last COUT, and a LUT for the constant 1.
  const PLAIN_SITES = 4 + 2 + 1;

  test('pass a plain adder', () => expect(judge(cells)).toEqual({ faults: '', sites: PLAIN_SITES }));

  test.each([
    [0, 3],
    [1, 2],
    [2, 2],
  ])('refuse net %i on the first CIN, which costs %i sites', (net, more) => {
    expect(judge([rewired(first, { CIN: net }), second])).toEqual({
      faults: expect.stringMatching(/takes CIN/),
      sites: PLAIN_SITES + more,
    });
  });

  test('refuse an inner COUT that leaves its chain, which costs a cell', () => {
    const faults = expect.stringMatching(/gives COUT/);
    expect(judge([...cells, reading(carry)])).toEqual({ faults, sites: PLAIN_SITES + 3 });
    expect(judge(cells, [...sum, carry])).toEqual({ faults, sites: PLAIN_SITES + 2 });
  });

  test('let the last COUT be read, at no further cost', () => {
    expect(judge(cells, [...sum, ...second.connections.COUT])).toEqual({ faults: '', sites: PLAIN_SITES });
  });

  test('count a cell for an open CIN too, under the option nextpnr', () => {
    const older = ecp5.create(new Set(['nextpnr']));
    expect(older.packing.usage(new Circuit(older, cells), new Set(sum)).sites).toBe(PLAIN_SITES + 2);
  });

  test('refuse a first half that propagates or shows the open CIN', () => {
    expect(judge([rewired(second, { CIN: X })]).faults).toMatch(/open CIN/);
    expect(judge([carryCell([{ ...sumOnly(ZERO), sum: 99 }], undefined)], [99]).faults).toMatch(/open CIN/);
  });

  test('refuse a reader of the carry between the halves', () => {
    expect(judge([...cells, reading(inner)]).faults).toMatch(/no pin/);
  });

  test('refuse a chain longer than a row', () => {
    const faultsAt = (width) => judge(freshAdder(new NetSource(), width).cells, []).faults;
    expect(faultsAt(2 * CELLS_IN_ROW - 2)).toBe('');
    expect(faultsAt(2 * CELLS_IN_ROW - 1)).toMatch(/longer than a row/);
  });
});

describe("the stock flow's cells", () => {
  const sitesOf = (cells, outputs = []) => target.packing.usage(new Circuit(target, cells), new Set(outputs)).sites;
  const delayOf = (cells, outputs = []) => new Circuit(target, cells).longestPath(new Set(outputs));

  test('take a LUT for a constant on a port, and for the enable of a tristate output', () => {
    expect([[], [0], [0, 1]].map((outputs) => sitesOf([], outputs))).toEqual([0, 1, 2]);
    expect(sitesOf([makeCell('$_TBUF_', {}, { A: 2, E: 3 }, { Y: 4 })])).toBe(1);
  });

  test('take two more carry cells where nextpnr cuts a chain', () => {
    const added = (cells) => sitesOf(freshAdder(new NetSource(), 2 * cells - 2).cells) / 2 - cells;
    expect(added(276) - added(274)).toBe(2);
  });

  test('are timed from the clock of a block RAM, and through the read port of a LUT RAM', () => {
    const block = (mode) => makeCell('DP16KD', { REGMODE_B: mode }, { ADB5: 2 }, { DOB0: 3 });
    const lutRam = makeCell('TRELLIS_DPR16X4', {}, { RAD: [3], DI: [4] }, { DO: [4] });
    const alone = delayOf([block('NOREG')], [3]);
    expect(alone + DELAY.clockToOutput).toBeCloseTo(5.83);
    expect(delayOf([block('OUTREG')], [3])).toBeLessThan(2);
    expect(delayOf([block('NOREG'), lutRam]) - alone).toBeCloseTo(2 * DELAY.route + DELAY.outOfBlock + DELAY.lut);
    expect(target.packing.usage(new Circuit(target, [block('NOREG'), lutRam]), new Set())).toMatchObject({
      sites: 6,
      rams: 1,
    });
  });
});

/** The proven and legal circuit that the fabric's last step makes of these cells. */
function finished(cells, results, { arrival = () => 0 } = {}) {
  const [before, outputs] = [new Circuit(target, cells), new Set(results)];
  const made = target.packing.finish(before, { goal: 'balanced', nets: new NetSource(1000), outputs, arrival });
  const after = checkRepacking(before, made, outputs, 1000);
  expect(target.packing.violations(after, outputs)).toEqual([]);
  return after;
}

test('the later operand of each half gets a fast pin, and is timed so', () => {
  const nets = new NetSource();
  const words = [nets.word(4), nets.word(4)];
  const { cells, sum } = adder(nets, ...words);
  for (const [early, late] of [words, words.toReversed()]) {
    const after = finished(cells, sum, { arrival: (net) => Number(late.includes(net)) });
    const pinsOf = (word) => word.map((net) => after.readers(net)[0].port[0]).join('');
    expect([early, late].map(pinsOf)).toEqual(['AAAA', 'CCCC']);
    expect(after.delay(late[0], sum[0])).toBeLessThan(after.delay(early[0], sum[0]));
  }
});

describe('a carry that would have a cell to itself', () => {
  const nets = new NetSource();
  const { cells, sum } = freshAdder(nets, 3);
  const [carry, inverse] = [sum[3], nets.fresh()];
  const inverter = target.lut.make(not(wire(carry)), inverse);
  const results = [...sum.slice(0, 3), inverse];

  test('leaves through COUT, and comes no earlier for it', () => {
    const after = finished([...cells, inverter], results);
    expect([after.driver(carry).port, after.cells.length]).toEqual(['COUT', 3]);
    const kept = finished([...cells, inverter], [...results, carry]);
    expect(after.arrivals()(inverse)).toBeCloseTo(kept.arrivals()(inverse));
  });

  test('keeps its half if it is a result', () => expect(finished(cells, sum).driver(carry).port).toBe('S0'));

  test('is refused by the proof if it comes from the wrong half', () => {
    const [first, second] = cells;
    const wrong = rewired(second, { '#CARRY': carry, COUT: 1000 });
    const before = new Circuit(target, [...cells, inverter]);
    expect(() => checkRepacking(before, [first, wrong, inverter], results, 1000)).toThrow(/packing changed/);
  });
});

describe('joining chains', () => {
  /** The carry cells that are left of these adders, whose sums are all read. */
  const cellsAfterJoining = (adders, options) =>
    finished(
      adders.flatMap(({ cells }) => cells),
      adders.flatMap(({ sum }) => sum),
      options,
    ).cells.length;

  test('puts an adder after the one that feeds it', () => {
    const nets = new NetSource();
    const early = freshAdder(nets, 3);
    expect(cellsAfterJoining([adder(nets, early.sum, nets.word(4)), early])).toBe(5);
  });

  test('leaves two critical chains apart', () => {
    const nets = new NetSource();
    expect(cellsAfterJoining([freshAdder(nets, 3), freshAdder(nets, 3)])).toBe(6);
  });

  test('makes no run so long that it would be hard to place, whatever the slack', () => {
    const chainsLeft = (width) => {
      const nets = new NetSource();
      const [early, late] = [freshAdder(nets, width), freshAdder(nets, width)];
      const arrival = (net) => (net > early.sum.at(-1) ? 50 : 0);
      return chainsOf(finished([...early.cells, ...late.cells], [...early.sum, ...late.sum], { arrival })).length;
    };
    expect([30, 31].map(chainsLeft)).toEqual([1, 2]);
  });

  test('joins an early chain to a late one, but only within one sum', () => {
    const nets = new NetSource();
    const early = freshAdder(nets, 3);
    const boundary = nets.peek();
    const late = freshAdder(nets, 3);
    const isLate = (net) => Number(net >= boundary);
    expect(cellsAfterJoining([early, late], { arrival: isLate })).toBe(5);
    for (const cell of late.cells) cell.attributes = { gpcmap_sum: '1' };
    expect(cellsAfterJoining([early, late], { arrival: isLate })).toBe(6);
  });

  test('closes no loop between chains that feed each other, whatever the slack', () => {
    const nets = new NetSource();
    const fedBack = nets.fresh();
    const one = adder(nets, nets.word(3), [...nets.word(2), fedBack]);
    const other = adder(nets, nets.word(3), [one.sum[0], nets.fresh(), one.sum[1]]);
    one.cells.push(target.lut.make(wire(other.sum[0]), fedBack));
    const slow = nets.fresh();
    const critical = { sum: nets.word(1) };
    critical.cells = [target.lut.make(wire(slow), critical.sum[0])];
    expect(cellsAfterJoining([one, other, critical], { arrival: (net) => (net === slow ? 50 : 0) })).toBe(6 + 2);
  });
});

const PRODUCT = `module dut(input clk, input signed [7:0] a, b, input [15:0] c, d, output reg [15:0] y);
  wire signed [15:0] product = a * b + $signed(c);
  always @(posedge clk) y <= product ^ d;
endmodule`;

test('a later synth_ecp5 keeps the carry cells as they are, with their first CIN open', NATIVE, async () => {
  const session = await mapRtl(PRODUCT, '-arch ecp5 -dsp 0 -force');
  const summary = (design) =>
    cellsOf(design, 'dut')
      .filter(({ type }) => type === 'CCU2C')
      .map(({ parameters: { INIT0, INIT1 }, connections }) => `${INIT0} ${INIT1} ${connections.CIN[0] === 'x'}`)
      .sort();
  const before = summary(session.json);
  const later = await runPasses('gpc_synth -arch ecp5', session.json);
  expect(before.length).toBeGreaterThan(16);
  expect(summary(later.json)).toEqual(before);
  expect(await compareWithRtl(later, 'dut', PRODUCT)).toBe('same');
});

/** An adder whose top bit reads what comes of the bit before, in the same cell. */
function loopOfCells() {
  const nets = new NetSource();
  const [a, b, fedBack] = [nets.word(3), nets.word(2), nets.fresh()];
  const { cells, sum } = adder(nets, a, [...b, fedBack]);
  const circuit = new Circuit(target, [...cells, target.lut.make(not(wire(sum[1])), fedBack)]);
  const context = { goal: 'balanced', nets, outputs: new Set(sum), arrival: () => 0, sumOf: () => 0 };
  const mapped = target.packing.finish(circuit, context);
  const written = mapped.map((cell, at) => {
    const { '#CARRY': _, ...connections } = cell.connections;
    return cell.with({ name: `c${at}`, connections, attributes: { ...cell.attributes, gpcmap_sum: '1' } });
  });
  const ports = { x: { direction: 'input', bits: [...a, ...b] }, y: { direction: 'output', bits: sum } };
  return { ports, cells: written, netnames: {} };
}

test.each([0.23, 0.69])(
  'as boxes, cells come through ABC9 of Yosys %s unchanged, even in a loop',
  NATIVE,
  (version) => {
    const module = loopOfCells();

    const dut = boxed(module, BOXES);
    const typesOf = ({ cells }) =>
      Object.values(cells)
        .map(({ type }) => type)
        .sort();
    expect(typesOf(dut)).toEqual(['CCU2C', 'gpcmap_CCU2C', 'gpcmap_CCU2C_no_CIN', 'gpcmap_LUT4']);
    const { files, before, after } = boxingSteps(BOXES);
    const work = scratch({ ...files, 'in.il': [...rtlilText({ modules: { dut } })].join('') });
    const script = ['read_rtlil in.il', ...before, 'synth_ecp5 -abc9 -top dut', ...after, 'write_json out.json'];
    work.run(YOSYS[version]().GPCMAP_YOSYS, '-q', '-p', script.join('; '));
    const summary = ({ cells }) =>
      Object.values(cells)
        .map(({ type, parameters: { INIT, INIT0, INIT1 }, connections: { CIN, COUT } }) =>
          [type, INIT, INIT0, INIT1, CIN?.[0] === 'x', typeof COUT?.[0]].join(),
        )
        .sort();
    expect(summary(work.json('out.json').modules.dut)).toEqual(summary(encodeModule(module)));
  },
);

test('cells that loop as cells but not as signals come through synth_ecp5, also by way of Verilog', async () => {
  const { yosys } = await runPasses('gpc_map -arch ecp5');
  const verilog = await verilogOf(yosys, { modules: { dut: loopOfCells() } });
  const script = ['read_verilog in.v', 'synth_ecp5 -top dut', 'write_json out.json'];
  const later = JSON.parse(await yosys.run(script, { 'in.v': verilog }, 'out.json'));
  const carries = cellsOf(later, 'dut').filter(({ type }) => type === 'CCU2C');
  expect(carries.map(({ connections }) => connections.CIN[0] === 'x').sort()).toEqual([false, false, true]);
});

test('without a budget a product goes to a DSP block, as in the stock flow', NATIVE, async () => {
  const session = await mapRtl(PRODUCT, '-arch ecp5', { whole: true });
  expect(countCells(session.json, 'dut', 'MULT18X18D')).toBe(1);
  expect(await compareWithRtl(session, 'dut', PRODUCT)).toBe('same');
});
