/** The trees as Verilog modules. */
import { mapValues } from '../../collections.js';
import { stringLiteral } from '../../flow/tools/sources.js';
import { verilogOf } from '../../flow/tools/verilog.js';
import type { Yosys } from '../../flow/tools/yosys.js';
import type { Design, Module } from '../../netlist/module.js';
import { digitOf } from '../../netlist/nets.js';
import { isBinary, textOf } from '../../netlist/values.js';
import { comment } from '../../netlist/verilog-text.js';
import type { Parameter, TreeText } from './tree.js';
import { reindented } from './verilog/edits.js';

/** Marks a tree's module, which a later run leaves alone. */
export const TREE_ATTRIBUTE = 'gpcmap_tree';
/** Defined, it makes every tree the source's own text again. */
export const RTL_MACRO = 'GPCMAP_RTL';
/** Defined, it gives a simulator the cells too. */
const CELLS_MACRO = 'GPCMAP_CELLS';
/** Set within the trees' file, from those two and from the macros by which simulators make themselves known. */
const TEXT_MACRO = 'GPCMAP_AS_TEXT';
const SIMULATORS = ['VERILATOR', '__ICARUS__', 'XILINX_SIMULATOR', 'MODEL_TECH', 'VCS', 'XCELIUM', 'INCA', 'ALDEC'];
const SAME_MACRO = 'GPCMAP_SAME';

export interface Tree {
  readonly name: string;
  readonly text: TreeText;
  /** Where its sum stands. */
  readonly places: readonly string[];
}

/** A tree's cells for one set of parameter values. */
export interface Variant {
  readonly values: readonly string[];
  readonly cells: string;
}

export const signTest = (name: string): string => `((1'b1 ? 1'sb1 : ${name}) < 0)`;
const valueWire = (at: number): string => `gpcmap_value_${at}`;
const signWire = (at: number): string => `gpcmap_signed_${at}`;

const indented = (lines: readonly string[], indent: string): string[] =>
  lines.map((line) => indent + reindented(line, '', indent));

function header({ name, text }: Tree, values: readonly string[]): string[] {
  const { parameters, ports, output } = text;
  const list = (lines: readonly string[]): string[] =>
    lines.map((line, at) => `  ${line}${at < lines.length - 1 ? ',' : ''}`);
  const settings = list(parameters.map((own, at) => `parameter ${own.type}${own.name} = ${values[at]}`));
  return [
    `(* ${TREE_ATTRIBUTE} *)`,
    ...(parameters.length ? [`module ${name} #(`, ...settings, ') ('] : [`module ${name} (`]),
    ...list([
      ...ports.map((port) => `input wire ${port.type}${port.name}`),
      `output wire ${output.type}${output.name}`,
    ]),
    ');',
  ];
}

const needsGenerate = ({ body }: TreeText): boolean => body.some((line) => /^(for|if|case|begin)\b/.test(line));

/** A tree as plain RTL, for Yosys to elaborate. It shows each parameter's sign, which a netlist does not hold. Slang's holds no value either. */
export function plainModule(tree: Tree, showsValues: boolean): string {
  const { parameters, body } = tree.text;
  const signs = parameters.map(({ name }, at) => `(* keep *) wire ${signWire(at)} = ${signTest(name)};`);
  // The defaults are never used, but must elaborate.
  return [
    ...header(
      tree,
      parameters.map(() => '2'),
    ),
    ...signs,
    ...(showsValues
      ? parameters.map(({ name }, at) => `(* keep *) wire [$bits(${name})-1:0] ${valueWire(at)} = ${name};`)
      : []),
    'generate',
    ...body,
    'endgenerate',
    'endmodule',
    '',
  ].join('\n');
}

/** The values that an elaborated tree was given, as literals; undefined if one of them is real. */
export function valuesOf({ text }: Tree, module: Module): string[] | undefined {
  const values = text.parameters.map(({ name }, at) => {
    const shown = module.netnames?.[valueWire(at)]?.bits.map(digitOf).reverse().join('');
    const value = shown ?? module.parameter_default_values?.[name.trim().replace(/^\\/, '')];
    if (value === undefined || !isBinary(value)) return value === undefined ? undefined : stringLiteral(textOf(value));
    const sign = module.netnames![signWire(at)].bits[0] === 1 ? 's' : '';
    if (/[xz]/.test(value)) return `${value.length}'${sign}b${value}`;
    const number = BigInt(`0b${value}`);
    const integer = BigInt.asIntN(32, number);
    return sign && value.length === 32 && integer > -(2n ** 31n)
      ? String(integer)
      : `${value.length}'${sign}h${number.toString(16)}`;
  });
  return values.includes(undefined) ? undefined : (values as string[]);
}

