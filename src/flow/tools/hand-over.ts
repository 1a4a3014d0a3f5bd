/** A mapped design, made ready for the stock flow to map the rest. */
import { mapValues } from '../../collections.js';
import { boxed, boxingSteps } from '../../fabric/boxes.js';
import type { Flow } from '../../fabric/flow.js';
import { sumIdOf } from '../../netlist/attributes.js';
import type { Design } from '../../netlist/module.js';
import { rtlilText } from '../../netlist/rtlil/write.js';
import { withBoxesDeclared } from './black-boxes.js';
import { SHARED_DRIVERS, withSharedDriversBoxed } from './shared-buses.js';
import type { Files } from './tool.js';

export interface HandOver {
  readonly files: Files;
  /** The commands for before the stock flow, and for after it. */
  readonly before: readonly string[];
  readonly after: readonly string[];
}

/** The files' names start with `prefix`. `slack` is as in `boxingSteps`. */
export function handOverMapped(design: Design, flow: Flow, prefix: string, slack?: number): HandOver {
  const isMapped = Object.values(design.modules).some(({ cells }) => cells.some(sumIdOf));
  const boxes = (isMapped && flow.boxes) || [];
  const boxing = boxingSteps(boxes, prefix, slack);
  const mapped = mapValues(design.modules, (module) => boxed(flow.forStockFlow?.(module) ?? module, boxes));
  const modules = mapValues(mapped, withSharedDriversBoxed);
  const sharesBuses = Object.keys(modules).some((name) => modules[name] !== mapped[name]);
  const declared = withBoxesDeclared({ modules });
  const verilog = declared.verilog + (sharesBuses ? SHARED_DRIVERS.verilog : '');
  const [netlist, declarations] = [`${prefix}mapped.il`, `${prefix}declared.v`];
  return {
    files: { ...boxing.files, [netlist]: [...rtlilText(declared.design)].join(''), [declarations]: verilog },
    before: [
      `read_rtlil ${netlist}`,
      ...(verilog ? [`read_verilog -sv -lib -overwrite ${declarations}`] : []),
      ...boxing.before,
    ],
    after: [...boxing.after, ...declared.restoring, ...(sharesBuses ? SHARED_DRIVERS.restoring : [])],
  };
}
