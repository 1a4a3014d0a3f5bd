/** The stock flow, synth_gowin, with a step for latches. */
import type { Flow } from '../../src/fabric/flow.js';
import { BOXES } from './boxes.js';
import { devices } from './devices.js';
import { LATCH_MAP, LATCH_MODELS, LEGAL_LATCHES } from './latches.js';
import { MULT18_MODEL } from './mult18.js';

const [LATCH_FILE, LATCH_MAP_FILE, MULT18_FILE] = ['gowin_latches.v', 'gowin_latch_map.v', 'gowin_mult18.v'];
const DECLARE_LATCHES = `read_verilog -lib -nooverwrite ${LATCH_FILE}`;

/** A flip-flop starts at its reset value, or at 0 if it has no reset. */
const LEGAL_FLIP_FLOPS = [
  ...['DFF_?', 'DFFE_?P'].map((kind) => `-cell $_${kind}_ 0`),
  ...['SDFF_?P?', 'SDFFE_?P?P', 'DFF_?P?', 'DFFE_?P?P'].map((kind) => `-cell $_${kind}_ r`),
];

/** With latches, Yosys can also build flip-flops that have both a set and a reset, or an asynchronous load. */
const MAP_LATCHES = [
  'opt_clean',
  ['dfflegalize', ...LEGAL_FLIP_FLOPS, ...LEGAL_LATCHES].join(' '),
  `techmap -map ${LATCH_MAP_FILE}`,
];

/** The stage `coarse` as the built-in Yosys has it. A newer one would put products in DSP blocks there. */
const COARSE = ['proc', 'flatten', 'tribuf -logic', 'deminout', 'synth -run coarse'];

/** The oldest Yosys that is known to put products in DSP blocks. */
const INFERS_BLOCKS_FROM = 69;

export function flowFor(options: ReadonlySet<string>): Flow {
  const family = options.has('gw2a') ? 'gw2a' : 'gw1n';
  const synth = [
    'synth_gowin',
    ...(options.has('gw2a') ? ['-family gw2a'] : []),
    ...(options.has('widelut') ? [] : ['-nowidelut']),
    ...(options.has('pads') ? [] : ['-noiopads']),
  ].join(' ');
  const plainCommand = (dsp: boolean, version: number): string =>
    synth.replace(' -nowidelut', '') + (dsp || version < INFERS_BLOCKS_FROM ? '' : ' -nodsp');
  return {
    library: [`read_verilog -specify -lib +/gowin/cells_sim.v +/gowin/cells_xtra_${family}.v`, DECLARE_LATCHES],
    synthesis: ({ isPlain, dsp, yosysVersion = 0 }) =>
      isPlain
        ? [plainCommand(dsp, yosysVersion)]
        : [
            DECLARE_LATCHES,
            `${synth} -run begin:begin`,
            ...COARSE,
            `${synth} -run map_ram:map_ffs`,
            ...MAP_LATCHES,
            `${synth} -run map_ffs:`,
          ],
    models: ['+/gowin/cells_sim.v', LATCH_FILE, MULT18_FILE],
    boxes: BOXES,
    devices,
    presetsStartHigh: true,
    addsBuffers: options.has('pads'),
    files: { [LATCH_FILE]: LATCH_MODELS, [LATCH_MAP_FILE]: LATCH_MAP, [MULT18_FILE]: MULT18_MODEL },
  };
}
