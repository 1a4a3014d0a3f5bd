import { expect, test } from 'vitest';
import { Circuit } from '../../src/fabric/circuit.js';
import { verilogOf } from '../../src/flow/tools/verilog.js';
import { makeCell, marked, netAt, rewired } from '../../src/netlist/cell.js';
import { countBit, wire, xor } from '../../src/netlist/logic/fn.js';
import { NetSource } from '../../src/netlist/nets.js';
import { dualLut, FEED } from '../../techlibs/versal/cells.js';
import { versal } from '../../techlibs/versal/index.js';
import { singleLut } from '../../techlibs/xc7/luts.js';
import { testFabric } from '../support/fabric.js';
import { compareWithRtl, mapRtl } from '../support/simulate.js';
import { NATIVE, SLOW } from '../support/tags.js';
import { cellsOf, countCells, runPasses, scratch } from '../support/tools.js';

testFabric('-arch versal', { dsp: 'DSP58' });

const target = versal.create(new Set());
const faultsOf = (cells, outputs = []) => target.packing.violations(new Circuit(target, cells), new Set(outputs));
const parity = (...nets) => xor(...nets.map(wire));

function finished(cells, nets, { goal = 'balanced', arrival = () => 0 } = {}) {
  return target.packing.finish(new Circuit(target, cells), { goal, nets, arrival, outputs: new Set() });
}

/** A finished adder of this many LUTs. */
function adder(length) {
  const nets = new NetSource();
  const cells = [];
  for (let at = 0, carry = nets.fresh(); at < length; at++) {
    const bits = [...nets.word(2), carry].map(wire);
    const outputs = nets.word(2);
    cells.push(dualLut([xor(...bits), countBit(bits, 1)], outputs, carry, at ? 'row' : undefined));
    carry = outputs[1];
  }
  const made = finished(cells, nets);
  const [luts, blocks] = ['LUT6CY', 'LOOKAHEAD8'].map((type) => made.filter((cell) => cell.type === type));
  return { luts, blocks };
}

function latest(cells) {
  const circuit = new Circuit(target, cells);
  return Math.max(...circuit.drivenNets().map(circuit.arrivals()));
}

test.each([5, 8, 9, 10, 17])('a row of %i LUTs has a LOOKAHEAD8 in every slice, and is legal', (length) => {
  const { luts, blocks } = adder(length);
  expect(blocks).toHaveLength(Math.ceil(length / 8));
  expect(blocks.map(({ parameters }) => parameters.LOOKB)).toEqual(blocks.map((_, at) => (at ? 'TRUE' : 'FALSE')));
  expect(faultsOf([...luts, ...blocks])).toEqual([]);
});

test('a carry that looks ahead is not timed through the LUTs that it passes by', () => {
  const [short, long] = [8, 64].map((length) => latest(Object.values(adder(length)).flat()));
  expect(long - short).toBeGreaterThan(0);
  expect(long - short).toBeLessThan(0.5);
});

test('a short row is held in one slice by attributes', () => {
  const { luts, blocks } = adder(4);
  expect(blocks).toEqual([]);
  expect(luts.map(({ attributes }) => attributes.BEL)).toEqual(['A5LUT', 'B5LUT', 'C5LUT', 'D5LUT']);
  expect(new Set(luts.map(({ attributes }) => `${attributes.HU_SET} ${attributes.RLOC}`)).size).toBe(1);
  expect(faultsOf(luts)).toEqual([]);
});

test('a critical path takes the cascade, eight LUTs at a time', () => {
  const nets = new NetSource();
  const cells = [];
  for (let at = 0, last = nets.fresh(); at < 12; at++)
    cells.push(singleLut(parity(last, ...nets.word(4)), (last = nets.fresh())));
  const made = finished(cells, nets);
  expect(made.filter(({ attributes }) => attributes[FEED])).toHaveLength(10);
  expect(faultsOf(made)).toEqual([]);
  expect(latest(made)).toBeLessThan(latest(cells) / 2);
  expect(finished(cells, nets, { goal: 'area' })).toEqual(cells);
});

test('two functions of six nets share four pins and one site', () => {
  const cells = target.lut.pair.make([parity(2, 3, 4), parity(5, 6, 7)], [8, 9]);
  const shared = cells.map((cell) => ['I0', 'I1', 'I2', 'I3'].map((port) => netAt(cell, port)));
  expect(shared[0]).toEqual(shared[1]);
  const circuit = new Circuit(target, cells);
  expect([circuit.gate(8), circuit.gate(9)]).toEqual([parity(2, 3, 4), parity(5, 6, 7)]);
  expect(target.packing.usage(circuit).sites).toBe(1);
  expect(target.lut.pair.make([parity(2, 3, 4, 5, 6, 7), parity(2, 3)], [8, 9])).toBeUndefined();
});

const withParameters = (cell, parameters) => cell.with({ parameters: { ...cell.parameters, ...parameters } });
const inPair = (...fns) => fns.map((fn, at) => marked(singleLut(fn, 20 + at), { HLUTNM: 'pair' }));

/** The adder with one of its LUTs or blocks changed. */
function broken(length, kind, at, change) {
  const parts = adder(length);
  parts[kind][at] = change(parts[kind][at], parts);
  return Object.values(parts).flat(2);
}

