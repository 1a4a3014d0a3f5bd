/** The fabric's stock flow, for all that gpcmap has not mapped. */
import { ProofError, UserError } from '../errors.js';
import type { FlowModel, FlowOptions } from '../fabric/flow.js';
import { isBuiltIn } from '../netlist/cells.js';
import { ownModules, topOf } from '../netlist/hierarchy.js';
import { parseDesign } from '../netlist/json.js';
import { type Design, type Module, PARAMETER_KINDS } from '../netlist/types.js';
import { binary } from '../netlist/values.js';
import { parseRtlil } from '../rtlil/read.js';
import { errorIn } from '../tools/tool.js';
import type { Elaboration } from './elaborate.js';
import { handOverMapped } from './hand-over.js';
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
  cells: Object.fromEntries(Object.entries(module.cells ?? {}).filter(([, cell]) => cell.type !== '$scopeinfo')),
});

const cellsOf = ({ modules }: Design): NonNullable<Module['cells']>[string][] =>
  Object.values(modules).flatMap(({ cells }) => Object.values(cells ?? {}));

function withTopMarked(design: Design): Design {
  const name = topOf(design);
  const top = withoutScopes({
    ...design.modules[name],
    attributes: { ...design.modules[name].attributes, top: binary(1) },
  });
  return { ...design, modules: { ...design.modules, [name]: top } };
}

function copyParameterKinds(from: Design, to: Design): void {
  for (const name of ownModules(to)) {
    for (const [key, cell] of Object.entries(to.modules[name].cells ?? {})) {
      const kinds = from.modules[name]?.cells?.[key]?.[PARAMETER_KINDS];
      if (kinds) cell[PARAMETER_KINDS] = kinds;
    }
  }
}

export async function synthesize(
  yosys: Yosys,
  design: Design,
  { flow }: FlowModel,
  options: SynthesisOptions,
): Promise<Design> {
  const { source, booth } = options;
  const marked = withTopMarked(design);
  const cells = cellsOf(marked);
  const isFinished = cells.every((cell) => !isBuiltIn(cell) && cell.port_directions);
  if (!source && ownModules(design).length === 1 && isFinished && !flow.addsBuffers) return marked;
  const {
    before,
    after,
    files: given,
  } = source
    ? { before: source.reading.script, after: [], files: source.reading.files }
    : handOverMapped(marked, flow, 'gpcmap_', options.slack);
  const hasKinds = cells.some((cell) => !isBuiltIn(cell) && cell[PARAMETER_KINDS]);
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
  if (hasKinds)
    copyParameterKinds(
      parseRtlil(source?.sources.restoreIn('rtlil', files['out.il']) ?? files['out.il'], 'the netlist from Yosys'),
      mapped,
    );
  for (const own of ownModules(mapped)) {
    mapped.modules[own] = withoutScopes(mapped.modules[own]);
    try {
      flow.afterSynthesis?.(mapped.modules[own]);
    } catch (error) {
      if (!(error instanceof ProofError)) throw error;
      throw new ProofError(
        `module ${own}: the proof failed for the cells that Yosys mapped: ${error.message}. This is a fault of gpcmap; to go on, use opt in a flow of your own`,
      );
    }
    requirePlaceable(own, mapped.modules[own], flow);
  }
  return mapped;
}
