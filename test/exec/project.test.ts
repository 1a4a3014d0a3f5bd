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

const cellOf = (type, inputs, outputs) => ({
  type,
  port_directions: Object.fromEntries([
    ...Object.keys(inputs).map((port) => [port, 'input']),
    ...Object.keys(outputs).map((port) => [port, 'output']),
  ]),
  connections: { ...inputs, ...outputs },
});
const flipFlop = (clock, output = 20 + clock) => cellOf('$_DFF_P_', { C: [clock], D: ['1'] }, { Q: [output] });

async function takenFrom(files, { options = '', cells = { ff: flipFlop(2) }, netnames = {} } = {}) {
  const [work, before] = [scratch(files), process.cwd()];
  process.chdir(work.folder);
  vi.stubEnv('GPCMAP_OPTIONS', options);
  onTestFinished(() => (process.chdir(before), vi.unstubAllEnvs()));
  const task = { split: { choice: { arch: 'ice40', archOptions: [] } }, outputs: [work.at('top.json')] };
  const project = await Project.of(task, optionsFromEnvironment());
  const ports = { clk: { direction: 'input', bits: [2] }, clks: { direction: 'input', bits: [3, 4] } };
  const top = { attributes: { top: 1 }, ports, cells, netnames };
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

const BEHIND = (type) => ({ maker: cellOf(type, { I: [2] }, { O: [5] }), ff: flipFlop(5) });
const building = (options, pcf = '') => ({
  Makefile: `all:\n\tnextpnr-ice40 --json top.json --pcf b.pcf ${options}\n`,
  'b.pcf': pcf,
});
const [SLOW, TWO] = [BOARDS['b.pcf'], { a: flipFlop(2), b: flipFlop(4) }];

test.each([
  ["a PLL's input", building('', SLOW), { cells: BEHIND('SB_PLL40_PAD') }, /SB_PLL40_PAD makes a clock/],
  ['--freq, beside a PLL', building('--freq 12'), { cells: BEHIND('SB_PLL40_PAD') }, /SB_PLL40_PAD makes a clock/],
  ['--freq, beside a block that is not known', building('--freq 12'), { cells: BEHIND('PS7') }, /PS7 makes a clock/],
  ['one clock of two', building('', SLOW), { cells: TWO }, /the clock clks\[1\] has no constraint/],
  ['a net that does not exist', building('', 'set_frequency old 12'), {}, /the clock clk has no constraint/],
  ['a pin, beside a variable --freq', building('--freq $(FREQ)', SLOW), {}, /--freq has no plain number/],
  [
    'a pin, beside a variable period',
    { ...building('--freq 12'), 'top.sdc': 'create_clock -period $P [get_ports clk]' },
    {},
    /top.sdc has no plain number/,
  ],
])('the rate of %s is no target', async (_, files, design, reason) => {
  expect(await takenFrom(files, design)).toMatchObject({ fmax: undefined, taken: [expect.stringMatching(reason)] });
});

test.each([
  ['behind a buffer', SLOW, { cells: BEHIND('SB_GB') }, 12],
  ['divided by a register', SLOW, { cells: { a: flipFlop(2, 5), b: flipFlop(5) } }, 12],
  ['on a bit of a bus', `${SLOW}\nset_frequency clks[1] 40`, { cells: TWO }, 40],
  [
    'that a PLL makes',
    'set_frequency fast 48',
    { cells: BEHIND('SB_PLL40_PAD'), netnames: { fast: { bits: [5] } } },
    48,
  ],
])('a constrained clock %s is the target', async (_, pcf, design, fmax) => {
  expect(await takenFrom(building('', pcf), design)).toMatchObject({ fmax });
});

test("another folder's netlist of the same name is another build", async () => {
  expect((await takenFrom({ Makefile: 'a:\n\tnextpnr-ice40 --freq 12 --json old/top.json\n' })).taken).toEqual([]);
});

test('constraints that may be for another board are not taken', async () => {
  expect((await takenFrom({ ...BOARDS, Makefile: '' })).taken).toEqual([]);
});
