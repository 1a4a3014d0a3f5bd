import path from 'node:path';
import { describe, expect, test } from 'vitest';
import { checkReplacement } from '../../src/check/proof/check.js';
import { checkRepacking } from '../../src/check/proof/packing.js';
import { PLAIN_STYLE } from '../../src/compress/multiply/style.js';
import { pipelined } from '../../src/compress/pipeline.js';
import { TreePlacer } from '../../src/compress/placer.js';
import { budgetFor } from '../../src/compress/plan/budget.js';
import { Planning } from '../../src/compress/plan/planners.js';
import { realize } from '../../src/compress/realize.js';
import { draftTree, proveDraft } from '../../src/compress/tree.js';
import { ProofError } from '../../src/errors.js';
import { findFollowers } from '../../src/extract/followers.js';
import { Circuit } from '../../src/fabric/circuit.js';
import { encodeCell } from '../../src/netlist/json-write.js';
import { decodeCell } from '../../src/netlist/json.js';
import { decoded, extractionOf, ice40, mapJson, QUICK, xc7 } from '../support/mapping.js';
import { Builder, constant, findDifference } from '../support/netlist.js';
import { mapRtl } from '../support/simulate.js';
import { NATIVE } from '../support/tags.js';
import { ROOT, scratch } from '../support/tools.js';

/** Builds the last sum of a module in one style. `distort` stands for a faulty recogniser. */
function rewriteOf(net, target, { style = {}, blocks = 0, distort = (region) => region, retime = false } = {}) {
  const extraction = extractionOf(net.module, target);
  const region = distort([...extraction.regions.values()].at(-1));
  const context = {
    target,
    goal: 'area',
    planning: new Planning(target, 'search'),
    nets: extraction.nets,
    arrival: () => 0,
  };
  let problem = { sum: region.sum, context, blocks: () => blocks, effort: 0.02 };
  let chosen = realize(problem, { ...PLAIN_STYLE, ...style }, budgetFor('screening', 0.02), false);
  const followers = retime ? findFollowers(extraction, region) : undefined;
  if (followers) ({ problem, chosen } = pipelined(problem, followers, { floor: 0, tail: 0 }));
  const wanted = new TreePlacer(extraction.analysis).wantedOf(region);
  const tracks = followers && [...wanted.keys()].map((output) => followers.tracks.get(output));
  const draft = draftTree({ ...region, places: [...wanted.values()] }, problem, chosen, tracks);
  const results = new Map([...wanted.keys()].map((output, at) => [output, draft.bits[at]]));
  const rewrite = { ...draft, results, cells: draft.cells.map(encodeCell) };
  const prove = (changes = {}) => {
    const changed = { ...rewrite, ...changes };
    const tree = {
      ...changed,
      cells: changed.cells.map((cell) => draft.cells[rewrite.cells.indexOf(cell)] ?? decodeCell(cell)),
    };
    proveDraft(tree);
    checkReplacement(extraction.analysis, region, tree, changed.results);
  };
  /** The module with these cells in place of its own, for the evaluator. */
  const moduleWith = (cells) => {
    const bitsOf = ({ bits }) =>
      bits.map((bit) => rewrite.results.get(bit) ?? bit).map((bit) => (bit < 2 ? String(bit) : bit));
    return {
      cells,
      ports: Object.fromEntries(
        Object.entries(net.module.ports).map(([name, port]) => [name, { ...port, bits: bitsOf(port) }]),
      ),
    };
  };
  return { rewrite, prove, moduleWith };
}

function multiplyAdd(widths = [6, 5], signed = [true, true], width = widths[0] + widths[1] + 1) {
  const net = new Builder();
  const [a, b] = widths.map((own, at) => [...net.input(own), ...(signed[at] ? [] : ['0'])]);
  net.output(net.op('$add', net.op('$mul', a, b, width, true), net.input(7), width, true));
  return net;
}

const edited = (cells, at, edit) => cells.with(at, edit(structuredClone(cells[at])));

