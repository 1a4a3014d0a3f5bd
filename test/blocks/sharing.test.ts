/** How gpcmap and the user's `synth_*` command share the DSP blocks, and which options of that command count. */
import { describe, expect, test } from 'vitest';
import { STOCK_COMMANDS } from '../../techlibs/stock-commands.js';

function commandOf(line) {
  const [name, ...options] = line.split(' ');
  return { stock: STOCK_COMMANDS.find((own) => own.name === name), options };
}

describe("the command's options", () => {
  const choiceOf = (line) => commandOf(line).stock.choose(commandOf(line).options, line);

  test.each([
    'synth_xilinx -arch xc6s',
    'synth_xilinx -family xc7 -arch xc6v',
    'synth_xilinx -nocarry',
    'synth_ecp5 -arch xo2',
    'synth_ecp5 -vpr',
    'synth_lattice -family lifcl',
    'synth_ice40 -vpr',
    'synth_gowin -family gw5a',
    'synth_intel_alm -family cyclone10gx',
  ])('%s is left alone', (line) => expect(choiceOf(line)).toBeUndefined());

  test.each([
    ['synth_xilinx -family xc6s -arch xcup', { arch: 'xcup', flattens: false }],
    ['synth_lattice -arch ecp5 -noflatten -flatten', { arch: 'ecp5', flattens: true }],
    ['synth_ice40 -device lp', { archOptions: ['lp'] }],
    ['synth_ice40 -dsp', { archOptions: ['u'] }],
    ['synth_ice40 -flatten -noflatten', { arch: 'ice40', flattens: false }],
  ])('%s is read as Yosys reads it', (line, choice) => expect(choiceOf(line)).toMatchObject(choice));
});
