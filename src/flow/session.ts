import type { DetailedOutcome } from '../compress/outcome.js';
import { UsageError, UserError } from '../errors.js';
import type { Target } from '../fabric/target.js';
import { readTextIfAny } from '../files.js';
import { ownModules } from '../netlist/hierarchy.js';
import type { JsonDesign } from '../netlist/json-format.js';
import type { Design } from '../netlist/module.js';
import { type Options, parseWords } from '../options.js';
import type { Mapping } from './contest.js';
import { savingLine } from './log.js';
import type { Pass } from './pass.js';
import type { Command } from './script.js';
import type { Elaboration } from './tools/elaborate.js';
import { Yosys } from './tools/yosys.js';
import type { Workspace } from './workspace.js';

export type SessionPass = Pass<Options, Session>;

/** Steps of gpc_map that follow each other with no other change to the design between them. */
export interface StepRun {
  readonly space: Workspace;
  /** The values of the options, which the next step takes unless it is given others. */
  readonly options: Readonly<Record<string, unknown>>;
  /** The design after the last step. */
  readonly after: Design;
  /** What became of the sums before this workspace was made. */
  readonly earlier: readonly DetailedOutcome[];
}

export interface LastMapping extends Mapping {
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

/** A design and the passes that can be run on it. */
export class Session {
  design: Design = { modules: {} };
  readonly passes = new Map<string, SessionPass>();
  readonly yosys: Yosys;
  readonly log: (line: string) => void;
  readonly print: (line: string) => void;
  /** What became of each sum so far. */
  outcomes: readonly DetailedOutcome[] = [];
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
  /** Where the progress of long work goes, if not to the log. */
  progress?: (activity: string) => void;
  /** Whether the log has every step and every sum. */
  isVerbose = false;
  /** Whether the netlist will be finished and timed, which makes an estimate of its clock needless. */
  finishes = false;
  /** Whether the outcomes are to keep their plans, for diagrams. */
  draws = false;
  /** The steps of gpc_map so far. */
  steps?: StepRun;
  /** The names of the options that the pass in progress was given. */
  givenOptions: readonly string[] = [];

  constructor(passes: readonly SessionPass[], options: SessionOptions = {}) {
    for (const pass of passes) this.passes.set(pass.name, pass);
    this.yosys = new Yosys(options.yosys);
    this.log = options.log ?? ((): void => {});
    this.print = options.print ?? this.log;
  }

  /** For a line that only those want who asked for detail. */
  readonly detail = (line: string): void => void (this.isVerbose && this.log(line));

  /** Replaces the design by one that was read from Verilog. */
  adopt(source: Elaboration): void {
    for (const warning of source.warnings) this.log(`Yosys: ${warning}`);
    [this.source, this.design] = [source, source.design];
    this.inputs.push(...source.sources.inputs);
  }

  /** The steps of gpc_map, if they have run once and in order, and no pass has changed the design since. */
  lastMapping(): LastMapping | undefined {
    const { space, after, earlier } = this.steps ?? {};
    if (!space?.isComplete || after !== this.design || earlier?.length) return undefined;
    return {
      ...space.options,
      before: space.given,
      after,
      outcomes: space.outcomes,
      source: this.untouchedSource(space.given),
    };
  }

  /** The Verilog, if the design is as it was read. */
  untouchedSource(design = this.design): Elaboration | undefined {
    return this.source?.design === design ? this.source : undefined;
  }

  /** The text of a source file that a netlist names: as it was read, or else as it lies on disk. */
  readonly sourceText = (file: string): string | undefined =>
    this.source?.sources.verilog.get(file) ?? (/\.s?vh?$/i.test(file) ? readTextIfAny(file) : undefined);

  /** Ends the log with what was saved. */
  conclude(): void {
    if (this.outcomes.length || this.measuredSaving !== undefined)
      this.log(savingLine(this.outcomes, this.target!.packing.siteName, this.measuredSaving));
  }

  selected(patterns: readonly string[] = [], design: Design | JsonDesign = this.design): string[] {
    const names = ownModules(design);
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

  passNamed(name: string): SessionPass {
    const pass = this.passes.get(name);
    if (!pass) throw new UsageError(`there is no pass ${name}; "help" lists the passes`);
    return pass;
  }

  /** Checks every command, and only then runs them. */
  async run(commands: readonly Command[]): Promise<void> {
    const calls = commands.map(([name, ...words]) => {
      const pass = this.passNamed(name);
      const { values, operands, given } = parseWords(name, pass.options ?? {}, words);
      const wanted = pass.operands ?? '';
      const [least, most] = [
        Number(/^[^[]/.test(wanted)),
        wanted.includes('...') ? Infinity : wanted.split(' ').filter(Boolean).length,
      ];
      if (operands.length < least || operands.length > most)
        throw new UsageError(`${name} takes ${wanted || 'nothing after its options'}; see "help ${name}"`);
      return { pass, values, operands, given };
    });
    for (const { pass, values, operands, given } of calls) {
      this.givenOptions = given;
      await pass.run(this, values, operands);
    }
  }
}
