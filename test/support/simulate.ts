/** A session's netlist against its RTL. */
import { verilogOf } from '../../src/flow/tools/verilog.js';
import { encodeModule } from '../../src/netlist/json-write.js';
import { compareTraces } from './icarus.js';
import { runPasses, scratch } from './tools.js';

const modelTexts = new Map();

export async function modelsOf({ target, yosys }) {
  const key = `${target.description} ${target.flow.models}`;
  if (!modelTexts.has(key)) modelTexts.set(key, await yosys.models(target));
  return modelTexts.get(key);
}

/** Simulates a session's design on the models of the session's fabric. Gives "same", or the first difference. */
export async function compareWithRtl(session, top, rtl, { files = {}, ...options } = {}) {
  const { design, yosys } = session;
  const common = { 'models.v': await modelsOf(session), ...files };
  return compareTraces(
    { top, files: { ...common, 'rtl.v': rtl } },
    { top, files: { ...common, 'netlist.v': await verilogOf(yosys, design) } },
    encodeModule(design.modules[top]),
    options,
  );
}

/** Maps RTL whose top is `dut`. Unless `whole`, the cells that gpcmap leaves stay Yosys's own. */
export async function mapRtl(rtl, options, { whole = false } = {}) {
  const file = scratch({ 'dut.v': rtl }).at('dut.v');
  return runPasses(`read_verilog -top dut ${file}; gpc_map -effort low ${options}${whole ? '; gpc_synth' : ''}`);
}
