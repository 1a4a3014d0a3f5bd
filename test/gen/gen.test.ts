import { describe, expect, test } from 'vitest';
import { evaluator } from '../support/evaluate.js';
import { NATIVE, SLOW } from '../support/tags.js';
import { NATIVE_YOSYS, runPasses, scratch } from '../support/tools.js';

const signedValue = (value, width) => BigInt.asIntN(width, value);
const ones = (value) => BigInt(value.toString(2).replaceAll('0', '').length);

async function operator(words, mapWords = '') {
  const { json: design, heading } = await runPasses(
    `gpc_gen -arch xc7 ${words}; gpc_map -force -effort low ${mapWords || '-dsp 0'}`,
  );
  const module = design.modules.gpc_operator;
  return {
    module,
    heading,
    width: module.ports.y.bits.length,
    at: (
      (evaluate) => (inputs) =>
        evaluate(inputs).y
    )(evaluator(module)),
  };
}

test.each([
  ['-heap 3,0,2', { x: 0b10_101n }, 6n, 4],
  ['-popcount 20', { x: 0xbeef5n }, ones(0xbeef5n), 5],
  ['-sum 2x4,3s', { x0: 15n, x1: 2n, x2: 4n }, 13n, 7],
  ['-mul 5sx4', { a: 16n, b: 15n }, 512n - 240n, 9],
  ['-square 6 -signed', { a: 32n }, 1024n, 11],
  ['-mul 6 -constant -45', { a: 63n }, 8192n - 2835n, 13],
  ['-dot 2x3x3', { a: 0o75n, b: 0o62n }, 52n, 7],
  ['-neuron 8', { x: 0xf0n, w: 0xf3n, threshold: 6n }, 1n, 1],
  ['-neuron 8 -weights 0xf3 -threshold 7', { x: 0xf0n }, 0n, 1],
])('%s has the right ports and value', SLOW, async (words, inputs, wanted, width) => {
  const built = await operator(words);
  expect(Object.keys(built.module.ports)).toEqual([...Object.keys(inputs), 'y']);
  expect([built.at(inputs), built.width]).toEqual([wanted, width]);
});

describe('a truncated multiplier', () => {
  test.each([
    [6, 6, 6, false],
    [6, 5, 4, true],
    [3, 7, 5, true],
    [5, 5, 1, false],
  ])('of %i by %i to %i bits (signed: %s) is faithful for every input', async (wa, wb, width, signed) => {
    const { at } = await operator(`-mul ${wa}x${wb} -truncate ${width} ${signed ? '-signed' : ''}`);
    const read = (value, bits) => (signed ? signedValue(value, bits) : value);
    const unit = 1n << BigInt(wa + wb - width);
    for (let a = 0n; a < 1 << wa; a++) {
      for (let b = 0n; b < 1 << wb; b++) {
        const error = read(at({ a, b }), width) * unit - read(a, wa) * read(b, wb);
        expect(error > -unit && error < unit, `${a} * ${b}`).toBe(true);
      }
    }
  });

  test('is smaller than the whole product', async () => {
    const size = async (words) => Object.keys((await operator(words)).module.cells).length;
    expect(await size('-mul 16x16 -truncate 10')).toBeLessThan(0.75 * (await size('-mul 16x16')));
  });

  test.each([
    [7, 7, 3],
    [8, 6, 4],
  ])('of %i by %i to %i bits states bounds that hold for every input', async (wa, wb, width) => {
    const { at, heading } = await operator(`-mul ${wa}x${wb} -truncate ${width}`);
    const unit = 2 ** (wa + wb - width);
    const errors = [];
    for (let a = 0n; a < 1 << wa; a++)
      for (let b = 0n; b < 1 << wb; b++) errors.push(Number(at({ a, b })) - Number(a * b) / unit);
    const [least, most] = /from (\S+) to (\S+) of/.exec(heading).slice(1).map(Number);
    expect(least).toBeLessThanOrEqual(Math.min(...errors));
    expect(most).toBeGreaterThanOrEqual(Math.max(...errors));
  });

  test.each([
    [24, 1, true],
    [53, 0, false],
    [53, 4, false],
  ])(
    'of %i bits with %i blocks (signed: %s) is faithful where the part left out is largest',
    SLOW,
    async (width, blocks, signed) => {
      const { at } = await operator(
        `-mul ${width}x${width} -truncate ${width} -dsp ${blocks} ${signed ? '-signed' : ''}`,
        `-dsp ${blocks}`,
      );
      const read = (value) => (signed ? signedValue(value, width) : value);
      const unit = 1n << BigInt(width);
      const corners = [0n, 1n, unit - 1n, unit - 2n, unit / 2n, unit / 2n - 1n, unit / 3n];
      for (const a of corners) {
        for (const b of corners) {
          const error = read(at({ a, b })) * unit - read(a) * read(b);
          expect(error > -unit && error < unit, `${a} * ${b}`).toBe(true);
        }
      }
    },
  );
});

