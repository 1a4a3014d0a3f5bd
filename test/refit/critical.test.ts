import { expect, test } from 'vitest';
import { outputsOf } from '../../src/flow/measure.js';
import { Tally } from '../../src/flow/tally.js';
import { decodeDesign } from '../../src/netlist/json.js';
import { criticalCells } from '../../src/refit/frozen.js';
import { ice40 } from '../support/mapping.js';

const lut = (output, I0, I1 = '0') => ({
  type: 'SB_LUT4',
  parameters: { LUT_INIT: '0110100110010110' },
  port_directions: { I0: 'input', I1: 'input', I2: 'input', I3: 'input', O: 'output' },
  connections: { I0: [I0], I1: [I1], I2: ['0'], I3: ['0'], O: [output] },
});

function tallyOf(cells) {
  const ports = { a: { direction: 'input', bits: [2] }, y: { direction: 'output', bits: [6, 8] } };
  return new Tally(decodeDesign({ modules: { top: { ports, cells } } }, 'the design'), ice40);
}

test('a short way into the longest path is not critical, nor a short way out of it', () => {
  const longest = { a: lut(3, 2), b: lut(4, 3), c: lut(5, 4), d: lut(6, 5, 7) };
  const { circuit, flat } = tallyOf({ ...longest, into: lut(7, 2), out: lut(8, 3) });
  const names = [...criticalCells(circuit, outputsOf(flat), 0.88)].map(({ name }) => name);
  expect(names.sort()).toEqual(Object.keys(longest));
});

test('a large RAM is told as one block', () => {
  const ram = { type: 'SB_SPRAM256KA', port_directions: { DATAOUT: 'output' }, connections: { DATAOUT: [6] } };
  expect(String(tallyOf({ ram }))).toContain(' 1 RAM block ');
});
