import { UserError } from '../errors.js';
import type { Flow, Target } from '../fabric/target.js';
import { isBuiltIn } from '../netlist/cells.js';
import { ownModules, topOf } from '../netlist/hierarchy.js';
import { designText, parseDesign } from '../netlist/json.js';
import type { Design, Module } from '../netlist/types.js';
import { binary } from '../netlist/values.js';
import type { Sources } from './sources.js';
import { errorIn, type Files, runTool, type ToolRun } from './tool.js';

export interface ElaborateOptions {
  readonly top?: string;
  /** Each NAME=VALUE, for the top module. */
  readonly parameters?: readonly string[];
  /** Whether to keep the hierarchy and all that a reader of the Verilog would look for. */
  readonly faithful?: boolean;
  /** For RTL that instantiates primitives. */
  readonly flow?: Flow;
}

/** The word-level steps of Yosys's own synthesis scripts, up to where they merge the arithmetic. */
const FOR_SYNTHESIS = [
  'proc',
  'flatten',
  'opt_expr',
  'opt_clean',
  'opt -nodffe -nosdff',
  'fsm',
  'opt',
  'wreduce',
  'opt_clean',
  'share',
  'opt_clean',
];
const FOR_READERS = ['proc', 'opt_expr -keepdc', 'opt_clean', 'wreduce -keepdc', 'opt_clean', 'memory_collect'];

const FLATTEN_ALL = ['setattr -mod -unset keep_hierarchy', 'setattr -unset keep_hierarchy', 'flatten'];