test.each([
  ['CIN comes from general routing', () => broken(12, 'blocks', 1, (block) => rewired(block, { CIN: 2 }))],
  [
    'another block takes the same CIN',
    () => broken(20, 'blocks', 2, (block, { blocks }) => rewired(block, { CIN: netAt(blocks[1], 'CIN') })),
  ],
  ['LOOKB is FALSE although CIN can be 1', () => broken(12, 'blocks', 0, (block) => rewired(block, { CIN: 1 }))],
  [
    'LOOKH is TRUE while LOOKF is FALSE',
    () => broken(12, 'blocks', 0, (block) => withParameters(block, { LOOKF: 'FALSE' })),
  ],
  ['CYC, PROPC and GEC are not', () => broken(12, 'blocks', 0, (block) => rewired(block, { GEC: 0 }))],
  [
    'I4 of LUT E is not the carry',
    () => broken(12, 'luts', 4, (lut, { luts }) => rewired(lut, { I4: netAt(luts[3], 'O52') })),
  ],
  [
    'LUT D does not follow its PROP',
    () => broken(12, 'luts', 3, (lut) => withParameters(lut, { INIT: lut.parameters.INIT.slice(32).repeat(2) })),
  ],
  ['LUT C also belongs to another slice', () => broken(12, 'luts', 2, (lut) => marked(lut, { HU_SET: 'other' }))],
  [
    'PROP or GE goes to general routing',
    () => broken(12, 'luts', 2, (lut) => [lut, singleLut(parity(netAt(lut, 'PROP'), 2), 999)]),
  ],
  [
    'its cascade does not come from the place before it',
    () => broken(3, 'luts', 2, (lut) => marked(lut, { BEL: 'H5LUT' })),
  ],
  ['do not each have a place of their own', () => broken(3, 'luts', 2, (lut) => marked(lut, { BEL: 'A5LUT' }))],
  ['it has 3 LUTs', () => inPair(parity(2, 3), parity(3, 4), parity(2, 4))],
  ['fills a site alone', () => inPair(parity(2, 3, 4, 5, 6, 7), parity(2, 3))],
  ['it reads 7 nets', () => inPair(parity(2, 3, 4, 5), parity(6, 7, 8))],
  ['a loop through the pins of a LUT', () => [dualLut([parity(2, 3), parity(2, 4)], [4, 5])]],
  ['Versal has no CARRY4', () => [makeCell('CARRY4', {}, { CI: 0, S: [2, 3, 4, 5] }, { O: [6, 7, 8, 9] })]],
])('the legality check reports "%s"', (fault, cells) => {
  expect(faultsOf(cells()).join('\n')).toContain(fault);
});

test('what Yosys maps has Versal cells only', NATIVE, async () => {
  const rtl = `module dut(input clk, rst, input [20:0] a, b, input [5:0] s, input [63:0] v, input signed [29:0] p, input signed [7:0] q,
      output [21:0] sum, output below, picked, output signed [37:0] product, output reg [8:0] count, output [3:0] o, co);
    assign sum = a - b;
    assign below = v[31:0] < v[63:32];
    assign picked = v[s];
    assign product = p * q;
    always @(posedge clk) count <= rst ? 0 : count + 1;
    CARRY4 own(.CI(1'b0), .CYINIT(s[0]), .S(a[3:0]), .DI(b[3:0]), .O(o), .CO(co));
  endmodule`;
  const file = scratch({ 'dut.v': rtl }).at('dut.v');
  const session = await runPasses(`read_verilog -arch versal -top dut ${file}; gpc_synth -arch versal`);
  expect(countCells(session.json, 'dut', /^(CARRY|MUXF|DSP48|\$)/)).toBe(0);
  expect(countCells(session.json, 'dut', 'DSP58')).toBe(2);
  expect(countCells(session.json, 'dut', 'LOOKAHEAD8')).toBeGreaterThan(4);
  expect(await compareWithRtl(session, 'dut', rtl)).toBe('same');
});

const PRODUCT = 'module dut(input signed [11:0] a, b, output signed [23:0] y); assign y = a * b; endmodule';

test('a product has two Booth bits to a LUT, and its Verilog keeps the placement attributes', async () => {
  const session = await mapRtl(PRODUCT, '-arch versal -goal area -dsp 0 -force');
  const cells = cellsOf(session.design, 'dut');
  expect(cells.filter(({ type, attributes }) => type === 'LUT5' && attributes.HLUTNM).length).toBeGreaterThan(20);
  expect(target.packing.usage(new Circuit(target, cells)).sites).toBeLessThan(105);
  const text = await verilogOf(session.yosys, session.design);
  expect(new Set([...text.matchAll(/\(\* (\w+)/g)].map(([, name]) => name))).toEqual(
    new Set(['HLUTNM', 'HU_SET', 'RLOC', 'BEL', 'DONT_TOUCH', 'keep']),
  );
});

test('instances of one module do not share pairs or slices once they are flattened', SLOW, async () => {
  const rtl = `${PRODUCT.replace('dut', 'part')}
    module dut(input [11:0] a, b, c, d, output [23:0] y, z); part one(a, b, y), two(c, d, z); endmodule`;
  const work = scratch({ 'dut.v': rtl });
  const { yosys } = await runPasses('gpc_map -arch versal');
  work.write(
    'in.json',
    await yosys.run(
      ['read_verilog dut.v', 'hierarchy -top dut', 'proc', 'write_json out.json'],
      { 'dut.v': rtl },
      'out.json',
    ),
  );
  const session = await runPasses(
    `read_json ${work.at('in.json')}; gpc_map -arch versal -goal area -effort low -dsp 0 -force; gpc_synth`,
  );
  const cells = cellsOf(session.design, 'dut');
  expect(cells.some(({ attributes }) => attributes.HLUTNM)).toBe(true);
  expect(faultsOf(cells)).toEqual([]);
});
