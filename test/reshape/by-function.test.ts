import fs from 'node:fs';
import { describe, expect, test } from 'vitest';
import { evaluator } from '../support/evaluate.js';
import { randomEveryday } from '../support/everyday.js';
import { mapChecked, mapJson } from '../support/mapping.js';
import { compareWithRtl, mapRtl } from '../support/simulate.js';
import { NATIVE } from '../support/tags.js';
import { fixture, runPasses, scratch } from '../support/tools.js';

const elaborate = async (rtl) =>
  (await runPasses(`read_verilog -top dut ${scratch({ 'dut.v': rtl }).at('dut.v')}`)).json;
const comb = (ports, body) => `module dut(${ports}); integer i, k; always @* begin ${body} end endmodule`;
const caseOf = (name) =>
  fs.readFileSync(fixture(`cases/chains/${name}.v`), 'utf8').replace(`module ${name}`, 'module dut');
const reasonsOf = ({ outcomes }) => outcomes.flatMap(({ rewritten, reason }) => (rewritten && reason) || []).join('; ');

const SEARCH = 'input [19:0] x, m, output reg [4:0] y';
const ADDER = 'input [7:0] a, b, input c, output reg [8:0] y';
const WORDS = 'input [35:0] v, output reg signed [5:0] m, output reg [2:0] y';
const casesOf = (pattern) => Array.from({ length: 12 }, (_, at) => `12'b${pattern(at)}: y = ${at};`).join(' ');

describe.each([
  [
    /search for the first bit/,
    {
      'a loop in which the last bit wins': caseOf('clz_priority'),
      'a count that stops': caseOf('first_one'),
      'trailing ones': comb(SEARCH, 'y = 20; for (i = 19; i >= 0; i = i - 1) if (!x[i]) y = i;'),
      'masked requests': comb(SEARCH, 'y = 0; for (i = 0; i < 20; i = i + 1) if (x[i] && m[i]) y = i + 1;'),
      'a casez': comb(
        SEARCH,
        `casez (x[11:0]) ${casesOf((at) => `${'0'.repeat(at)}1${'?'.repeat(11 - at)}`)} default: y = 31; endcase`,
      ),
    },
  ],
  [
    /an adder/,
    {
      'two ripples in a row': caseOf('gate_adders'),
      'a subtractor': comb(
        ADDER,
        'y[8] = c; for (i = 0; i < 8; i = i + 1) begin y[i] = a[i] ^ b[i] ^ y[8]; y[8] = a[i] == b[i] ? y[8] : b[i]; end',
      ),
      'carries that are looked ahead': comb(
        ADDER,
        `for (i = 0; i < 8; i = i + 1) begin : own reg g, p; g = 0; p = 1;
          for (k = i - 1; k >= 0; k = k - 1) begin g = g | p & a[k] & b[k]; p = p & (a[k] | b[k]); end
          y[i] = a[i] ^ b[i] ^ g; end y[8] = c;`,
      ),
    },
  ],
  [
    /tree of comparisons/,
    {
      'the largest word': caseOf('largest'),
      'the last of the least, with its index': comb(
        WORDS,
        'm = v[5:0]; y = 0; for (i = 1; i < 6; i = i + 1) if (m >= $signed(v[6 * i +: 6])) begin m = v[6 * i +: 6]; y = i; end',
      ),
    },
  ],
  [/without a carry chain/, { 'a test of a difference': comb(ADDER, "y = a == b - 8'd3;") }],
])('%s', (reason, designs) => {
  test.each(Object.entries(designs))('is found in %s, and only once', async (_, rtl) => {
    const mapped = mapChecked(await elaborate(rtl));
    expect(reasonsOf(mapped)).toMatch(reason);
    expect(reasonsOf(mapJson(mapped.design))).not.toMatch(reason);
  });
});

