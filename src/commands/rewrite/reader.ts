/** The many elaborations of one `rewrite`. The first finds out how the files can be read, and the others follow it. */
import { UserError } from '../../errors.js';
import type { Target } from '../../fabric/target.js';
import { elaborate, type ElaborateOptions, type Elaboration, type ReadMode } from '../../flow/tools/elaborate.js';
import { Sources } from '../../flow/tools/sources.js';
import type { Yosys } from '../../flow/tools/yosys.js';
import { sourceName } from '../../netlist/hierarchy.js';
import type { Design } from '../../netlist/module.js';
import { RTL_MACRO } from './modules.js';
import { interfacesIn } from './probes.js';
import { compareDesigns, FOR_COMPARING } from './readback.js';

export type Reading = Pick<ElaborateOptions, 'top' | 'parameters' | 'frontend'>;

const TREES = 'the trees';

/** Without a top, Yosys also elaborates each parameterised module with its defaults, which nothing may use. */
export function withoutUnusedDefaults({ modules }: Design): Design {
  const typesIn = (names: readonly string[]): Set<string> =>
    new Set(names.flatMap((name) => modules[name].cells.map(({ type }) => type)));
  const instantiated = new Set([...typesIn(Object.keys(modules))].map(sourceName));
  const used = new Set(Object.keys(modules).filter((name) => !instantiated.has(sourceName(name))));
  for (const name of used) for (const type of typesIn([name])) if (Object.hasOwn(modules, type)) used.add(type);
  return { modules: Object.fromEntries(Object.entries(modules).filter(([name]) => used.has(name))) };
}

export class Reader {
  private mode?: ReadMode;
  private original?: Promise<Elaboration>;

  constructor(
    private readonly yosys: Yosys,
    readonly sources: Sources,
    private readonly reading: Reading,
    private readonly target: Target,
    private readonly log: (line: string) => void,
  ) {}

  get usesSlang(): boolean {
    return this.mode?.slang !== undefined;
  }

  /** The design with these texts and these trees. Those that earlier runs wrote are read as plain RTL. */
  sourcesWith(texts: ReadonlyMap<string, string>, trees: readonly string[]): Sources {
    const { sources } = this;
    const files = new Map([...sources.texts, ...(trees.length ? [[TREES, trees.join('\n')] as const] : [])]);
    return new Sources(files, { ...sources.options, defines: [...(sources.options.defines ?? []), RTL_MACRO] }, texts);
  }

  async read(sources: Sources, steps: readonly string[], isOnlyResult = true): Promise<Elaboration> {
    const { mode, reading, target } = this;
    const options = {
      ...reading,
      mode,
      steps,
      isOnlyResult,
      allModules: true,
      keepsHierarchy: true,
      flow: target.flow,
    };
    const usual = (): Promise<Elaboration> => elaborate(this.yosys, sources, options);
    // Yosys's own reader takes an interface, but knows nothing of its members' types.
    const prefersSlang =
      !mode && reading.frontend === 'auto' && this.yosys.isNative && interfacesIn(sources.verilog.values()).size > 0;
    const elaboration = await (prefersSlang
      ? elaborate(this.yosys, sources, { ...options, frontend: 'slang' }).catch(usual)
      : usual());
    if (mode) return elaboration;
    this.mode = elaboration.mode;
    if (this.usesSlang) this.log('the files are read through slang');
    for (const warning of elaboration.warnings) this.log(`Yosys: ${warning}`);
    this.sources.noteInputs(sources);
    return elaboration;
  }

  /** One top module as the user's own synthesis will read it, with the trees' cells. */
  readAsUsual(sources: Sources, top: string): Promise<Elaboration> {
    const { mode, reading, target } = this;
    const frontend = this.usesSlang ? 'slang' : 'verilog';
    return elaborate(this.yosys, sources, {
      ...reading,
      top,
      frontend,
      mode: { ...mode, library: true },
      steps: [],
      isOnlyResult: true,
      flow: target.flow,
    });
  }

  async originalDesign(): Promise<Design> {
    return (await (this.original ??= this.read(this.sourcesWith(new Map(), []), FOR_COMPARING))).design;
  }

  /** Undefined if Yosys refuses the design. */
  async attempt(sources: Sources, steps: readonly string[]): Promise<Design | undefined> {
    try {
      return withoutUnusedDefaults((await this.read(sources, steps)).design);
    } catch (error) {
      if (error instanceof UserError) return undefined;
      throw error;
    }
  }

  /** Simulates the design against the original. */
  async differenceIn(sources: Sources): Promise<ReturnType<typeof compareDesigns>> {
    const original = await this.originalDesign();
    try {
      return compareDesigns(original, (await this.read(sources, FOR_COMPARING)).design, this.target);
    } catch (error) {
      if (!(error instanceof UserError)) throw error;
      return {
        difference: `Yosys refuses it (${error.message.replace(/; if the code.*/, '')})`,
        simulations: new Map(),
      };
    }
  }
}
