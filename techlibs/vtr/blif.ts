/** Structural BLIF as VPR reads it: one model of `.names`, `.latch` and `.subckt`, then the black boxes. */
import { getOrCreate, range } from '../../src/collections.js';
import { tableOf } from '../../src/fabric/models.js';
import { type Cell, directionOf, netAt, netsAt, outputNets } from '../../src/netlist/cell.js';
import { combine, type Net, wire } from '../../src/netlist/logic/fn.js';
import type { Module, NetName } from '../../src/netlist/module.js';
import { netOf } from '../../src/netlist/nets.js';
import { digitsOf } from '../../src/netlist/values.js';
import type { Architecture } from './architecture.js';
import { FLIP_FLOP, isLut } from './cells.js';
import { OPEN_PIN, withFilePrimitives } from './instances.js';

/** VPR leaves a pin on the net of this name open. */
const OPEN = 'unconn';
const UNKNOWN_START = '3';

/** BLIF has no quoting, so whatever could end a word or start a comment or a command becomes `_`. */
const asWord = (name: string): string => name.replace(/[^!-~]|[#=\\"]|^\.|^$/g, '_');

class Names {
  private readonly taken: Set<string>;

  constructor(reserved: Iterable<string>) {
    this.taken = new Set(reserved);
  }

  claim(wanted: string): string {
    const word = asWord(wanted);
    let name = word;
    for (let count = 1; this.taken.has(name); count++) name = `${word}~${count}`;
    this.taken.add(name);
    return name;
  }
}

const bitName = (name: string, { bits, offset = 0, upto }: NetName, at: number): string =>
  bits.length === 1 ? name : `${name}[${offset + (upto ? bits.length - 1 - at : at)}]`;

interface ModelPort {
  readonly isOutput: boolean;
  width: number;
}

/** Each hard block's ports, as wide as any instance has them. */
function modelsOf(cells: readonly Cell[]): Map<string, Map<string, ModelPort>> {
  const models = new Map<string, Map<string, ModelPort>>();
  for (const cell of cells.filter((one) => !isLut(one) && one.type !== FLIP_FLOP)) {
    const ports = getOrCreate(models, asWord(cell.type), () => new Map<string, ModelPort>());
    for (const [name, bits] of Object.entries(cell.connections)) {
      const port = getOrCreate(ports, name, () => ({ isOutput: directionOf(cell, name) === 'output', width: 0 }));
      port.width = Math.max(port.width, bits.length);
    }
  }
  return models;
}

const pinName = (port: string, { width }: ModelPort, at: number): string => asWord(width > 1 ? `${port}[${at}]` : port);

function declaration(name: string, ports: ReadonlyMap<string, ModelPort>): string[] {
  const pins = (outputs: boolean): string[] =>
    [...ports].flatMap(([port, about]) =>
      about.isOutput === outputs ? range(about.width).map((at) => pinName(port, about, at)) : [],
    );
  return [
    '',
    `.model ${name}`,
    ['.inputs', ...pins(false)].join(' '),
    ['.outputs', ...pins(true)].join(' '),
    '.blackbox',
    '.end',
  ];
}

class Writer {
  private readonly models: ReturnType<typeof modelsOf>;
  private readonly names = new Names([OPEN]);
  private readonly netNames = new Map<Net, string>();
  private readonly given = new Map<Net, string>();
  private readonly starts = new Map<Net, string>();
  private readonly driven: Set<Net>;

  constructor(
    private readonly module: Module,
    private readonly cells: readonly Cell[],
  ) {
    this.models = modelsOf(this.cells);
    this.driven = new Set(this.cells.flatMap(outputNets));
    for (const [name, entry] of Object.entries(module.netnames ?? {})) {
      const start = digitsOf(entry.attributes?.init);
      entry.bits.map(netOf).forEach((net, at) => {
        if (!entry.hide_name && net > 1 && !this.given.has(net)) this.given.set(net, bitName(name, entry, at));
        if (start[at] === '0' || start[at] === '1') this.starts.set(net, start[at]);
      });
    }
  }

  /** A net that nothing drives reads as 0, as an undefined bit does. */
  private nameOf(wanted: Net): string {
    const net = wanted <= 1 || this.driven.has(wanted) ? wanted : 0;
    return getOrCreate(this.netNames, net, () =>
      this.names.claim(['gnd', 'vcc'][net] ?? this.given.get(net) ?? `n${net}`),
    );
  }

  /** Names the port bits. An output gets a buffer if its net already has another name. */
  private ports(): string[] {
    const bits = (direction: string): { net: Net; name: string }[] =>
      Object.entries(this.module.ports ?? {})
        .filter(([, port]) => port.direction === direction)
        .flatMap(([name, port]) => port.bits.map((bit, at) => ({ net: netOf(bit), name: bitName(name, port, at) })));
    const [inputs, outputs] = [bits('input'), bits('output')];
    // A name that BLIF can hold goes to its own port before any changed name can take it.
    const all = [...inputs, ...outputs];
    const isWord = ({ name }: { name: string }): boolean => asWord(name) === name;
    for (const bit of [...all.filter(isWord), ...all.filter((one) => !isWord(one))])
      bit.name = this.names.claim(bit.name);
    for (const { net } of inputs) this.driven.add(net);
    for (const { net, name } of all) if (this.driven.has(net) && !this.netNames.has(net)) this.netNames.set(net, name);
    return [
      ['.inputs', ...inputs.map(({ name }) => name)].join(' '),
      ['.outputs', ...outputs.map(({ name }) => name)].join(' '),
      ...outputs.flatMap(({ net, name }) =>
        this.nameOf(net) === name ? [] : [`.names ${this.nameOf(net)} ${name}`, '1 1'],
      ),
    ];
  }

  /** Constant and repeated inputs are folded into the table. */
  private lut(cell: Cell): string[] {
    const given = tableOf(cell, 'LUT');
    const { nets, table } = combine(netsAt(cell, 'A').map(wire), (row) => given[row] ?? 0);
    const rowText = (row: number): string => `${nets.map((_, at) => (row >> at) & 1).join('')} 1`.trimStart();
    return [
      `.names ${[...nets, netAt(cell, 'Y')].map((net) => this.nameOf(net)).join(' ')}`,
      ...table.flatMap((value, row) => (value ? [rowText(row)] : [])),
    ];
  }

  private latch(cell: Cell): string {
    const [input, output, clock] = ['D', 'Q', 'C'].map((port) => this.nameOf(netAt(cell, port)));
    return `.latch ${input} ${output} re ${clock} ${this.starts.get(netAt(cell, 'Q')) ?? UNKNOWN_START}`;
  }

  private instance(cell: Cell): string {
    const model = asWord(cell.type);
    const pins = [...this.models.get(model)!].flatMap(([port, about]) =>
      cell
        .bits(port)
        .flatMap((bit, at) =>
          about.isOutput && netOf(bit) <= 1
            ? []
            : [`${pinName(port, about, at)}=${bit === OPEN_PIN ? OPEN : this.nameOf(netOf(bit))}`],
        ),
    );
    return ['.subckt', model, ...pins].join(' ');
  }

  text(name: string): string {
    const ports = this.ports();
    const body = this.cells.flatMap((cell) =>
      isLut(cell) ? this.lut(cell) : cell.type === FLIP_FLOP ? this.latch(cell) : this.instance(cell),
    );
    const constants = [0, 1]
      .filter((net) => this.netNames.has(net))
      .flatMap((net) => [`.names ${this.nameOf(net)}`, ...(net ? ['1'] : [])]);
    return [
      `.model ${new Names(['adder', 'multiply', ...this.models.keys()]).claim(name)}`,
      ...ports,
      ...constants,
      ...body,
      '.end',
      ...[...this.models].flatMap(([model, modelPorts]) => declaration(model, modelPorts)),
      '',
    ].join('\n');
  }
}

/** The module must have passed `requireLegal`. */
export const blifOf = (architecture: Architecture, name: string, module: Module): string =>
  new Writer(module, withFilePrimitives(architecture, module.cells)).text(name);
