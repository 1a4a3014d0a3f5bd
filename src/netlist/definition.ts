/** All that like cells have in common. They share one definition, so whatever follows from it is worked out once. */
import { holdsState, isBuiltInOutput, type Operation, operationOf } from './operations.js';
import { numberOf, type Values } from './values.js';

export type Direction = 'input' | 'output' | 'inout';

/** A definition as plain data. */
export interface Header {
  readonly type: string;
  readonly parameters?: Values;
  /** As far as they are stated. */
  readonly directions?: Readonly<Record<string, Direction>>;
  readonly widths: Readonly<Record<string, number>>;
  /** RTLIL's words before a parameter's name: `signed`, `real` and `unsized`. */
  readonly parameterKinds?: Readonly<Record<string, string>>;
  /** The cell's keys in JSON, in their order, with the values of those that gpcmap does not read. */
  readonly frame: Readonly<Record<string, unknown>>;
}

/** A port, as a run of the cell's pins. */
export interface CellPort {
  readonly name: string;
  readonly direction: Direction;
  readonly from: number;
  readonly width: number;
}

export class Definition {
  readonly operation: Operation;
  /** Whether such a cell is known to pass its inputs on within a clock cycle. */
  readonly isCombinational: boolean;
  readonly ports: CellPort[] = [];
  readonly portsByName = new Map<string, CellPort>();
  readonly portOfPin: CellPort[] = [];
  /** An inout counts as an input. */
  readonly inputPins: number[] = [];
  readonly outputPins: number[] = [];
  private readonly numbers = new Map<string, number>();

  constructor(
    readonly header: Header,
    readonly key: string,
  ) {
    const { type, directions, widths } = header;
    const { op } = (this.operation = operationOf(type));
    const isPlainRead = op === 'memrd' && this.parameter('CLK_ENABLE') === 0;
    this.isCombinational = op !== 'instance' && (!holdsState(type) || isPlainRead);
    for (const [name, width] of Object.entries(widths)) {
      const usual = op === 'instance' ? 'inout' : isBuiltInOutput(type, name) ? 'output' : 'input';
      const direction = directions && Object.hasOwn(directions, name) ? directions[name] : usual;
      const port = { name, direction, from: this.portOfPin.length, width };
      this.ports.push(port);
      this.portsByName.set(name, port);
      for (let at = 0; at < width; at++)
        (direction === 'output' ? this.outputPins : this.inputPins).push(this.portOfPin.push(port) - 1);
    }
  }

  parameter(name: string): number {
    let value = this.numbers.get(name);
    if (value === undefined) this.numbers.set(name, (value = numberOf(this.header.parameters?.[name])));
    return value;
  }
}

/** Sharing only saves time, so the table may forget, and leaves out such cells as block RAMs with their contents. */
const SHARED = { most: 20_000, longestKey: 2000 };
const shared = new Map<string, Definition>();

/** `key` must tell the header from all others. */
export function definitionBy(key: string, header: () => Header): Definition {
  let definition = shared.get(key);
  if (definition) return definition;
  definition = new Definition(header(), key);
  if (shared.size >= SHARED.most) shared.clear();
  if (key.length <= SHARED.longestKey) shared.set(key, definition);
  return definition;
}

export const definitionOf = (header: Header): Definition => definitionBy(JSON.stringify(header), () => header);

/** A function of a definition that is run once for each. */
export function perDefinition<T>(work: (definition: Definition) => T): (definition: Definition) => T {
  const known = new WeakMap<Definition, T>();
  return (definition) => {
    let value = known.get(definition);
    if (value === undefined && !known.has(definition)) known.set(definition, (value = work(definition)));
    return value!;
  };
}
