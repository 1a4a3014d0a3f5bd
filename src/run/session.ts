import { createHash } from 'node:crypto';
import path from 'node:path';
import { pathToFileURL } from 'node:url';
import { append } from '../collections.js';
import { messageOf, UsageError, UserError } from '../errors.js';
import type { Target } from '../fabric/target.js';
import { readTextIfAny } from '../io/files.js';
import type { Forecast } from '../map/design.js';
import type { DetailedOutcome } from '../map/outcome.js';
import { ownModules } from '../netlist/hierarchy.js';
import { designText } from '../netlist/json.js';
import type { Design } from '../netlist/types.js';
import { validateDesign } from '../netlist/validate.js';
import { type Options, parseWords } from '../options.js';
import { savingLine } from '../report/outcomes.js';
import type { Elaboration } from '../yosys/elaborate.js';
import { Yosys } from '../yosys/yosys.js';
import type { Mapping } from './contest.js';
import type { Pass, PassContext } from './pass.js';
import type { Command } from './script.js';

export type SessionPass = Pass<Options, Session>;

interface LastMapping extends Mapping {
  readonly forecast?: Forecast;
  /** The Verilog that `before` is, if it was untouched. */
  readonly source?: Elaboration;
}

export interface SessionOptions {
  log?(line: string): void;
  /** Where `help`, `stat` and the like write. By default, the log. */
  print?(line: string): void;
  /** The Yosys to use, or `built-in`. */
  readonly yosys?: string;
}

const globPattern = (pattern: string): RegExp =>
  new RegExp(
    `^${pattern
      .replace(/^\\/, '')
      .replace(/[.+^${}()|[\]\\]/g, '\\$&')
      .replaceAll('*', '.*')
      .replaceAll('?', '.')}$`,
  );

function fingerprintOf(design: Design): string {
  const hash = createHash('sha256');
  for (const piece of designText(design)) hash.update(piece);
  return hash.digest('hex');
}

/** A design and the passes that can be run on it. */
export class Session implements PassContext {
  design: Design = { modules: {} };
  readonly passes = new Map<string, SessionPass>();
  readonly yosys: Yosys;
  readonly log: (line: string) => void;
  readonly print: (line: string) => void;
  /** What became of each sum so far. */
  readonly outcomes: DetailedOutcome[] = [];
  /** The files that were read as RTL; none of them may be written. */
  readonly inputs: string[] = [];
  /** The patterns of the last `select`. */
  selection: readonly string[] = [];
  /** The fabric that a pass named last. */
  target?: Target;
  /** A comment for the head of Verilog output. */
  heading = '';
  /** The Verilog that was read last. */
  source?: Elaboration;
  /** The sites saved, where the stock flow was run too. */
  measuredSaving?: number;
  /** Off where the log is read only afterwards. */
  showsProgress = true;
  private fingerprint = '';
  private mapping?: LastMapping;
  private readonly loaded = new Set<string>();

  constructor(passes: readonly SessionPass[], options: SessionOptions = {}) {
    for (const pass of passes) this.passes.set(pass.name, pass);
    this.yosys = new Yosys(options.yosys);
    this.log = options.log ?? ((): void => {});
    this.print = options.print ?? this.log;
  }

  /** Replaces the design by one that was read from Verilog. */
  adopt(source: Elaboration): void {
    for (const warning of source.warnings) this.log(`Yosys: ${warning}`);
    [this.source, this.design, this.fingerprint] = [source, source.design, fingerprintOf(source.design)];
    this.inputs.push(...source.sources.inputs);
  }

  /** Takes over what gpc_map made, and remembers the design that it was made from. */
  replaceDesign(design: Design, mapping: Omit<LastMapping, 'before' | 'after'>): void {
    const source = this.untouchedSource();
    const isFirst = !this.outcomes.length;
    this.mapping = isFirst ? { ...mapping, before: this.design, source, after: design } : undefined;
    this.design = design;
    append(this.outcomes, mapping.outcomes);
  }

