/** The part and the clock that are taken from a build's files. */
import { expect, onTestFinished, test, vi } from 'vitest';
import { clocksIn } from '../../src/commands/standin/clocks.js';
import { PlacerCommand } from '../../src/commands/standin/placer-command.js';
import { Project } from '../../src/commands/standin/project.js';
import { optionsFromEnvironment } from '../../src/commands/yosys-options.js';
import { decodeDesign } from '../../src/netlist/json.js';
import { scratch } from '../support/tools.js';

test.each([
  ['a.pcf', '# set_frequency old 99\r\nset_io clk 3\r\nset_frequency\tclk 6.144 # audio\r\n', 6.144],
  ['a.lpf', '// FREQUENCY PORT "x" 99 MHZ;\nLOCATE COMP "clk" SITE "G2"; FREQUENCY PORT "clk" 25000000.0 HZ;', 25],
  ['a.sdc', 'create_clock -name main -period 20 -waveform {0 10} \\\n [get_ports {clk}]', 50],
  ['a.py', 'ctx.addClock("clk", 48.0)', 48],
])('the clock in %s', (name, text, megahertz) => {
  expect(clocksIn(scratch({ [name]: text }).at(name))).toMatchObject([{ net: 'clk', megahertz }]);
});

test("a placer's command loses its outputs, in every spelling", () => {
  const [command] = PlacerCommand.allIn(
    'cd x && "$NEXTPNR" --json=a.json -q --vopt fasm=a --vopt cst="my pins" \\\n --write b | tee log',
  );
  expect(command.without(['-q'], ['--json', '--write', '--fasm'])).toEqual(['--vopt', 'cst=my pins']);
});

async function takenFrom(files, { options = '', cells = {} } = {}) {
  const [work, before] = [scratch(files), process.cwd()];
  process.chdir(work.folder);
  vi.stubEnv('GPCMAP_OPTIONS', options);
  onTestFinished(() => (process.chdir(before), vi.unstubAllEnvs()));
  const task = { split: { choice: { arch: 'ice40', archOptions: [] } }, outputs: [work.at('top.json')] };
  const project = await Project.of(task, optionsFromEnvironment());
  const top = { attributes: { top: 1 }, ports: { clk: { direction: 'input', bits: [2] } }, cells };
  return {
    ...project.aimsFor(decodeDesign({ modules: { top } }, 'the design')),
    options: project.target.origin.choice['arch-option'],
  };
}

const BOARDS = {
  Makefile:
    'a:\n\tnextpnr-ice40 --hx8k --freq 90 --json other.json\nb:\n\tnextpnr-ice40 --up5k --json top.json --pcf b.pcf\n',
  'a.pcf': 'set_frequency clk 90',
  'b.pcf': 'set_frequency clk 12',
};

test('of several boards, the one that reads the netlist counts', async () => {
  expect(await takenFrom(BOARDS)).toMatchObject({ fmax: 12, options: ['u'] });
});

test("the user's own options win", async () => {
  const { fmax, taken } = await takenFrom(BOARDS, { options: '--goal balanced --arch-option lp' });
  expect([fmax, taken]).toEqual([undefined, [expect.stringMatching(/12 MHz of b.pcf are not taken/)]]);
});

test("the clock at a PLL's input is not the design's", async () => {
  const cells = { pll: { type: 'SB_PLL40_PAD', connections: {} } };
  expect(await takenFrom({ 'b.pcf': BOARDS['b.pcf'] }, { cells })).toMatchObject({
    fmax: undefined,
    taken: [expect.stringContaining('SB_PLL40_PAD')],
  });
});

test('constraints that may be for another board are not taken', async () => {
  expect((await takenFrom({ ...BOARDS, Makefile: '' })).taken).toEqual([]);
});
