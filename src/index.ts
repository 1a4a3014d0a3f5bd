/** The library API. Everything that is not exported here may change. */
import { passes } from '../passes/index.js';
import { mapCommand, type Settings, synthScript } from './commands/flows.js';
import { summaryOf, type SumOutcome } from './compress/outcome.js';
import { definePass as typedPass, type Pass } from './flow/pass.js';
import { onJson } from './flow/plugins.js';
import { type Command, parseScript } from './flow/script.js';
import { Session } from './flow/session.js';
import type { JsonDesign } from './netlist/json-format.js';
import { encodeDesign } from './netlist/json-write.js';
import { decodeDesign } from './netlist/json.js';
import type { Options } from './options.js';

export { UserError } from './errors.js';
export type { PassContext } from './flow/pass.js';
export type { JsonDesign as Design, Pass, SumOutcome };

/** As the command line's options of the same names. */
export interface MapSettings {
  readonly arch?: string;
  readonly archOptions?: readonly string[];
  readonly archFile?: string;
  readonly goal?: 'balanced' | 'area' | 'delay';
  readonly fmax?: number;
  readonly dsp?: number;
  readonly effort?: 'low' | 'normal' | 'high';
  readonly timeLimit?: number;
  readonly retime?: boolean;
  readonly threads?: number;
  readonly noCache?: boolean;
  readonly verbose?: boolean;
  /** Receives the lines that the command line logs. */
  log?(line: string): void;
}

export interface SynthesisSettings extends MapSettings {
  readonly top?: string;
  readonly includes?: readonly string[];
  /** Each NAME or NAME=VALUE. */
  readonly defines?: readonly string[];
  /** Each NAME=VALUE. */
  readonly parameters?: readonly string[];
  readonly yosys?: string;
}

export interface Result {
  readonly design: JsonDesign;
  readonly sums: readonly SumOutcome[];
}

const settingsOf = ({
  archOptions,
  archFile,
  timeLimit,
  noCache,
  includes,
  defines,
  parameters,
  ...others
}: SynthesisSettings): Settings => ({
  ...others,
  'arch-option': archOptions,
  'arch-file': archFile,
  'time-limit': timeLimit,
  'no-cache': noCache,
  include: includes,
  define: defines,
  param: parameters,
});

async function resultOf(session: Session, script: readonly Command[]): Promise<Result> {
  await session.run(script);
  session.conclude();
  const sums = session.outcomes.map(summaryOf);
  return { design: encodeDesign(session.design), sums };
}

/** Rewrites the sums of a Yosys JSON netlist, as `gpcmap opt` does. The design that is given stays as it is. */
export async function optimize(design: JsonDesign, settings: MapSettings = {}): Promise<Result> {
  const session = new Session(passes, settings);
  session.design = decodeDesign(design, 'the design');
  return resultOf(session, [mapCommand(settingsOf(settings))]);
}

/** Maps Verilog files to a flat netlist, as `gpcmap synth` does. */
export async function synthesize(files: readonly string[], settings: SynthesisSettings = {}): Promise<Result> {
  return resultOf(new Session(passes, settings), synthScript(files, settingsOf(settings)));
}

/** Runs a script, as `gpcmap run -p` does, with further passes if any are given. */
export async function runScript(
  script: string,
  settings: { passes?: readonly Pass[]; log?(line: string): void } = {},
): Promise<Result> {
  return resultOf(new Session([...passes, ...(settings.passes ?? []).map(onJson)], settings), parseScript(script));
}

/** Gives a pass's `run` the types of its options. */
export const definePass: <const O extends Options>(pass: Pass<O>) => Pass<O> = typedPass;
