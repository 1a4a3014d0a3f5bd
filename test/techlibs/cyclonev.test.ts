import { describe, expect, test } from 'vitest';
import { checkRepacking } from '../../src/check/proof/packing.js';
import { range } from '../../src/collections.js';
import { CellBuilder } from '../../src/fabric/cell-builder.js';
import { Circuit } from '../../src/fabric/circuit.js';
import { rewired } from '../../src/netlist/cell.js';
import { and, countBit, not, supportOf, wire, xor, ZERO } from '../../src/netlist/logic/fn.js';
import { NetSource } from '../../src/netlist/nets.js';
import { UNCONNECTED } from '../../techlibs/cyclonev/alm.js';
import { chainCells } from '../../techlibs/cyclonev/chains.js';
import { cyclonev } from '../../techlibs/cyclonev/index.js';
import { lcell } from '../../techlibs/cyclonev/lcell.js';
import { mendModule } from '../../techlibs/cyclonev/mend.js';
import { mistral } from '../../techlibs/cyclonev/mistral.js';
import { pinChoices } from '../../techlibs/cyclonev/pins.js';
import { testFabric } from '../support/fabric.js';
import { mistralFaults } from '../support/mistral.js';
import { randomSource } from '../support/netlist.js';
import { compareWithRtl, mapRtl } from '../support/simulate.js';
import { NATIVE } from '../support/tags.js';
import { countCells, runPasses, scratch } from '../support/tools.js';

const OPEN = '-arch cyclonev';
const QUARTUS = '-arch cyclonev -arch-option quartus';

testFabric(OPEN, { dsp: /^MISTRAL_MUL/ });
testFabric(QUARTUS);

const open = cyclonev.create(new Set());
const quartus = cyclonev.create(new Set(['quartus']));
const nets = new NetSource();
const wires = (count) => nets.word(count).map(wire);

/** A chain with these operands, whose pins are chosen without a look at the neighbours. */
function chainOf(positions, { dialect = mistral, shared = false } = {}) {
  const adders = positions.map((operands) => pinChoices({ ...UNCONNECTED, shared, operands, sum: nets.fresh() })[0]);
  return chainCells(adders, dialect, nets);
}

/** A chain with exactly these nets on A, B, C, D0 and D1, whose tables read them all. */
function chainOn(...rows) {
  const parity = (pins) => xor(...pins.map(wire));
  const adders = rows.map((pins) => {
    const operands = [parity(pins.slice(0, 4)), parity([...pins.slice(0, 3), pins[4]])];
    return { ...UNCONNECTED, shared: false, operands, pins, sum: nets.fresh() };
  });
  return chainCells(adders, mistral, nets);
}

const faults = (cells, { target = open, outputs = [] } = {}) =>
  target.packing.violations(new Circuit(target, cells), new Set(outputs)).join('; ');
const plain = () => wires(2);
const ofFourNets = () => [and(...wires(2)), and(...wires(2))];
const ofFiveNets = () => [xor(...wires(4)), ...wires(1)];
const sumsOf = (cells) => cells.flatMap(({ connections }) => connections.SO ?? connections.sumout ?? []);

function finished(cells, { target = open, goal = 'area', exported = [] } = {}) {
  const before = new Circuit(target, cells);
  const [outputs, firstNewNet] = [new Set([...sumsOf(cells), ...exported]), nets.peek()];
  const after = new Circuit(target, target.packing.finish(before, { goal, nets, outputs, arrival: () => 0 }));
  checkRepacking(before, after.cells, outputs, firstNewNet);
  expect(target.packing.violations(after, outputs)).toEqual([]);
  if (target === open) expect(mistralFaults(after.cells)).toEqual([]);
  return after.cells;
}

const sitesOf = (cells) => open.packing.usage(new Circuit(open, cells), new Set()).sites;
const inverter = (net, output) => mistral.lut(not(wire(net)), output);

function drawing(seed) {
  const random = randomSource(seed);
  const below = (count) => Math.floor(random() * count);
  return { below, pick: (items) => items[below(items.length)] };
}

