import fs from 'node:fs';
import { describe, expect, test } from 'vitest';
import { UserError } from '../../src/errors.js';
import { ARITY } from '../../src/fabric/atom.js';
import { CellBuilder } from '../../src/fabric/cell-builder.js';
import { makeCell } from '../../src/netlist/cell.js';
import { wire, xor } from '../../src/netlist/logic/fn.js';
import { NetIndex } from '../../src/netlist/net-index.js';
import { NetSource } from '../../src/netlist/nets.js';
import { misfitOf, slicesOf } from '../../techlibs/vtr/hard-blocks.js';
import { vtrTarget } from '../../techlibs/vtr/index.js';
import { readArchitecture } from '../../techlibs/vtr/read.js';
import { fixture, scratch } from '../support/tools.js';

const textOf = (name) => fs.readFileSync(fixture(`vtr/${name}.xml`), 'utf8');
const [FRACTURED, PLAIN, SHORT] = ['frac6_chain', 'plain4', 'short_chain5'].map(textOf);
const [WIDE, SHARED] = ['wide_chain5', 'shared_pins6'].map(textOf);
const read = (text, ...options) => readArchitecture('arch.xml', text, new Set(options));
const targetOf = (text) => vtrTarget(read(text), new Set());
const near = (value) => expect.closeTo(value, 6);

describe('what is read', () => {
  test('a fracturable LUT with two adders on four pins', () => {
    expect(read(FRACTURED)).toMatchObject({
      lutInputs: 6,
      lutDelay: near(0.25),
      // Crossbar, output mux, input switch, and two segments of a switch and a wire.
      routeDelay: near(0.1 + 0.02 + 0.08 + 2 * (0.05 + 0.07)),
      registerDelay: near(0.18),
      fracture: { inputs: 5, nets: 5 },
      adders: {
        width: 1,
        group: { bits: 2, elements: 1, nets: 4 },
        feeds: [{ a: 4, b: 4, nets: 4 }],
        longest: Infinity,
        delay: {
          operandLut: near(0.18),
          operandToSum: near(0.2),
          carryToSum: near(0.1),
          carry: near(0.015 + 0.16 / 16),
        },
      },
      multipliers: [
        { a: 9, b: 9, delay: near(1.5) },
        { a: 18, b: 18, delay: near(2.5) },
      ],
    });
  });

  test('a closed mode is left out, and a chain without a direct ends with its cluster', () => {
    expect(read(SHORT)).toMatchObject({
      lutInputs: 5,
      fracture: undefined,
      adders: { group: { bits: 1, elements: 1, nets: 5 }, feeds: [{ a: 4, b: 4, nets: 5 }], longest: 10 },
    });
  });

  test('an adder of three bits, with a LUT before only its b', () => {
    expect(read(WIDE).adders).toMatchObject({
      width: 3,
      ports: { a: 'b', b: 'a' },
      group: { bits: 3, elements: 3, nets: 15 },
      feeds: [{ a: 5, b: 0, nets: 5 }],
      longest: 3 * 6,
      delay: { operandLut: near(0.16), operandToSum: near(0.09), carry: near((2 * 0.03 + 0.06) / 6) },
    });
  });

  test('two operand LUTs on the same five pins do not take the pin that passes them by', () => {
    expect(read(SHARED).adders.feeds).toEqual([
      { a: 5, b: 5, nets: 5 },
      { a: 6, b: 0, nets: 7 },
    ]);
    expect(targetOf(SHARED).description).toContain('two LUT5s before the operands, on 5 nets, or a LUT6 before one');
  });

  test('ports may have other names', () => {
    expect(read(SHARED).multipliers).toEqual([{ a: 14, b: 11, ports: { a: 'W', b: 'X', out: 'Z' }, delay: near(1.2) }]);
    const renamed = SHARED.replaceAll('sumout', 'S').replaceAll('cout', 'CO').replaceAll('cin', 'CI');
    expect(read(renamed).adders.ports).toEqual({ a: 'a', b: 'b', cin: 'CI', cout: 'CO', sumout: 'S' });
  });

  test.each([
    ['a stray bracket', 'input="half.in[3:0]"', 'input="half.in[3:0]]"'],
    ['a stray bracket in a timing', 'out_port="element[7:0].in"', 'out_port="element[7:0].in]"'],
    ['a group', 'input="half.in[3:0]"', 'input="{half.in[1:0] half.in[3:2]}"'],
    ['spaces in a range', 'input="half.in[3:0]"', 'input=" { half.in[3 : 0] } "'],
  ])('%s changes nothing', (_, from, to) => {
    expect(FRACTURED).toContain(from);
    expect(read(FRACTURED.replaceAll(from, to))).toEqual(read(FRACTURED));
  });

  test('a group is one bus of a mux, and a direct gives its bus to every output', () => {
    const muxed = WIDE.replace(/<direct name="to_a" (.*)\/>/, '<mux name="to_a" $1 bus="true"/>');
    expect(muxed).not.toBe(WIDE);
    expect(read(muxed)).toEqual(read(WIDE));
    expect(read(SHARED).fracture).toEqual({ inputs: 5, nets: 5 });
  });

  test('loose comments, a doctype and odd names change nothing', () => {
    const odd = SHORT.replace(
      '<architecture>',
      '<!DOCTYPE architecture><architecture><!--- a & b < c -- d -->',
    ).replaceAll('cell', 'c;e#l$l');
    expect(read(odd)).toEqual(read(SHORT));
  });

  test('a fixed grid limits a chain to its column', () => {
    const fixed = FRACTURED.replace(/<auto_layout.*<\/auto_layout>/, '<fixed_layout name="s" width="9" height="5"/>');
    expect(read(fixed).adders.longest).toBe(3 * 16);
  });

  test('halves with a pin of their own take more nets', () => {
    const wider = FRACTURED.replace(
      'input="element.in[4:0]" output="half[1].in"',
      'input="element.in[5:1]" output="half[1].in"',
    );
    expect(read(wider).fracture).toEqual({ inputs: 5, nets: 6 });
  });

  test('an adder straight on the pins absorbs no gate', () => {
    const bare = SHORT.replace('input="operand[1:0].out"', 'input="cell.left cell.right"');
    expect(read(bare).adders.feeds).toEqual([{ a: 0, b: 0, nets: 2 }]);
    const chained = (text) => targetOf(text).counters.atoms.filter(({ from, name }) => from && /gates/.test(name));
    expect(chained(bare)).toEqual([]);
    expect(chained(SHORT).length).toBeGreaterThan(0);
  });

  test('without adders, every counter is made of LUTs', () => {
    for (const architecture of [read(PLAIN), read(FRACTURED, 'no-adders')])
      expect(vtrTarget(architecture, new Set()).counters.atoms.filter(({ from, to }) => from || to)).toEqual([]);
    expect(read(FRACTURED, 'no-multipliers').multipliers).toEqual([]);
  });
});

