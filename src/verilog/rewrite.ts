/** The user's Verilog, with the modules whose arithmetic was rewritten swapped for generated ones. */
import { groupBy } from '../collections.js';
import { UserError } from '../errors.js';
import type { DetailedOutcome } from '../map/outcome.js';
import { ownModules, sourceName } from '../netlist/hierarchy.js';
import type { Cell, Design, Module } from '../netlist/types.js';
import { isBinary } from '../netlist/values.js';
import type { Yosys } from '../tools/yosys.js';
import { dispatcher, literalOf, type Variant, withParameters } from './parameters.js';
import { findModules } from './source.js';
import { comment, escaped } from './text.js';
import { splitTrees } from './trees.js';

/** Instances name their modules as the source does again, with the parameters as overrides. */
function withSourceInstances(module: Module, { modules }: Design): Module {
  const restore = (cell: Cell): Cell => {
    if (!cell.type.startsWith('$paramod') || !Object.hasOwn(modules, cell.type)) return cell;
    const values = Object.entries(modules[cell.type].parameter_default_values ?? {});
    // Yosys writes a parameter that it reads as a JSON number with its sign.
    const signed = values.map(([name, value]) => [
      name,
      isBinary(value) && /^-?\d+$/.test(literalOf(value)) ? Number(literalOf(value)) : value,
    ]);
    return { ...cell, type: sourceName(cell.type), parameters: Object.fromEntries(signed) };
  };
  return {
    ...module,
    parameter_default_values: undefined,
    cells: Object.fromEntries(Object.entries(module.cells ?? {}).map(([name, cell]) => [name, restore(cell)])),
  };
}

/**
 * Yosys declares every wire unsigned, and a signed output must extend into a wider wire as it did.
 * Where the module itself reads such an output, it goes on reading it as unsigned.
 */
function withSignedOutputs(text: string, module: Module | undefined): string {
  const signed = Object.entries(module?.ports ?? {}).filter(([, port]) => port.signed && port.direction === 'output');
  const names = new Set(signed.map(([name]) => escaped(name).trim()));
  const unsigned = (part: string): string =>
    part.replace(/'\w+|\\\S+ \[?|[\w$]+\[?/g, (word) => (names.has(word.trim()) ? `$unsigned(${word})` : word));
  return text.replace(
    /^( {2}(?:output|wire|reg) )((?:\[\S+\] )?(\S+?) ?(?: = .*)?;)$|( <?= )(.*;)$/gm,
    (line, keyword?: string, rest?: string, name?: string, equals?: string, value?: string) =>
      equals ? equals + unsigned(value!) : names.has(name!) ? `${keyword}signed ${rest}` : line,
  );
}

function variantsOf(name: string, design: Design, unique: (wanted: string) => string): (Variant & { key: string })[] {
  const keys = ownModules(design).filter((key) => sourceName(key) === name);
  const distinct = [
    ...groupBy(keys, (key) => JSON.stringify(design.modules[key].parameter_default_values)).values(),
  ].map(([key]) => key);
  return distinct.map((key, at) => ({
    key,
    module: design.modules[key],
    name: distinct.length > 1 ? unique(`${name}_variant${at + 1}`) : name,
  }));
}

export async function rewrittenVerilog(
  source: string,
  design: Design,
  outcomes: readonly DetailedOutcome[],
  yosys: Yosys,
  keptAttributes: readonly string[] = [],
): Promise<string> {
  const originals = findModules(source);
  const taken = new Set(originals.map(({ name }) => name));
  const unique = (wanted: string): string => {
    let name = wanted;
    while (taken.has(name)) name += '_';
    taken.add(name);
    return name;
  };
  const rewritten = groupBy(
    outcomes.filter((outcome) => outcome.rewritten),
    ({ module }) => module,
  );
  const changed = new Map(
    [...new Set([...rewritten.keys()].map(sourceName))].map((name) => [name, variantsOf(name, design, unique)]),
  );
  const missing = [...changed.keys()].find((name) => !originals.some((original) => original.name === name));
  if (missing)
    throw new UserError(
      `module ${missing} comes from a macro, so its text cannot be replaced; mark it (* gpcmap_skip *), or expand the macro first`,
    );
  if (!changed.size) return source;

  const generated = new Map<string, Module>();
  const headings = new Map<string, string>();
  for (const { key, name, module } of [...changed.values()].flat()) {
    const names = new Map(rewritten.get(key)?.map(({ id }) => [id!, unique(`${name}_sum${id}`)]));
    const { host, trees } = splitTrees(
      withSourceInstances(module, design),
      (id) => names.get(id) ?? names.set(id, unique(`${name}_sum${id}`)).get(id)!,
    );
    generated.set(name, host);
    for (const [id, tree] of trees) {
      const outcome = rewritten.get(key)?.find((one) => one.id === id);
      generated.set(names.get(id)!, tree);
      headings.set(names.get(id)!, outcome ? `From ${outcome.source}\nComputes ${outcome.expression}` : '');
    }
  }
  const text = await yosys.verilog({ modules: Object.fromEntries(generated) }, keptAttributes);
  const texts = new Map(
    findModules(text).map(({ name, from, to }) => [name, withSignedOutputs(text.slice(from, to), generated.get(name))]),
  );

  let result = source;
  for (const { name, from, to } of originals.toReversed()) {
    const variants = changed.get(name);
    if (!variants) continue;
    const original = source.slice(from, to);
    const own =
      variants.length > 1
        ? dispatcher(name, original, variants)
        : withParameters(texts.get(name)!, original, variants[0].module);
    result = result.slice(0, from) + own + result.slice(to);
  }
  const added = [...generated.keys()]
    .filter((name) => !changed.has(name))
    .map((name) => `\n${comment(headings.get(name) ?? '')}${texts.get(name)}\n`);
  // Yosys declares ports in the old style, without a net type.
  return `${result.replace(/^([ \t]*`default_nettype\s+)none\b/gm, '$1wire')}${added.join('')}`;
}
