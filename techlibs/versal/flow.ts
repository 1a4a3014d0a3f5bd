/** Yosys has no Versal flow. Its UltraScale+ flow does the work, with DSP58 put in and the carry cells taken out. */
import { getOrCreate } from '../../src/collections.js';
import type { Flow } from '../../src/fabric/flow.js';
import type { Target } from '../../src/fabric/target.js';
import { marked } from '../../src/netlist/cell.js';
import type { Module } from '../../src/netlist/module.js';
import { LIBRARY } from '../xc7/family.js';
import { keepingShiftEnables } from '../xc7/shift-enables.js';
import { attributeOf } from './cells.js';
import { DEVICES } from './devices.js';
import { DSP58, TILE, TILE_MAP } from './dsp58.js';
import { lowerForeignCells } from './lowering.js';
import { PAIR } from './pairs.js';
import { SLICE } from './slices.js';
import { CELL_MODELS } from './verilog.js';

const MODELS_FILE = 'versal_cells.v';
const MAP_FILE = 'versal_dsp_map.v';
const DECLARE = `read_verilog -lib ${MODELS_FILE}`;

const TILING = {
  A_MAXWIDTH: DSP58.widths.a,
  B_MAXWIDTH: DSP58.widths.b,
  A_MINWIDTH: 2,
  B_MINWIDTH: 2,
  Y_MINWIDTH: 9,
  SIGNEDONLY: 1,
  NAME: TILE,
};
const MAP_PRODUCTS = [
  'memory_dff',
  `techmap -map +/mul2dsp.v -map ${MAP_FILE} ${Object.entries(TILING)
    .map(([name, value]) => `-D DSP_${name}=${value}`)
    .join(' ')}`,
  'opt_expr -fine',
  'wreduce',
  'chtype -set $mul t:$__soft_mul',
];

/** The name of a pair or slice holds within its module, so each flattened instance needs names of its own. */
function separateInstances(module: Module): Module {
  const instances = new Map<string, number>();
  const cells = module.cells.map((cell) => {
    const instance = /^(\$flatten.*)\$gpcmap\$/.exec(cell.name)?.[1];
    const groups = instance ? [PAIR, SLICE].filter((attribute) => attributeOf(cell, attribute)) : [];
    const nameOf = (group: string): string =>
      `${attributeOf(cell, group)}_${getOrCreate(instances, instance!, () => instances.size)}`;
    return groups.length ? marked(cell, Object.fromEntries(groups.map((group) => [group, nameOf(group)]))) : cell;
  });
  return { ...module, cells };
}

export const versalFlow = (target: () => Target, pads: boolean): Flow => ({
  library: [...LIBRARY, DECLARE],
  synthesis({ dsp, pipelined, yosysVersion }) {
    // Shift registers are slower than the flip-flops that a pipeline was balanced with.
    const options = `${pads ? '' : ' -noiopad -noclkbuf'}${pipelined ? ' -nosrl' : ''}`;
    const stock = `synth_xilinx -family xcup -flatten -nowidelut -nodsp${options}`;
    const rest = keepingShiftEnables(`${stock} -run coarse:`.split(' '), yosysVersion);
    return [DECLARE, `${stock} -run :map_dsp`, ...(dsp ? MAP_PRODUCTS : []), ...rest];
  },
  devices: DEVICES,
  models: ['+/xilinx/cells_sim.v', MODELS_FILE],
  files: { [MODELS_FILE]: CELL_MODELS, [MAP_FILE]: TILE_MAP },
  addsBuffers: pads,
  afterSynthesis: (module) => lowerForeignCells(target(), separateInstances(module)),
});