describe('the rules', () => {
  test('a plain adder over several LABs is legal', () => {
    expect(faults(chainOf(range(64).map(plain)))).toBe('');
  });

  test('a chain starts from a carry of 0', () => {
    const [first, second] = chainOf([plain(), plain()]);
    for (const CI of [1, nets.fresh()])
      expect(faults([rewired(first, { CI }), second])).toMatch(/carry input is not 0/);
  });

  test('a carry goes to the next cell and nowhere else', () => {
    const cells = chainOf([plain(), plain()]);
    const [carry] = cells[0].connections.CO;
    const lut = mistral.lut(and(wire(carry), ...wires(1)), nets.fresh());
    const rival = rewired(chainOf([plain()])[0], { CI: carry });
    expect(faults(cells, { outputs: [carry] })).toMatch(/carry leaves/);
    for (const reader of [lut, rival]) expect(faults([...cells, reader])).toMatch(/carry leaves/);
  });

  test('the halves of an ALM have four nets on their common pins', () => {
    expect(faults(chainOf([ofFiveNets(), ofFourNets()]))).toMatch(/more than 4 nets/);
    expect(faults(chainOf([plain(), plain(), ofFiveNets()]))).toBe('');
  });

  const [a, b, c, d, e, f, g, h] = nets.word(8);

  test('the halves of an ALM match on two pins, and idle pins match each other', () => {
    expect(faults(chainOn([a, b, 0, c, d], [e, f, 0, g, h]))).toMatch(/do not match on two pins/);
    expect(faults(chainOn([a, b, 0, c, d], [e, a, 0, g, h]))).toBe('');
    expect(faults(chainOn([a, b, 0, c, d], [e, 0, 1, g, h]))).toBe('');
    expect(faults(chainOn([a, b, c, d, e], [0, 0, 0, 0, 0]))).toMatch(/do not match on two pins/);
  });

  test('a common net on D0 or D1 takes a pin that the others need', () => {
    expect(faults(chainOn([a, b, c, d, e], [f, 0, 0, d, e]))).toMatch(/runs out of pins/);
    expect(faults(chainOn([a, b, c, d, e], [f, a, b, d, e]))).toBe('');
  });

  test('an inverter before a pin counts as its input', () => {
    const cells = chainOn([a, b, c, d, e], [f, g, 0, h, 0]);
    expect(faults(cells)).not.toBe('');
    expect(faults([...cells, inverter(a, f), inverter(b, g)])).toBe('');
  });

  test('the check refuses just the chains that nextpnr would', () => {
    const { below, pick } = drawing(1);
    const verdicts = range(400).map((trial) => {
      const isLong = trial % 4 === 0;
      const pool = [0, 0, 1, ...nets.word(isLong ? 14 : 7)];
      const row = () => range(5).map((pin) => (isLong && [1, 2].includes(pin) ? 0 : pick(pool)));
      const cells = chainOn(...range(isLong ? 18 + below(8) : 1 + below(3)).map(row));
      const refused = mistralFaults(cells).join();
      expect(faults(cells) === '', `trial ${trial}: ${refused}`).toBe(refused === '');
      return refused;
    });
    for (const verdict of [/^$/, /eight inputs/, /out of pins/, /overfull/])
      expect(verdicts.filter((text) => verdict.test(text)).length, `${verdict}`).toBeGreaterThan(5);
  });

  test('a chain of odd length takes the rest of its last ALM', () => {
    expect([3, 4, 5].map((length) => sitesOf(chainOf(range(length).map(plain))))).toEqual([4, 4, 6]);
  });

  test('a LAB has 42 inputs', () => {
    const tied = ([a, b, c, d, e, f, g] = nets.word(7)) => [
      [a, b, 0, c, d],
      [e, a, 0, f, g],
    ];
    expect(faults(chainOn(...range(6).flatMap(() => tied())))).toBe('');
    expect(faults(chainOf(range(11).map(ofFourNets)))).toMatch(/44 inputs/);
  });

  test('a net that returns after a gap is charged again, as nextpnr does', () => {
    const few = range(3).map(ofFourNets);
    expect(faults(chainOf(range(12).map((at) => few[at % 3])))).toMatch(/48 inputs/);
  });

  test('shared mode has six nets in an ALM, and shares that stay in the chain', () => {
    const ternary = (bits = wires(3)) => [xor(...bits), countBit(bits, 1)];
    const style = { dialect: lcell, shared: true };
    const target = quartus;
    const [first, second] = chainOf([ternary(), ternary()], style);
    expect(faults([first, second], { target })).toBe('');
    expect(faults(chainOf([ternary(), ternary(wires(4))], style), { target })).toMatch(/more than 6 nets/);
    expect(faults([first, second], { target, outputs: first.connections.shareout })).toMatch(/share leaves/);
    expect(faults([first, rewired(second, { sharein: nets.fresh() })], { target })).toMatch(/share input/);
    const unshared = rewired(chainOf([plain()], { dialect: lcell })[0], { cin: first.connections.cout });
    expect(faults([first, unshared], { target })).toMatch(/mixes/);
  });

  test('an illegal chain in the RTL is refused', async () => {
    const rtl = `module dut(input a, b, c, output s, k, n);
      MISTRAL_ALUT_ARITH #(.LUT0(16'haaaa), .LUT1(16'h3333)) add(.A(a), .B(b), .C(1'b0), .D0(1'b0), .D1(1'b0), .CI(1'b0), .SO(s), .CO(k));
      assign n = a & c;
    endmodule`;
    const file = scratch({ 'dut.v': rtl }).at('dut.v');
    await expect(runPasses(`read_verilog ${OPEN} -top dut ${file}; gpc_synth ${OPEN}`)).rejects.toThrow(
      /carry leaves the chain/,
    );
  });
});

