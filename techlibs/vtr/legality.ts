/** The check on a whole module, after synthesis and again before BLIF is written. */
import { UserError } from '../../src/errors.js';
import { exportedNets, isBuiltIn } from '../../src/netlist/cells.js';
import { Connectivity } from '../../src/netlist/graph.js';
import type { Cell, Module } from '../../src/netlist/types.js';
import { shortSource, sourceOf } from '../../src/netlist/values.js';
import type { Architecture } from './architecture.js';
import { FLIP_FLOP, isAdder, isLut } from './cells.js';
import { misfitOf } from './hard-blocks.js';
import { isMultiplier } from './multipliers.js';
import { violations } from './packing.js';

/** Why VPR could not take the cell, and the way out. */
function objectionTo(cell: Cell, { file, hardBlocks }: Architecture): string | undefined {
  if (isLut(cell) || isAdder(cell) || isMultiplier(cell) || cell.type === FLIP_FLOP) return undefined;
  if (/^\$_(DLATCH|SR_)/.test(cell.type))
    return 'VPR has no level-sensitive latch; assign the signal on every path, or clock it';
  if (/^\$_(DFFE?_[NP][NP][01]|DFFSR|ALDFF)/.test(cell.type))
    return "VPR's flip-flop has no asynchronous set or reset; make it synchronous, or give --arch-option sync-reset";
  if (isBuiltIn(cell))
    return `a ${cell.type} cell is not mapped for ${file}; use "gpcmap synth", or gpc_synth in a script`;
  const modes = hardBlocks.get(cell.type);
  return modes
    ? misfitOf(cell, modes, file)
    : `${file} has no hard block ${cell.type} for a design to instantiate; give its RTL to "gpcmap synth"`;
}

export function requireLegal(architecture: Architecture, module: Module): void {
  for (const [name, { direction }] of Object.entries(module.ports ?? {})) {
    if (direction === 'inout')
      throw new UserError(`port ${name}: VPR has no bidirectional pads; split it into an input and an output`);
  }
  for (const [name, cell] of Object.entries(module.cells ?? {})) {
    const objection = objectionTo(cell, architecture);
    if (objection) throw new UserError(`${shortSource(sourceOf(cell)) || `cell ${name}`}: ${objection}`);
  }
  const graph = new Connectivity(Object.values(module.cells ?? {}));
  const [violation] = [
    ...[...graph.contested].map((net) => `net ${net} has two drivers`),
    ...violations(architecture, graph, exportedNets(module)),
  ];
  if (violation)
    throw new UserError(`${architecture.file} cannot hold the netlist: ${violation}; change the design or the file`);
}
