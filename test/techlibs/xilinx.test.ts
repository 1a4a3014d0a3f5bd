import { describe, expect, test } from 'vitest';
import { Planning } from '../../src/compress/plan/planners.js';
import { Kind } from '../../src/fabric/atom.js';
import { Circuit } from '../../src/fabric/circuit.js';
import { makeCell } from '../../src/netlist/cell.js';
import { and, countBit, wire, xor } from '../../src/netlist/logic/fn.js';
import { NetSource } from '../../src/netlist/nets.js';
import { xc7 } from '../../techlibs/xc7/index.js';
import { dualLut, singleLut } from '../../techlibs/xc7/luts.js';
import { xcup } from '../../techlibs/xcup/index.js';
import { testFabric } from '../support/fabric.js';
import { compareWithRtl, mapRtl } from '../support/simulate.js';
import { NATIVE } from '../support/tags.js';
import { cellsOf, countCells, runPasses } from '../support/tools.js';

testFabric('-arch xc7', { dsp: 'DSP48E1' });
testFabric('-arch xc7 -arch-option nextpnr', { whole: false });
testFabric('-arch xcup', { dsp: 'DSP48E2' });

const vivado = xc7.create(new Set());
const nextpnr = xc7.create(new Set(['nextpnr']));

const INPUTS = [2, 3, 4, 5, 6];
const [a, b, c, d, e] = INPUTS.map(wire);
const [SELECT, LOWER, SUM, CARRY, NEXT] = [10, 11, 20, 30, 40];

/** A CARRY4 whose first position is in use. */
const chain = (operand) =>
  makeCell(
    'CARRY4',
    {},
    { CI: 0, CYINIT: 0, S: [SELECT, 0, 0, 0], DI: [operand, 0, 0, 0] },
    { O: [SUM, 21, 22, 23], CO: [CARRY, 31, 32, 33] },
  );

const planOf = (target, heights, objective = {}) => {
  const bit = () => ({ kind: Kind.net, time: 0, cost: 0, guard: 0 });
  const shape = heights.map((length) => Array.from({ length }, bit));
  const problem = { shape, goal: 'balanced', otherArea: 0, otherDelay: 0.5, invertedResults: false, ...objective };
  return new Planning(target, 'search').plan(problem, { sweeps: 400, work: 8000, final: true }).plan;
};

describe('leaving a slice', () => {
  const fullAdder = dualLut([xor(a, b, c), countBit([a, b, c], 1)], [SELECT, LOWER]);
  const compressor = [dualLut([xor(a, b, c, d), countBit([a, b, c], 1)], [SELECT, LOWER]), chain(INPUTS[3])];

  test('is free on O6, and takes time on O5', () => {
    const times = new Circuit(vivado, [fullAdder]).arrivals();
    expect(times(SELECT)).toBeCloseTo(0.62);
    expect(times(LOWER)).toBeCloseTo(0.82);
  });

  test('takes a latch where O5 leaves beside O', () => {
    const times = new Circuit(vivado, compressor).arrivals();
    expect(times(SUM)).toBeCloseTo(0.62 + 0.25 + 0.18);
    expect(times(LOWER)).toBeCloseTo(0.62 + 0.35);
  });

  test('takes no latch where the sum is registered', () => {
    const register = makeCell('$dff', { WIDTH: 1, CLK_POLARITY: 1 }, { CLK: 9, D: SUM }, { Q: NEXT });
    expect(new Circuit(vivado, [...compressor, register]).arrivals()(LOWER)).toBeCloseTo(0.82);
  });

  test('is refused for a third output', () => {
    const circuit = new Circuit(vivado, compressor);
    expect(vivado.packing.violations(circuit, new Set([SUM, LOWER]))).toEqual([]);
    expect(vivado.packing.violations(circuit, new Set([SUM, LOWER, CARRY])).join()).toMatch(/3 of O, CO and O5/);
  });

  test('falls to the function of a pair that can wait', () => {
    const circuit = new Circuit(vivado, [fullAdder, singleLut(and(wire(LOWER), d), NEXT)]);
    const context = { goal: 'balanced', nets: new NetSource(), outputs: new Set([SELECT, NEXT]), arrival: () => 0 };
    const ordered = circuit.withCells(vivado.packing.finish(circuit, context));
    expect(circuit.arrivals()(NEXT) - ordered.arrivals()(NEXT)).toBeCloseTo(0.2);
    for (const net of [SELECT, LOWER]) expect(ordered.gate(net)).toEqual(circuit.gate(net));
  });
});

describe('the option nextpnr', () => {
  const outputs = new Set([SUM]);
  const wide = singleLut(xor(a, b, c, d, e), SELECT);

  test('counts and refuses a LUT5 that the packer evicts', () => {
    const evicted = new Circuit(nextpnr, [wide, chain(INPUTS[0])]);
    expect(nextpnr.packing.usage(evicted, outputs).sites).toBe(5);
    expect(nextpnr.packing.violations(evicted, outputs).join()).toMatch(/would evict/);
    const packed = new Circuit(nextpnr, [wide, singleLut(a, LOWER), chain(LOWER)]);
    expect(nextpnr.packing.usage(packed, outputs).sites).toBe(4);
    expect(nextpnr.packing.violations(packed, outputs)).toEqual([]);
  });

  test('plans with whole carry cells', () => {
    const { area, placements } = planOf(nextpnr, [...Array(9).fill(2), 0], { goal: 'delay' });
    const positions = placements.filter(({ atom }) => atom.from || atom.to).length;
    const atoms = placements.reduce((sites, { atom }) => sites + atom.cost, 0);
    expect(positions).toBeGreaterThan(4);
    expect((area - atoms + positions) % 4).toBe(0);
  });

  test('gives UltraScale+ chains of CARRY4, whose private LUTs outlast Yosys', NATIVE, async () => {
    const rtl = 'module dut(input signed [7:0] a, b, output signed [15:0] y); assign y = a * b; endmodule';
    const session = await mapRtl(rtl, '-arch xcup -arch-option nextpnr -goal area -dsp 0 -force', { whole: true });
    const { design } = session;
    expect(countCells(design, 'dut', /^(CARRY8|LUT6_2)$/)).toBe(0);
    expect(countCells(design, 'dut', 'CARRY4')).toBeGreaterThan(0);
    expect(countCells(design, 'dut', 'LUT5')).toBeGreaterThan(0);
    const target = xcup.create(new Set(['nextpnr']));
    expect(target.packing.violations(new Circuit(target, cellsOf(design, 'dut')), new Set())).toEqual([]);
    expect(await compareWithRtl(session, 'dut', rtl)).toBe('same');
  });
});

test('the log says that a netlist is for Vivado, unless it is for nextpnr', async () => {
  expect((await runPasses('gpc_map -arch xc7')).lines.join()).toMatch(/for Vivado.*--arch-option nextpnr/);
  expect((await runPasses('gpc_map -arch xc7 -arch-option nextpnr')).lines.join()).not.toMatch(/Vivado/);
});

test('a limit on the delay buys speed with sites', () => {
  const heights = Array(24).fill(3);
  const free = planOf(vivado, heights);
  const hurried = planOf(vivado, heights, { limit: free.delay - 0.2 });
  expect(hurried.delay).toBeLessThanOrEqual(free.delay - 0.2 + 1e-6);
  expect(hurried.area).toBeGreaterThan(free.area);
  expect(hurried.area).toBeLessThan(1.5 * free.area);
});