describe('finishing', () => {
  test('a spacer parts two cells that cannot share an ALM', () => {
    expect(finished(chainOf([ofFiveNets(), ofFiveNets()]))).toHaveLength(3);
  });

  test('a tied pin makes two cells match, with no spacer', () => {
    expect(finished(chainOf([ofFiveNets(), plain(), ofFourNets(), ofFourNets()]))).toHaveLength(4);
  });

  test('a cell is not tied to a net that comes from its own sum', () => {
    const [low, high] = chainOf([ofFourNets(), ofFourNets()]);
    const [own] = low.connections.SO;
    const derived = [high.connections.A, high.connections.B].map(([net]) =>
      mistral.lut(and(wire(own), ...wires(1)), net),
    );
    expect(new Circuit(open, finished([low, high, ...derived])).hasLoop()).toBe(false);
  });

  test('any chain is made to fit', () => {
    const { below, pick } = drawing(2);
    const shapes = [
      [0, 0],
      [1, 1],
      [2, 1],
      [2, 2],
      [3, 2],
      [4, 1],
    ];
    for (let trial = 0; trial < 60; trial++) {
      const pool = nets.word(4 + below(40));
      const inverters = pool.slice(-2).map((net, at) => inverter(pool[at], net));
      const gate = (arity) => xor(...range(arity).map(() => wire(pick(pool))));
      const chain = chainOf(range(2 + below(30)).map(() => pick(shapes).map(gate)));
      expect(sumsOf(finished([...inverters, ...chain], { exported: pool.slice(-1) }))).toEqual(sumsOf(chain));
    }
  });

  test('two chains of odd length fill their ALMs together, if the first has no carry left', () => {
    const twice = (last) => range(2).flatMap(() => chainOf([plain(), plain(), last()]));
    expect(sitesOf(finished(twice(() => [ZERO, ZERO])))).toBe(6);
    expect(sitesOf(finished(twice(plain)))).toBe(8);
  });

  test('spacers fill a LAB that has no inputs left', () => {
    expect(finished(chainOf(range(12).map(ofFourNets)))).toHaveLength(22);
  });

  test('two rows of a product need no spacer', () => {
    const [a, b] = [wires(41), wires(2)];
    expect(finished(chainOf(range(40).map((at) => [and(a[at + 1], b[0]), and(a[at], b[1])])))).toHaveLength(40);
  });

  /** A whole counter: a first atom with this name, the atoms that it forces, and the end of its chain. */
  function counter(builder, name, given = []) {
    const { atoms } = builder.target.counters;
    const outputs = [];
    for (let link, atom = atoms.find((atom) => atom.name === name); atom;) {
      const built = atom.build({ builder, inputs: atom.inputs.map(() => given.pop() ?? wires(1)[0]), link });
      outputs.push(...built.outputs);
      link = built.link;
      const { to } = atom;
      atom = to && atoms.find(({ from, inputs }) => from === to && !inputs.length);
    }
    return outputs;
  }
  const SIX = '(5) of a two-column counter, first, with a bit carried in';

  test.each([
    [SIX, open, 4],
    ['(4) in shared mode, first', quartus, 4],
  ])('neighbours share a cell: %s', (name, target, cells) => {
    const builder = new CellBuilder(target, nets);
    range(3).forEach(() => counter(builder, name));
    expect(builder.cells).toHaveLength(3 * cells);
    expect(finished(builder.cells, { target }).length).toBeLessThan(3 * cells);
    if (target === open) expect(finished(builder.cells, { target })).toHaveLength(3 * 3 + 1);
  });

  test('counters are not joined in a loop, nor made slower for the delay goal', () => {
    const looped = new CellBuilder(open, nets);
    counter(looped, SIX, counter(looped, SIX));
    expect(finished(looped.cells)).toHaveLength(8);
    const parallel = new CellBuilder(open, nets);
    range(2).forEach(() => counter(parallel, SIX));
    expect(finished(parallel.cells, { goal: 'delay' })).toHaveLength(8);
  });
});

