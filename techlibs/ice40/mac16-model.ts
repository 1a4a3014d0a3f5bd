/**
 * What an SB_MAC16 without registers computes, decoded setting by setting.
 * It shares no table with the code that sets a block up, so that the proof catches a wrong setting.
 */
import { constantAt } from '../../src/fabric/models.js';
import type { Primitive } from '../../src/fabric/target.js';
import type { Cell } from '../../src/netlist/types.js';
import { netsAt, parameter } from '../../src/netlist/values.js';

/** An assumed figure, in ns: nextpnr has no timing for the block without its registers. */
export const BLOCK_DELAY = 5;

/** What one half of the output carries: its half of the 16 x 16 product, that plus its addend port, or something else. */
function halfOf(cell: Cell, half: 'TOP' | 'BOT'): 'product' | 'sum' | undefined {
  const setting = (name: string): number => parameter(cell, half + name);
  if (setting('OUTPUT_SELECT') === 3) return 'product';
  const adds =
    setting('OUTPUT_SELECT') === 0 &&
    setting('ADDSUB_LOWERINPUT') === 2 &&
    setting('ADDSUB_UPPERINPUT') === 1 &&
    // The top half must take the bottom half's carry, and the bottom half none.
    setting('ADDSUB_CARRYSELECT') === (half === 'TOP' ? 2 : 0) &&
    constantAt(cell, `OLOAD${half}`) === 0 &&
    constantAt(cell, `ADDSUB${half}`) === 0;
  return adds ? 'sum' : undefined;
}

export const mac16Primitive: Primitive = {
  form(cell) {
    const isPlain = Object.keys(cell.parameters ?? {}).every(
      (name) => !/_REG\d?$|^MODE_8x8$/.test(name) || !parameter(cell, name),
    );
    const output = halfOf(cell, 'TOP');
    if (!isPlain || !output || output !== halfOf(cell, 'BOT')) return undefined;
    const factors = ['A', 'B'].map((port) => ({
      bits: netsAt(cell, port),
      signed: parameter(cell, `${port}_SIGNED`) === 1,
    }));
    // The result wraps at 32 bits, so the addend may be read as signed.
    const addend = { bits: [...netsAt(cell, 'D'), ...netsAt(cell, 'C')], signed: true };
    const terms = output === 'sum' ? [factors, [addend]] : [factors];
    return { output: netsAt(cell, 'O'), summands: terms.map((words) => ({ weight: 1n, words })) };
  },
  formDelay: () => BLOCK_DELAY,
};