/** A name as one word of a Yosys script. */
function identifier(name: string, what: string): string {
  if (!/^(?![#"])\S*[^\s;]$/.test(name))
    throw new UserError(
      `Yosys cannot be given the ${what} "${name}"; a name has no spaces, starts with no # or quote, and does not end in ";"`,
    );
  return name.startsWith('\\') ? name : `\\${name}`;
}

/** A text goes to Yosys as the number that it is in Verilog, which no script can misread. */
function parameterSetting(setting: string, sources: Sources): string {
  const [, name, value] = /^([^=]+)=(.*)$/s.exec(setting) ?? [];
  if (!name) throw new UserError(`cannot set the parameter "${setting}"; write NAME=VALUE`);
  const textBits = (): string => {
    const bytes = Buffer.from(sources.stagedData(value.replace(/^"(.*)"$/s, '$1')) || '\0');
    return `${8 * bytes.length}'h${bytes.toString('hex')}`;
  };
  const isNumber = /^(\d+|\d*'s?[bodh][\da-fxz_]+)$/i.test(value);
  const literal = isNumber ? value : /^-\d+$/.test(value) ? `32'sb${binary(BigInt(value))}` : textBits();
  return ` -chparam ${identifier(name, 'parameter').slice(1)} ${literal}`;
}

const withoutScopes = (module: Module): Module => ({
  ...module,
  cells: Object.fromEntries(Object.entries(module.cells ?? {}).filter(([, cell]) => cell.type !== '$scopeinfo')),
});

/** Attributes that Yosys or gpcmap put there for themselves. The user's, and those for a vendor's placer, stay. */
const INTERNAL_ATTRIBUTE =
  /^(src|hdlname|top|cells_not_processed|dynports|module_not_derived|unused_bits|(full|parallel)_case|force_(down|up)to|nosync|reg|wiretype|enum_\w+|abc9?_\w+|always_\w+|gpcmap_(?!skip)\w+)$/;

function unsetInternalAttributes(design: Design): string[] {
  const names = ownModules(design).flatMap((name) => {
    const module = design.modules[name];
    const objects = [module, ...Object.values(module.cells ?? {}), ...Object.values(module.netnames ?? {})];
    return objects.flatMap(({ attributes }) => Object.keys(attributes ?? {}));
  });
  const unset = [...new Set(['unused_bits', ...names])]
    .filter((name) => INTERNAL_ATTRIBUTE.test(name))
    .map((name) => ` -unset ${name}`)
    .join('');
  return [`setattr${unset}`, `setattr -mod${unset}`];
}

export class Yosys {
  /** The full log of the last `elaborate`. */
  elaborationLog = '';

  constructor(private readonly program?: string) {}

  private attempt(script: readonly string[], files: Files, output: string): Promise<ToolRun> {
    const tool = { name: 'Yosys', program: this.program, load: async () => (await import('@yowasp/yosys')).runYosys };
    return runTool(
      tool,
      ['-q', '-l', 'full.log', '-s', 'script.ys'],
      { ...files, 'script.ys': `${script.join('\n')}\n` },
      [output, 'full.log'],
    );
  }

  /** Runs a script that writes the file `output`, and gives that file. */
  async run(script: readonly string[], files: Files, output: string): Promise<string> {
    const result = await this.attempt(script, files, output);
    if (!result.ok) throw new UserError(`Yosys stopped: ${errorIn(result.log)}`);
    return result.files[output];
  }

  /** Runs a script on a design. */
  transform(design: Design, script: readonly string[], output: string, files: Files = {}): Promise<string> {
    return this.run(
      ['read_json in.json', ...script],
      { ...files, 'in.json': [...designText(design)].join('') },
      output,
    );
  }

  /** Reads Verilog into a word-level netlist. */
  async elaborate(
    sources: Sources,
    { top, parameters = [], faithful, flow }: ElaborateOptions,
    warn: (line: string) => void,
  ): Promise<Design> {
    if (parameters.length && !top)
      throw new UserError('a parameter needs the module that it belongs to; name it with --top');
    const topName = top && identifier(top, 'top module');
    const settings = parameters.map((setting) => parameterSetting(setting, sources));
    const script = (dialect: string, library: readonly string[]): string[] => [
      ...library,
      ...sources.roots.map((file) => `read_verilog${dialect}${top ? ' -defer' : ''} ${file}`),
      `hierarchy -check${topName ? ` -top ${topName}${settings.join('')}` : faithful ? '' : ' -auto-top'}`,
      ...(settings.length ? [`rename -top ${topName}`] : []),
      ...(faithful ? FOR_READERS : FOR_SYNTHESIS),
      ...(library.length
        ? [`hierarchy -purge_lib${topName ? ` -top ${topName}` : ''}`, 'blackbox =A:whitebox =A:blackbox']
        : []),
      'write_json out.json',
    ];
    const read = async (dialect: string): Promise<ToolRun> => {
      const plain = await this.attempt(script(dialect, []), sources.files, 'out.json');
      // The primitives' declarations take seconds to read, so they are read only if something is missing.
      const lacksModule = !plain.ok && flow && /is not part of the design/.test(plain.log);
      return lacksModule
        ? this.attempt(script(dialect, flow.library), { ...sources.files, ...flow.files }, 'out.json')
        : plain;
    };
    let result = await read(' -sv');
    if (!result.ok && /syntax error/.test(result.log)) {
      // Older Verilog may use SystemVerilog's keywords as names.
      const older = await read('');
      if (older.ok) result = older;
    }
    const files = [...sources.texts.keys()].join(', ');
    if (!result.ok) {
      const error = sources.restore(errorIn(result.log));
      const isAboutTop = top && /Module `.*' not found/.test(error);
      throw new UserError(
        isAboutTop
          ? `${files}: there is no module ${top}; name another with --top`
          : /^ERROR/.test(error)
            ? `${files}: ${error}`
            : error,
      );
    }
    for (const line of sources.restore(result.log).split('\n')) if (/Warning/.test(line)) warn(`Yosys: ${line}`);
    this.elaborationLog = result.files['full.log'];
    const design = parseDesign(sources.restoreInJson(result.files['out.json']), 'the netlist from Yosys');
    if (!ownModules(design).length)
      throw new UserError(`${files}: there is no module with any contents; give the files of the design`);
    return design;
  }

  /** Maps all that is not yet mapped, by the fabric's stock flow. `before` are commands to run ahead of it. */
  async synthesize(
    design: Design,
    { flow }: Target,
    options: Parameters<Flow['synthesis']>[0],
    before: readonly string[] = [],
  ): Promise<Design> {
    const name = topOf(design);
    const top = withoutScopes({
      ...design.modules[name],
      attributes: { ...design.modules[name].attributes, top: binary(1) },
    });
    const marked = { ...design, modules: { ...design.modules, [name]: top } };
    const isMapped = ownModules(design).length === 1 && !Object.values(top.cells!).some(isBuiltIn);
    if (isMapped && !flow.addsBuffers) return marked;
    const script = [
      ...before,
      ...flow.synthesis(options),
      ...FLATTEN_ALL,
      'hierarchy -purge_lib',
      'write_json out.json',
    ];
    const mapped = parseDesign(await this.transform(marked, script, 'out.json', flow.files), 'the netlist from Yosys');
    for (const own of ownModules(mapped)) {
      mapped.modules[own] = withoutScopes(mapped.modules[own]);
      flow.afterSynthesis?.(mapped.modules[own]);
    }
    return mapped;
  }

  /** The design's own modules as Verilog, with each instance on one line. Assertions are left out. */
  async verilog(design: Design): Promise<string> {
    const script = ['chformal -remove', 'opt_clean', ...unsetInternalAttributes(design), 'write_verilog out.v'];
    // In JSON, a primitive's real parameter is a text with six decimals.
    return (await this.transform(design, script, 'out.v'))
      .replace(/(\.\w+\()"(-?\d+\.\d{6})"\)/g, '$1$2)')
      .replace(/^\/\* Generated by .*\n+/, '')
      .replace(/(\(|,)\n {4}\./g, (_, mark: string) => (mark === ',' ? ', .' : '(.'))
      .replace(/\n {2}\)/g, ')');
  }

  /** Simulation models of the fabric's primitives, as one Verilog text. */
  async models({ flow }: Target): Promise<string> {
    const texts: string[] = [];
    for (const file of flow.models)
      texts.push(flow.files?.[file] ?? (await this.run([`write_file out.v ${file}`], {}, 'out.v')));
    const text = texts.join('\n');
    return flow.mendModels?.(text) ?? text;
  }
}
