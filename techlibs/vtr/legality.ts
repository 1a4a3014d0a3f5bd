/** The check on a whole module, after synthesis and again before BLIF is written. */
import { UserError } from '../../src/errors.js';
import { type Cell, isBuiltIn } from '../../src/netlist/cell.js';
import { exportedNets, type Module } from '../../src/netlist/module.js';
import { NetIndex } from '../../src/netlist/net-index.js';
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
  for (const cell of module.cells) {
    const objection = objectionTo(cell, architecture);
    if (objection) throw new UserError(`${shortSource(sourceOf(cell)) || `cell ${cell.name}`}: ${objection}`);
  }
  const netlist = new NetIndex(module.cells);
  const [violation] = [
    ...netlist.multiplyDriven.map((net) => `net ${net} has two drivers`),
    ...violations(architecture, netlist, exportedNets(module)),
  ];
  if (violation)
    throw new UserError(`${architecture.file} cannot hold the netlist: ${violation}; change the design or the file`);
}
