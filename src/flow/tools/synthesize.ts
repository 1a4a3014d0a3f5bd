/** The fabric's stock flow, for all that gpcmap has not mapped. */
import { mapValues } from '../../collections.js';
import { ProofError, UserError } from '../../errors.js';
import type { Flow, FlowOptions } from '../../fabric/flow.js';
import type { Target } from '../../fabric/target.js';
import { type Cell, isBuiltIn } from '../../netlist/cell.js';
import type { Header } from '../../netlist/definition.js';
import { ownModules, topOf } from '../../netlist/hierarchy.js';
import { parseDesign } from '../../netlist/json.js';
import { cellsByName, type Design, isBlackBox, type Module } from '../../netlist/module.js';
import { parseRtlil } from '../../netlist/rtlil/read.js';
import { binary } from '../../netlist/values.js';
import type { Elaboration } from './elaborate.js';
import { handOverMapped } from './hand-over.js';
import { errorIn } from './tool.js';
import { LOWERING, needsLowering, requirePlaceable } from './unplaceable.js';
import type { RunOptions, Yosys } from './yosys.js';

export interface SynthesisOptions extends FlowOptions, RunOptions {
  /** Whether Yosys's `booth` builds the products. */
  readonly booth?: boolean;
  /** As in `boxingSteps`. */
  readonly slack?: number;
  /** Where the design is still as it was read: its source, from which the stock flow then starts. */
  readonly source?: Elaboration;
}

const FLATTEN_ALL = ['setattr -mod -unset keep_hierarchy', 'setattr -unset keep_hierarchy', 'flatten'];
const BOOTH = ['hierarchy -auto-top', 'proc', 'opt_expr', 'opt_clean', 'wreduce', 'opt_clean', 'booth'];

const withoutScopes = (module: Module): Module => ({
  ...module,
  cells: module.cells.filter(({ type }) => type !== '$scopeinfo'),
});

const cellsOf = ({ modules }: Design): Cell[] => Object.values(modules).flatMap(({ cells }) => cells);

function withTopMarked(design: Design): Design {
  const name = topOf(design);
  const top = withoutScopes({
    ...design.modules[name],
    attributes: { ...design.modules[name].attributes, top: binary(1) },
  });
  return { ...design, modules: { ...design.modules, [name]: top } };
}

const kindsOf = (cell?: Cell): Header['parameterKinds'] => cell?.definition.header.parameterKinds;

function withParameterKinds(module: Module, from: Module): Module {
  const namesakes = cellsByName(from);
  const cells = module.cells.map((cell) => {
    const parameterKinds = kindsOf(namesakes.get(cell.name));
    return parameterKinds ? cell.with({ parameterKinds }) : cell;
  });
  return { ...module, cells };
}

function mended(name: string, module: Module, flow: Flow): Module {
  try {
    return flow.afterSynthesis?.(module) ?? module;
  } catch (error) {
    if (!(error instanceof ProofError)) throw error;
    throw new ProofError(
      `module ${name}: the proof failed for the cells that Yosys mapped: ${error.message}. This is a fault of gpcmap; to go on, use opt in a flow of your own`,
    );
  }
}

export async function synthesize(
  yosys: Yosys,
  design: Design,
  { flow }: Target,
  options: SynthesisOptions,
): Promise<Design> {
  const { source, booth } = options;
  const marked = withTopMarked(design);
  const cells = cellsOf(marked);
  const isFinished = cells.every((cell) => !isBuiltIn(cell) && cell.definition.header.directions);
  if (!source && ownModules(design).length === 1 && isFinished && !flow.addsBuffers) return marked;
  const {
    before,
    after,
    files: given,
  } = source
    ? { before: source.reading.script, after: [], files: source.reading.files }
    : handOverMapped(marked, flow, 'gpcmap_', options.slack);
  const hasKinds = cells.some((cell) => !isBuiltIn(cell) && kindsOf(cell));
  const script = [
    ...before,
    ...(!source && cells.some(needsLowering) ? LOWERING.script : []),
    ...(booth ? BOOTH : []),
    ...flow.synthesis({ ...options, yosysVersion: yosys.version }),
    ...after,
    ...FLATTEN_ALL,
    'hierarchy -purge_lib',
    'write_json out.json',
    ...(hasKinds ? ['write_rtlil out.il'] : []),
  ];
  const { ok, log, files } = await yosys.attempt(
    script,
    { ...given, ...LOWERING.files, ...flow.files },
    ['out.json', ...(hasKinds ? ['out.il'] : [])],
    options,
  );
  if (!ok) throw new UserError(`Yosys stopped: ${source?.sources.restore(errorIn(log)) ?? errorIn(log)}`);
  const mapped = parseDesign(
    source?.sources.restoreIn('json', files['out.json']) ?? files['out.json'],
    'the netlist from Yosys',
  );
  const kinded = hasKinds
    ? parseRtlil(source?.sources.restoreIn('rtlil', files['out.il']) ?? files['out.il'], 'the netlist from Yosys')
        .modules
    : {};
  const modules = mapValues(mapped.modules, (module, name) => {
    if (isBlackBox(module)) return module;
    const own = mended(
      name,
      withoutScopes(Object.hasOwn(kinded, name) ? withParameterKinds(module, kinded[name]) : module),
      flow,
    );
    requirePlaceable(name, own, flow);
    return own;
  });
  return { ...mapped, modules };
}
