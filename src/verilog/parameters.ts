/**
 * A tree is built for one set of parameter values. A rewritten module keeps its parameters, so that its
 * instances need no change, and refuses to elaborate with values that it was not rewritten for.
 */
import type { Module, Port, Value } from '../netlist/types.js';
import { isBinary, textOf } from '../netlist/values.js';
import type { Override } from './overrides.js';
import { parameterText, withDefault } from './source.js';
import { escaped } from './text.js';
import type { Variant } from './variants.js';

/** A literal that `===` finds equal to the parameter. */
function literalOf(value: Value): string {
  if (typeof value === 'number') return String(value);
  if (!isBinary(value)) return JSON.stringify(textOf(value));
  if (/[xz]/.test(value)) return `${value.length}'b${value}`;
  return value.length === 32
    ? String(BigInt.asIntN(32, BigInt(`0b${value}`)))
    : `${value.length}'h${BigInt(`0b${value}`).toString(16)}`;
}

function matches({ parameter_default_values: values = {} }: Module): string {
  const tests = Object.entries(values).map(([name, value]) => `${escaped(name)} === ${literalOf(value)}`);
  return tests.join(' && ') || '1';
}

const REFUSAL = 'gpcmap_rewrote_this_module_for_other_parameters refuse();';

const withDefaults = ({ header, body }: ReturnType<typeof parameterText>, defaults: readonly Override[]): string[] =>
  [header, ...body].map((text) => defaults.reduce((so, { name, literal }) => withDefault(so, name, literal), text));

/** Gives a generated module the parameters of its original, with the values that it was built for as defaults. */
export function withParameters(generated: string, original: string, module: Module): string {
  const written = parameterText(original);
  if (!written.header && !written.body.length) return generated;
  const values = Object.entries(module.parameter_default_values ?? {});
  const [header, ...body] = withDefaults(
    written,
    values.map(([name, value]) => ({ name, literal: literalOf(value) })),
  );
  const lines = [...body, `generate if (!(${matches(module)})) begin : gpcmap_check ${REFUSAL} end endgenerate`];
  return generated.replace(
    /^(module (?:\\\S+ |[\w$]+))(.*?;\n)/s,
    (_, start: string, ports: string) => `${start} ${header}${ports}${lines.map((line) => `  ${line}\n`).join('')}`,
  );
}

/** A module with the original's name, parameters and ports, which instantiates the variant for its parameters. */
export function dispatcher(name: string, original: string, variants: readonly (Variant & { name: string })[]): string {
  // Yosys checks a module with its defaults even if nothing uses those, so they should be those of a variant.
  const isSetByAll = ({ name: own }: Override): boolean =>
    variants.every(({ overrides }) => overrides.some((other) => other.name === own));
  const usual = variants.find(({ overrides }) => overrides.every(isSetByAll));
  const [header, ...body] = withDefaults(parameterText(original), usual?.overrides ?? []);
  const refusal = `  else begin : gpcmap_check ${REFUSAL} end`;
  const ports = Object.keys(variants[0].module.ports ?? {});
  const bound = (port: string, of: (port: Port) => number): string => {
    const values = variants.map(({ module }) => of(module.ports![port]));
    return new Set(values).size === 1
      ? String(values[0])
      : `(${variants
          .slice(0, -1)
          .map(({ module }, at) => `${matches(module)} ? ${values[at]} : `)
          .join('')}${values[values.length - 1]})`;
  };
  const declarations = ports.map((port) => {
    const { direction, signed } = variants[0].module.ports![port];
    return `${direction} ${signed ? 'signed ' : ''}[${bound(port, ({ bits }) => bits.length - 1)}:0] ${escaped(port)};`;
  });
  const pins = ports.map((port) => `.${escaped(port)}(${escaped(port)})`).join(', ');
  const choices = variants.map(
    (variant, at) =>
      `  ${at ? 'else ' : ''}if (${matches(variant.module)}) begin : variant${at + 1} ${escaped(variant.name)} built(${pins}); end`,
  );
  const lines = [
    ...body,
    ...declarations,
    'generate',
    ...choices,
    ...(usual ? [refusal] : ['`ifndef YOSYS', refusal, '`endif']),
    'endgenerate',
  ];
  return `module ${escaped(name)} ${header}(${ports.map(escaped).join(', ')});\n${lines.map((line) => `  ${line}\n`).join('')}endmodule`;
}
