/** The second check. Its reading of Yosys's cells is held against Yosys's own models of them. */
import { describe, expect, test } from 'vitest';
import { decodeModule } from '../../src/netlist/json.js';
import { SIMULATED_TYPES } from '../../src/check/simulate/cells.js';
import { Bench, Machine } from '../../src/check/simulate/machine.js';
import { Pins } from '../../src/check/simulate/pins.js';
import { Primitives } from '../../src/check/simulate/primitives.js';
import { compareJson } from '../support/mapping.js';
import { Builder, constant, randomSource } from '../support/netlist.js';
import { NATIVE } from '../support/tags.js';
import { runPasses, scratch } from '../support/tools.js';

const digits = (value, width) => constant(value, width).reverse().join('');

/** Adds one cell of the type, with random widths and signs, on inputs of its own. */
function addCell(net, type, random) {
  const upTo = (most) => 1 + Math.floor(random() * most);
  const coin = () => upTo(2) - 1;
  const [width, selects] = [upTo(9), upTo(3)];
  const cell = (parameters, inputs, outputs = { Y: width }) => {
    const words = (sizes, make) => Object.fromEntries(Object.entries(sizes).map(([port, size]) => [port, make(size)]));
    net.cell(
      type,
      parameters,
      words(inputs, (size) => net.input(size)),
      words(outputs, (size) => net.output(net.word(size))),
    );
  };
  const [A, B, signed] = [upTo(7), upTo(/sh|pow/.test(type) ? 4 : 7), coin()];
  const unary = { A_WIDTH: A, A_SIGNED: signed, Y_WIDTH: width };
  const binary = { ...unary, B_WIDTH: B, B_SIGNED: /^\$s?sh[lr]$/.test(type) ? 0 : random() < 0.7 ? signed : coin() };
  const sizes = [upTo(5), upTo(5), upTo(5)];
  const flags = [signed, coin(), coin(), coin()];
  if (/^\$_(BUF|NOT)_/.test(type)) cell({}, { A: 1 }, { Y: 1 });
  else if (type.startsWith('$_')) cell({}, { A: 1, B: 1, ...(type === '$_MUX_' && { S: 1 }) }, { Y: 1 });
  else if (/^\$(pos|neg|not|reduce_.*|logic_not)$/.test(type)) cell(unary, { A });
  else if (type === '$buf') cell({ WIDTH: width }, { A: width });
  else if (type === '$alu') cell(binary, { A, B, CI: 1, BI: 1 }, { X: width, Y: width, CO: width });
  else if (type === '$fa') cell({ WIDTH: width }, { A: width, B: width, C: width }, { X: width, Y: width });
  else if (type === '$mux' || type === '$bwmux')
    cell({ WIDTH: width }, { A: width, B: width, S: type === '$mux' ? 1 : width });
  else if (type === '$pmux') cell({ WIDTH: width, S_WIDTH: selects }, { A: width, B: width * selects, S: selects });
  else if (type === '$bmux') cell({ WIDTH: width, S_WIDTH: selects }, { A: width << selects, S: selects });
  else if (type === '$lut') cell({ WIDTH: 3, LUT: digits(upTo(254), 8) }, { A: 3 }, { Y: 1 });
  else if (type === '$macc') {
    const fields = [
      [3, 4],
      [flags[0], 1],
      [flags[1], 1],
      [sizes[0], 3],
      [sizes[1], 3],
      [flags[2], 1],
      [flags[3], 1],
      [sizes[2], 3],
      [0, 3],
    ];
    const CONFIG = fields
      .map((field) => digits(...field))
      .reverse()
      .join('');
    const bits = sizes[0] + sizes[1] + sizes[2];
    cell({ A_WIDTH: bits, B_WIDTH: 2, Y_WIDTH: width, CONFIG, CONFIG_WIDTH: CONFIG.length }, { A: bits, B: 2 });
  } else if (type === '$macc_v2') {
    const [A_SIGNED, PRODUCT_NEGATED, C_SIGNED, ADDEND_NEGATED] = flags.map(String);
    const [A_WIDTHS, B_WIDTHS, C_WIDTHS] = sizes.map((size) => digits(size, 16));
    const shape = {
      A_SIGNED,
      B_SIGNED: A_SIGNED,
      C_SIGNED,
      PRODUCT_NEGATED,
      ADDEND_NEGATED,
      A_WIDTHS,
      B_WIDTHS,
      C_WIDTHS,
    };
    cell({ NPRODUCTS: 1, NADDENDS: 1, Y_WIDTH: width, ...shape }, { A: sizes[0], B: sizes[1], C: sizes[2] });
  } else if (type.includes('dff')) {
    const controls = [
      type.endsWith('e') && 'EN',
      type.startsWith('$s') && 'SRST',
      type.startsWith('$a') && 'ARST',
    ].filter(Boolean);
    const values = controls.flatMap((port) => [
      [`${port}_POLARITY`, String(coin())],
      ...(port === 'EN' ? [] : [[`${port}_VALUE`, digits(upTo(500), width)]]),
    ]);
    cell(
      { WIDTH: width, CLK_POLARITY: '1', ...Object.fromEntries(values) },
      { D: width, ...Object.fromEntries(controls.map((port) => [port, 1])) },
      { Q: width },
    );
    Object.assign(Object.values(net.module.cells).at(-1).connections, { CLK: net.module.ports.clk.bits });
  } else cell(type === '$shiftx' ? { ...binary, A_SIGNED: 0 } : binary, { A, B });
}

