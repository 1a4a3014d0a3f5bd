import fs from 'node:fs';
import { expect, onTestFinished, test } from 'vitest';
import { PrefixTree } from '../../src/compress/plan/prefix-network.js';
import { PREFIX } from '../../src/compress/plan/tuning.js';
import { chooseTarget } from '../../techlibs/index.js';
import { checkExpression } from '../support/expressions.js';
import { mapChecked } from '../support/mapping.js';
import { Builder } from '../support/netlist.js';
import { compareWithRtl, mapRtl } from '../support/simulate.js';
import { NATIVE, SLOW } from '../support/tags.js';
import { fixture } from '../support/tools.js';

const PLAIN = fixture('vtr/plain4.xml');
const chainless = (inputs) =>
  chooseTarget({
    'arch-file': PLAIN,
    text: fs.readFileSync(PLAIN, 'utf8').replaceAll('name="in" num_pins="4"', `name="in" num_pins="${inputs}"`),
  });
const [lut4, lut6] = await Promise.all([4, 6].map(chainless));

const hasPrefixAdder = ({ plans }) => plans?.at(-1).placements.some(({ atom }) => /prefix/.test(atom.name));

const LUT = { inputs: 4, delay: 1, cost: () => 1 };
const leavesAt = (carryTime, positions) => [
  { time: carryTime, pins: 1 },
  ...Array(positions).fill({ time: 0, pins: 2 }),
];
const delayOf = ({ positions }) => Math.max(...positions.map(({ time }) => time));

test.each([
  [64, 2, 6],
  [81, 3, 4],
])('%i positions in radix %i take %i levels', (positions, radix, levels) => {
  const tree = new PrefixTree(leavesAt(0, positions), { ...LUT, inputs: 2 * radix }, radix);
  expect(tree.leastDelay).toBe(levels + 1);
  expect(delayOf(tree.network(tree.leastDelay))).toBe(levels + 1);
});

test('a network with more time is smaller, and keeps that time', () => {
  const tree = new PrefixTree(leavesAt(0, 63), LUT, 2);
  const networks = [6, 7, 9].map((due) => tree.network(Math.max(due, tree.leastDelay)));
  expect(networks[2].area).toBeLessThan(networks[0].area);
  expect(delayOf(networks[2])).toBeLessThanOrEqual(9);
});

test('a late carry goes through two levels at most', () => {
  expect(new PrefixTree(leavesAt(20, 64), LUT, 2).leastDelay).toBeLessThanOrEqual(22);
});

function threeOperands(width) {
  const net = new Builder();
  net.output(net.sum([net.input(width), net.input(width), net.input(width)], width));
  return net.design;
}

test.each([
  ['LUT4s', lut4, 10],
  ['LUT6s', lut6, 8],
])('without a chain, 64 columns of %s take few levels', (_, target, levels) => {
  const [sum] = mapChecked(threeOperands(64), { target, goal: 'delay', force: true }).rewritten;
  expect(sum.planned.delay).toBeLessThan(levels * target.lut.delay);
});

test('the goal area keeps the rippling carry', () => {
  const [sum] = mapChecked(threeOperands(24), { target: lut4, goal: 'area', force: true }).rewritten;
  expect(hasPrefixAdder(sum)).toBe(false);
});

test('an adder too wide for the proof of a whole network still gets one', SLOW, () => {
  const [sum] = mapChecked(threeOperands(400), { target: lut6, goal: 'delay', force: true }).rewritten;
  expect(sum.planned.delay).toBeLessThan(14 * lut6.lut.delay);
});

test.each(['a + b', 'a - b', "$signed(a[99:0]) + $signed(b) + 129'sd12345"])(
  "%s on 128 bits gets a prefix adder on iCE40, and is right on Yosys's models",
  NATIVE,
  async (sum) => {
    const rtl = `module dut(input [127:0] a, b, output [128:0] y); assign y = ${sum}; endmodule`;
    const session = await mapRtl(rtl, '-goal delay -force');
    expect(hasPrefixAdder(session.outcomes[0])).toBe(true);
    expect(await compareWithRtl(session, 'dut', rtl)).toBe('same');
  },
);

const countAmongRandom = (target, count) =>
  Array.from({ length: count }, (_, seed) => checkExpression(seed, false, target))
    .flat()
    .filter(hasPrefixAdder).length;

test.each([
  ['LUT4s', lut4],
  ['LUT6s', lut6],
])('random expressions keep their values with prefix adders of %s', SLOW, (_, target) => {
  expect(countAmongRandom(target, 80)).toBeGreaterThan(10);
});

/** Beside a fast chain, a small sum gets a prefix adder only if that seems to take no time. */
function favourPrefixAdders() {
  const tuned = { ...PREFIX };
  onTestFinished(() => void Object.assign(PREFIX, tuned));
  Object.assign(PREFIX, { levelDelay: 0.01, leastExtraLuts: -1, leastLevelShare: 0 });
}

test.each(['ice40', 'xc7'])('random expressions keep their values with prefix adders on %s', SLOW, async (arch) => {
  favourPrefixAdders();
  expect(countAmongRandom(await chooseTarget({ arch }), 40)).toBeGreaterThan(2);
});

test.each(['ecp5', 'gowin', 'xcup', 'versal', 'cyclonev'])(
  'the chains of %s can give way to a prefix adder',
  NATIVE,
  async (arch) => {
    favourPrefixAdders();
    const rtl = `module dut(input [39:0] a, b, c, input signed [9:0] p, q, output [41:0] y, output signed [19:0] z);
      assign y = a + b - c; assign z = p * q; endmodule`;
    const session = await mapRtl(rtl, `-arch ${arch} -goal delay -dsp 0 -force`);
    expect(session.outcomes.some(hasPrefixAdder)).toBe(true);
    expect(await compareWithRtl(session, 'dut', rtl)).toBe('same');
  },
);
