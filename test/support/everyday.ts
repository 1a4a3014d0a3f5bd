/** Seeded RTL of counters, accumulators, comparisons and searches, with the selects and registers that people put round them. */
import { randomSource } from './netlist.js';

/** `units` of them in one module `dut`. Later ones read the results of earlier ones. */
export function randomEveryday(seed, units) {
  const random = randomSource(seed);
  const below = (count) => Math.floor(random() * count);
  const pick = (items) => items[below(items.length)];
  const [outputs, body, words] = [[], [], ['a', 'b', 'c', 'd']];
  const flag = () =>
    pick(['', '', '!']) + pick([`s[${below(6)}]`, `s[${below(6)}]`, `(s[${below(6)}] & s[${below(6)}])`]);
  for (let unit = 0; unit < units; unit++) {
    const [name, width, sign] = [`r${unit}`, pick([3, 5, 8, 9, 12, 16]), pick(['', '', 'signed'])];
    const declared = (kind, own) => `${kind} ${sign} [${width - 1}:0] ${own}`;
    const constant = () => `${width}'${sign && 's'}d${pick([0, 1, 1, 2, below(2 ** (width - 1))])}`;
    let count = 0;
    const named = (kind, value, own = `${name}_${count++}`) => (body.push(`${declared(kind, own)} = ${value};`), own);
    const word = () => named('wire', `${pick(words)} >> ${below(3)}`);
    const stored = () => {
      const [value, own] = [word(), named('reg', pick([0, 0, -1]))];
      body.push(
        `always @(posedge clk) ${pick(['', `if (${flag()})`, `if (${flag()}) ${own} <= ${constant()}; else`])} ${own} <= ${value};`,
      );
      return own;
    };
    const operand = () => pick([word, word, constant, stored, () => `(${word()} & {${width}{${flag()}}})`])();
    const order = () => pick(['<', '<=', '>', '>=']);
    const sum = () => `${pick([() => name, word])()} ${pick(['+', '-'])} ${operand()}`;
    const extreme = (way = order()) =>
      Array.from({ length: 3 + below(2) }, word).reduce(
        (best, own) => named('wire', `${own} ${way} ${best} ? ${own} : ${best}`),
        word(),
      );
    const search = (own = `${name}_${count++}`) => {
      const [from, to, step] = pick([
        [0, 16, '+'],
        [15, -1, '-'],
      ]);
      const test = `${pick(['', '!'])}${pick(['a', 'b'])}[i]`;
      body.push(
        `reg [4:0] ${own}; always @* begin ${own} = ${below(32)};`,
        `for (i = ${from}; i != ${to}; i = i ${step} 1) if (${test}) ${own} = i + ${below(3)}; end`,
      );
      return own;
    };
    const gates = ([p, q, own] = [word(), word(), `${name}_${count++}`]) => {
      const borrows = pick(['', '~']);
      body.push(
        `reg [${width}:0] ${own}; always @* begin ${own}[${width}] = ${pick([0, 1, flag()])}; for (i = 0; i < ${width}; i = i + 1) begin`,
        `${own}[i] = ${p}[i] ^ ${q}[i] ^ ${own}[${width}];`,
        `${own}[${width}] = ${borrows}${p}[i] & ${q}[i] | ${own}[${width}] & (${borrows}${p}[i] | ${q}[i]); end end`,
      );
      return `${own} >> ${below(2)}`;
    };
    const guarded = ([p, q] = [word(), pick([word, constant, stored])()]) =>
      `${p} ${order()} ${q} ? ${p} - ${q} : ${p}`;
    const core = pick([
      ...[sum, sum, sum, sum, extreme, search, gates, guarded],
      () => `${flag()} ? ${name} + ${constant()} : ${flag()} ? ${name} - ${operand()} : ${name}`,
      () => `${word()} ${pick(['==', '!='])} ${word()} ${pick(['+', '-'])} ${constant()}`,
      () => `${word()} ${order()} ${operand()}`,
      () => `{a, b} == {c, ${pick(['d', "d[7:0], 8'd9"])}}`,
    ]);
    body.push(`${declared('reg', name)} = ${pick([0, 0, constant()])};`);
    let value = named('wire', core());
    for (let selects = below(4); selects > 0; selects--)
      value = named(
        'wire',
        `${flag()} ? ${pick([word, word, constant, () => name])()} : ${pick(['', '', '', '~'])}${value}`,
      );
    body.push(`always @(posedge clk) ${name} <= ${value};`, `assign y${unit} = ${name};`);
    outputs.push(`output [${width - 1}:0] y${unit}`);
    words.push(name);
  }
  // Each loop has a counter of its own.
  const text = body.join('\n  ').replace(/always @\* begin/g, (start, at) => `${start} : loop${at} integer i;`);
  return `module dut(input clk, input [5:0] s, input [15:0] a, b, c, d, ${outputs.join(', ')});\n  ${text}\nendmodule\n`;
}
