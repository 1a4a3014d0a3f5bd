/** The paths of block RAM and LUT RAM, from nextpnr's tables for the GW1N-9C. */
import { OWN_CLOCK } from '../../src/fabric/block-timing.js';
import type { BlockTiming, Primitive } from '../../src/fabric/primitive.js';
import { type Cell, parameter } from '../../src/netlist/cell.js';
import { DELAY } from './cells.js';

/** In ns: from the clock to the data, without the output register and with it; and from a LUT RAM's address. */
const READ = { plain: 3.5, registered: 0.8, lutRam: 0.3 };

const BLOCK_RAMS = ['SP', 'DP', 'SDP', 'pROM'].flatMap((kind) =>
  [kind, `${kind}X9`].flatMap((type) => (kind.endsWith('DP') ? [type, `${type}B`] : [type])),
);
const LUT_RAMS = ['S', 'SDP'].flatMap((kind) => [1, 2, 4].map((width) => `RAM16${kind}${width}`));

export const isBlockRam = ({ type }: Cell): boolean => BLOCK_RAMS.includes(type);
export const isLutRam = ({ type }: Cell): boolean => LUT_RAMS.includes(type);

const intoRegisters = ({ connections }: Cell): Map<string, number> =>
  new Map(Object.keys(connections).flatMap((port) => (/^(DO|CLK|RAD)/.test(port) ? [] : [[port, DELAY.route]])));

function blockRamTiming(cell: Cell): BlockTiming {
  const isRegistered = parameter(cell, 'READ_MODE') || (parameter(cell, 'READ_MODE0') && parameter(cell, 'READ_MODE1'));
  return {
    toOutputs: new Map([[OWN_CLOCK, READ[isRegistered ? 'registered' : 'plain']]]),
    toRegisters: intoRegisters(cell),
  };
}

const lutRamTiming = (cell: Cell): BlockTiming => ({
  toOutputs: new Map([[cell.has('RAD') ? 'RAD' : 'AD', READ.lutRam]]),
  toRegisters: intoRegisters(cell),
});

export const memoryPrimitives: Record<string, Primitive> = {
  ...Object.fromEntries(BLOCK_RAMS.map((type) => [type, { timing: blockRamTiming }])),
  ...Object.fromEntries(LUT_RAMS.map((type) => [type, { timing: lutRamTiming }])),
};