  /** The last run of gpc_map, if it was the only one and no pass has changed the design since. */
  lastMapping(): LastMapping | undefined {
    return this.mapping?.after === this.design ? this.mapping : undefined;
  }

  /** The Verilog, if no pass has changed the design since it was read. */
  untouchedSource(): Elaboration | undefined {
    return this.source && fingerprintOf(this.design) === this.fingerprint ? this.source : undefined;
  }

  /** The text of a source file that a netlist names: as it was read, or else as it lies on disk. */
  readonly sourceText = (file: string): string | undefined =>
    this.source?.sources.verilog.get(file) ?? (/\.s?vh?$/i.test(file) ? readTextIfAny(file) : undefined);

  /** Ends the log with what was saved. */
  conclude(): void {
    if (this.outcomes.length) this.log(savingLine(this.outcomes, this.target!.siteName, this.measuredSaving));
  }

  selected(patterns: readonly string[] = []): string[] {
    const names = ownModules(this.design);
    const chosen = (patterns.length ? patterns : this.selection).flatMap((pattern) => {
      const matches = names.includes(pattern) ? [pattern] : names.filter((name) => globPattern(pattern).test(name));
      if (!matches.length)
        throw new UserError(
          `no module matches "${pattern}"; the design has ${names.slice(0, 12).join(', ') || 'none'}`,
        );
      return matches;
    });
    return chosen.length ? names.filter((name) => chosen.includes(name)) : names;
  }

  /** Registers the pass, or the list of passes, that a JavaScript module exports by default. */
  async loadPlugin(file: string): Promise<void> {
    const plugin = (await import(pathToFileURL(path.resolve(file)).href).catch((error: unknown) => {
      throw new UserError(
        `${file}: cannot load it as a JavaScript module: ${messageOf(error)
          .split('\n')[0]
          .replace(/ imported from .*/, '')}`,
      );
    })) as { default?: SessionPass | SessionPass[] };
    for (const pass of [plugin.default].flat()) {
      if (typeof pass?.name !== 'string' || typeof pass.run !== 'function')
        throw new UserError(`${file}: its default export is no pass; export { name, summary, run }, or a list of such`);
      if (this.passes.has(pass.name))
        throw new UserError(`${file}: there is a pass ${pass.name} already; give yours another name`);
      this.passes.set(pass.name, pass);
      this.loaded.add(pass.name);
    }
  }

  passNamed(name: string): SessionPass {
    const pass = this.passes.get(name);
    if (!pass) throw new UsageError(`there is no pass ${name}; "help" lists the passes`);
    return pass;
  }

  /** Checks every command, and only then runs them. */
  async run(commands: readonly Command[]): Promise<void> {
    const calls = commands.map(([name, ...words]) => {
      const pass = this.passNamed(name);
      const { values, operands } = parseWords(name, pass.options ?? {}, words);
      const wanted = pass.operands ?? '';
      const [least, most] = [
        Number(/^[^[]/.test(wanted)),
        wanted.includes('...') ? Infinity : wanted.split(' ').filter(Boolean).length,
      ];
      if (operands.length < least || operands.length > most)
        throw new UsageError(`${name} takes ${wanted || 'nothing after its options'}; see "help ${name}"`);
      return { pass, values, operands };
    });
    for (const { pass, values, operands } of calls) {
      const isLoaded = this.loaded.has(pass.name);
      // A pass may edit the design in place, or only look at it.
      const before =
        this.lastMapping() && !/^(gpc_map|gpc_synth|stat|write_\w+)$/.test(pass.name) && fingerprintOf(this.design);
      try {
        await pass.run(this, values, operands);
      } catch (error) {
        throw isLoaded && !(error instanceof UserError)
          ? new UserError(`the loaded pass ${pass.name} failed: ${messageOf(error)}`)
          : error;
      }
      if (before && this.mapping)
        this.mapping = before === fingerprintOf(this.design) ? { ...this.mapping, after: this.design } : undefined;
      if (isLoaded) validateDesign(this.design, `the design after ${pass.name}`);
    }
  }
}
