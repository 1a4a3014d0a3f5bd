import type { SessionPass } from '../src/flow/session.js';
import { gpcAllot } from './gpc_allot.js';
import { gpcCheck } from './gpc_check.js';
import { gpcCompress } from './gpc_compress.js';
import { gpcExtract } from './gpc_extract.js';
import { gpcGen, writeTestbench } from './gpc_gen.js';
import { gpcMap } from './gpc_map.js';
import { gpcPack } from './gpc_pack.js';
import { gpcRefit } from './gpc_refit.js';
import { gpcReshape } from './gpc_reshape.js';
import { gpcSynth } from './gpc_synth.js';
import { help } from './help.js';
import { readJson, readRtlil } from './read_netlist.js';
import { readVerilog } from './read_verilog.js';
import { select } from './select.js';
import { stat } from './stat.js';
import { top } from './top.js';
import { writeBlif } from './write_blif.js';
import { writeModels } from './write_models.js';
import { writeJson, writeRtlil } from './write_netlist.js';
import { writeVerilog } from './write_verilog.js';

export const passes: readonly SessionPass[] = [
  gpcAllot,
  gpcCheck,
  gpcCompress,
  gpcExtract,
  gpcGen,
  gpcMap,
  gpcPack,
  gpcRefit,
  gpcReshape,
  gpcSynth,
  help,
  readJson,
  readRtlil,
  readVerilog,
  select,
  stat,
  top,
  writeBlif,
  writeJson,
  writeModels,
  writeRtlil,
  writeTestbench,
  writeVerilog,
];