/** The bits that Icarus Verilog gives on Yosys's models, and those that the simulation gives, where the former are defined. */
async function bothReadings(types, copies, steps) {
  const random = randomSource(types.length);
  const net = new Builder();
  net.input(1, 'clk');
  for (const type of types) for (let copy = 0; copy < copies; copy++) addCell(net, type, random);
  const bitsOf = (wanted) =>
    Object.entries(net.module.ports).flatMap(([name, { direction, bits }]) =>
      direction === wanted && name !== 'clk' ? bits : [],
    );
  const [inputs, outputs] = [bitsOf('input'), bitsOf('output')];
  const vectors = Array.from({ length: steps }, (_, step) =>
    inputs.map(() => Number(random() < [0.5, 0.2, 0.8][step % 3])),
  );

  const signal = (bits) =>
    `{${bits
      .map((bit) => `n${bit}`)
      .reverse()
      .join()}}`;
  const bound = (record, show) =>
    Object.entries(record)
      .map(([name, value]) => `.${name}(${show(value)})`)
      .join();
  const literal = (value) => (value.length === 32 ? parseInt(value, 2) : `${value.length}'b${value}`);
  const instances = Object.entries(net.module.cells).map(
    ([name, { type, parameters, connections }]) =>
      `\\${type} ${type.startsWith('$_') ? '' : `#(${bound(parameters, literal)})`} ${name}(${bound(connections, signal)});`,
  );
  const { yosys } = await runPasses('');
  const work = scratch({
    'words.v': await yosys.run(['write_file out.v +/simlib.v'], {}, 'out.v'),
    'gates.v': await yosys.run(['write_file out.v +/simcells.v'], {}, 'out.v'),
    'bench.v': `module bench; reg n2 = 0; reg [${inputs.length - 1}:0] given; wire ${[...inputs, ...outputs].map((bit) => `n${bit}`).join()};
      assign ${signal(inputs)} = given; ${instances.join('\n')}
      initial begin ${vectors.map((vector) => `#1 given = ${vector.length}'b${vector.toReversed().join('')}; #1 $display("%b", ${signal(outputs)}); n2 = 1; #1 n2 = 0;`).join('\n')} end endmodule`,
  });
  work.run('iverilog', '-g2012', '-s', 'bench', '-o', 'bench', 'words.v', 'gates.v', 'bench.v');
  const rows = work.run('vvp', '-n', 'bench').trim().split('\n');

  const bench = new Bench();
  const pins = new Pins(decodeModule(net.module));
  const machine = new Machine(bench, pins, new Primitives({}), () => false);
  const [sources, results] = [[2, ...inputs], outputs].map((bits) => bits.map((bit) => machine.literal(bit)));
  machine.finish();
  return vectors.flatMap((vector, step) => {
    [1, ...vector].forEach((value, at) => bench.logic.set(sources[at], value));
    bench.logic.evaluate();
    const ours = results.map((literal) => String(bench.logic.get(literal) & 1));
    bench.tick();
    return [...rows[step]]
      .reverse()
      .flatMap((theirs, at) =>
        theirs === 'x' ? [] : [{ type: pins.cellOf(outputs[at]).type, agrees: theirs === ours[at] }],
      );
  });
}

