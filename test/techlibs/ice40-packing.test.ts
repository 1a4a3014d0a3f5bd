/** The count and the timer of finished iCE40 netlists. */
import { describe, expect, test } from 'vitest';
import { encodeCell } from '../../src/netlist/json-write.js';
import { range } from '../../src/collections.js';
import { Circuit } from '../../src/fabric/circuit.js';
import { makeCell } from '../../src/netlist/cell.js';
import { chooseTarget } from '../../techlibs/index.js';
import { scratch } from '../support/tools.js';

const target = await chooseTarget({ arch: 'ice40' });
const [CLOCK, ENABLE, OTHER] = [2, 3, 4];

const lut = ([I0, I1, I2, I3], O) => makeCell('SB_LUT4', { LUT_INIT: '0110100110010110' }, { I0, I1, I2, I3 }, { O });
const carry = (I0, I1, CI, CO) => makeCell('SB_CARRY', {}, { I0, I1, CI }, { CO });
const flipFlop = (D, Q, E = ENABLE) => makeCell('SB_DFFE', {}, { C: CLOCK, E, D }, { Q });

/** Position i adds nets 1000 + i and 2000 + i, to 3000 + i and the carry 4000 + i. */
const chain = (length, { carryIn = 0, spare = 0 } = {}) =>
  range(length).flatMap((at) => {
    const carried = at ? 3999 + at : carryIn;
    const own = lut([spare, 1000 + at, 2000 + at, carried], 3000 + at);
    return at < length - 1 ? [own, carry(1000 + at, 2000 + at, carried, 4000 + at)] : [own];
  });
const registers = (length, enableOf = () => ENABLE) =>
  range(length).map((at) => flipFlop(3000 + at, 5000 + at, enableOf(at)));

const gate = lut([0, 0, 0, 10], 11);

/** Each with the logic cells that it takes beside the two for the constants. */
const NETLISTS = [
  ['an adder with its register', [...chain(8), ...registers(8)], 8],
  ['a flip-flop on a net with another load', [...chain(2), flipFlop(3000, 50), flipFlop(3000, 51, OTHER)], 4],
  ['a signal as carry-in', chain(4, { carryIn: OTHER }), 5],
  ['an inner carry that is read', [...chain(4), lut([4001, OTHER, 0, 0], 50)], 6],
  ['a last carry with two loads', [...chain(4), lut([OTHER, 0, 0, 4002], 50)], 6],
  ['a rival for the first carry', [...chain(4), lut([OTHER, 1000, 2000, 0], 50)], 6],
  ['a lone carry behind a gate', [lut([0, 0, 5, 6], 7), carry(7, 8, 0, 9), lut([0, 0, 0, 9], 10)], 2],
  ['a lone carry with the constant 1', [carry(1, 8, 0, 9), lut([0, 0, 0, 9], 10)], 1],
  [
    'a carry that feeds two others',
    [...chain(4), carry(5, 6, 4000, 50), carry(7, 8, 50, 51), lut([0, 0, 0, 51], 52)],
    12,
  ],
  ['two enables in one tile', [...chain(8), ...registers(8, (at) => (at < 4 ? ENABLE : OTHER))], 10],
  ['a full tile with a local enable', [...chain(12, { carryIn: 1, spare: OTHER }), ...registers(12), gate], 15],
  ['a full tile with a global enable', [...chain(48, { carryIn: 1, spare: OTHER }), ...registers(48), gate], 49],
  ['a chain longer than a column', chain(300), 302],
];

describe.each(NETLISTS)('%s', (_, cells, sites) => {
  test(`takes ${sites} logic cells`, () => {
    expect(target.packing.usage(new Circuit(target, cells), new Set()).sites).toBe(sites + 2);
  });

  test('as it does in nextpnr', { tags: ['native'] }, () => {
    const named = Object.fromEntries(cells.map((cell, at) => [`cell${1000 + at}`, encodeCell(cell)]));
    const ports = Object.fromEntries(
      [CLOCK, ENABLE, OTHER].map((net) => [`in${net}`, { direction: 'input', bits: [net] }]),
    );
    const work = scratch({ 'in.json': JSON.stringify({ modules: { top: { ports, cells: named } } }) });
    work.run(
      'nextpnr-ice40',
      '--hx8k',
      '--package',
      'ct256',
      '--json',
      'in.json',
      '--pack-only',
      '--report',
      'out.json',
    );
    expect(work.json('out.json').utilization.ICESTORM_LC.used).toBe(sites + 2);
  });
});

test('block RAM is counted in blocks of 4 kbit', () => {
  const cells = ['SB_RAM40_4K', 'SB_RAM40_4KNRNW', 'SB_SPRAM256KA'].map((type) => makeCell(type, {}, {}, {}));
  expect(target.packing.usage(new Circuit(target, cells), new Set()).rams).toBe(66);
});

describe('the timer', () => {
  const delayOf = (cells, ...outputs) => target.flow.router.expectedDelay(new Circuit(target, cells), new Set(outputs));
  const block = (parameters) => makeCell('SB_MAC16', parameters, { CLK: CLOCK, A: [5, 6], B: [7, 8] }, { O: [10] });

  test('starts later at a RAM than at a flip-flop', () => {
    const ram = makeCell('SB_RAM40_4K', {}, { RCLK: CLOCK }, { RDATA: [10] });
    expect(delayOf([ram, gate], 11) - delayOf([flipFlop(0, 10), gate], 11)).toBeCloseTo(2.15 - 0.54);
  });

  test('routes to an enable, but not to a flip-flop in the cell of its LUT', () => {
    expect(delayOf([gate, flipFlop(5, 12, 11)])).toBeGreaterThan(delayOf([gate, flipFlop(11, 12)]) + 0.5);
  });

  test('takes a detour where a chain is cut', () => {
    const cut = delayOf([...chain(8), ...registers(8, (at) => (at < 4 ? ENABLE : OTHER))]);
    expect(cut).toBeGreaterThan(delayOf([...chain(8), ...registers(8)]) + 1.2);
  });

  test('ends paths at the registers that the stock flow puts inside a multiplier', () => {
    const product = { TOPOUTPUT_SELECT: '11', BOTOUTPUT_SELECT: '11' };
    const cut = { ...product, TOP_8x8_MULT_REG: '1', BOT_8x8_MULT_REG: '1', PIPELINE_16x16_MULT_REG1: '1' };
    expect(delayOf([block(product), gate], 11)).toBeGreaterThan(delayOf([block(cut), gate], 11) + 2);
  });
});
