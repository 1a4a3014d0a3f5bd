/**
 * What an SB_MAC16 computes, decoded setting by setting.
 * It shares no table with the code that sets a block up, so that the proof catches a wrong setting.
 */
import { constantAt } from '../../src/fabric/models.js';
import type { Primitive } from '../../src/fabric/primitive.js';
import { Unfolding } from '../../src/fabric/unfolding.js';
import { type Cell, netsAt, parameter } from '../../src/netlist/cell.js';
import type { Form } from '../../src/netlist/forms.js';
import type { Net } from '../../src/netlist/logic/fn.js';
import type { Word } from '../../src/netlist/logic/terms.js';
import type { NetSource } from '../../src/netlist/nets.js';
import type { Delays } from './delays.js';

/** By the setting OUTPUT_SELECT. */
const OUTPUTS = ['sum', 'registered sum', 'halves', 'product'] as const;

/** What the output carries, if both its halves are set alike and their adders make one of 32 bits. */
function outputOf(cell: Cell): (typeof OUTPUTS)[number] | undefined {
  const both = (name: string): number =>
    parameter(cell, `TOP${name}`) === parameter(cell, `BOT${name}`) ? parameter(cell, `TOP${name}`) : NaN;
  const output = OUTPUTS[both('OUTPUT_SELECT')];
  // nextpnr leaves NEG_TRIGGER out of the bitstream, so a block with it does not do what it says.
  const unmodelled = ['NEG_TRIGGER', 'TOP_8x8_MULT_REG', 'BOT_8x8_MULT_REG', 'PIPELINE_16x16_MULT_REG1'];
  if (
    unmodelled.some((name) => parameter(cell, name)) ||
    Boolean(parameter(cell, 'MODE_8x8')) !== (output === 'halves')
  )
    return undefined;
  const carry = parameter(cell, 'TOPADDSUB_CARRYSELECT');
  const adds =
    [0, 2].includes(both('ADDSUB_LOWERINPUT')) &&
    both('ADDSUB_UPPERINPUT') <= 1 &&
    // The top half must take the bottom half's carry, and the bottom half none.
    (carry === 2 || (carry === 3 && constantAt(cell, 'ADDSUBBOT') === 0)) &&
    parameter(cell, 'BOTADDSUB_CARRYSELECT') === 0 &&
    ['ADDSUB', 'OLOAD', 'OHOLD', 'ORST'].every(
      (pin) => netsAt(cell, `${pin}TOP`).join() === netsAt(cell, `${pin}BOT`).join(),
    );
  const hasNoState = output === 'sum' && both('ADDSUB_UPPERINPUT') === 1;
  return !output?.endsWith('sum') || (adds && (hasNoState || output === 'registered sum')) ? output : undefined;
}

function form(cell: Cell): Form | undefined {
  const output = outputOf(cell);
  const hasRegisters = Object.keys(cell.parameters ?? {}).some(
    (name) => /_REG\d?$/.test(name) && parameter(cell, name),
  );
  const addsProduct =
    parameter(cell, 'TOPADDSUB_LOWERINPUT') === 2 &&
    ['OLOADTOP', 'ADDSUBTOP'].every((port) => constantAt(cell, port) === 0);
  if (hasRegisters || !(output === 'product' || (output === 'sum' && addsProduct))) return undefined;
  const factors = ['A', 'B'].map((port) => ({
    bits: netsAt(cell, port),
    signed: parameter(cell, `${port}_SIGNED`) === 1,
  }));
  // The result wraps at 32 bits, so the addend may be read as signed.
  const addend = { bits: [...netsAt(cell, 'D'), ...netsAt(cell, 'C')], signed: true };
  const terms = output === 'sum' ? [factors, [addend]] : [factors];
  return { output: netsAt(cell, 'O'), summands: terms.map((words) => ({ weight: 1n, words })) };
}

function unfold(cell: Cell, nets: NetSource): Cell[] | undefined {
  const output = outputOf(cell);
  if (!output) return undefined;
  const inside = new Unfolding(nets, cell);
  const enableOf = (hold?: string): Net => inside.all([inside.pin('CE'), hold ? inside.not(inside.pin(hold)) : 1]);
  const register = (word: Word, reset: string, hold?: string): Word =>
    inside.register(word, {
      clock: inside.pin('CLK'),
      enable: enableOf(hold),
      reset: inside.pin(reset),
      isAsync: true,
    });
  const [a, b, c, d] = ['A', 'B', 'C', 'D'].map((port) => {
    const word = inside.input(port, 16, parameter(cell, `${port}_SIGNED`) === 1);
    const reset = 'AC'.includes(port) ? 'IRSTTOP' : 'IRSTBOT';
    return parameter(cell, `${port}_REG`) ? register(word, reset, `${port}HOLD`) : word;
  });
  const outputs = netsAt(cell, 'O');
  if (output === 'halves') {
    for (const from of [0, 8]) {
      const [x, y] = [a, b].map((word) => ({ ...word, bits: word.bits.slice(from, from + 8) }));
      inside.drive(outputs.slice(2 * from, 2 * from + 16), inside.compute('$mul', x, y, 16));
    }
    return inside.cells;
  }
  let result = inside.compute('$mul', a, b, 32);
  if (parameter(cell, 'PIPELINE_16x16_MULT_REG2')) result = register(result, 'IRSTBOT');
  const [port, loads] = [{ bits: [...d.bits, ...c.bits], signed: true }, inside.pin('OLOADTOP')];
  if (output !== 'product') {
    const upper = parameter(cell, 'TOPADDSUB_UPPERINPUT') ? port : inside.input('O', 32);
    const lower = parameter(cell, 'TOPADDSUB_LOWERINPUT') ? result : { bits: [...b.bits, ...a.bits], signed: true };
    result = inside.plusOrMinus(inside.pin('ADDSUBTOP'), upper, lower, 32);
  }
  // To load a port of zeros is to reset with the clock.
  if (output === 'registered sum' && !port.bits.some(Boolean) && !inside.pin('ORSTTOP')) {
    const enable = enableOf('OHOLDTOP');
    result = inside.register(result, { clock: inside.pin('CLK'), enable, reset: inside.all([enable, loads]) });
  } else if (output !== 'product') {
    result = inside.choice(loads, port, result);
    if (output === 'registered sum') result = register(result, 'ORSTTOP', 'OHOLDTOP');
  }
  inside.drive(outputs, result);
  return inside.cells;
}

export const mac16Primitive = ({ block }: Delays): Primitive => ({
  form,
  unfold,
  formDelay: (port) => ('CD'.includes(port) ? block / 2 : block),
});

/** Yosys's model leaves the block's registers undefined at the start, where the chip has zeros as in all its registers. */
export const withZeroStart = (models: string): string =>
  models.replace(/^module SB_MAC16\b.*?^endmodule/ms, (text) =>
    text.replace(/^(\s*reg \[\d+:0\] )([\w, ]+);/gm, (_, head: string, names: string) =>
      head.concat(names.replace(/\w+/g, '$& = 0'), ';'),
    ),
  );