describe.each([ice40, xc7])('a broken rewrite for $name', (target) => {
  /** Any change that the proof lets pass must be harmless, and most must not pass. */
  function expectCaught(net, { rewrite, prove, moduleWith }, mutants) {
    let caught = 0;
    for (const cells of mutants) {
      try {
        prove({ cells });
      } catch (error) {
        expect(error).toBeInstanceOf(ProofError);
        caught++;
        continue;
      }
      expect(findDifference(net.module, moduleWith(cells), 100)).toBeUndefined();
    }
    expect(caught).toBeGreaterThan(rewrite.cells.length / 2);
  }

  test('with a flipped truth-table bit', () => {
    const net = multiplyAdd();
    const built = rewriteOf(net, target, { style: { recoding: 'rippled' } });
    const { cells } = built.rewrite;
    const flip = (row) => (cell) => {
      const [[name, table]] = Object.entries(cell.parameters);
      const at = table.length - 1 - (row % table.length);
      return { ...cell, parameters: { [name]: `${table.slice(0, at)}${1 - table[at]}${table.slice(at + 1)}` } };
    };
    expectCaught(
      net,
      built,
      cells.flatMap(({ type }, at) =>
        type.includes('LUT') ? [0, 32, at].map((row) => edited(cells, at, flip(row))) : [],
      ),
    );
  });

  test('with a swapped wire', () => {
    const net = multiplyAdd();
    const built = rewriteOf(net, target);
    const { cells } = built.rewrite;
    const rewire = (at) => (cell) => {
      const bits = Object.values(cell.connections).find(([bit]) => typeof bit === 'number');
      bits[0] = 2 + ((bits[0] + at) % 11);
      return cell;
    };
    expectCaught(
      net,
      built,
      cells.map((_, at) => edited(cells, at, rewire(at))),
    );
    const [[first, one], [second, other]] = built.rewrite.results;
    expect(() =>
      built.prove({
        results: new Map([
          [first, other],
          [second, one],
        ]),
      }),
    ).toThrow(/wired to the wrong net/);
  });

  test('with a wrong weight', () => {
    const doubled = (region) => ({
      ...region,
      sum: {
        ...region.sum,
        bits: region.sum.bits.map((bit, at) => (at === 2 ? { ...bit, weight: 2n * bit.weight } : bit)),
      },
    });
    expect(() => rewriteOf(multiplyAdd(), target, { distort: doubled }).prove()).toThrow(
      /do not add up.*weight of net/,
    );
    const { rewrite, prove } = rewriteOf(multiplyAdd(), target);
    const steps = rewrite.certificate.steps.map((step, at) =>
      at === 5 ? { ...step, times: [{ weight: 2n * step.times[0].weight, factors: [] }] } : step,
    );
    expect(() => prove({ certificate: { ...rewrite.certificate, steps } })).toThrow(ProofError);
  });

  test('with a DSP block in another mode', () => {
    const { rewrite, prove } = rewriteOf(multiplyAdd([12, 12]), target, { blocks: 1 });
    const at = rewrite.cells.findIndex((cell) => target.dsp.is(decodeCell(cell)));
    expect(() => prove()).not.toThrow();
    for (const parameters of [
      { PREG: '1', A_REG: '1' },
      { USE_MULT: 'NONE', A_SIGNED: '0' },
    ]) {
      expect(() =>
        prove({
          cells: edited(rewrite.cells, at, (cell) => ({ ...cell, parameters: { ...cell.parameters, ...parameters } })),
        }),
      ).toThrow(ProofError);
    }
  });

  test('with a register left out of one path', () => {
    const net = new Builder();
    const clock = net.input(1);
    const register = (D) =>
      net.cell('$dff', { WIDTH: D.length, CLK_POLARITY: 1 }, { CLK: clock, D }, { Q: net.word(D.length) }).connections
        .Q;
    net.output(register(register(net.op('$mul', net.input(8), net.input(8), 16))));
    const { rewrite, prove } = rewriteOf(net, target, { retime: true });
    expect(() => prove()).not.toThrow();
    const at = rewrite.cells.findLastIndex(
      ({ type, connections }) => type === '$dff' && ![...rewrite.results.values()].includes(connections.Q[0]),
    );
    const [[input], [output]] = ['D', 'Q'].map((port) => rewrite.cells[at].connections[port]);
    const bypassed = rewrite.cells
      .toSpliced(at, 1)
      .map((cell) => ({
        ...cell,
        connections: Object.fromEntries(
          Object.entries(cell.connections).map(([port, bits]) => [
            port,
            bits.map((bit) => (bit === output ? input : bit)),
          ]),
        ),
      }));
    expect(() => prove({ cells: bypassed })).toThrow(/stages|registers/);
    expect(() =>
      prove({
        cells: edited(rewrite.cells, at, (cell) => ({
          ...cell,
          parameters: { ...cell.parameters, CLK_POLARITY: '0' },
        })),
      }),
    ).toThrow(/another clock/);
  });

  test('in the packing after the proof', () => {
    const { cells, results } = rewriteOf(multiplyAdd(), target).rewrite;
    const at = cells.findIndex(({ type }) => type.includes('LUT'));
    const inverted = edited(cells, at, (cell) => ({
      ...cell,
      parameters: Object.fromEntries(
        Object.entries(cell.parameters).map(([name, table]) => [name, table.replace(/./g, (bit) => 1 - bit)]),
      ),
    }));
    const check = (after) => () =>
      checkRepacking(new Circuit(target, decoded(cells)), decoded(after), results.values(), Infinity);
    expect(check(inverted)).toThrow(/packing changed/);
    expect(check(cells.toSpliced(at, 1))).toThrow(/lost its driver/);
  });
});

