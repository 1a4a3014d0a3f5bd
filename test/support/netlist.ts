import { evaluator } from './evaluate.js';

const binary = (value) => value.toString(2).padStart(32, '0');

export const constant = (value, width) =>
  Array.from({ length: width }, (_, at) => String((BigInt(value) >> BigInt(at)) & 1n));

/** Writes a word-level module cell by cell. A word is a list of bits, lowest first. */
export class Builder {
  module = { ports: {}, cells: {}, netnames: {} };
  next = 2;
  count = 0;

  get design() {
    return { modules: { dut: this.module } };
  }

  word(width) {
    return Array.from({ length: width }, () => this.next++);
  }

  port(direction, bits, name = `${direction[0]}${this.count++}`) {
    this.module.ports[name] = { direction, bits };
    this.module.netnames[name] = { hide_name: 0, bits, attributes: {} };
    return bits;
  }

  input(width, name) {
    return this.port('input', this.word(width), name);
  }

  output(bits, name) {
    return this.port('output', bits, name);
  }

  cell(type, parameters, inputs, outputs) {
    const sides = [
      [inputs, 'input'],
      [outputs, 'output'],
    ];
    return (this.module.cells[`c${this.count++}`] = {
      type,
      parameters: Object.fromEntries(
        Object.entries(parameters).map(([name, value]) => [
          name,
          typeof value === 'string' ? value : binary(Number(value)),
        ]),
      ),
      attributes: {},
      port_directions: Object.fromEntries(
        sides.flatMap(([ports, direction]) => Object.keys(ports).map((port) => [port, direction])),
      ),
      connections: { ...inputs, ...outputs },
    });
  }

  /** A cell with operands A and, if given, B. `signed` may be a pair. */
  op(type, A, B, width, signed = false, more = {}) {
    const [first, second] = Array.isArray(signed) ? signed : [signed, signed];
    const parameters = {
      A_SIGNED: first,
      A_WIDTH: A.length,
      Y_WIDTH: width,
      ...(B && { B_SIGNED: second, B_WIDTH: B.length }),
    };
    this.last = this.cell(
      type,
      parameters,
      { A, ...(B && { B }), ...more.inputs },
      { Y: this.word(width), ...more.outputs },
    );
    return this.last.connections.Y;
  }

  alu(A, B, width, signed, invert, carry) {
    this.op('$alu', A, B, width, signed, {
      inputs: { BI: [invert], CI: [carry] },
      outputs: { X: this.word(width), CO: this.word(width) },
    });
    return this.last.connections;
  }

  mux(select, ifOne, ifZero) {
    return this.cell(
      '$mux',
      { WIDTH: ifOne.length },
      { A: ifZero, B: ifOne, S: [select] },
      { Y: this.word(ifOne.length) },
    ).connections.Y;
  }

  sum(words, width, signed) {
    return words.reduce((total, word) => this.op('$add', total, word, width, signed));
  }
}

/** A seeded source of numbers from 0 up to 1: a 32-bit xorshift. */
export function randomSource(seed) {
  let state = Math.imul(seed + 1, 0x9e3779b1) | 1;
  const next = () => {
    state ^= state << 13;
    state ^= state >>> 17;
    state ^= state << 5;
    return (state >>> 0) / 2 ** 32;
  };
  for (let warm = 0; warm < 8; warm++) next();
  return next;
}

function cornerOrRandom(width, random) {
  const noise = (density) => BigInt(`0b0${Array.from({ length: width }, () => Number(random() < density)).join('')}`);
  const top = width ? 1n << BigInt(width - 1) : 0n;
  return (
    [() => 0n, () => noise(1), () => top, () => noise(1) ^ top, () => noise(0.15), () => noise(0.85)][
      Math.floor(random() * 10)
    ]?.() ?? noise(0.5)
  );
}

/** The first inputs on which two combinational modules differ, in words; undefined if none is found. */
export function findDifference(before, after, vectors = 60, random = randomSource(1)) {
  const [wanted, got] = [evaluator(before), evaluator(after)];
  const inputs = Object.entries(before.ports).filter(([, { direction }]) => direction === 'input');
  for (let vector = 0; vector < vectors; vector++) {
    const values = Object.fromEntries(
      inputs.map(([name, { bits }]) => [name, vector < 2 ? -BigInt(vector) : cornerOrRandom(bits.length, random)]),
    );
    const [right, made] = [wanted(values), got(values)];
    const wrong = Object.keys(right).find((name) => right[name] !== made[name]);
    if (wrong)
      return `${wrong} is ${made[wrong]}, not ${right[wrong]}, for ${Object.entries(values)
        .map((pair) => pair.join('='))
        .join(' ')}`;
  }
  return undefined;
}

/** Typed cells by name, as a module lists them. */
export const named = (cells) => Object.entries(cells).map(([name, cell]) => cell.with({ name }));
