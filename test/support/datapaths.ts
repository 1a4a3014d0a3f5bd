/** Seeded RTL of products with registers and adders round them, as DSP blocks and retiming meet them. */
import { randomSource } from './netlist.js';

/** `units` independent datapaths in one module `dut`. */
export function randomDatapaths(seed, { units, widths }) {
  const random = randomSource(seed);
  const below = (count) => Math.floor(random() * count);
  const pick = (items) => items[below(items.length)];
  const [ports, body] = [[], []];
  for (let unit = 0; unit < units; unit++) {
    const sign = pick(['signed', 'signed', '']);
    const anyClocking = () => ({
      edge: pick(['posedge', 'posedge', 'posedge', 'negedge']),
      enable: pick(['', '', 'en', '!en']),
      reset: pick(['', '', 'sync', 'async', 'while enabled']),
      level: pick(['rst', 'rst', '!rst']),
      start: pick([undefined, 0, 0]),
      value: pick([0, 0, 0, 5]),
    });
    const usual = anyClocking();
    let count = 0;
    const fresh = () => `u${unit}n${count++}`;
    const declared = (kind, name, width) => `${kind} ${sign} [${width - 1}:0] ${name}`;
    const input = (width, name = fresh()) => (ports.push(declared('input', name, width)), name);
    const wire = (width, value, name = fresh()) => (body.push(`${declared('wire', name, width)} = ${value};`), name);
    const register = (width, valueOf, name = fresh()) => {
      const { edge, enable, reset, level, start, value } = below(5)
        ? usual
        : { ...anyClocking(), edge: usual.edge, start: usual.start };
      const [when, clear] = [enable && `if (${enable})`, `if (${level}) ${name} <= ${value}; else`];
      const events = `${edge} clk${reset === 'async' ? `, ${level === 'rst' ? 'posedge' : 'negedge'} rst` : ''}`;
      const guard = !reset ? when : reset === 'while enabled' ? `${when} ${clear}` : `${clear} ${when}`;
      // An asynchronous reset that is on from the start has no edge, so there the two values must agree.
      // A falling edge at time 0 loads undefined inputs.
      const initial =
        start === undefined || edge === 'negedge' ? '' : ` = ${reset === 'async' ? value : start + value}`;
      body.push(
        `${declared('reg', name, width)}${initial};`,
        `always @(${events}) ${guard} ${name} <= ${valueOf(name)};`,
      );
      return name;
    };
    const delayed = (width, name, times = below(3)) =>
      times
        ? delayed(
            width,
            register(width, () => name),
            times - 1,
          )
        : name;
    const operand = (width) => delayed(width, input(width));

    const [left, right] = [pick(widths), pick(widths)];
    const sumWidth = left + below(2);
    const first = below(3)
      ? operand(sumWidth)
      : delayed(
          sumWidth,
          wire(sumWidth, `${pick(['', '', '-'])}${operand(left)} ${pick(['+', '-'])} ${operand(left)}`),
        );
    const productWidth = sumWidth + right - pick([0, 0, 0, 3]);
    const product = delayed(productWidth, wire(productWidth, `${first} * ${operand(right)}`));
    const width = productWidth + below(4);
    const endings = [
      () => product,
      () => wire(width, `${product} + ${operand(pick([width, left]))}`),
      () => wire(width, `${product} + 64`),
      () => register(width, (own) => `${own} + ${product}`),
      () => register(width, (own) => `(restart ? 0 : ${own}) + ${product}`),
    ];
    // An accumulator would stay undefined for good.
    const result = pick(usual.start === undefined || usual.edge === 'negedge' ? endings.slice(0, 3) : endings)();
    ports.push(`output [${width - 1}:0] y${unit}`);
    body.push(`assign y${unit} = ${delayed(width, result)};`);
  }
  return `module dut(input clk, rst, en, restart,\n  ${ports.join(',\n  ')});\n  ${body.join('\n  ')}\nendmodule\n`;
}