test('a recogniser that merges through a wrap is not believed', () => {
  const net = new Builder();
  const inner = net.op('$add', net.input(8), net.input(8), 9);
  net.output(net.op('$add', inner, net.input(8), 10));
  const claimsExactAtEight = (region) => ({
    ...region,
    steps: region.steps.map((step) => (step.fact.exactWhile ? { ...step, fact: { ...step.fact, width: 8 } } : step)),
  });
  expect(() => rewriteOf(net, ice40, { distort: claimsExactAtEight }).prove()).toThrow(/may wrap/);
  const claimsWrapIsHarmless = (region) => ({
    ...region,
    steps: region.steps.map((step) => ({ ...step, fact: { ...step.fact, exactWhile: undefined } })),
  });
  expect(() => rewriteOf(net, ice40, { distort: claimsWrapIsHarmless }).prove()).toThrow(/carry still counts/);
});

test('a failed proof writes nothing and exits 1', () => {
  const techlib = new URL('../../dist/techlibs/ice40/cells.js', import.meta.url);
  const work = scratch({
    'in.json': JSON.stringify(multiplyAdd([9, 9]).design),
    'break.mjs': `import { lut } from '${techlib}';
      const { make } = lut;
      lut.make = (fn, output) => make({ ...fn, table: fn.table.with(0, 1 - fn.table[0]) }, output);
      export default [];`,
  });
  // The bundled command has a copy of the techlib, which the plugin cannot reach.
  const { status, stderr } = work.spawn(process.execPath, [
    path.join(ROOT, 'dist/src/commands/main.js'),
    'run',
    '-m',
    'break.mjs',
    '-p',
    'read_json in.json; gpc_map -effort low; write_json out.json',
  ]);
  expect(stderr).toMatch(/module dut: the proof failed: /);
  expect([status, work.list()]).toEqual([1, ['break.mjs', 'in.json']]);
});

const RECODINGS = [
  { recoding: 'bits' },
  { recoding: 'rippled' },
  { recoding: 'added' },
  { recoding: 'odd' },
  { recoding: 'tables' },
];
const WIDE_RECODINGS = [{ recoding: 'booth' }, { recoding: 'rippled', restart: 2 }];

