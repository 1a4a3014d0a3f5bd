/** Black boxes as Verilog. Several passes elaborate one for an instance's parameters, and stop if it came as RTLIL. */
import { mapValues } from '../../collections.js';
import type { Cell } from '../../netlist/cell.js';
import { type Design, isBlackBox, type Module } from '../../netlist/module.js';
import { hasFlag, isBinary, textOf, type Value, type Values } from '../../netlist/values.js';
import { escaped } from '../../netlist/verilog-text.js';
import { stringLiteral } from './sources.js';

const literalOf = (value: Value): string =>
  isBinary(value)
    ? `${value.length}'b${value}`
    : typeof value === 'number'
      ? String(value)
      : stringLiteral(textOf(value));

/** Those that Yosys's reader sets itself. */
const DERIVED = /^(src|blackbox|whitebox|dynports|defaultvalue|cells_not_processed|hdlname|top|abc9_.*)$/;

const attributesOf = (attributes: Values = {}): string =>
  Object.entries(attributes)
    .filter(([name]) => /^[A-Za-z_]\w*$/.test(name) && !DERIVED.test(name))
    .map(([name, value]) => `(* ${name} = ${literalOf(value)} *) `)
    .join('');

/** Slang writes every parameter onto each instance, and connects a port's default, so all defaults must be the real ones. */
export function declarationOf(name: string, module: Module): string {
  const { ports = {}, netnames = {}, parameter_default_values = {} } = module;
  const pins = Object.entries(ports).map(([port, { direction, bits }]) => {
    const { attributes } = netnames[port] ?? {};
    const usual = attributes?.defaultvalue === undefined ? '' : ` = ${literalOf(attributes.defaultvalue)}`;
    return `${attributesOf(attributes)}${direction} wire [${bits.length - 1}:0] ${escaped(port)}${usual}`;
  });
  const parameters = Object.entries(parameter_default_values).map(
    ([parameter, value]) => `parameter ${escaped(parameter)} = ${literalOf(value)};`,
  );
  return `${attributesOf(module.attributes)}(* blackbox *) module ${escaped(name)} (${pins.join(', ')}); ${parameters.join(' ')} endmodule\n`;
}

export interface Declared {
  readonly design: Design;
  /** To be read after the design, in place of its black boxes. */
  readonly verilog: string;
  /** The commands that give each instance its own type again. */
  readonly restoring: readonly string[];
}

const widthsOf = (cell: Cell, { ports = {} }: Module): Module['ports'] =>
  mapValues(ports, (port, name) => ({ ...port, bits: cell.width(name) ? cell.bits(name) : port.bits }));

/** Where a box's widths follow its parameters, each instance gets a declaration of its own. */
export function withBoxesDeclared(design: Design): Declared {
  const boxes = new Map<string, Module>();
  const restoring: string[] = [];
  const declare = (cell: Cell): Cell => {
    const box = Object.hasOwn(design.modules, cell.type) ? design.modules[cell.type] : undefined;
    const given = Object.keys(cell.parameters ?? {});
    if (!box || !isBlackBox(box) || !given.length || !/^\w+$/.test(cell.type)) return cell;
    const type = hasFlag(box, 'dynports') ? `gpcmap_sized${restoring.length}` : cell.type;
    const ports = type === cell.type ? box.ports : widthsOf(cell, box);
    const own = boxes.get(type) ?? { ...box, ports };
    const defaults = { ...Object.fromEntries(given.map((key) => [key, 0])), ...own.parameter_default_values };
    boxes.set(type, { ...own, parameter_default_values: defaults });
    if (type === cell.type) return cell;
    restoring.push(`chtype -map ${type} ${cell.type}`);
    return cell.with({ type });
  };
  const modules = mapValues(design.modules, (module) =>
    isBlackBox(module) ? module : { ...module, cells: module.cells.map(declare) },
  );
  return {
    design: { modules },
    verilog: [...boxes].map(([name, box]) => declarationOf(name, box)).join(''),
    restoring,
  };
}
