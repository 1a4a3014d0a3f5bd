/** Tries the final check's models against Yosys's. Each function takes Verilog whose top module is `top`. */
import { flattened } from '../../src/netlist/flatten.js';
import { parseRtlil } from '../../src/netlist/rtlil/read.js';
import { signOff } from '../../src/check/signoff/signoff.js';
import { chooseTarget } from '../../techlibs/index.js';
import { scratch } from './tools.js';
import { nativeYosys } from './yosys-versions.js';

/** The module `top` after a script that reads in.v. */
export function moduleAfter(rtl, script, yosys = nativeYosys()) {
  const work = scratch({ 'in.v': rtl });
  work.run(yosys, '-q', '-p', `${script}; hierarchy -top top -purge_lib; write_rtlil out.il`);
  return flattened(parseRtlil(work.read('out.il'), 'out.il'), 'top');
}

/**
 * `rtl` instantiates primitives. `models` are the arguments by which read_verilog reads Yosys's models of them. The
 * result should be `{ gaps: [] }`, with no `difference`.
 */
export async function againstYosysModels(arch, rtl, models) {
  const { flow } = await chooseTarget({ arch });
  const read = 'read_verilog -sv in.v; hierarchy -top top; proc';
  const source = moduleAfter(rtl, `read_verilog -defer ${models}; ${read}`);
  const finished = moduleAfter(rtl, `${flow.library.join('; ')}; ${read}`);
  return signOff({ source, finished, devices: flow.devices });
}

/** What the stock `command` makes of the RTL, read by our models, against the RTL. `types` are the netlist's. */
export async function againstStockFlow(arch, rtl, command, yosys) {
  const { flow } = await chooseTarget({ arch });
  const read = `read_verilog -sv in.v; ${flow.library.join('; ')}; hierarchy -top top; proc`;
  const finished = moduleAfter(rtl, `read_verilog -sv in.v; ${command} -top top`, yosys);
  const types = new Set(finished.cells.map(({ type }) => type));
  return { ...signOff({ source: moduleAfter(rtl, read, yosys), finished, devices: flow.devices }), types };
}