describe.each([ice40, xc7])('every tile of $name is proven and right', (target) => {
  const expectRight = (net, options) => {
    const { rewrite, prove, moduleWith } = rewriteOf(net, target, options);
    prove();
    expect(findDifference(net.module, moduleWith(rewrite.cells), 25), JSON.stringify(options)).toBeUndefined();
    return rewrite;
  };
  const recodings = target === xc7 ? [...RECODINGS, ...WIDE_RECODINGS] : RECODINGS;

  test.each(recodings)('products by %o', (recoding) => {
    let at = 0;
    for (const widths of [
      [2, 2],
      [5, 3],
      [7, 6],
      [8, 7],
      [4, 9],
    ]) {
      for (const signed of [
        [true, true],
        [false, false],
        [true, false],
        [false, true],
      ]) {
        const style = {
          ...recoding,
          plainRows: [0, 1, -2][at % 3],
          depth: [0, 2, 3, 0, 4][at % 5],
          swapped: at++ % 7 === 0,
        };
        expectRight(multiplyAdd(widths, signed, at % 3 ? undefined : widths[0] + 2), { style });
      }
    }
  });

  test.each(recodings)('squares by %o', (recoding) => {
    for (const width of [3, 7, 8, 11, 12]) {
      for (const signed of [true, false]) {
        const net = new Builder();
        const a = net.input(width);
        net.output(net.op('$mul', a, a, 2 * width, signed));
        expectRight(net, { style: { ...recoding, plainRows: width % 2, depth: signed ? 0 : 2 } });
      }
    }
  });

  test.each(['digits', 'shared', 'tables', 'narrow tables'])('constant products by %s', (constants) => {
    const net = new Builder();
    const [x, y] = [net.input(9), net.input(9)];
    net.output(
      net.sum(
        [
          [x, 693],
          [y, -205],
          [net.input(7), 693],
          [x, 85],
        ].map(([word, factor]) => net.op('$mul', word, constant(factor, 12), 22, true)),
        22,
        true,
      ),
    );
    const { built } = expectRight(net, { style: { constants } });
    expect(built.tree.plans.length > 1).toBe(constants === 'shared');
  });

  test.each([
    ['tiled', 2],
    ['tiled', 5],
    ['karatsuba', 3],
    ['folded', 2],
  ])('DSP blocks, %s, with %i of them', (how, blocks) => {
    for (const signed of [false, true]) {
      const net = new Builder();
      const a = net.input(how === 'karatsuba' ? 30 : 41);
      net.output(net.op('$mul', a, how === 'folded' ? a : net.input(a.length), 2 * a.length, signed));
      const used = expectRight(net, { style: { blocks: how }, blocks }).built.tree.dsps;
      expect(used).toBeGreaterThan(0);
      expect(used).toBeLessThanOrEqual(blocks);
    }
  });
});

test('a 64 by 64 product is proven', () => {
  const net = new Builder();
  net.output(net.op('$mul', net.input(64), net.input(64), 128));
  const { design, outcomes } = mapJson(net.design, { ...QUICK, target: xc7 });
  expect(outcomes[0].rewritten).toBe(true);
  expect(findDifference(net.module, design.modules.dut, 8)).toBeUndefined();
});

test.each(['ice40', 'xc7'])("Yosys's SAT solver agrees on %s, with its own cell models", NATIVE, async (arch) => {
  const rtl = `module dut(input signed [3:0] a, b, input [3:0] c, d, input s, output signed [8:0] y, output z);
    wire signed [8:0] base = a * b - $signed({1'b0, c}); assign y = s ? base + 9'sd37 : base; assign z = c + d + 6'd0 + s > {1'b0, a, s}; endmodule`;
  const session = await mapRtl(rtl, `-arch ${arch} -dsp 0 -force`);
  const work = scratch({
    'rtl.v': rtl,
    'mapped.json': JSON.stringify({ modules: { mapped: session.json.modules.dut } }),
    'models.v': await session.yosys.models(session.target),
  });
  const script =
    'read_verilog -defer models.v; read_json mapped.json; hierarchy -top mapped; read_verilog rtl.v; proc; miter -equiv -make_assert dut mapped both; hierarchy -top both; flatten -wb; sat -verify -prove-asserts both';
  expect(work.run('yosys', '-p', script)).toMatch(/SAT proof finished - no model found: SUCCESS/);
});
