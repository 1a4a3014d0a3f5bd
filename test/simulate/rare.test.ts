/** The second check reaches events that noise never does, and finds out by itself which states a register has. */
import { describe, expect, test } from 'vitest';
import { compareJson } from '../support/mapping.js';
import { Builder, constant } from '../support/netlist.js';

const KEY = 0x9e37_79b9_7f4a_7c15n;
const equal = (net, a, b) => net.op('$eq', a, b, 1)[0];
const all = (net, bits) => net.op('$reduce_and', bits, undefined, 1)[0];
const register = (net, D, Q = net.word(D.length)) => {
  const CLK = net.module.ports.clk?.bits ?? net.input(1, 'clk');
  net.cell('$dff', { WIDTH: D.length, CLK_POLARITY: 1 }, { CLK, D }, { Q });
  return Q;
};

/** Each gives a net that is 1 for less than one input in a thousand million, and for no corner value. */
const EVENTS = {
  'a word that equals a constant': (net) => equal(net, net.input(64), constant(KEY, 64)),
  'two pairs of equal words': (net) => {
    const [a, b] = [net.input(40), net.input(40)].map((word) => net.op('$xor', word, constant(KEY, 40), 40));
    return all(net, [equal(net, a, net.input(40)), equal(net, b, net.input(40))]);
  },
  'a sum that equals a constant': (net) =>
    equal(net, net.sum([net.input(48), net.input(48), net.input(48)], 48), constant(KEY, 48)),
  'a product plus a word that equals a word': (net) => {
    const product = net.op('$mul', net.input(16), net.input(16), 32);
    return equal(net, net.sum([product, net.input(32), constant(KEY, 32)], 32), net.input(32));
  },
  'a carry through a whole word': (net) =>
    net.alu(net.op('$xor', net.input(64), constant(KEY, 64), 64), constant(0, 64), 64, false, '0', '1').CO[63],
  'a word within a narrow window': (net) => {
    const word = net.input(48);
    const [above, below] = ['$gt', '$lt'].map((type, at) => net.op(type, word, constant(KEY + BigInt(5 * at), 48), 1));
    return all(net, [...above, ...below]);
  },
  'an equality behind a select and a shift': (net) => {
    const chosen = net.mux(net.input(1)[0], net.op('$shr', net.input(48), net.input(3), 48), constant(0, 48));
    return equal(net, chosen, constant(KEY, 48));
  },
};

/** `build` is called for each of the two modules. */
function differenceOf(build, options = {}) {
  const [before, after] = [false, true].map((isChanged) => {
    const net = new Builder();
    build(net, isChanged);
    return net.module;
  });
  return compareJson(before, after, { powerUp: 'zero', ...options }).difference;
}

describe.each(Object.entries(EVENTS))('%s', (_, eventOf) => {
  const added = (net, bit) => net.output(net.op('$add', [bit], net.input(8), 9), 'y');

  test('is not taken for a 0', () => {
    const build = (net, isChanged) => {
      const event = eventOf(net);
      added(net, isChanged ? '0' : event);
    };
    expect(differenceOf(build)).toMatch(/differs/);
  });

  test('sets a sticky bit', () => {
    const build = (net, isChanged) => {
      const held = net.word(1);
      register(net, net.op('$or', held, [eventOf(net)], 1), held);
      added(net, isChanged ? '0' : held[0]);
    };
    expect(differenceOf(build)).toMatch(/differs/);
  });

  test('is reached behind registers that moved', () => {
    const build = (net, isChanged) => {
      const [event] = register(net, register(net, [eventOf(net)]));
      added(net, isChanged ? '0' : event);
    };
    const clocked = { has: () => true };
    expect(differenceOf(build, { clocked })).toMatch(/differs in cycle/);
  });
});

test('a carry that is lost only when it runs through 60 bits is found, although the original has no net for it', () => {
  const build = (net, isChanged) => {
    const [a, b] = [net.op('$xor', net.input(64), constant(KEY, 64), 64), net.input(64)];
    if (!isChanged) return net.output(net.op('$add', a, b, 64), 'y');
    const [low, window] = [
      [0, 63],
      [2, 64],
    ].map((ends) => net.op('$add', a.slice(...ends), b.slice(...ends), ends[1] - ends[0]));
    net.output([...low, window.at(-1)], 'y');
  };
  expect(differenceOf(build)).toMatch(/bit 63 of y differs/);
});

describe("a register's bit that is no longer read", () => {
  const replacing = (load, place, by) => (net, isChanged) => {
    const held = net.word(32);
    register(net, load(net, held), held);
    net.output(net.op('$add', isChanged ? held.with(place, held[by] ?? '0') : held, net.input(32), 33), 'y');
  };
  const extended = (net, held) => {
    const narrow = net.input(20);
    return net.mux(net.input(1)[0], [...narrow, ...Array(12).fill(narrow[19])], held);
  };
  const counting = (net, held) => net.op('$add', held, ['1'], 32);

  test.each([
    ['may go if it always repeats the sign', replacing(extended, 31, 19), undefined],
    ['may not be taken for another bit', replacing(extended, 31, 18), expect.stringMatching(/differs/)],
    ['may not go from the top of a long counter', replacing(counting, 31), expect.stringMatching(/differs/)],
  ])('%s', (_, build, difference) => expect(differenceOf(build)).toEqual(difference));
});

test.each([
  ['zero', expect.stringMatching(/differs in cycle 0/)],
  [undefined, undefined],
])('an inverter that moves across a register is judged by the power-up state %s', (powerUp, difference) => {
  const build = (net, isChanged) => {
    const [a, inverted] = [net.input(4), (word) => net.op('$not', word, undefined, 4)];
    net.input(1, 'clk');
    net.output(isChanged ? inverted(register(net, a)) : register(net, inverted(a)), 'y');
  };
  expect(differenceOf(build, { powerUp })).toEqual(difference);
});
