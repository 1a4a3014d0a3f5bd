import { expect, test } from 'vitest';
import { parseCommandLine } from '../../src/commands/command-line.js';
import { commands } from '../../src/commands/commands.js';
import { scratch } from '../support/tools.js';

const parse = (line) => parseCommandLine(line.split(' '), commands);

test.each([
  ['synth a.v b.v -o x.json', { output: 'x.json' }, ['a.v', 'b.v']],
  ['--force -o opt synth a.v', { force: true, output: 'opt' }, ['a.v']],
  [
    'synth -ox.json -DA -D B=1 -Iinc -P=N="t" a.v',
    { output: 'x.json', define: ['A', 'B=1'], include: ['inc'], param: ['N="t"'] },
    ['a.v'],
  ],
  ['synth -qo x.json 007', { quiet: true, output: 'x.json' }, ['007']],
  ['synth a.v --top=-odd --goal area --goal=delay --dsp 2', { top: '-odd', goal: 'delay', dsp: 2 }, ['a.v']],
  ['synth a.v --top="t" --no-cache', { top: '"t"', 'no-cache': true }, ['a.v']],
  ['synth a.v --force false --retime true --verbose=false', { force: false, retime: true, verbose: false }, ['a.v']],
  ['synth -o x.json -- -a.v', { output: 'x.json' }, ['-a.v']],
  ['opt - -o -', { output: '-' }, ['-']],
  ['rewrite a.v --diff out.patch', { diff: true, output: 'out.patch' }, ['a.v']],
  ['rewrite --diff a.v', { diff: true }, ['a.v']],
  ['gen --mul 8 --constant -5', { mul: '8', constant: '-5' }, []],
  ['run -p help', { commands: ['help'] }, []],
])('%s', async (line, settings, operands) => {
  const parsed = await parse(line);
  expect([parsed.settings, parsed.operands]).toEqual([settings, operands]);
});

test.each([
  ['map a.v', /no command "map"; name a command: exec, synth/],
  ['synth', /Not enough non-option arguments/],
  ['synth a.v -o', /Not enough arguments following: o/],
  ['opt a.json b.json', /Unknown argument: b.json/],
])('%s is refused', (line, message) => expect(parse(line)).rejects.toThrow(message));

test.each([
  [['--help'], /gpcmap COMMAND[^]*gpcmap rewrite \[files\.\.\]/],
  [['help'], /gpcmap COMMAND/],
  [['opt', '-h'], /gpcmap opt <file>[^]*--goal +balanced\|area\|delay/],
  [['synth', '--version'], /^\d+\.\d+\.\d+\n$/],
])('%j prints, and does nothing else', (words, text) => {
  expect(scratch().gpcmap(words)).toMatchObject({ status: 0, stderr: '', stdout: expect.stringMatching(text) });
});
