/** The paths of an SB_MAC16 in any mode, each as a share of the delay from an operand through multiplier and adder. */
import { type Cell, parameter } from '../../src/netlist/cell.js';

/** By the port at which a path starts. CLK stands for the block's own registers. */
type Paths = ReadonlyMap<string, number>;

const SHARE = { bytes: 0.35, partials: 0.3, adder: 0.35 };
const CONTROLS = ['CE', 'AHOLD', 'BHOLD', 'CHOLD', 'DHOLD', 'OHOLDTOP', 'OHOLDBOT'];

const from = (...ports: string[]): Paths => new Map(ports.map((port) => [port, 0]));

function joined(share: number, ...all: Paths[]): Paths {
  const paths = new Map<string, number>();
  for (const [port, own] of all.flatMap((some) => [...some]))
    paths.set(port, Math.max(paths.get(port) ?? 0, own + share));
  return paths;
}

export function blockPaths(cell: Cell): { toOutputs: Paths; toRegisters: Paths } {
  const ends = [from(...CONTROLS)];
  const cut = (paths: Paths, isRegistered: number | boolean): Paths => {
    if (isRegistered) ends.push(paths);
    return isRegistered ? from('CLK') : paths;
  };
  const [a, b, c, d] = ['A', 'B', 'C', 'D'].map((port) => cut(from(port), parameter(cell, `${port}_REG`)));
  const [high, low, crossed] = ['TOP_8x8_MULT_REG', 'BOT_8x8_MULT_REG', 'PIPELINE_16x16_MULT_REG1'].map((name) =>
    cut(joined(SHARE.bytes, a, b), parameter(cell, name)),
  );
  const product = cut(joined(SHARE.partials, high, low, crossed), parameter(cell, 'PIPELINE_16x16_MULT_REG2'));
  const half = (name: string, operand: Paths, bytes: Paths, addend: Paths): Paths => {
    const lower = [operand, bytes, product, product][parameter(cell, `${name}ADDSUB_LOWERINPUT`)];
    const upper = parameter(cell, `${name}ADDSUB_UPPERINPUT`) ? addend : from('CLK');
    const sum = joined(0, joined(SHARE.adder, lower, upper, from(`ADDSUB${name}`)), addend, from(`OLOAD${name}`));
    const select = parameter(cell, `${name}OUTPUT_SELECT`);
    return select < 2 ? cut(sum, select) : [bytes, product][select - 2];
  };
  const toOutputs = joined(0, half('TOP', a, high, c), half('BOT', b, low, d));
  return { toOutputs, toRegisters: joined(0, ...ends) };
}
