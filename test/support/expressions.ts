/** Random arithmetic, with the spellings and traps that real RTL has. */
import { chooseTarget } from '../../techlibs/index.js';
import { mapJson } from './mapping.js';
import { Builder, constant, findDifference, randomSource } from './netlist.js';
import { reshapedForms } from './reshaped.js';

export function randomExpression(random, withReshaping = false) {
  const net = new Builder();
  const below = (count) => Math.floor(random() * count);
  const pick = (items) => items[below(items.length)];
  const coin = (odds = 0.5) => random() < odds;
  const scale = coin(0.02) ? 100 : coin(0.1) ? 24 : 7;
  const someWidth = () => 1 + below(scale);
  const made = [];
  const fit = (word, width, signed) =>
    Array.from({ length: width }, (_, at) => word[at] ?? (signed ? word.at(-1) : '0'));
  const leaf = () =>
    coin(0.12)
      ? constant(below(2 ** 30), someWidth())
      : made.length && coin(0.25)
        ? pick(made)
        : net.input(someWidth());
  const flag = () => (coin(0.3) && made.length ? pick(made).at(-1) : net.input(1)[0]);
  const resultWidth = (natural) => Math.max(1, Math.min(100, coin(0.6) ? natural : natural - 3 + below(9)));
  const longest = (...words) => Math.max(...words.map((word) => word.length));

  const twoOperands = (type) => (inner, signed) => {
    const [a, b] = [inner(), inner()];
    return net.op(type, a, b, resultWidth(longest(a, b) + 1), signed);
  };
  const product = (a, b, signed) => net.op('$mul', a, b, resultWidth(a.length + b.length), signed);
  const shapes = [
    ...['$add', '$add', '$add', '$add', '$sub', '$sub'].map(twoOperands),
    twoOperands(pick(['$and', '$xnor', '$or', '$xor'])),
    (inner, signed) => product(inner(), leaf().slice(0, scale < 100 || coin(0.1) ? 100 : 6), signed),
    (inner, signed) => product(inner(), constant(below(4096), 1 + below(12)), signed),
    (inner, signed, a = leaf().slice(0, 30)) =>
      coin() ? product(a, a, signed) : net.op('$pow', a, constant(2, 3), resultWidth(2 * a.length), signed),
    (inner, signed, a = inner()) =>
      net.op(pick(['$neg', '$not', '$pos']), a, undefined, resultWidth(a.length + 1), signed),
    (inner, signed, a = inner()) =>
      net.op(pick(['$shl', '$shr', '$sshr']), a, constant(below(4), 2), resultWidth(a.length + 2), [signed, false]),
    (inner, signed, a = inner()) => fit(a, Math.min(100, a.length + below(8)), signed),
    (inner, signed, a = inner()) => a.slice(coin() ? 0 : below(a.length)).slice(0, 1 + below(a.length)),
    (inner) => [...(coin() ? constant(below(2), 1 + below(3)) : leaf()), ...inner()].slice(0, 100),
    (inner, signed) => net.op(pick(['$lt', '$le', '$gt', '$ge']), inner(), inner(), 1 + below(2), signed),
    (inner, signed, a = inner(), b = inner()) => {
      const { Y, CO, X } = net.alu(
        a,
        b,
        resultWidth(longest(a, b)),
        coin(0.1) ? [signed, !signed] : signed,
        pick(['0', '1']),
        pick(['0', '1', flag()]),
      );
      if (coin(0.15)) made.push(coin() ? X : CO);
      return coin() ? [...Y, CO.at(-1)] : Y;
    },
    // if (c) y = y + x, and c ? y + x : y - x
    (inner, signed, y = inner(), x = inner()) => {
      const width = resultWidth(longest(y, x) + 1);
      const step = () => net.op(pick(['$add', '$sub']), y, coin(0.7) ? x : leaf(), width, signed);
      const chosen = net.mux(flag(), step(), coin() ? fit(y, width, signed) : step());
      return coin(0.3) ? net.mux(flag(), coin() ? step() : fit(y, width, signed), chosen) : chosen;
    },
    // Absolute values, by the sign or by a comparison.
    (inner, signed, a = inner(), b = inner()) => {
      const width = longest(a, b);
      const difference = net.op('$sub', a, b, width + 1, signed);
      if (coin(0.3))
        return net.mux(
          net.op('$gt', a, b, 1, signed)[0],
          difference.slice(0, width),
          net.op('$sub', b, a, width, signed),
        );
      const low = difference.slice(0, width + below(2));
      return net.mux(difference.at(-1), net.op('$neg', low, undefined, low.length), low);
    },
    (inner, signed, a = inner()) => net.mux(flag(), fit(coin() ? ['0'] : inner(), a.length, signed), a),
    // A multiplier as shifts and adds.
    (inner, signed, a = leaf().slice(0, 12), b = leaf().slice(0, 6)) => {
      const width = resultWidth(a.length + b.length);
      const row = (at) => fit([...constant(0, at), ...a], width, signed);
      return b.reduce(
        (y, bit, at) => net.mux(bit, net.op(signed && at === b.length - 1 ? '$sub' : '$add', y, row(at), width), y),
        constant(0, width),
      );
    },
    (inner, signed, a = inner()) =>
      net.sum(
        a.slice(0, 24).map((bit) => [bit]),
        2 + below(5),
        false,
      ),
  ];
  if (withReshaping) {
    const forms = reshapedForms({ net, below, pick, coin, fit, leaf, flag });
    shapes.push(...forms, ...forms, ...forms);
  }
  const expression = (depth) => {
    const word = depth === 0 || coin(0.15) ? leaf() : pick(shapes)(() => expression(depth - 1), coin());
    made.push(word);
    return word;
  };
  net.output(expression(1 + below(3)));
  if (coin(0.3)) net.output(coin() ? pick(made) : net.op('$add', pick(made), pick(made), resultWidth(scale), coin()));
  return net;
}

const targets = await Promise.all(['ice40', 'xc7', 'xcup'].map((arch) => chooseTarget({ arch })));

/** Maps the expression of this seed and compares it with the original. Throws on any difference or failed proof. */
export function checkExpression(seed, withReshaping = false, target = targets[seed % targets.length]) {
  const random = randomSource(seed);
  const { design, module } = randomExpression(random, withReshaping);
  const pick = (items) => items[Math.floor(random() * items.length)];
  const options = {
    target,
    goal: pick(['area', 'balanced', 'delay']),
    dsp: pick([0, 0, 0, 1, 3]),
    effort: 'low',
    retime: false,
    draws: true,
    force: random() < 0.8,
  };
  try {
    const result = mapJson(design, options);
    const difference = findDifference(module, result.design.modules.dut, 12, random);
    if (difference) throw new Error(difference);
    return result.outcomes.filter(({ rewritten }) => rewritten);
  } catch (error) {
    throw new Error(`seed ${seed} on ${options.target.name}: ${error.message}`, { cause: error });
  }
}
