/** Random forms that must be reshaped before they are sums. Each takes a maker of operands and a sign. */
import { constant } from './netlist.js';

export function reshapedForms({ net, below, pick, coin, fit, leaf, flag }) {
  const short = (word) => word.slice(0, 14);
  const factor = () => constant(below(256), 2 + below(7));

  const quotient = (inner, signed) => {
    const word = short(inner());
    const times = constant(1 + below(100), 8);
    const dividend = coin(0.3) ? net.op('$mul', word, times, word.length + 6 + below(3), signed) : word;
    const by = pick([constant(2 + below(13), 5), constant(2 + below(250), 8 + below(2))]);
    const [whole, rest] = ['$div', '$mod'].map((type) => () => net.op(type, dividend, by, 1 + below(16), signed));
    return pick([whole, rest, () => [...whole(), ...rest()]])();
  };

  const arms = (inner, signed) => {
    const width = 4 + below(6);
    const words = [inner(), leaf(), leaf()];
    const step = (word) => net.op(pick(['$add', '$sub']), word, pick(words), width, signed);
    const arm = () =>
      pick([() => step(pick(words)), () => step(step(pick(words))), () => fit(leaf(), width, signed)])();
    if (coin(0.3)) return net.mux(flag(), arm(), net.mux(flag(), arm(), arm()));
    const code = net.input(2 + below(4));
    const S = Array.from({ length: 2 + below(2) }, (_, at) => net.op('$eq', code, constant(at, code.length), 1)[0]);
    const inputs = { A: arm(), B: S.flatMap(arm), S };
    return net.cell('$pmux', { WIDTH: width, S_WIDTH: S.length }, inputs, { Y: net.word(width) }).connections.Y;
  };

  const shifted = (inner, signed) => {
    const [a, b] = [short(inner()), short(leaf())];
    const whole = net.op(pick(['$mul', '$add']), a, b, a.length + b.length, signed);
    const words = [whole.slice(below(whole.length)), inner()];
    return net.op(pick(['$add', '$sub']), ...(coin() ? words : words.reverse()), 2 + below(14), signed);
  };

  const bound = (inner, signed) => {
    const word = coin() ? inner() : net.input(5 + below(20));
    const words = [word, constant(below(2 ** Math.min(30, word.length + 1)), word.length + below(2))];
    return net.op(pick(['$lt', '$le', '$gt', '$ge']), ...(coin() ? words : words.reverse()), 1 + below(2), signed);
  };

  const checksum = () => {
    const width = 2 + below(6);
    let total = net.input(width);
    for (let count = 2 + below(4); count > 0; count--) {
      const sum = net.op('$add', total, fit(leaf(), width), width + 1);
      total = net.op('$add', sum.slice(0, width), sum.slice(width), width + Number(coin(0.05))).slice(0, width);
    }
    return total;
  };

  const matrix = (inner, signed) => {
    const words = [short(inner()), net.input(4 + below(4)), net.input(4 + below(4))];
    const factors = [factor(), factor()];
    const width = 8 + below(10);
    const row = () =>
      words
        .map((word) => net.op('$mul', word, coin(0.7) ? pick(factors) : factor(), width, signed))
        .reduce((total, word) => net.op(pick(['$add', '$sub']), total, word, width, signed));
    return [...row(), ...row(), ...row()];
  };

  const counter = (inner) => {
    const A = coin() ? net.input(3) : fit(inner(), 3);
    const tables = [coin(0.9) ? '10010110' : '10010100', '11101000'];
    const count = tables.flatMap((LUT) => net.cell('$lut', { WIDTH: 3, LUT }, { A }, { Y: net.word(1) }).connections.Y);
    return net.op('$add', count, inner(), 2 + below(6), coin(0.2));
  };

  const distance = (inner, signed) => {
    const [a, b] = [short(inner()), short(leaf())];
    const width = Math.max(1, Math.max(a.length, b.length) - Number(coin(0.1))) + below(3);
    const [forward, backward] = [net.op('$sub', a, b, width, signed), net.op('$sub', b, a, width, signed)];
    const chosen = net.mux(net.op(pick(['$gt', '$ge', '$ge', '$lt']), a, b, 1, signed)[0], forward, backward);
    return net.op('$add', chosen, inner(), width + below(3), coin(0.2));
  };

  return [quotient, arms, shifted, bound, checksum, matrix, counter, distance];
}