/** For each module, its cells as statements that can stand in the tree's own module. */
export async function cellTexts(yosys: Yosys, design: Design, names: readonly string[]): Promise<string[]> {
  const anonymous = ({ ports = {}, cells, netnames = {} }: Module): Module => {
    // Yosys would declare an output that a register drives as a reg, so each output gets a wire before it.
    const inner = [
      ...Object.values(netnames).filter(({ attributes }) => attributes?.init !== undefined),
      ...Object.values(ports).filter(({ direction }) => direction === 'output'),
    ];
    const wires = inner.map(({ bits, ...entry }, at) => [
      `$wire$${at}`,
      { bits, attributes: { init: ('attributes' in entry && entry.attributes?.init) || 'x'.repeat(bits.length) } },
    ]);
    return {
      ports,
      cells: cells.filter(({ type }) => type !== '$scopeinfo').map((cell, at) => cell.with({ name: `$cell$${at}` })),
      netnames: Object.fromEntries(cells.some((cell) => cell.has('Q') && cell.has('CLK')) ? wires : []),
    };
  };
  const modules = mapValues(
    Object.fromEntries(names.map((name, at) => [`tree${at}`, design.modules[name]])),
    anonymous,
  );
  const text = await verilogOf(yosys, { modules });
  const bodies = new Map(
    [...text.matchAll(/^module tree(\d+)\(.*\n([\s\S]*?)^endmodule/gm)].map(([, at, body]) => [Number(at), body]),
  );
  return names.map((_, at) =>
    bodies
      .get(at)!
      .replace(/^ {2}(?:in|out)put (.*)\n(?: {2}wire \1\n)?/gm, '')
      .replace(/^ *\(\* init = .*\n/gm, '')
      .replace(/^ {2}/gm, '')
      .replace(/(?:^wire _\d+_;\n){2,12}/gm, (run) => `wire ${run.match(/_\d+_/g)!.join(', ')};\n`)
      .trimEnd(),
  );
}

function guard(parameters: readonly Parameter[], values: readonly string[]): string {
  return parameters
    .map(({ name, isTypeFree }, at) =>
      isTypeFree ? `\`${SAME_MACRO}(${name}, ${values[at]})` : `${name} === ${values[at]}`,
    )
    .join(' && ');
}

export function builtModule(tree: Tree, variants: readonly Variant[]): string {
  const { text, places } = tree;
  const heading = comment([`From ${places.join(', ')}:`, ...indented(text.quotes, '  ')].join('\n'));
  const plain = indented(needsGenerate(text) ? ['generate', ...text.body, 'endgenerate'] : text.body, '  ');
  const branches = [
    ...new Map(variants.map((variant) => [guard(text.parameters, variant.values), variant.cells])),
  ].flatMap(([condition, cells], at) => [
    `  ${at ? 'end else ' : ''}if (${condition}) begin : cells${at + 1}`,
    ...indented([cells], '    '),
  ]);
  const lines = text.parameters.length
    ? [
        '  generate',
        `\`ifndef ${TEXT_MACRO}`,
        ...branches,
        '  end else',
        '`endif',
        '  if (1) begin : rtl',
        ...indented(text.body, '    '),
        '  end',
        '  endgenerate',
      ]
    : [`\`ifdef ${TEXT_MACRO}`, ...plain, '`else', ...indented([variants[0].cells], '  '), '`endif'];
  return `${heading}${[...header(tree, variants[0].values), ...lines, 'endmodule'].join('\n')}\n`;
}

/** The text repeats the source's habits, and cells leave pins and bits unused. */
const WAIVED = [
  'WIDTH',
  'UNUSED',
  'UNDRIVEN',
  'UNOPTFLAT',
  'UNSIGNED',
  'CMPCONST',
  'CASEINCOMPLETE',
  'DECLFILENAME',
  'PINMISSING',
  'PINCONNECTEMPTY',
];

/** `timescale` is the directive that the design's files have, if any. */
export function treesText(modules: readonly string[], fabric: string, timescale: string | undefined): string {
  const comparesTypes = modules.some((text) => text.includes(SAME_MACRO));
  const allOnes = (name: string): string => `$unsigned(${name} | ~(${name}))`;
  const same = `(given === planned && ${allOnes('given')} == ${allOnes('planned')} && ${signTest('given')} == ${signTest('planned')})`;
  return [
    `// Compressor trees for ${fabric}, written by gpcmap.`,
    `// Simulators get the text of each sum in place of its cells. Define ${RTL_MACRO} to give any tool the text, or ${CELLS_MACRO} the cells.`,
    ...[`\`ifdef ${RTL_MACRO}`, `  \`define ${TEXT_MACRO}`, `\`elsif ${CELLS_MACRO}`],
    ...SIMULATORS.flatMap((name) => [`\`elsif ${name}`, `  \`define ${TEXT_MACRO}`]),
    '`endif',
    ...(timescale ? [timescale] : []),
    '/* verilator lint_save */',
    WAIVED.map((rule) => `/* verilator lint_off ${rule} */`).join('\n'),
    ...(comparesTypes
      ? [
          '// Whether a parameter has the value, width and sign that a tree was planned for.',
          `\`define ${SAME_MACRO}(given, planned) ${same}`,
        ]
      : []),
    '',
    ...modules,
    ...(comparesTypes ? [`\`undef ${SAME_MACRO}`] : []),
    ...[`\`ifdef ${TEXT_MACRO}`, `  \`undef ${TEXT_MACRO}`, '`endif'],
    '/* verilator lint_restore */\n',
  ].join('\n');
}
