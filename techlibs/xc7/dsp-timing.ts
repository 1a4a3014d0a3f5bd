/** The paths of a DSP48 in any mode, from its registers' parameters alone. */
import { OWN_CLOCK } from '../../src/fabric/block-timing.js';
import type { BlockTiming } from '../../src/fabric/primitive.js';
import type { Cell } from '../../src/netlist/cell.js';
import { numberOf, textOf } from '../../src/netlist/values.js';

/** The shares of the delay from an operand to the result. The pre-adder comes on top. */
const SHARE = { multiplier: 0.55, adder: 0.45 };

/** For each start of a path, its delay so far. */
type Paths = readonly (readonly [string, number])[];

const longest = (paths: Paths): Map<string, number> => new Map(paths.toSorted(([, a], [, b]) => a - b));

/** `delay` is that from an operand to the result, in ns. */
export function dspTiming({ parameters = {} }: Cell, delay: number): BlockTiming {
  const ends: Paths[] = [];
  const staged = (name: string, paths: Paths): Paths => {
    if (!numberOf(parameters[`${name}REG`] ?? 1)) return paths;
    ends.push(paths);
    return [[OWN_CLOCK, 0]];
  };
  const input = (port: string): Paths => staged(port, [[port, 0]]);
  const through = (share: number, ...inputs: Paths[]): Paths =>
    inputs.flat().map(([start, time]) => [start, time + share * delay]);
  // A cascaded operand is there long before the result of the block that hands it on.
  const [a, b] = ['A', 'B'].map((port): Paths =>
    textOf(parameters[`${port}_INPUT`]) === 'CASCADE' ? [[OWN_CLOCK, 0]] : input(port),
  );
  const addsFirst = textOf(parameters.USE_DPORT) === 'TRUE' || textOf(parameters.AMULTSEL) === 'AD';
  const factor = addsFirst ? staged('AD', through(SHARE.adder, a, input('D'))) : a;
  const multiplies = textOf(parameters.USE_MULT) !== 'NONE';
  const product = multiplies ? staged('M', through(SHARE.multiplier, factor, b, input('INMODE'))) : [...a, ...b];
  const others = ['C', 'OPMODE', 'ALUMODE', 'CARRYIN', 'CARRYINSEL'].map(input);
  const result = staged('P', through(SHARE.adder, product, [['PCIN', 0]], ...others));
  return { toOutputs: longest(result), toRegisters: longest(ends.flat()) };
}
