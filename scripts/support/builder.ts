import { type Direction } from '../../src/netlist/definition.js';
import type { Bit, JsonCell, JsonDesign, JsonModule } from '../../src/netlist/json-format.js';

type Ports = Record<string, Bit[]>;
type Signedness = boolean | [boolean, boolean];

const binary = (value: number): string => value.toString(2).padStart(32, '0');

export const constant = (value: number | bigint, width: number): Bit[] =>
  Array.from({ length: width }, (_, at) => String((BigInt(value) >> BigInt(at)) & 1n));

/** Writes a word-level module cell by cell. A word is a list of bits, lowest first. */
export class Builder {
  module: Required<Pick<JsonModule, 'ports' | 'cells' | 'netnames'>> = { ports: {}, cells: {}, netnames: {} };
  next = 2;
  count = 0;
  last!: JsonCell;

  get design(): JsonDesign {
    return { modules: { dut: this.module } };
  }

  word(width: number): Bit[] {
    return Array.from({ length: width }, () => this.next++);
  }

  port(direction: Direction, bits: Bit[], name = `${direction[0]}${this.count++}`): Bit[] {
    this.module.ports[name] = { direction, bits };
    this.module.netnames[name] = { hide_name: 0, bits, attributes: {} };
    return bits;
  }

  input(width: number, name?: string): Bit[] {
    return this.port('input', this.word(width), name);
  }

  output(bits: Bit[], name?: string): Bit[] {
    return this.port('output', bits, name);
  }

  cell(type: string, parameters: Record<string, string | number | boolean>, inputs: Ports, outputs: Ports): JsonCell {
    const sides: [Ports, Direction][] = [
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
  op(
    type: string,
    A: Bit[],
    B: Bit[] | undefined,
    width: number,
    signed: Signedness = false,
    more: { inputs?: Ports; outputs?: Ports } = {},
  ): Bit[] {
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

  alu(A: Bit[], B: Bit[], width: number, signed: Signedness, invert: Bit, carry: Bit): Ports {
    this.op('$alu', A, B, width, signed, {
      inputs: { BI: [invert], CI: [carry] },
      outputs: { X: this.word(width), CO: this.word(width) },
    });
    return this.last.connections;
  }

  mux(select: Bit, ifOne: Bit[], ifZero: Bit[]): Bit[] {
    return this.cell(
      '$mux',
      { WIDTH: ifOne.length },
      { A: ifZero, B: ifOne, S: [select] },
      { Y: this.word(ifOne.length) },
    ).connections.Y;
  }

  sum(words: Bit[][], width: number, signed?: boolean): Bit[] {
    return words.reduce((total, word) => this.op('$add', total, word, width, signed));
  }
}
