/** The final check on a finished design, with its lines in the log and its error. */
import { type SignOff, signOff } from '../check/signoff/signoff.js';
import { ProofError } from '../errors.js';
import type { Flow } from '../fabric/flow.js';
import { flattened } from '../netlist/flatten.js';
import { topOf } from '../netlist/hierarchy.js';
import type { Design, Module } from '../netlist/module.js';

export interface Reference {
  /** The design as Yosys elaborated it. */
  readonly source: Design;
  readonly flow: Flow;
  /** The stock flow's netlist, flat. */
  readonly stock?: Module;
  readonly ignoresClashes?: boolean;
  log(line: string): void;
}

export function finalCheck(design: Design, { source, flow, stock, ignoresClashes, log }: Reference): SignOff {
  const top = topOf(design);
  const result = signOff({
    source: flattened(source, Object.hasOwn(source.modules, top) ? top : topOf(source)),
    finished: flattened(design, top),
    stock,
    devices: flow.devices ?? {},
    ignoresClashes,
  });
  if (result.difference) return result;
  const { runs, cycles, gaps } = result;
  log(`final check against the design as elaborated: no difference in ${runs} runs of ${cycles} clock cycles`);
  for (const gap of gaps) log(`not compared: ${gap}`);
  return result;
}

/** For a netlist of gpcmap's, in which a difference is an error. */
export function requireRight(design: Design, reference: Reference): SignOff {
  const result = finalCheck(design, reference);
  if (!result.difference) return result;
  const blame = result.isStockWrongToo
    ? "The stock flow's netlist differs too, so try a newer Yosys"
    : 'This is a fault of gpcmap; to go on without it, mark the module (* gpcmap_skip *)';
  throw new ProofError(`module ${topOf(design)}: the final check failed: ${result.difference}. ${blame}`);
}
