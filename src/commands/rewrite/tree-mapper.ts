/** Maps the trees of one round for every set of parameters that they are given, and finds those that pay. */
import { groupBy, mapValues, sumOf } from '../../collections.js';
import type { MapOptions } from '../../compress/options.js';
import { savingOf } from '../../compress/outcome.js';
import { ProofError } from '../../errors.js';
import { mapDesign } from '../../flow/mapping.js';
import type { Workspace } from '../../flow/workspace.js';
import { sourceName } from '../../netlist/hierarchy.js';
import type { Design } from '../../netlist/module.js';
import type { Count, Counter } from './counting.js';

type Mapped = Pick<Workspace, 'design' | 'outcomes'>;

/** A key names a tree's module as it is elaborated for one set of parameters. */
export class TreeMapper {
  /** By tree: why it cannot be used. */
  readonly refusals = new Map<string, string>();

  constructor(
    private readonly design: Design,
    private readonly options: MapOptions,
    private readonly isStrict: boolean,
    private readonly log: (line: string) => void,
  ) {}

  /** A tree whose proof fails is left out. */
  map(keys: readonly string[], goal = this.options.goal): Mapped {
    const open = keys.filter((key) => !this.refusals.has(sourceName(key)));
    try {
      return mapDesign(this.design, {
        ...this.options,
        modules: new Set(open),
        goal,
        registeredOutside: true,
        sourceText: undefined,
      });
    } catch (error) {
      const culprit = error instanceof ProofError && open.find((key) => error.message.includes(`module ${key}:`));
      if (!culprit || this.isStrict) throw error;
      const failure = error.message.replace(/.*?: (the .*?)\. This is.*/s, '$1');
      this.refusals.set(sourceName(culprit), `its tree failed a check, which is a fault of gpcmap: ${failure}`);
      return this.map(keys, goal);
    }
  }

  /**
   * Trees that are counted smaller but slower are planned for speed and counted again. Those that then pay replace the
   * first, and the others are counted once more, with some slack.
   */
  async count(
    counter: Counter,
    elaborated: Design,
    first: Mapped,
    keys: readonly string[],
  ): Promise<{ mapped: Mapped; counts: Map<string, Count> }> {
    // Each is counted with those that were kept before it, so the largest savings go first.
    const countsOf = async (
      { design, outcomes }: Mapped,
      own: readonly string[],
      hasSlack = false,
    ): Promise<[string, Count][]> => {
      const savingOfTree = (name: string): number =>
        sumOf(outcomes, (sum) => (sourceName(sum.module) === name ? savingOf(sum) : 0));
      const trees = [...groupBy(own, sourceName)].sort(([a], [b]) => savingOfTree(b) - savingOfTree(a));
      const found: [string, Count][] = [];
      for (const [name, variants] of trees) {
        this.log(`  counting ${name}, ${found.length + 1} of ${trees.length}`);
        found.push([
          name,
          await counter.count(elaborated, new Map(variants.map((key) => [key, design.modules[key]])), hasSlack),
        ]);
      }
      return found;
    };
    const counts = new Map(await countsOf(first, keys));
    const slow = keys.filter((key) => counts.get(sourceName(key))!.isOnlySlow);
    if (!slow.length || this.options.goal === 'delay') return { mapped: first, counts };
    const fast = this.map(slow, 'delay');
    const isBuilt = (key: string): boolean => fast.outcomes.some((own) => own.module === key && own.rewritten);
    const whole = [...groupBy(slow, sourceName).values()].filter((variants) => variants.every(isBuilt)).flat();
    const paying = new Map((await countsOf(fast, whole)).filter(([, { pays }]) => pays));
    const others = await countsOf(
      first,
      slow.filter((key) => !paying.has(sourceName(key))),
      true,
    );
    const sideOf = (key: string): Mapped => (paying.has(sourceName(key)) ? fast : first);
    const mapped = {
      design: { modules: mapValues(first.design.modules, (_, key) => sideOf(key).design.modules[key]) },
      outcomes: [first, fast].flatMap((side) => side.outcomes.filter(({ module }) => sideOf(module) === side)),
    };
    return { mapped, counts: new Map([...counts, ...paying, ...others]) };
  }
}
