import { topologicalOrder } from '../collections.js';
import { UserError } from '../errors.js';
import type { JsonDesign } from './json-format.js';
import { type Design, isBlackBox } from './module.js';
import { hasFlag } from './values.js';

const childrenOf = ({ modules }: Design, name: string): string[] =>
  modules[name].cells.map(({ type }) => type).filter((type) => Object.hasOwn(modules, type));

/** How often each module occurs in the hierarchy. A module that nothing instantiates occurs once. */
export function instanceCounts(design: Design): Map<string, number> {
  const counts = new Map<string, number>();
  for (const name of topologicalOrder(Object.keys(design.modules), (parent) =>
    childrenOf(design, parent),
  ).order.reverse()) {
    if (!counts.has(name)) counts.set(name, 1);
    for (const child of childrenOf(design, name)) counts.set(child, (counts.get(child) ?? 0) + counts.get(name)!);
  }
  return counts;
}

export const ownModules = (design: Design | JsonDesign): string[] =>
  Object.keys(design.modules).filter((name) => !isBlackBox(design.modules[name]));

/** The name in the source of a module that Yosys may have derived for a set of parameters. */
export const sourceName = (name: string): string => /^\$paramod(?:\$[0-9a-f]+)?\\([^\\]+)/.exec(name)?.[1] ?? name;

/** The modules that nothing instantiates, with any parameters. */
export function rootModules(design: Design): string[] {
  const names = ownModules(design);
  const instantiated = new Set(names.flatMap((name) => childrenOf(design, name)).map(sourceName));
  return names.filter((name) => !instantiated.has(sourceName(name)));
}

/** The module that is marked as the top, or else the only one that nothing instantiates. */
export function topOf(design: Design): string {
  const marked = ownModules(design).filter((name) => hasFlag(design.modules[name], 'top'));
  const candidates = marked.length ? marked : rootModules(design);
  if (candidates.length === 1) return candidates[0];
  throw new UserError(
    candidates.length
      ? `any of ${candidates.join(', ')} could be the top module; name one with --top`
      : 'the design has no module; read one first',
  );
}

/** The module and all that it instantiates. */
export function modulesUnder(design: Design, top: string): string[] {
  if (Object.hasOwn(design.modules, top)) return topologicalOrder([top], (parent) => childrenOf(design, parent)).order;
  throw new UserError(`there is no module ${top}; --top can name ${ownModules(design).slice(0, 12).join(', ')}`);
}
