/** The user's Verilog, with the modules whose arithmetic was rewritten swapped for generated ones. */
import { getOrCreate, groupBy } from '../collections.js';
import type { DetailedOutcome } from '../map/outcome.js';
import { sourceName } from '../netlist/hierarchy.js';
import type { Cell, Design, Module } from '../netlist/types.js';
import { verilogOf } from '../yosys/verilog.js';
import type { Yosys } from '../yosys/yosys.js';
import { dispatcher, withParameters } from './parameters.js';
import { directivesIn, findModules } from './source.js';
import { comment, escaped } from './text.js';
import { splitTrees } from './trees.js';
import { type Overrides, variantsOf } from './variants.js';

/** Instances of derived modules pass through Yosys under stand-in names, and get their overrides back as text. */
class Instances {
  private readonly standIns = new Map<string, number>();

  constructor(private readonly overrides: Overrides) {}

  hide(module: Module): Module {
    const { standIns } = this;
    const hidden = (cell: Cell): Cell =>
      this.overrides.has(cell.type)
        ? { ...cell, type: `gpcmap_derived_${getOrCreate(standIns, cell.type, () => standIns.size)}_` }
        : cell;
    return {
      ...module,
      parameter_default_values: undefined,
      cells: Object.fromEntries(Object.entries(module.cells ?? {}).map(([name, cell]) => [name, hidden(cell)])),
    };
  }

  restore(text: string): string {
    const keys = [...this.standIns.keys()];
    return text.replace(/gpcmap_derived_(\d+)_/g, (_, at: string) => {
      const key = keys[Number(at)];
      return `${escaped(sourceName(key))} #(${this.overrides
        .get(key)!
        .map(({ name, literal }) => `.${escaped(name)}(${literal})`)
        .join(', ')})`;
    });
  }
}

export async function rewrittenVerilog(
  source: string,
  design: Design,
  outcomes: readonly DetailedOutcome[],
  overrides: Overrides,
  yosys: Yosys,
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
    [...new Set([...rewritten.keys()].map(sourceName))].map((name) => [
      name,
      variantsOf(name, design, overrides).map((variant, at, { length }) => ({
        ...variant,
        name: length > 1 ? unique(`${name}_variant${at + 1}`) : name,
      })),
    ]),
  );
  if (!changed.size) return source;

  const instances = new Instances(overrides);
  const generated = new Map<string, Module>();
  const headings = new Map<string, string>();
  for (const { key, name, module } of [...changed.values()].flat()) {
    const names = new Map<number, string>();
    const { host, trees } = splitTrees(instances.hide(module), (id) =>
      getOrCreate(names, id, () => unique(`${name}_sum${id}`)),
    );
    generated.set(name, host);
    for (const [id, tree] of trees) {
      const outcome = rewritten.get(key)?.find((one) => one.id === id);
      generated.set(names.get(id)!, tree);
      headings.set(names.get(id)!, outcome ? `From ${outcome.source}\nComputes ${outcome.expression}` : '');
    }
  }
  const text = instances.restore(await verilogOf(yosys, { modules: Object.fromEntries(generated) }));
  const texts = new Map(findModules(text).map(({ name, from, to }) => [name, text.slice(from, to)]));

  let result = source;
  for (const { name, from, to } of originals.toReversed()) {
    const variants = changed.get(name);
    if (!variants) continue;
    const original = source.slice(from, to);
    const own =
      variants.length > 1
        ? dispatcher(name, original, variants)
        : withParameters(texts.get(name)!, original, variants[0].module);
    const macros = directivesIn(original)
      .definitions.map((line) => `\n${line}`)
      .join('');
    result = result.slice(0, from) + own + (macros && `${macros}\n`) + result.slice(to);
  }
  const added = [...generated.keys()]
    .filter((name) => !changed.has(name))
    .map((name) => `\n${comment(headings.get(name) ?? '')}${texts.get(name)}\n`);
  // Yosys declares ports in the old style, without a net type.
  return `${result.replace(/^([ \t]*`default_nettype\s+)none\b/gm, '$1wire')}${added.join('')}`;
}
