/** The stock Yosys flow. It infers multipliers only for Quartus, and they keep their signedness. */
import type { Flow } from '../../src/fabric/flow.js';
import { BOXES } from './boxes.js';
import { devices } from './devices.js';
import { NARROWEST, SIZES, typeOf } from './dsp.js';
import { LCELL_MODEL } from './lcell.js';

const LCELL_FILE = 'cyclonev_lcell_comb.v';
const MULTIPLIER_FILE = 'multiplier_map.v';
const SYNTH = 'synth_intel_alm -family cyclonev -noiopad -nodsp';

/** synth_intel_alm's own step comes too early to find tristate buffers, and would put their data on an output pin. */
const ADD_PADS =
  'iopadmap -bits -inpad MISTRAL_IB O:PAD -outpad MISTRAL_OB I:PAD -toutpad MISTRAL_IO OE:I:PAD -tinoutpad MISTRAL_IO OE:O:I:PAD A:top';

const modelOf = (kind: string): string => `+/intel_alm/common/${kind}_sim.v`;
const declare = (file: string): string => `read_verilog -specify -lib -D cyclonev ${file}`;

const multiplierMap = (size: number): string => `module __GPCMAP_MUL${size}(A, B, Y);
  parameter A_SIGNED = 0, B_SIGNED = 0, A_WIDTH = ${size}, B_WIDTH = ${size}, Y_WIDTH = ${2 * size};
  input [A_WIDTH-1:0] A;
  input [B_WIDTH-1:0] B;
  output [Y_WIDTH-1:0] Y;
  ${typeOf(size)} #(.A_SIGNED(A_SIGNED), .B_SIGNED(B_SIGNED)) _TECHMAP_REPLACE_(.A(A), .B(B), .Y(Y));
endmodule
`;

/** Products with an operand too wide for the next smaller multiplier. */
function claimProducts(size: number, at: number): string[] {
  const wide = at ? SIZES[at - 1] + 1 : NARROWEST;
  const limits = (a: number, b: number): string =>
    `-D DSP_A_MAXWIDTH=${size} -D DSP_B_MAXWIDTH=${size} -D DSP_A_MINWIDTH=${a} -D DSP_B_MINWIDTH=${b}`;
  return [...new Set([limits(wide, NARROWEST), limits(NARROWEST, wide)])].flatMap((widths) => [
    `techmap -map +/mul2dsp.v ${widths} -D DSP_NAME=__GPCMAP_MUL${size}`,
    'chtype -set $mul t:$__soft_mul',
  ]);
}

/** The same choice of blocks as synth_intel_alm's, which makes every block signed and so gets unsigned products wrong. */
const MAP_MULTIPLIERS = [
  'proc',
  'flatten',
  'opt -nodffe -nosdff',
  'wreduce',
  'opt_clean',
  ...SIZES.map(claimProducts).reverse().flat(),
  `techmap -map ${MULTIPLIER_FILE}`,
];

export function flowFor(
  { forQuartus, pads }: { forQuartus: boolean; pads: boolean },
  afterSynthesis: Flow['afterSynthesis'],
): Flow {
  const own = forQuartus ? [LCELL_FILE] : [];
  return {
    library: [...['alm', 'dff', 'dsp', 'mem', 'misc'].map(modelOf), ...own].map(declare),
    synthesis: ({ dsp }) => [
      ...own.map(declare),
      `${SYNTH} -run :coarse`,
      ...(dsp && forQuartus ? MAP_MULTIPLIERS : []),
      `${SYNTH}${pads ? '' : ' -noclkbuf'} -run coarse:`,
      ...(pads ? [ADD_PADS] : []),
    ],
    models: [...['alm', 'dff', 'dsp', 'misc'].map(modelOf), ...own],
    files: { [LCELL_FILE]: LCELL_MODEL, [MULTIPLIER_FILE]: SIZES.map(multiplierMap).join('\n') },
    devices,
    boxes: forQuartus ? undefined : BOXES,
    addsBuffers: pads,
    afterSynthesis,
  };
}
