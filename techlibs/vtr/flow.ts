/** Yosys has no script for VTR, so this is the stock flow: generic synthesis with the file's LUTs and hard cells. */
import type { Flow } from '../../src/fabric/flow.js';
import { type Cell, outputNets } from '../../src/netlist/cell.js';
import type { Module } from '../../src/netlist/module.js';
import { Netlist } from '../../src/netlist/netlist.js';
import type { Architecture } from './architecture.js';
import { FLIP_FLOP, isAdder } from './cells.js';
import { devicesOf } from './devices.js';
import { requireLegal } from './legality.js';
import { adderRules, models, multiplierRules } from './verilog.js';

/** ABC's usual script begins with a SAT sweep that can take minutes on a wide product. */
const ABC_SCRIPT = '+strash;dch;if;mfs2';
const SYNCHRONOUS = 't:$_DFF_?_ t:$_DFFE_??_ t:$_SDFF*';

/** techmap would take finished LUTs apart, and a selection would keep it from the cells that it makes itself. */
const sparingLuts = (techmap: string): string[] => [
  'chtype -map $lut vtr_spared',
  techmap,
  'chtype -map vtr_spared $lut',
];

/** A chain's first adder is marked `keep`, so it outlives a chain that Yosys found unused. */
function withoutLoneStarts(module: Module): Module {
  const netlist = new Netlist(module);
  const isLone = (cell: Cell): boolean =>
    isAdder(cell) && !outputNets(cell).some((net) => netlist.hasReaders(net) || netlist.exported.has(net));
  return { ...module, cells: module.cells.filter((cell) => !isLone(cell)) };
}

export function flowOf(architecture: Architecture, samplesResets: boolean): Flow {
  const { lutInputs, adders, multipliers } = architecture;
  const library = ['read_verilog -lib -overwrite vtr_cells.v'];
  return {
    library,
    synthesis: ({ dsp }) => [
      ...library,
      'hierarchy -check',
      'proc',
      'flatten',
      'deminout',
      'opt -nodffe -nosdff',
      'wreduce',
      'opt_clean',
      ...(dsp && multipliers.length
        ? ['techmap -map multiplier_rules.v', 'opt_expr -fine', 'wreduce', 'opt_clean']
        : []),
      'alumacc',
      'opt',
      'memory',
      'opt -full',
      ...sparingLuts(`techmap -map +/techmap.v${adders ? ' -map adder_rules.v' : ''}`),
      'opt -fast',
      ...(samplesResets ? ['async2sync t:$_DFF* t:$_ALDFF*', ...sparingLuts('techmap')] : []),
      // Other flip-flops and latches stay as they are, for the legality check to name.
      `dfflegalize -cell ${FLIP_FLOP} 01 ${SYNCHRONOUS}`,
      'setundef -zero -undriven -init',
      `abc -lut ${lutInputs} -script ${ABC_SCRIPT}`,
      'opt_clean',
    ],
    builtInCells: ['$lut', FLIP_FLOP],
    devices: devicesOf(multipliers),
    models: ['vtr_cells.v'],
    // There are no buffers, but the legality check must also see a netlist that came mapped.
    addsBuffers: true,
    files: {
      'vtr_cells.v': models(multipliers),
      ...(adders && { 'adder_rules.v': adderRules(adders) }),
      ...(multipliers.length && { 'multiplier_rules.v': multiplierRules(multipliers) }),
    },
    afterSynthesis(mapped) {
      const module = withoutLoneStarts(mapped);
      requireLegal(architecture, module);
      return module;
    },
  };
}
