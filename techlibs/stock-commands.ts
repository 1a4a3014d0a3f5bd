/** The commands before which `gpcmap-yosys` maps the arithmetic. */
import type { StockChoice, StockCommand } from '../src/fabric/stock-command.js';

function valueIn(options: readonly string[], ...names: string[]): string | undefined {
  const at = options.findLastIndex((option) => names.includes(option));
  return at < 0 ? undefined : options[at + 1];
}

const familyIn = (options: readonly string[], otherwise: string): string =>
  valueIn(options, '-family', '-arch') ?? otherwise;

const unless = (
  isRefused: boolean,
  options: readonly string[],
  choice: Omit<StockChoice, 'flattens'>,
): StockChoice | undefined => (isRefused ? undefined : { ...choice, flattens: !options.includes('-noflatten') });

const WITH_NODSP = {
  infersBlocks: (options: readonly string[], help: string) => help.includes('-nodsp') && !options.includes('-nodsp'),
  withoutBlocks: (options: readonly string[]) => [...options, '-nodsp'],
};

const XILINX: Readonly<Record<string, string>> = { xc7: 'xc7', xcu: 'xcup', xcup: 'xcup' };

export const STOCK_COMMANDS: readonly StockCommand[] = [
  {
    name: 'synth_ice40',
    labels: ['begin', 'flatten', 'coarse'],
    choose: (options) => unless(options.includes('-nocarry'), options, { arch: 'ice40' }),
    infersBlocks: (options) => options.includes('-dsp'),
    narrowestResult: 11,
    withoutBlocks: (options) => options.filter((option) => option !== '-dsp'),
  },
  ...['synth_ecp5', 'synth_lattice'].map((name): StockCommand => ({
    name,
    labels: ['begin', 'coarse'],
    choose: (options) =>
      unless(options.includes('-noccu2') || familyIn(options, name.slice(-4)) !== 'ecp5', options, { arch: 'ecp5' }),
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
      unless(
        familyIn(options, 'cyclonev') !== 'cyclonev' || options.includes('-quartus') || options.includes('-vqm'),
        options,
        { arch: 'cyclonev', archOptions: ['pads'] },
      ),
    ...WITH_NODSP,
  },
];
