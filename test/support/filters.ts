/** Seeded RTL of sums of products, with registers, selects and rounding between their terms. */
import { randomSource } from './netlist.js';

/** `units` sums in one module `dut`. They share inputs, a delay line and now and then a product. */
export function randomFilters(seed, { units, widths }) {
  const random = randomSource(seed);
  const below = (count) => Math.floor(random() * count);
  const pick = (items) => items[below(items.length)];
  const [ports, body, products] = [[], [], []];
  const signed = below(5) > 0;
  let count = 0;
  const named = (kind, width) => {
    const name = `n${count++}`;
    return { name, width, head: `${kind} ${signed ? 'signed ' : ''}[${width - 1}:0] ${name}` };
  };
  const input = (width) => {
    const word = named('input', width);
    ports.push(word.head);
    return word;
  };
  const wire = (width, value) => {
    const word = named('wire', width);
    body.push(`${word.head} = ${value};`);
    return word;
  };
  const anyClocking = () => ({
    enable: pick(['', 'if (en)', 'if (!en)']),
    reset: pick([0, 0, 0, 0, 'sync', 'sync', 'sync', 'async']),
  });
  const usual = anyClocking();
  const register = (width, valueOf) => {
    const word = named('reg', width);
    const { enable, reset } = below(8) ? usual : anyClocking();
    const start = below(25) ? 0 : 3;
    body.push(
      `${word.head} = ${start};`,
      `always @(posedge clk${reset === 'async' ? ', posedge rst' : ''}) ${reset ? `if (rst) ${word.name} <= ${start}; else` : ''} ${enable} ${word.name} <= ${valueOf(word.name)};`,
    );
    return word;
  };
  const delayed = (word) => register(word.width, () => word.name);
  const maybeDelayed = (word) => (below(2) ? delayed(word) : word);
  const constant = (width) =>
    wire(width + 1, (signed && !below(3) ? -1 : 1) * (1 + below(2 ** Math.min(width, 30) - 1)));
  const select = () => pick(['s', 't', '!s']);
  // Mostly wide enough for every value, and sometimes not.
  const grown = (...words) =>
    Math.max(4, Math.max(...words.map(({ width }) => width)) + pick([1, 1, 1, 1, 1, 2, 5, 0, -2]));

  const line = [input(pick(widths))];
  for (let tap = 0; tap < 6; tap++) line.push(delayed(line[tap]));
  const factors = [input(pick(widths)), constant(pick(widths)), wire(8, 63)];
  let tap = 0;
  const sample = () => (below(4) ? line[tap++ % line.length] : maybeDelayed(input(pick(widths))));
  const product = () => {
    if (products.length && !below(8)) return pick(products);
    const [x, y] = [sample(), sample()];
    const a = below(5) ? x : maybeDelayed(wire(grown(x, y), `${x.name} ${pick(['+', '-'])} ${y.name}`));
    const b = pick([
      () => a,
      () => pick(factors),
      () => pick(factors),
      () => constant(pick(widths)),
      () => maybeDelayed(input(pick(widths))),
    ])();
    products.push(maybeDelayed(wire(a.width + b.width - pick([0, 0, 0, 0, 0, 3]), `${a.name} * ${b.name}`)));
    return products.at(-1);
  };
  const word = () => pick([() => maybeDelayed(input(2 * pick(widths))), () => constant(pick(widths)), sample])();
  const sum = (terms) => {
    if (terms < 2) return below(4) ? product() : word();
    const first = 1 + below(terms - 1);
    const [a, b] = [sum(first), sum(terms - first)];
    const [x, y] = [a.name, b.name];
    const forms = [
      ...Array(8).fill(`${x} + ${y}`),
      ...Array(3).fill(`${x} - ${y}`),
      `${select()} ? ${x} - ${y} : ${x} + ${y}`,
      `${x} + (${select()} ? ${y} : -${y})`,
      `${x} + (${select()} ? ${y} : 0)`,
      `${select()} ? ${x} : ${x} + ${y}`,
      `${select()} ? ${x} : ${y}`,
      `${x} + (${y} >>> 3)`,
      `${x} + (${y} <<< 1)`,
    ];
    const total = wire(grown(a, b), pick(forms));
    return below(3) ? total : delayed(total);
  };

  for (let unit = 0; unit < units; unit++) {
    const total = sum(1 + below(5));
    const [width, x] = [total.width + pick([0, 2, 6, 20]), total.name];
    const endings = [
      () => total,
      () => delayed(total),
      () => wire(total.width - 2, `(${delayed(total).name} + 8) >>> 4`),
      () => register(width, (own) => `${own} ${pick(['+', '-'])} ${x}`),
      () => register(width, (own) => `${select()} ? ${x} : ${own} + ${x}`),
      () => register(width, (own) => `${select()} ? ${input(width).name} : ${own} + ${x}`),
      () => register(width, (own) => `${own} - (${own} >>> 2) + ${x}`),
    ];
    const result = pick(endings)();
    ports.push(`output [${result.width - 1}:0] y${unit}`);
    body.push(`assign y${unit} = ${result.name};`);
  }
  return `module dut(input clk, rst, en, s, t,\n  ${ports.join(',\n  ')});\n  ${body.join('\n  ')}\nendmodule\n`;
}
