/**
 * ABC9 takes a LUT that it did not make, and any cell with `keep`, for the end of a path. It then hurries logic that has
 * slack, at great cost in LUTs. A cell that it can see into, it may rewire. So while the stock flow maps the rest,
 * gpcmap's cells stand in the design as black boxes that have timing, and afterwards they are turned back.
 */
import { topologicalOrder } from '../collections.js';
import { sumIdOf } from '../netlist/attributes.js';
import { type Cell, inputNets, isCombinational, outputNets, unmarked } from '../netlist/cell.js';
import { isProbe } from '../netlist/json-write.js';
import type { Module } from '../netlist/module.js';
import { isDefined } from '../netlist/nets.js';

export interface TimingBox {
  readonly type: string;
  /** With their defaults, as Verilog. */
  readonly parameters: Readonly<Record<string, string>>;
  readonly inputs: readonly string[];
  /** Of the ports that are wider than one bit. */
  readonly widths?: Readonly<Record<string, number>>;
  /** For each output bit, such as `Z` or `O[2]`, the delay in ps from each input bit that it depends on. */
  readonly outputs: Readonly<Record<string, Readonly<Record<string, number>>>>;
  /** An input that is `x` on these cells and must stay so. ABC9 would tie it to 0. */
  readonly open?: string;
}

const nameOf = ({ type, open }: TimingBox): string => `gpcmap_${type}${open ? `_no_${open}` : ''}`;

const outputsOf = ({ outputs }: TimingBox): string[] => [
  ...new Set(Object.keys(outputs).map((bit) => bit.split('[')[0])),
];

function headOf(box: TimingBox): string {
  const parameters = Object.entries(box.parameters).map(([name, value]) => `  parameter ${name} = ${value};\n`);
  const declared = (direction: string, port: string): string =>
    `${direction} ${box.widths?.[port] ? `[${box.widths[port] - 1}:0] ` : ''}${port}`;
  const ports = [
    ...box.inputs.map((port) => declared('input', port)),
    ...outputsOf(box).map((port) => declared('output', port)),
  ];
  return `module ${nameOf(box)}(${ports.join(', ')});\n${parameters.join('')}`;
}

function declarationOf(box: TimingBox): string {
  const arcs = Object.entries(box.outputs).flatMap(([output, delays]) =>
    Object.entries(delays).map(([input, delay]) => `    (${input} => ${output}) = ${delay};\n`),
  );
  return `(* abc9_box *)\n${headOf(box)}  specify\n${arcs.join('')}  endspecify\nendmodule\n`;
}

function restoringRuleOf(box: TimingBox): string {
  const passed = (names: string[]): string =>
    names.map((name) => `.${name}(${name === box.open ? "1'bx" : name})`).join(', ');
  const ports = passed([...box.inputs, ...outputsOf(box)]);
  const parameters = Object.keys(box.parameters).length ? `#(${passed(Object.keys(box.parameters))}) ` : '';
  return `${headOf(box)}  ${box.type} ${parameters}_TECHMAP_REPLACE_ (${ports});\nendmodule\n`;
}

export interface BoxingSteps {
  readonly files: Readonly<Record<string, string>>;
  /** Yosys commands for before the boxed modules are used, and for after their LUTs are mapped. */
  readonly before: readonly string[];
  readonly after: readonly string[];
}

/** ABC9's setting for the percentage by which it may miss the least delay. */
const RELAXATION = 'abc9.if.R';
const MOST_SLACK = 10;

/**
 * ABC9 spends LUTs until all logic is as fast as the longest path can be, so a faster sum makes the rest larger. Gives
 * the percentage by which a netlist of this delay may be slowed down again, to save those LUTs.
 */
export const slackUpTo = (delay: number, allowed: number): number =>
  Math.max(0, Math.min(MOST_SLACK, Math.floor(100 * (allowed / delay - 1))));

/** The files' names start with `prefix`. `slack` is in percent. */
export function boxingSteps(boxes: readonly TimingBox[], prefix = 'gpcmap_', slack = 0): BoxingSteps {
  const [declarations, rules] = [`${prefix}boxes.v`, `${prefix}unbox.v`];
  if (!boxes.length) return { files: {}, before: [], after: [] };
  return {
    files: { [declarations]: boxes.map(declarationOf).join(''), [rules]: boxes.map(restoringRuleOf).join('') },
    before: [
      `read_verilog -lib -specify -overwrite ${declarations}`,
      ...(slack ? [`scratchpad -set ${RELAXATION} ${slack}`] : []),
    ],
    after: [`techmap -map ${rules}`, `delete ${boxes.map((box) => `=${nameOf(box)}`).join(' ')}`, 'clean'],
  };
}

/**
 * ABC9 sorts whole cells, and stops at a loop of them even if no signal loops, as where one half of a carry cell reads
 * what comes of the other. Gives enough of the `candidates` to cut every such loop.
 */
function loopCutters(cells: readonly Cell[], candidates: ReadonlySet<Cell>): Set<Cell> {
  const passing = cells.filter((cell) => candidates.has(cell) || isCombinational(cell));
  const drivers = new Map(passing.flatMap((cell) => outputNets(cell).map((net) => [net, cell] as const)));
  const cut = new Set<Cell>();
  for (let suspects = new Set(passing); ;) {
    const sourcesOf = (cell: Cell): Cell[] =>
      inputNets(cell).flatMap((net) => (suspects.has(drivers.get(net)!) ? drivers.get(net)! : []));
    suspects = topologicalOrder(suspects, sourcesOf).looped;
    const next = [...suspects].find((cell) => candidates.has(cell) && outputNets(cell).length > 1);
    if (!next) return new Set([...cut, ...suspects]);
    cut.add(next);
    suspects.delete(next);
  }
}

const fits = ({ connections, parameters = {} }: Cell, box: TimingBox): boolean =>
  box.inputs.every((port) => !connections[port]?.some(isDefined) === (port === box.open)) &&
  Object.keys(connections).every(
    (port) => isProbe(port) || outputsOf(box).includes(port) || box.inputs.includes(port),
  ) &&
  Object.keys(parameters).every((name) => name in box.parameters);

/** The module with gpcmap's cells as boxes, or the same object if it has none. */
export function boxed(module: Module, boxes: readonly TimingBox[]): Module {
  const boxOf = (cell: Cell): TimingBox | undefined => boxes.find((box) => box.type === cell.type && fits(cell, box));
  const cells = module.cells;
  const ours = new Set(cells.filter((cell) => sumIdOf(cell) && boxOf(cell)));
  if (!ours.size) return module;
  const hidden = loopCutters(cells, ours);
  const asBox = (cell: Cell): Cell => unmarked(cell, 'keep').with({ type: nameOf(boxOf(cell)!) });
  return { ...module, cells: cells.map((cell) => (ours.has(cell) && !hidden.has(cell) ? asBox(cell) : cell)) };
}