test.each([
  ['an empty file', '', /^arch\.xml:1: it is not well-formed XML/],
  ['a cut file', FRACTURED.slice(0, 3000), /^arch\.xml:\d+: it is not well-formed XML/],
  ['deep nesting', '<a>'.repeat(5000) + '</a>'.repeat(5000), /^arch\.xml: it is not well-formed XML/],
  ['another kind of XML', '<html><body/></html>', /:1: <html>: the root is not <architecture>; name a VTR/],
  ['no blocks', '\n<architecture/>', /:2: <architecture>: it has no <complexblocklist>; describe/],
  ['no LUT', PLAIN.replace('".names"', '".subckt nand"'), /:4: <complexblocklist>: it holds no LUT; add/],
  [
    'a tiny LUT',
    PLAIN.replace('"4" port_class', '"2" port_class'),
    /<pb_type name="table">: the widest LUT has 2 inputs; /,
  ],
  ['a bad count', PLAIN.replace('num_pb="4"', 'num_pb="four"'), /<pb_type name="element">: num_pb is "four"; give/],
  [
    'a huge count',
    PLAIN.replace('num_pb="4"', 'num_pb="99999999"'),
    /<pb_type name="element">: the block unfolds to over/,
  ],
  ['a bad delay', PLAIN.replace('300e-12', 'slow'), /<delay_constant>: max holds "slow"; give a number/],
  ['a missing attribute', PLAIN.replace(' num_pins="10"', ''), /<input name="I">: it has no num_pins; add/],
  [
    'a wire to nothing',
    PLAIN.replace('output="table.in"', 'output="table.in[9:0]"'),
    /<direct name="pins">: output names "table\.in\[9:0\]"/,
  ],
  [
    'an adder with operands of two widths',
    SHORT.replace('"a" num_pins="1"', '"a" num_pins="4"'),
    /<pb_type name="bit">: an adder needs the input b with 4 pins; .*no-adders/,
  ],
  [
    'an adder with registers',
    WIDE.replace('<output name="sumout" num_pins="3"/>', '$&<T_setup value="1e-12" port="word.a" clock="clk"/>'),
    /<pb_type name="word">: this adder has registers; .*no-adders/,
  ],
  [
    'a multiplier with registers',
    SHARED.replace('<output name="Z" num_pins="25"/>', '$&<T_clock_to_Q max="1e-12" port="product.Z" clock="clk"/>'),
    /<pb_type name="product">: this multiplier has registers; .*no-multipliers/,
  ],
  ...['{trio.in', 'trio.in}', '{{trio.in}}', '{}', 'trio.in[14:0', 'trio'].map((pins) => [
    `the pin list ${pins}`,
    WIDE.replace('trio.in[14:0]]', pins),
    /<direct name="pins">: input holds ".*"; write pins as/,
  ]),
  [
    'unlinked adders',
    SHORT.replace(/<direct name="carries" input="cell\[8.*/, ''),
    /<pb_type name="bit">: its carry passes only 1 .*no-adders/,
  ],
  [
    'unfed adders',
    SHORT.replace(/<direct name="operands".*/, ''),
    /<pb_type name="bit">: no wires lead to its a and b; /,
  ],
  [
    'an adder in a block of its own',
    FRACTURED.replace('.subckt adder', '.subckt other').replace('.subckt scrambler', '.subckt adder'),
    /<pb_type name="extra">: the adder is not in a cluster.*no-adders/,
  ],
  [
    'a narrow product',
    SHORT.replace('num_pins="32"', 'num_pins="20"'),
    /<pb_type name="product">: a multiplier needs .*no-multipliers/,
  ],
])('%s gets one message', (_, text, message) => {
  expect(() => read(text)).toThrow(UserError);
  expect(() => read(text)).toThrow(message);
});

test('the command line tells bad usage from a bad file', () => {
  const work = scratch({ 'arch.xml': PLAIN });
  const outcome = (...args) => {
    const { status, stderr } = work.gpcmap(['counters', ...args]);
    return `${status} ${stderr}`;
  };
  expect(outcome('--arch', 'ice40', '--arch-file', 'arch.xml')).toMatch(/^2 .*give one of them/);
  expect(outcome('--arch-file', 'arch.xml', '--arch-option', 'pads')).toMatch(/^2 .*no option "pads"/);
  expect(outcome('--arch-file', 'missing.xml')).toMatch(/^1 .*missing\.xml: cannot read it/);
});

describe('legality and area', () => {
  const adder = (a, b, cin, sumout, cout) => makeCell('vtr_adder', {}, { a, b, cin }, { sumout, cout });
  const lut = (inputs, Y) => makeCell('$lut', {}, { A: inputs }, { Y });
  const chain = [adder(0, 0, 0, 20, 10), adder(2, 3, 10, 21, 11), adder(0, 0, 11, 22, 12)];
  const long = Array.from({ length: 11 }, (_, at) => adder(0, 0, at && 99 + at, 200 + at, 100 + at));
  const broken = (text, cells, outputs = []) =>
    targetOf(text).packing.violations(new NetIndex(cells), new Set(outputs));

  test('a chain with its first and last adder is legal', () => expect(broken(SHORT, chain, [21, 22])).toEqual([]));

  test.each([
    ['a carry on a port', SHORT, chain, [11], /net 11 leaves its chain/],
    ['a carry into a LUT', SHORT, [...chain, lut([12], 30)], [], /net 12 leaves its chain/],
    ['a forked carry', SHORT, [...chain, adder(4, 5, 10, 23, 13)], [], /net 10 leaves its chain/],
    ['a carry in a loop', SHORT, [adder(2, 3, 11, 20, 10), adder(4, 5, 10, 21, 11)], [], /goes round in a loop/],
    ['a net on cin', SHORT, [adder(2, 2, 4, 20, 10)], [], /net 4 enters a chain on cin/],
    ['a first adder that adds', SHORT, [adder(2, 3, 0, 20, 10)], [], /cin of its first adder/],
    ['a first adder whose sum is read', SHORT, chain, [20], /cin of its first adder/],
    ['a long chain', SHORT, long, [], /chain of 11 adders is longer/],
    ['a wide LUT', PLAIN, [lut([2, 3, 4, 5, 6], 7)], [], /a LUT has 5 inputs/],
    ['an adder where there is none', PLAIN, chain.slice(0, 1), [], /no adder/],
    ['a missing mode', SHORT, [makeCell('vtr_multiply_9x9', {}, {}, {})], [], /no multiplier mode/],
    [
      'a flip-flop where there is none',
      PLAIN.replace('".latch"', '".subckt dff"'),
      [makeCell('$_DFF_P_', {}, {}, {})],
      [],
      /\.latch/,
    ],
  ])('%s is found', (_, text, cells, outputs, message) => {
    expect(broken(text, cells, outputs)).toEqual([expect.stringMatching(message)]);
  });

  test('an operand LUT is free only while the pins of its element last', () => {
    const sites = (...cells) => targetOf(FRACTURED).packing.usage(new NetIndex([...chain, ...cells]), new Set()).sites;
    expect([sites(), sites(lut([4, 5], 2)), sites(lut([4, 5, 6], 2))]).toEqual([2, 2, 3]);
  });

  test.each([
    ['two LUTs on five nets', SHARED, 3, [4, 5, 6], [6, 7, 8]],
    ['two LUTs on six nets', SHARED, 4, [4, 5, 6], [7, 8, 9]],
    ['a LUT6 and a plain net', SHARED, 3, [4, 5, 6, 7, 8, 9], undefined],
    ['a LUT on the operand that has one', WIDE, 3, [4, 5, 6, 7], undefined],
    ['a LUT on the other operand', WIDE, 4, undefined, [4, 5]],
    ['a LUT that leaves the other operand no pin', WIDE, 4, [4, 5, 6, 7, 8], undefined],
  ])('a chain of three with %s', (_, text, sites, beforeA, beforeB) => {
    const luts = [beforeA, beforeB].flatMap((inputs, at) => (inputs ? [lut(inputs, 2 + at)] : []));
    expect(targetOf(text).packing.usage(new NetIndex([...chain, ...luts]), new Set()).sites).toBe(sites);
  });

  test('a block of adders is counted whole', () => {
    expect(targetOf(WIDE).packing.usage(new NetIndex(long.slice(0, 4)), new Set()).sites).toBe(6);
  });

  test.each([
    ['shared_pins6', SHARED],
    ['wide_chain5', WIDE],
  ])('%s: the LUTs of every counter on a chain fit beside its adder', (_, text) => {
    const target = targetOf(text);
    const positions = target.counters.atoms.filter(({ from, inputs }) => from && inputs.length);
    expect(positions.filter(({ name }) => /gates/.test(name)).length).toBeGreaterThan(2);
    for (const atom of positions) {
      const builder = new CellBuilder(target, new NetSource());
      const inputs = atom.inputs.map((mask) => {
        const nets = Math.max(...ARITY.filter((_, kind) => mask & (1 << kind)));
        return xor(...builder.nets.word(nets).map(wire));
      });
      atom.build({ builder, inputs, link: { data: 0 } });
      const sitesOf = (cells) => target.packing.usage(new NetIndex(cells), new Set()).sites;
      expect(sitesOf(builder.cells), atom.name).toBe(sitesOf(builder.cells.filter(({ type }) => type === 'vtr_adder')));
    }
  });
});

describe('hard blocks', () => {
  const word = (first, width) => Array.from({ length: width }, (_, at) => first + at);
  const store = (at, given, read = given) =>
    makeCell('store', {}, { at: word(10, at), word: word(20, given) }, { read: word(40, read) });
  const scrambler = (inputs, outputs = {}) => makeCell('scrambler', {}, inputs, outputs);
  const misfit = (text, cell) => misfitOf(cell, read(text).hardBlocks.get(cell.type), 'arch.xml');

  test('an instance may be as wide as the widest mode, and a memory may have longer words', () => {
    expect(misfit(FRACTURED, scrambler({ plain: word(2, 4) }))).toBeUndefined();
    expect(misfit(SHARED, store(5, 9))).toBeUndefined();
  });

  test.each([
    [
      'a wide port',
      FRACTURED,
      scrambler({ plain: word(2, 5) }),
      /port plain of 5 bits, and at most 4 in arch\.xml; split/,
    ],
    ['an unknown port', FRACTURED, scrambler({ key: 2 }), /no port key in arch\.xml; use plain, mixed/],
    ['a port that faces the other way', FRACTURED, scrambler({ mixed: 2 }), /mixed of scrambler is an output/],
    ['a long address', SHARED, store(6, 1), /port at of 6 bits, and at most 5/],
    ['words of two lengths', SHARED, store(4, 3, 2), /word of 3 bits and read of 2 bits; .* equally wide/],
    [
      'widths that no one mode has',
      SHARED.replaceAll(' class="memory"', ''),
      store(5, 2),
      /no mode of store in arch\.xml has at of 5 bits and word of 2 bits/,
    ],
  ])('%s is refused', (_, text, cell, message) => expect(misfit(text, cell)).toMatch(message));

  test("only a memory's first slice drives an output that is no data", () => {
    const modes = read(SHARED.replaceAll('port_class="data_out"', '')).hardBlocks.get('store');
    expect(slicesOf(store(4, 2, 1), modes).map(({ connections }) => connections.read)).toEqual([[40], []]);
  });
});
