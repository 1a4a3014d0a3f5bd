/** BLIF is read back by Yosys and simulated beside the RTL, on models of `adder` and `multiply` that are the tests' own. */
import { compareTraces } from './icarus.js';

/** An open cin floats, so it is unknown here. */
const adderModel = (
  width,
) => `module adder(input [${width - 1}:0] a, b, input cin, output cout, output [${width - 1}:0] sumout);
  wire [${width}:0] carry;
  assign carry[0] = cin, cout = carry[${width}], sumout = a ^ b ^ carry;
  for (genvar i = 0; i < ${width}; i = i + 1) assign carry[i+1] = a[i] == b[i] ? a[i] : carry[i];
endmodule`;

/** Pins beyond a multiplier's mode do not exist, so they count as 0. */
function multiplyModel(blif, [a, b, out]) {
  const pins = /\.model multiply\n\.inputs (.*)/.exec(blif)?.[1].split(' ') ?? [];
  const widthOf = (port) => pins.filter((pin) => pin.startsWith(`${port}[`)).length || 1;
  const masked = (port) => `{${Array.from({ length: widthOf(port) }, (_, at) => `${port}[${at}] === 1'b1`).reverse()}}`;
  return `module multiply(input [${widthOf(a) - 1}:0] ${a}, input [${widthOf(b) - 1}:0] ${b},
    output [${widthOf(a) + widthOf(b) - 1}:0] ${out});
  assign ${out} = ${masked(a)} * ${masked(b)};
endmodule`;
}

/** Gives "same", or the first difference. The top module is `dut`. */
export async function compareBlif({ session, blif }, rtl, { adderWidth = 1, multiplyPorts = ['a', 'b', 'out'] } = {}) {
  const script = ['read_blif -wideports in.blif', 'rename dut mapped', 'write_verilog -noattr out.v'];
  const netlist = await session.yosys.run(script, { 'in.blif': blif }, 'out.v');
  const cells = `${adderModel(adderWidth)}\n${multiplyModel(blif, multiplyPorts)}`;
  return compareTraces(
    { top: 'dut', files: { 'rtl.v': rtl } },
    { top: 'mapped', files: { 'cells.v': cells, 'netlist.v': netlist } },
    session.json.modules.dut,
    { vectors: 100 },
  );
}
