/** The commands before which `gpcmap-yosys` maps the arithmetic. */
import type { MultiplierRule, StockChoice, StockCommand } from '../src/fabric/stock-command.js';

function valueIn(options: readonly string[], ...names: string[]): string | undefined {
  const at = options.findLastIndex((option) => names.includes(option));
  return at < 0 ? undefined : options[at + 1];
}

const familyIn = (options: readonly string[], otherwise: string): string =>
  valueIn(options, '-family', '-arch') ?? otherwise;

const hasAny = (options: readonly string[], ...names: string[]): boolean =>
  names.some((name) => options.includes(name));

/** Of two options that undo each other, the last counts. */
const flattens = (options: readonly string[]): boolean =>
  options.lastIndexOf('-flatten') >= options.lastIndexOf('-noflatten');

const unless = (
  isRefused: boolean,
  options: readonly string[],
  choice: Omit<StockChoice, 'flattens'>,
): StockChoice | undefined => (isRefused ? undefined : { ...choice, flattens: flattens(options) });

/** Only the Ultra parts have DSP blocks and single-port RAM. */
function ice40Part(options: readonly string[]): string[] {
  const device = valueIn(options, '-device') ?? (hasAny(options, '-dsp', '-spram') ? 'u' : 'hx');
  return /^(lp|u)$/.test(device) ? [device] : [];
}

const WITH_NODSP = {
  infersBlocks: (options: readonly string[], help: string) => help.includes('-nodsp') && !options.includes('-nodsp'),
  withoutBlocks: (options: readonly string[]) => [...options, '-nodsp'],
};

const multiplier = (size: number, blocks: number, wider: number, narrower = 4): MultiplierRule => ({
  size,
  blocks,
  narrowest: [wider, narrower],
});

/** The 18 by 18 multipliers of each family's richest part. */
const GOWIN_BLOCKS: Readonly<Record<string, number>> = { gw1n: 20, gw2a: 48 };

const XILINX: Readonly<Record<string, string>> = { xc7: 'xc7', xcu: 'xcup', xcup: 'xcup' };

/** The primitives that pass a clock on at its own rate. */
export const CLOCK_BUFFERS = /^(SB_GB|SB_IO|DCCA|DCSC|DQCE|DCS$|IB$|IBUF|BUF[GH]|TLVDS_IBUF|MISTRAL_(IB|CLKBUF)$)/;

export const STOCK_COMMANDS: readonly StockCommand[] = [
  {
    name: 'synth_ice40',
    labels: ['begin', 'flatten', 'coarse'],
    choose: (options) =>
      unless(hasAny(options, '-nocarry', '-vpr'), options, { arch: 'ice40', archOptions: ice40Part(options) }),
    infersBlocks: (options) => options.includes('-dsp'),
    narrowestResult: 11,
    repacks: { type: 'SB_MAC16', until: 'map_ram' },
    mostBlocks: (options) => (valueIn(options, '-device') === 'u' ? 8 : undefined),
    withoutBlocks: (options) => options.filter((option) => option !== '-dsp'),
  },
  ...['synth_ecp5', 'synth_lattice'].map((name): StockCommand => ({
    name,
    labels: ['begin', 'coarse'],
    choose: (options) =>
      unless(hasAny(options, '-noccu2', '-vpr') || familyIn(options, name.slice(-4)) !== 'ecp5', options, {
        arch: 'ecp5',
      }),
    infersBlocks: (options) => !options.includes('-nodsp'),
    withoutBlocks: WITH_NODSP.withoutBlocks,
  })),
  {
    name: 'synth_gowin',
    labels: ['begin', 'flatten', 'coarse'],
    choose(options) {
      const family = familyIn(options, 'gw1n');
      const archOptions = ['pads', ...(family === 'gw2a' ? [family] : [])];
      return unless(options.includes('-noalu') || !/^gw(1n|2a)$/.test(family), options, { arch: 'gowin', archOptions });
    },
    ...WITH_NODSP,
    narrowestResult: 1,
    multipliers: [multiplier(36, 4, 22, 22), multiplier(18, 1, 10), multiplier(9, 0.5, 4)],
    mostBlocks: (options) => GOWIN_BLOCKS[familyIn(options, '')],
  },
  {
    name: 'synth_xilinx',
    labels: ['begin', 'prepare'],
    choose(options, script) {
      const family = familyIn(options, 'xc7');
      if (!Object.hasOwn(XILINX, family) || options.includes('-nocarry')) return undefined;
      // EDIF goes to Vivado. What nextpnr packs is legal there too, so it is the safe choice otherwise.
      const archOptions = /-edif\b|\bwrite_edif\b/.test(script) ? ['pads'] : ['nextpnr'];
      return { arch: XILINX[family], archOptions, flattens: options.includes('-flatten') };
    },
    ...WITH_NODSP,
  },
  {
    name: 'synth_intel_alm',
    labels: ['begin', 'coarse'],
    choose: (options) =>
      unless(familyIn(options, 'cyclonev') !== 'cyclonev' || hasAny(options, '-quartus', '-vqm'), options, {
        arch: 'cyclonev',
        archOptions: ['pads'],
      }),
    ...WITH_NODSP,
    narrowestResult: 1,
    multipliers: [multiplier(27, 1, 19), multiplier(18, 1, 10), multiplier(9, 1, 4)],
  },
];