test('a signed operator has signed ports in Verilog', () => {
  const work = scratch();
  work.gpcmap(['gen', '--mul', '4x4', '--signed', '--effort', 'low', '-o', 'op.v']);
  expect(
    work
      .read('op.v')
      .match(/(in|out)put.*/g)
      .sort(),
  ).toEqual(['input signed [3:0] a;', 'input signed [3:0] b;', 'output signed [7:0] y;']);
});

describe('the test bench', () => {
  function verdict(args, spoil = (text) => text) {
    const work = scratch();
    const { status, stderr } = work.gpcmap([
      'gen',
      ...args.split(' '),
      '--effort',
      'low',
      '-o',
      'op.v',
      '--testbench',
      'tb.v',
      '--models',
      'models.v',
      ...NATIVE_YOSYS,
    ]);
    expect(status, stderr).toBe(0);
    work.write('op.v', spoil(work.read('op.v')));
    work.run('iverilog', '-g2012', '-s', 'gpc_operator_testbench', '-o', 'tb', 'op.v', 'tb.v', 'models.v');
    return { stderr, output: work.spawn('vvp', ['-n', 'tb']).stdout };
  }

  test.each([
    '--heap 24,7 --pipeline 3',
    '--dot 2x4x4 --signed --accumulate 14',
    '--mul 6x6 --accumulate 16 --pipeline 3',
    '--mul 20x20 --truncate 20 --dsp 1 --pipeline 1',
    '--sum 2x40 --pipeline 4',
  ])('passes for %s', NATIVE, (args) => {
    expect(verdict(args).output).toMatch(/^PASS/);
  });

  test('fails for a spoilt operator', NATIVE, () => {
    expect(verdict('--popcount 9', (text) => text.replace('x[3]', 'x[4]')).output).toMatch(/^FAIL/);
  });

  test.each([0, 1, 3])('for a latency of 2 fails for a latency of %i', NATIVE, (latency) => {
    const other = scratch();
    other.gpcmap([
      'gen',
      '--popcount',
      '9',
      '--pipeline',
      String(latency),
      '--effort',
      'low',
      '-o',
      'op.v',
      ...NATIVE_YOSYS,
    ]);
    const text = other.read('op.v').replace(/^(module gpc_operator\()(x, y\);)/m, '$1clk, $2 input clk;');
    expect(verdict('--popcount 9 --pipeline 2', () => text).output).toMatch(/^FAIL/);
  });

  test('passes at the latency that --fmax finds', NATIVE, () => {
    const { stderr, output } = verdict('--popcount 32 --fmax 160');
    const tried = [...stderr.matchAll(/latency (\d+): (\d+) MHz/g)].map(([, , megahertz]) => Number(megahertz));
    expect(tried.length).toBeGreaterThan(1);
    expect(tried.filter((megahertz) => megahertz >= 160)).toEqual(tried.slice(-1));
    expect(output).toMatch(/^PASS/);
  });
});