describe('mending what Yosys or the RTL gives', () => {
  /** Two cells that run out of pins once nextpnr has folded the inverter into the second one's A. */
  function crowded() {
    const [a, b, c, d, e, f, g] = nets.word(7);
    const adders = [
      { operands: [and(...[a, b, c, d].map(wire)), wire(e)], pins: [a, b, c, d, e] },
      { operands: [wire(f), wire(g)], pins: [f, a, 0, g, e] },
    ].map((adder) => ({ ...UNCONNECTED, ...adder, shared: false, sum: nets.fresh() }));
    const cells = [inverter(d, f), ...chainCells(adders, mistral, nets)];
    const ports = {
      x: { direction: 'input', bits: [a, b, c, d, e, g] },
      y: { direction: 'output', bits: sumsOf(cells) },
    };
    return { ports, cells: cells.map((cell, at) => cell.with({ name: `${at}` })), netnames: {} };
  }

  test('the chain gets other pins, and takes the inverter in', () => {
    const module = crowded();
    expect(mistralFaults(Object.values(module.cells))).toEqual(['cell 0: out of pins']);
    const { cells } = mendModule(module, open, mistral);
    expect(mistralFaults(cells)).toEqual([]);
    expect(cells.map(({ type }) => type)).toEqual(Array(2).fill('MISTRAL_ALUT_ARITH'));
  });

  test('a table that reads a tied pin is stopped', () => {
    const adder = (cell) => {
      const tied = cell.pins.filter((net) => net > 1 && !supportOf(cell.operands).includes(net));
      return mistral.adder({ ...cell, operands: [xor(cell.operands[0], ...tied.map(wire)), cell.operands[1]] });
    };
    expect(() => mendModule(crowded(), open, { ...mistral, adder })).toThrow(/packing changed/);
  });
});

describe('whole designs', () => {
  test.each([
    [8, 'MISTRAL_MUL9X9'],
    [18, 'MISTRAL_MUL18X18'],
    [27, 'MISTRAL_MUL27X27'],
  ])('a product of %i bits takes a %s', NATIVE, async (width, type) => {
    const rtl = `module dut(input [${width - 1}:0] a, b, output [${2 * width - 1}:0] y); assign y = a * b; endmodule`;
    const session = await mapRtl(rtl, `${OPEN} -dsp 1`);
    expect(countCells(session.json, 'dut', type)).toBe(1);
    expect(await compareWithRtl(session, 'dut', rtl, { vectors: 40 })).toBe('same');
  });

  test('the products that are left to Yosys for Quartus keep their signedness', NATIVE, async () => {
    const rtl = `module dut(input [17:0] a, b, input signed [8:0] c, d, input [29:0] e, output [35:0] x, output signed [17:0] y, output [47:0] z);
      assign x = a * b; assign y = c * d; assign z = e * a; endmodule`;
    const session = await mapRtl(rtl, QUARTUS, { whole: true });
    expect(countCells(session.json, 'dut', /^MISTRAL_MUL/)).toBeGreaterThanOrEqual(3);
    expect(await compareWithRtl(session, 'dut', rtl, { vectors: 40 })).toBe('same');
  });

  test.each([OPEN, QUARTUS])('%s: chains that begin alike stay apart', NATIVE, async (fabric) => {
    const rtl = `module dut(input [11:0] a, b, c, d, e, output [11:0] w, x, y, z, output n);
      assign w = a - b; assign x = {c[11:4], a[3:0]} - {d[11:4], b[3:0]}; assign n = ^a;
      assign y = a + c + e; assign z = {b[11:4], a[3:0]} + {d[11:4], c[3:0]} + {a[11:4], e[3:0]};
    endmodule`;
    const session = await mapRtl(rtl, `${fabric} -dsp 0`, { whole: true });
    expect(await compareWithRtl(session, 'dut', rtl)).toBe('same');
    if (fabric === QUARTUS) expect(countCells(session.json, 'dut', /^MISTRAL/)).toBe(0);
  });

  test('a ternary adder takes one cell a bit', async () => {
    const rtl = 'module dut(input [23:0] a, b, c, output [23:0] y); assign y = a + b + c; endmodule';
    const session = await mapRtl(rtl, `${QUARTUS} -goal area`);
    expect(countCells(session.json, 'dut', 'cyclonev_lcell_comb')).toBe(24);
  });

  // Heights are lowest first. The limits are the half ALMs in Table I of Parandeh-Afshar, Neogy, Brisk and Ienne.
  test.each([
    ['7', 5],
    ['6,2', 6],
    ['5,3', 6],
    ['4,4', 6],
    ['3,5', 6],
    ['2,6', 6],
  ])('the counter with heights %s takes at most %i cells', async (heap, cells) => {
    const { design } = await runPasses(`gpc_gen -heap ${heap} -top dut; gpc_map ${QUARTUS} -goal area -force -dsp 0`);
    expect(countCells(design, 'dut', /./)).toBe(countCells(design, 'dut', 'cyclonev_lcell_comb'));
    expect(countCells(design, 'dut', /./)).toBeLessThanOrEqual(cells);
  });
});
