/** The paths of block RAM and LUT RAM, as nextpnr times speed grade 6. */
import { OWN_CLOCK } from '../../src/fabric/block-timing.js';
import type { BlockTiming, Primitive } from '../../src/fabric/primitive.js';
import type { Cell } from '../../src/netlist/cell.js';
import { textOf } from '../../src/netlist/values.js';
import { DELAY } from './cells.js';

/** In ns: from the clock to the data, without the output register and with it; and the setup time of most pins. */
const READ = { plain: 5.83, registered: 0.97 };
const SETUP = 0.25;

function blockRamTiming({ parameters = {}, connections }: Cell): BlockTiming {
  const isRegistered = ['REGMODE', 'REGMODE_A', 'REGMODE_B'].some((name) => textOf(parameters[name]) === 'OUTREG');
  const inputs = Object.keys(connections).filter((port) => !/^(DO|CLK)/.test(port));
  return {
    toOutputs: new Map([[OWN_CLOCK, READ[isRegistered ? 'registered' : 'plain'] - DELAY.clockToOutput]]),
    toRegisters: new Map(inputs.map((port) => [port, DELAY.routeToBlock + SETUP])),
  };
}

const LUT_RAM_TIMING: BlockTiming = {
  toOutputs: new Map([['RAD', DELAY.lut]]),
  toRegisters: new Map(['DI', 'WAD', 'WRE'].map((port) => [port, DELAY.route])),
};

export const memoryPrimitives: Record<string, Primitive> = {
  DP16KD: { timing: blockRamTiming },
  PDPW16KD: { timing: blockRamTiming },
  TRELLIS_DPR16X4: { timing: () => LUT_RAM_TIMING },
};
