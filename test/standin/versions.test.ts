/** A design with a memory, a tristate bus, a black box and a product, under each version of Yosys. */
// @module-tag native
import { expect, test } from 'vitest';
import { sumIdOf } from '../../src/netlist/attributes.js';
import { throughStandIn, wholeFlowCase } from '../support/standin.js';
import { scratch } from '../support/tools.js';
import { YOSYS } from '../support/yosys-versions.js';

const SYSTEM = wholeFlowCase('system.v');
const CHECKED = /final check against the design as elaborated: no difference/;

function expectWhole(cells, [memory, multiplier]) {
  const count = (pattern) => cells.filter(({ type }) => pattern.test(type)).length;
  expect([memory, multiplier, /TBUF|IOBUF/].map(count)).toEqual([1, 1, 8]);
  expect(cells.filter(sumIdOf).length).toBeGreaterThan(4);
  const { NAME, BIAS } = cells.find(({ type }) => type === 'box').parameters;
  expect([NAME, BIAS]).toEqual(['a\\b\x01 101', `${'1'.repeat(29)}101`]);
}

const BLOCKS = {
  ice40: [/^SB_RAM40/, /^SB_MAC16/],
  ecp5: [/DPW?16KD/, /^MULT18X18D/],
  gowin: [/^(S?DP|SP)/, /^MULT/],
  xilinx: [/^RAMB18/, /^DSP48/],
};

test.each([
  [0.23, 'synth_ice40 -dsp'],
  [0.23, 'synth_ecp5'],
  [0.69, 'synth_ice40 -dsp'],
  [0.69, 'synth_ecp5'],
  [0.69, 'synth_gowin'],
  [0.69, 'synth_xilinx -flatten -abc9'],
  [0.71, 'synth_ice40 -dsp'],
  [0.71, 'synth_ecp5'],
])('the stand-in on Yosys %s, with %s', (version, command) => {
  const { cells, log } = throughStandIn(SYSTEM, `${command} -top top`, { version, options: '--effort low' });
  expectWhole(cells, BLOCKS[/_(\w+)/.exec(command)[1]]);
  expect(log).toContain(`with Yosys ${version} (`);
  expect(log).toMatch(CHECKED);
  expect(log).toMatch(/not compared: the inside of box/);
  const [stock, ours] = [/stock flow gives (\d+)/, /gpcmap gives (\d+).*rewrites?$/m].map((line) => line.exec(log)[1]);
  expect(log).toMatch(new RegExp(`saved ${stock - ours} .*counted in both netlists`));
});

test.each([
  [0.23, 'ecp5'],
  [0.55, 'ice40'],
  [0.69, 'ice40'],
  [0.71, 'ice40'],
])('synth on Yosys %s, for %s', (version, arch) => {
  const work = scratch({ 'top.v': SYSTEM });
  const args = ['synth', 'top.v', '--top', 'top', '--arch', arch, '--dsp', '1', '--effort', 'low', '-o', 'out.json'];
  const { status, stderr } = work.gpcmap(args, { env: { ...process.env, ...YOSYS[version]() } });
  expect(status, stderr).toBe(0);
  expectWhole(Object.values(work.json('out.json').modules.top.cells), BLOCKS[arch]);
  expect(stderr).toContain(`Yosys ${version}`);
  expect(stderr).toMatch(CHECKED);
});
