/** Which modules of a design can be swapped for generated text without any change in meaning. */
import { groupBy } from '../collections.js';
import { ownModules, sourceName } from '../netlist/hierarchy.js';
import type { Design, Module } from '../netlist/types.js';
import { isBinary } from '../netlist/values.js';
import type { Override } from './overrides.js';
import { directivesIn, findModules, parameterText } from './source.js';

/** A module as elaborated for one set of parameters. */
export interface Variant {
  /** Its name in the netlist. */
  readonly key: string;
  readonly module: Module;
  readonly overrides: readonly Override[];
}

export type Overrides = ReadonlyMap<string, readonly Override[]>;

/** Whether `===` could take one variant's parameter values for the other's. */
function lookAlike({ module: a }: Variant, { module: b }: Variant): boolean {
  const readings = (value: string | number | undefined): unknown[] =>
    typeof value === 'string' && isBinary(value) && !/[xz]/.test(value)
      ? [BigInt(`0b${value}`), BigInt.asIntN(value.length, BigInt(`0b${value}`))]
      : [value];
  return Object.entries(a.parameter_default_values ?? {}).every(([name, value]) =>
    readings(value).some((one) => readings(b.parameter_default_values?.[name]).includes(one)),
  );
}

/** A module's variants. An override that only repeats a plain integer default makes no new one. */
export function variantsOf(name: string, design: Design, overrides: Overrides): Variant[] {
  const all = ownModules(design)
    .filter((key) => sourceName(key) === name)
    .map((key) => ({ key, module: design.modules[key], overrides: overrides.get(key) ?? [] }));
  const signature = ({ module, overrides: own }: Variant): string =>
    JSON.stringify([module.parameter_default_values, own.filter(({ literal }) => !/^\d+$/.test(literal))]);
  return [...groupBy(all, signature).values()].map(([first]) => first);
}

function objectionTo(name: string, texts: readonly string[], design: Design, overrides: Overrides): string | undefined {
  if (!texts.length) return 'a macro writes its module';
  const keys = ownModules(design).filter((key) => sourceName(key) === name);
  const children = keys.flatMap((key) => Object.values(design.modules[key].cells ?? {}).map(({ type }) => type));
  if ([...keys, ...children].some((key) => key.startsWith('$paramod') && !overrides.has(key)))
    return 'its module is given, or passes on, a parameter that cannot be written back exactly, such as a real';
  for (const text of texts) {
    const { conditions, definitions, balanced } = directivesIn(text);
    const { header, body } = parameterText(text);
    const declared = [...[header, ...body].join(';').matchAll(/([\w$]+)\s*=(?!=)/g)].map(([, word]) => word);
    const hasConditionalParameters =
      conditions > 0 && (directivesIn(header).conditions > 0 || new Set(declared).size < declared.length);
    if (!balanced || hasConditionalParameters || (conditions > 0 && definitions.length > 0))
      return "an `ifdef decides its module's header, parameters or macros";
  }
  const variants = variantsOf(name, design, overrides);
  return variants.some((a, at) => variants.slice(at + 1).some((b) => lookAlike(a, b)))
    ? "its module's instances differ only in the width or sign of a parameter"
    : undefined;
}

/** The netlist's modules that must keep their text, each with the reason. */
export function irreplaceable(source: string, design: Design, overrides: Overrides): Map<string, string> {
  const texts = groupBy(findModules(source), ({ name }) => name);
  const reasons = new Map<string, string>();
  for (const [name, keys] of groupBy(ownModules(design), sourceName)) {
    const reason = objectionTo(
      name,
      (texts.get(name) ?? []).map(({ from, to }) => source.slice(from, to)),
      design,
      overrides,
    );
    if (reason) for (const key of keys) reasons.set(key, reason);
  }
  return reasons;
}