test.each([
  [
    'a search that one value in a million spoils',
    comb(SEARCH, "y = 0; for (i = 0; i < 20; i = i + 1) if (x[i]) y = i; if (x == 20'h9abcd) y = 3;"),
    'x',
    0x9abcdn,
    3n,
  ],
  [
    'a maximum that takes another word',
    comb(
      WORDS,
      'm = 0; y = 0; for (i = 0; i < 5; i = i + 1) if (m < $signed(v[6 * i +: 6])) begin m = v[6 * i + 6 +: 6]; y = i; end',
    ),
    'v',
    0o000102n,
    0n,
  ],
])('%s keeps its function', async (_, rtl, input, value, wanted) => {
  const { design } = mapChecked(await elaborate(rtl));
  expect(evaluator(design.modules.dut)({ m: 0n, [input]: value }).y).toBe(wanted);
});

test.each([
  [
    'a maximum whose last comparison also selects a function of it',
    comb(
      'input [29:0] v, output reg [5:0] m, y',
      'm = v[5:0]; for (i = 1; i < 4; i = i + 1) if (v[6 * i +: 6] > m) m = v[6 * i +: 6]; k = v[29:24] > m; if (k) m = v[29:24]; y = k ? m - v[5:0] : 0;',
    ),
    0o0703050102n,
    5n,
  ],
  [
    'a comparison that reads its own difference',
    comb(
      'input [16:0] v, output reg [7:0] d, output reg y, output reg [15:0] w',
      'd = v[7:0] - v[15:8]; y = {d[7], v[7:0]} < v[16:8]; w = v[7:0] * v[15:8];',
    ),
    0x10201n,
    1n,
  ],
])('%s closes no loop', async (_, rtl, v, wanted) => {
  expect(evaluator(mapChecked(await elaborate(rtl)).design.modules.dut)({ v }).y).toBe(wanted);
});

test('a lattice of maxima, whose paths double in each round, stays as it is', async () => {
  const body =
    'r = v; for (k = 0; k < 24; k = k + 1) for (i = 0; i < 24 - k; i = i + 1) r[4 * i +: 4] = r[4 * i +: 4] > r[4 * i + 4 +: 4] ? r[4 * i +: 4] : r[4 * i + 4 +: 4]; y = r;';
  const rtl = comb('input [99:0] v, output reg [3:0] y', body).replace('integer', 'reg [99:0] r; integer');
  expect(reasonsOf(mapJson(await elaborate(rtl)))).not.toMatch(/balanced tree/);
});

test('a weight that is marked to be left stays in its memory', async () => {
  const rtl = `module dut(input [7:0] a, output [15:0] y); (* nomem2reg *) reg [7:0] rom [0:1];
    initial begin rom[0] = 5; rom[1] = 57; end (* gpcmap_skip *) wire [7:0] k = rom[1]; assign y = a * k; endmodule`;
  const { design } = mapJson(await elaborate(rtl));
  expect(Object.values(design.modules.dut.cells).filter(({ type }) => type.startsWith('$memrd'))).toHaveLength(1);
});

test('weights in a memory are constants', async () => {
  const { design } = mapJson(await elaborate(caseOf('rom_weights')));
  expect(Object.values(design.modules.dut.cells).filter(({ type }) => type.startsWith('$memrd'))).toEqual([]);
});

describe('a word that is only subtracted', () => {
  test('is stored inverted', async () => {
    expect(reasonsOf(mapJson(await elaborate(caseOf('comb_stages'))))).toMatch(/stored inverted.*stored inverted/);
  });

  test('is not, if its name is kept', async () => {
    const rtl = caseOf('comb_stages').replace('reg [19:0] d0', '(* keep *) $&');
    expect(reasonsOf(mapJson(await elaborate(rtl)))).toBe('');
  });

  test('gives the same differences from power-up', NATIVE, async () => {
    expect(await compareWithRtl(await mapRtl(caseOf('comb_stages'), '-arch ice40'), 'dut', caseOf('comb_stages'))).toBe(
      'same',
    );
  });
});

test.each([1, 2, 3])('everyday logic of seed %i keeps its function', NATIVE, async (seed) => {
  const rtl = randomEveryday(seed, 20);
  expect(await compareWithRtl(await mapRtl(rtl, '-arch ice40'), 'dut', rtl)).toBe('same');
});
