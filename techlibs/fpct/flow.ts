/** The block's Verilog model, and another fabric's stock flow with the block declared. */
import type { Flow } from '../../src/fabric/flow.js';
import type { Target } from '../../src/fabric/target.js';
import type { Module, Port } from '../../src/netlist/module.js';
import { FPCT, isBlock } from './block.js';

const MODEL_FILE = 'gpcmap_fpct.v';
const DECLARE = `read_verilog -lib ${MODEL_FILE}`;

/** It shares no code with the gates that the proof reads, so that each is a check on the other. */
const MODEL = `// A field programmable compressor tree of eight slices. No chip has this block.
module ${FPCT}(input [127:0] IN, input [14:0] CARRY_IN, output [23:0] SUM, SAVE, output [14:0] CARRY_OUT);
  parameter [127:0] ENABLE = 0;  // for each pin: whether it counts
  parameter [255:0] RANK = 0;    // for each pin: its column above the slice's first, 0 to 2
  parameter [15:0] COLUMNS = 0;  // for each slice: the columns that it gives, 0 to 3
  parameter [7:0] CHAINED = 0;   // for each slice: whether it takes the carries before it
  parameter [7:0] ADD = 0;       // for each slice: 1 adds up, 0 gives SUM and SAVE in carry-save form

  function [20:0] slice(input [15:0] pins, enable, input [31:0] rank, input [1:0] columns, input add, input [14:0] carries);
    integer i;
    reg [4:0] first;
    reg [2:0] second, sum, save;
    reg [1:0] third;
    // Digit k of a counter waits k columns.
    reg [3:0] first4;
    reg [2:0] first3;
    reg [1:0] first2, second2;
    reg first1, second1, third1, ripple;
    begin
      {ripple, third1, second2, second1, first4, first3, first2, first1} = carries;
      {first, sum, save} = 0;
      for (i = 0; i < 16; i = i + 1)
        if (enable[i]) first = first + ({4'd0, pins[i]} << rank[2*i +: 2]);
      for (i = 0; i < 3; i = i + 1)
        if (i < columns) begin
          second = 3'd0 + first[0] + first1 + first2[0] + first3[0] + first4[0];
          third = 2'd0 + second[0] + second1 + second2[0];
          if (add) {ripple, sum[i]} = 2'd0 + third[0] + third1 + ripple;
          else {ripple, save[i], sum[i]} = {1'b0, third1, third[0]};
          {first4, first3, first2, first1} = {first[4], first4[3:1], first[3], first3[2:1], first[2], first2[1], first[1]};
          {second2, second1, third1} = {second[2], second2[1], second[1], third[1]};
          first = 0;
        end
      slice = {ripple, third1, second2, second1, first4, first3, first2, first1, save, sum};
    end
  endfunction

  wire [14:0] carries [0:8];
  assign carries[0] = CARRY_IN;
  assign CARRY_OUT = carries[8];
  genvar s;
  generate
    for (s = 0; s < 8; s = s + 1) begin : slices
      assign {carries[s+1], SAVE[3*s +: 3], SUM[3*s +: 3]} = slice(IN[16*s +: 16], ENABLE[16*s +: 16], RANK[32*s +: 32],
        COLUMNS[2*s +: 2], ADD[s], CHAINED[s] ? carries[s] : 15'd0);
    end
  endgenerate
endmodule
`;

/** Runs `work` on the module as it is without its blocks, whose pins are ports meanwhile. */
function aroundBlocks(module: Module, work: (rest: Module) => Module): Module {
  const blocks = module.cells.filter(isBlock);
  const pins = blocks.flatMap((cell) =>
    cell.definition.ports.map(({ name, direction }): [string, Port] => [
      `${cell.name} ${name}`,
      { direction: direction === 'output' ? 'input' : 'output', bits: cell.bits(name) },
    ]),
  );
  const rest = work({
    ...module,
    ports: { ...module.ports, ...Object.fromEntries(pins) },
    cells: module.cells.filter((cell) => !isBlock(cell)),
  });
  return { ...rest, ports: module.ports, cells: [...rest.cells, ...blocks] };
}

export function flowAround({ flow }: Target): Flow {
  const mend = (module: Module): Module => flow.afterSynthesis?.(module) ?? module;
  return {
    ...flow,
    library: [...flow.library, DECLARE],
    synthesis: (options) => [DECLARE, ...flow.synthesis(options)],
    models: [...flow.models, MODEL_FILE],
    files: { ...flow.files, [MODEL_FILE]: MODEL },
    // Tools that read BLIF take their cells from an architecture file, and such a fabric refuses all others.
    afterSynthesis: flow.writeBlif ? (module): Module => aroundBlocks(module, mend) : mend,
  };
}
