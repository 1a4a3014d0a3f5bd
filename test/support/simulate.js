/** Icarus Verilog as the judge of a netlist. */
import { runPasses, scratch } from './tools.js';

const id = (name) => `\\${name} `;

/** Each input is in turn all zeros, all ones, a signed extreme, sparse, dense or uniform. */
function bench(top, module, vectors) {
  const ports = Object.entries(module.ports).map(([name, { direction, bits }], at) => ({
    name,
    direction,
    width: bits.length,
    wire: `p${at}`,
  }));
  const inputs = ports.filter(({ direction }) => direction === 'input');
  const outputs = ports.filter(({ direction }) => direction === 'output');
  const clock = inputs.find(({ name }) => name === 'clk');
  const pins = (side) =>
    ports.map(({ name, direction, wire }) => `.${id(name)}(${wire}${direction === 'output' ? side : ''})`).join(', ');
  const drive = ({ name, wire, width }) => {
    if (/^(rst|reset)$/.test(name)) return `${wire} = step % 50 == 9;`;
    const noise = `{${Array(Math.ceil(width / 32))
      .fill('$random')
      .join()}}`;
    const top = `(${width}'d1 << ${width - 1})`;
    return `case ({$random} % 10) 0: ${wire} = 0; 1: ${wire} = -1; 2: ${wire} = ${top}; 3: ${wire} = ~${top}; 4: ${wire} = ${noise} & ${noise}; 5: ${wire} = ${noise} | ${noise}; default: ${wire} = ${noise}; endcase`;
  };
  const compare = outputs
    .map(
      ({ name, wire }) =>
        `if (^${wire}_want !== 1'bx) begin compared = compared + 1; if (${wire}_want !== ${wire}_got) begin $display("step %0d: %0s is %h, not %h", step, ${JSON.stringify(name)}, ${wire}_got, ${wire}_want); $finish; end end`,
    )
    .join('\n');
  return `module bench;
${inputs.map(({ wire, width }) => `reg [${width - 1}:0] ${wire} = 0;`).join('\n')}
${outputs.map(({ wire, width }) => `wire [${width - 1}:0] ${wire}_want, ${wire}_got;`).join('\n')}
${id(top)} want(${pins('_want')});
mapped got(${pins('_got')});
integer step, compared = 0;
initial begin
  for (step = 0; step < ${vectors}; step = step + 1) begin
    ${inputs
      .filter((port) => port !== clock)
      .map(drive)
      .join('\n')}
    #5000; ${compare}
    ${clock ? `${clock.wire} = 1; #5000; ${clock.wire} = 0;` : ''}
  end
  if (compared > ${vectors / 2}) $display("same"); else $display("the RTL's outputs were mostly undefined");
  $finish;
end
endmodule`;
}

/** Simulates Verilog whose top is named `mapped` beside the RTL. Gives "same", or the first difference. */
export function compareVerilog({ top, module, files, vectors = 150 }) {
  const work = scratch({ ...files, 'bench.v': bench(top, module, vectors) });
  work.run(
    'iverilog',
    '-g2012',
    '-s',
    'bench',
    '-o',
    'bench.vvp',
    ...Object.keys(files).filter((name) => name.endsWith('.v')),
    'bench.v',
  );
  return work.run('vvp', '-n', 'bench.vvp').split('\n')[0];
}

const modelTexts = new Map();

/** The same for a session's flat design, on the simulation models of the session's fabric. */
export async function compareWithRtl(session, top, rtl, { vectors, files = {} } = {}) {
  const { design, target, yosys } = session;
  const others = Object.entries(design.modules).filter(([name]) => name !== top);
  const netlist = await yosys.verilog({ modules: { ...Object.fromEntries(others), mapped: design.modules[top] } });
  const key = `${target.description} ${target.flow.models}`;
  if (!modelTexts.has(key)) modelTexts.set(key, await yosys.models(target));
  return compareVerilog({
    top,
    module: design.modules[top],
    vectors,
    files: { 'models.v': modelTexts.get(key), 'netlist.v': netlist, 'rtl.v': rtl, ...files },
  });
}

/** Maps RTL whose top is `dut`. Unless `whole`, the cells that gpcmap leaves stay Yosys's own. */
export async function mapRtl(rtl, options, { whole = false } = {}) {
  const file = scratch({ 'dut.v': rtl }).at('dut.v');
  return runPasses(`read_verilog -top dut ${file}; gpc_map -effort low ${options}${whole ? '; gpc_synth' : ''}`);
}
