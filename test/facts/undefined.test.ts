/** A net that floats, has no driver or holds an x is no known 0. */
import { describe, expect, test } from 'vitest';
import { compareJson, mapJson, QUICK } from '../support/mapping.js';
import { Builder, constant } from '../support/netlist.js';

const FLOATING = Array(8).fill('z');
const padded = (net) => [...net.input(4), ...constant(0, 4)];
const twoWay = (net, bits) => (net.cell('pad', {}, { P: bits }, {}).port_directions.P = 'inout');

/** Each gives a word whose upper half is 0 as far as this module drives it. */
const BUSES = {
  'a select with z': (net) => net.output(net.mux(net.input(1)[0], padded(net), FLOATING)),
  'a select with z that a submodule drives too'(net) {
    const bus = net.mux(net.input(1)[0], padded(net), FLOATING);
    twoWay(net, bus);
    return bus;
  },
  'a case with z': (net) =>
    net.output(
      net.cell(
        '$pmux',
        { WIDTH: 8, S_WIDTH: 2 },
        { A: FLOATING, B: [...padded(net), ...padded(net)], S: net.input(2) },
        { Y: net.word(8) },
      ).connections.Y,
    ),
  'a z that a second select hands on': (net) =>
    net.output(net.mux(net.input(1)[0], padded(net), net.mux(net.input(1)[0], padded(net), FLOATING))),
  'a z that a buffer hands on'(net) {
    const bus = net.op('$pos', net.mux(net.input(1)[0], padded(net), FLOATING), undefined, 8);
    twoWay(net, bus);
    return bus;
  },
  'a tristate buffer': (net) =>
    net.output(
      net.cell('$tribuf', { WIDTH: 8 }, { A: padded(net), EN: net.input(1) }, { Y: net.word(8) }).connections.Y,
    ),
  'two drivers'(net) {
    const bus = net.mux(net.input(1)[0], padded(net), padded(net));
    net.cell('$tribuf', { WIDTH: 8 }, { A: net.input(8), EN: net.input(1) }, { Y: bus });
    return bus;
  },
  'an inout port': (net) => net.port('inout', net.mux(net.input(1)[0], padded(net), FLOATING)),
  'nets without a driver': (net) =>
    net.output(net.mux(net.input(1)[0], padded(net), [...net.input(4), ...net.output(net.word(4))])),
};

/** Adds up the word and three more, and gives the mapped module with the nets that its new cells read. */
function summed(net, word) {
  net.output(net.sum([word, net.input(8), net.input(8), net.input(8)], 10));
  const after = mapJson(net.design, { ...QUICK, force: true }).design.modules.dut;
  const made = Object.values(after.cells).filter(({ type }) => type.startsWith('SB_'));
  return { after, read: new Set(made.flatMap(({ connections }) => Object.values(connections).flat())) };
}

describe.each(Object.entries(BUSES))('%s', (_, build) => {
  test('keeps its drivers, and the sum reads all its bits', () => {
    const net = new Builder();
    const bus = build(net);
    const [cells, ports] = [{ ...net.module.cells }, { ...net.module.ports }];
    const { after, read } = summed(net, bus);
    expect(after.ports).toMatchObject(ports);
    expect(after.cells).toMatchObject(cells);
    expect(bus.filter((bit) => !read.has(bit))).toEqual([]);
  });

  test('fails the second check if its top bit is taken for 0', () => {
    const [before, after] = [false, true].map((isChanged) => {
      const net = new Builder();
      const bus = build(net);
      net.output(net.op('$add', isChanged ? bus.with(7, '0') : bus, net.input(8), 9));
      return net.module;
    });
    expect(compareJson(before, after).difference).toMatch(/differs/);
  });
});

describe('a bit that equals its neighbour only while an x reads as 0', () => {
  const wordOf = (net) => {
    const [low, [top]] = [net.input(6), net.input(1)];
    return net.mux(net.input(1)[0], [...low, top, top], [...net.input(6), 'x', '0']);
  };

  test('is not replaced by it', () => {
    const net = new Builder();
    const word = net.output(wordOf(net), 'word');
    expect(summed(net, word).after.ports.word.bits).toEqual(word);
  });

  test.each([
    ['the defined bit for the other', 6, 7, undefined],
    ['the undefined bit for the other', 7, 6, expect.stringMatching(/differs/)],
  ])('the second check judges %s', (_, place, from, difference) => {
    const [before, after] = [false, true].map((isChanged) => {
      const net = new Builder();
      const word = wordOf(net);
      net.output(isChanged ? word.with(place, word[from]) : word);
      return net.module;
    });
    expect(compareJson(before, after).difference).toEqual(difference);
  });
});
