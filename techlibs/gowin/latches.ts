/** The built-in synth_gowin stops at a latch, although the device's flip-flops can be latches and nextpnr places them. */

interface Latch {
  readonly type: string;
  /** The cell of Yosys's that it stands for. */
  readonly builtIn: string;
  readonly opensOn: 0 | 1;
  /** The pin that forces it to its initial value. */
  readonly reset?: 'CLEAR' | 'PRESET';
}

const LATCHES: readonly Latch[] = [
  { type: 'DL', builtIn: '$_DLATCH_P_', opensOn: 1 },
  { type: 'DLN', builtIn: '$_DLATCH_N_', opensOn: 0 },
  { type: 'DLC', builtIn: '$_DLATCH_PP0_', opensOn: 1, reset: 'CLEAR' },
  { type: 'DLNC', builtIn: '$_DLATCH_NP0_', opensOn: 0, reset: 'CLEAR' },
  { type: 'DLP', builtIn: '$_DLATCH_PP1_', opensOn: 1, reset: 'PRESET' },
  { type: 'DLNP', builtIn: '$_DLATCH_NP1_', opensOn: 0, reset: 'PRESET' },
];

const startOf = ({ reset }: Latch): number => Number(reset === 'PRESET');

const modelOf = (latch: Latch, { type, opensOn, reset } = latch): string =>
  `module ${type}(output reg Q, input D, CLK${reset ? `, ${reset}` : ''});
  parameter INIT = 1'b${startOf(latch)};
  initial Q = INIT;
  always @* ${reset ? `if (${reset}) Q <= ${startOf(latch)}; else ` : ''}if (CLK == ${opensOn}) Q <= D;
endmodule
`;

const mapOf = (latch: Latch, { type, builtIn, reset } = latch): string =>
  `module \\${builtIn} (input E, ${reset ? 'R, ' : ''}D, output Q);
  wire _TECHMAP_REMOVEINIT_Q_ = 1;
  ${type} #(.INIT(1'b${startOf(latch)})) _TECHMAP_REPLACE_(.CLK(E), .D(D), .Q(Q)${reset ? `, .${reset}(R)` : ''});
endmodule
`;

export const LATCH_MODELS = LATCHES.map((latch) => modelOf(latch)).join('');
export const LATCH_MAP = LATCHES.map((latch) => mapOf(latch)).join('');

/** For dfflegalize: each latch with the value that it starts at. */
export const LEGAL_LATCHES = LATCHES.map((latch) => `-cell ${latch.builtIn} ${startOf(latch)}`);