test.each([
  ['combinational cells', SIMULATED_TYPES],
  ['flip-flops', ['$dff', '$dffe', '$sdff', '$sdffe', '$sdffce', '$adff', '$adffe']],
])("%s behave as in Yosys's simlib.v", NATIVE, async (_, types) => {
  const bits = await bothReadings(types, 12, 60);
  expect([...new Set(bits.filter(({ agrees }) => !agrees).map(({ type }) => type))]).toEqual([]);
  expect(types.filter((type) => bits.filter((bit) => bit.type === type).length < 300)).toEqual([]);
});

describe('the comparison of two modules', () => {
  const differenceOf = (build) => {
    const [before, after] = [false, true].map((isChanged) => {
      const net = new Builder();
      build(net, isChanged);
      // Only a cell named "kept" is the same cell in both.
      const cells = Object.entries(net.module.cells).map(([name, cell]) => [
        cell.isKept ? 'kept' : `${name}${isChanged}`,
        cell,
      ]);
      return { ...net.module, cells: Object.fromEntries(cells) };
    });
    return compareJson(before, after).difference;
  };
  const register = (net, CLK, D, more = {}) =>
    net.cell('$dff', { WIDTH: D.length, CLK_POLARITY: 1, ...more }, { CLK, D }, { Q: net.word(D.length) }).connections
      .Q;

  test('finds a difference that shows only at the greatest value of a sum of mixed signs', () => {
    const extreme = (net, isChanged) => {
      const packed = net.input(20 * 6, 'x');
      const words = Array.from({ length: 20 }, (_, at) => packed.slice(6 * at, 6 * at + 6));
      const total = words.reduce((sum, word, at) => net.op(at % 3 ? '$add' : '$sub', sum, word, 12, true));
      const greatest = 14 * 31 + 6 * 32;
      net.output(net.op('$lt', total, constant(greatest + Number(isChanged), 12), 1, true), 'y');
    };
    expect(differenceOf(extreme)).toMatch(/y differs/);
  });

  test('sees a wrong sum behind a select that is hardly ever on', () => {
    const hidden = (net, isChanged) => {
      const [a, b, key] = [net.input(8, 'a'), net.input(8, 'b'), net.input(40, 'key')];
      const [opens] = net.op('$eq', key, constant(0x1234_5678_9an, 40), 1);
      net.output(net.mux(opens, net.op(isChanged ? '$sub' : '$add', a, b, 8), a), 'y');
      Object.values(net.module.cells).at(-1).isKept = true;
    };
    expect(differenceOf(hidden)).toMatch(/port B of kept differs/);
  });

  test.each([
    ['the same depth', 40, {}, undefined],
    ['one register fewer', 39, {}, expect.stringMatching(/differs in cycle/)],
    ['the other edge', 40, { CLK_POLARITY: 0 }, expect.stringMatching(/differs in cycle/)],
  ])('follows a long pipeline that is moved, with %s', (_, depth, parameters, difference) => {
    const piped = (net, isChanged) => {
      const [clock, a] = [net.input(1, 'clk'), net.input(6, 'a')];
      const delayed = (word, count, more) => (count ? delayed(register(net, clock, word, more), count - 1) : word);
      const negated = (word) => net.op('$neg', word, undefined, 6);
      net.output(isChanged ? negated(delayed(a, depth, parameters)) : delayed(negated(a), 40), 'y');
    };
    expect(differenceOf(piped)).toEqual(difference);
  });

  test('cuts a loop that both modules have', () => {
    const looped = (net, isChanged) => {
      const [a, b] = [net.input(4, 'a'), net.input(4, 'b')];
      const round = net.op('$and', a, b, 4);
      Object.assign(net.last, { isKept: true }).connections.B = round;
      net.output(isChanged ? net.op('$shl', round, ['1'], 5) : net.op('$add', round, round, 5), 'y');
    };
    expect(differenceOf(looped)).toBeUndefined();
  });
});
