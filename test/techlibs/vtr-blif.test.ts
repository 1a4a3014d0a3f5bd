import { expect, test } from 'vitest';
import { compareBlif } from '../support/blif.js';
import { NATIVE, SLOW } from '../support/tags.js';
import { countCells, fixture, runPasses, scratch } from '../support/tools.js';

const fabric = (name) => `-arch-file ${fixture(`vtr/${name}.xml`)}`;

async function synthesized(rtl, arch, options = '') {
  const work = scratch({ 'dut.v': rtl });
  const session = await runPasses(
    `read_verilog ${arch} ${work.at('dut.v')}; gpc_map -effort low ${options}; gpc_synth; write_blif ${work.at('out.blif')}`,
  );
  return { session, blif: work.read('out.blif') };
}

/** VPR's rules for chains, checked on the text alone. Gives the number of chains. */
function countChains(blif) {
  const [top] = blif.split('\n.end');
  const uses = new Map();
  for (const word of top.split(/[\s=]/)) uses.set(word, (uses.get(word) ?? 0) + 1);
  const adders = [...top.matchAll(/^\.subckt adder (.*)/gm)].map(([, pins]) =>
    Object.fromEntries(pins.split(' ').map((pin) => pin.replace('[0]=', '=').split('='))),
  );
  const [carriesIn, carriesOut] = ['cin', 'cout'].map((port) => new Set(adders.map((adder) => adder[port])));
  for (const { a, b, cin, cout } of adders) {
    expect(cin === 'unconn' ? a !== undefined && a === b : carriesOut.has(cin)).toBe(true);
    if (cout) expect(uses.get(cout)).toBe(carriesIn.has(cout) ? 2 : 1);
  }
  return adders.filter(({ cin }) => cin === 'unconn').length;
}

const WHOLE = `module dut(input clk, rst, en, input [7:0] a, b, c, input signed [21:0] p, input signed [23:0] q, input [1:0] at,
    output reg [19:0] total = 20'h5a5a5, output signed [47:0] product, output [24:0] difference, output less,
    output [15:0] narrow, output [7:0] word, copy, output [1:0] fixed, output [10:0] tree);
  reg [7:0] memory [0:3];
  always @(posedge clk) begin
    if (rst) total <= 0; else if (en) total <= total + a + b + {c, a};
    if (en) memory[at] <= a;
  end
  assign word = memory[at], copy = a, fixed = 2'b10;
  assign product = p * q, narrow = a * b, difference = q - p, less = p < q;
  assign tree = a + b + c + p[7:0] + p[15:8] + q[7:0] + q[15:8];
endmodule`;

test.each([
  ['frac6_chain', '', true, true, {}],
  ['frac6_chain', '-dsp 3 -force', true, true, {}],
  ['short_chain5', '', true, true, {}],
  ['plain4', '', false, false, {}],
  ['shared_pins6', '', true, true, { multiplyPorts: ['X', 'W', 'Z'] }],
])(
  '%s %s: the BLIF of a whole design simulates like its RTL',
  NATIVE,
  async (name, options, adds, multiplies, cells) => {
    const result = await synthesized(WHOLE, fabric(name), options);
    expect(countChains(result.blif) > 0).toBe(adds);
    expect(/^\.subckt multiply/m.test(result.blif)).toBe(multiplies);
    expect(result.blif.match(/^\.latch \S+ \S+ re clk [01]$/gm).length).toBeGreaterThanOrEqual(20 + 32);
    expect(await compareBlif(result, WHOLE, cells)).toBe('same');
  },
);

// The chains end at every bit of a block, and the longest needs more adders than a column has.
const SUMS = `module dut(input [23:0] a, b, input [5:0] c, d, output [24:0] long, output [4:0] x, output [5:0] y,
    output [6:0] z, output less, output [13:0] mac);
  assign long = a - b, x = c[3:0] + d[3:0], y = c[5:1] + d[5:1], z = c + a[5:0], less = a[11:0] < b[23:12];
  assign mac = c * d + a[11:0] + b[11:0];
endmodule`;

test.each(['', '-force'])('chains fill adder blocks of three bits %s', NATIVE, async (options) => {
  const result = await synthesized(SUMS, fabric('wide_chain5'), options);
  const blocks = result.blif.match(/^\.subckt adder .*/gm);
  const bitsOf = (block) => block.match(/ a\[\d\]=/g).length;
  expect(countChains(result.blif)).toBeGreaterThan(5);
  expect(new Set(blocks.map(bitsOf))).toEqual(new Set([1, 2, 3]));
  expect(blocks.filter((block) => bitsOf(block) < 3 && block.includes(' cout='))).toEqual([]);
  expect(blocks.flatMap((block) => block.match(/ b\[\d\]=/g))).toHaveLength(
    countCells(result.session.json, 'dut', 'vtr_adder'),
  );
  expect(await compareBlif(result, SUMS, { adderWidth: 3 })).toBe('same');
});

test('an inverted operand goes to the only port that has a LUT', NATIVE, async () => {
  const rtl = 'module dut(input [7:0] p, q, output [7:0] y); assign y = p - q; endmodule';
  const result = await synthesized(rtl, fabric('wide_chain5'));
  expect(result.blif.match(/ a\[\d\]=p\[/g)).toHaveLength(8);
  expect(await compareBlif(result, rtl, { adderWidth: 3 })).toBe('same');
  // The simulation would show a bit in the wrong place of a block.
  const blif = result.blif.replace(/ a\[1\]=(\S+) a\[2\]=(\S+)/, ' a[1]=$2 a[2]=$1');
  expect(await compareBlif({ ...result, blif }, rtl, { adderWidth: 3 })).toMatch(/^step \d+: y is/);
});

test("a multiplier has the file's ports, each factor on one that is wide enough", async () => {
  const rtl = 'module dut(input [13:0] a, input [10:0] b, output [24:0] y); assign y = a * b; endmodule';
  const { blif } = await synthesized(rtl, fabric('shared_pins6'), '-dsp 1');
  const pins = blif.match(/^\.subckt multiply (.*)/m)[1].split(' ');
  expect(pins).toHaveLength(14 + 11 + 25);
  expect(pins).toEqual(expect.arrayContaining(['W[13]=a[13]', 'X[10]=b[10]', 'Z[24]=y[24]']));
});

test('a signed product takes an unsigned multiplier for all but its signs', NATIVE, async () => {
  const rtl = 'module dut(input signed [9:0] a, b, output signed [19:0] y); assign y = a * b; endmodule';
  const result = await synthesized(rtl, fabric('frac6_chain'), '-dsp 1 -force');
  expect(countCells(result.session.json, 'dut', 'vtr_multiply_9x9')).toBe(1);
  expect(await compareBlif(result, rtl)).toBe('same');
});

test('names that mean something in BLIF stay names', async () => {
  const rtl = String.raw`module adder(input [3:0] \a#b , \a=b , a_b, input unconn, gnd, \.end , \c\ , output [5:0] \y#0 , output vcc);
    assign \y#0 = \a#b + \a=b + a_b + unconn + gnd + \.end + \c\ , vcc = 0;
  endmodule`;
  const { session, blif } = await synthesized(rtl, fabric('frac6_chain'), '-force');
  expect(blif).toMatch(/^\.model adder~1\n/);
  expect(blif).not.toMatch(/[#\\]/);
  const inputs = /^\.inputs (.*)/m.exec(blif)[1].split(' ');
  expect(inputs.filter((_, at) => at % 4 === 0 || at > 12)).toEqual([
    'a_b[0]~1',
    'a_b[0]~2',
    'a_b[0]',
    'unconn~1',
    'gnd',
    '_end',
    'c_',
  ]);
  expect(blif).toMatch(/^\.names gnd~1 vcc\n1 1$/m);
  const read = JSON.parse(
    await session.yosys.run(['read_blif in.blif', 'write_json out.json'], { 'in.blif': blif }, 'out.json'),
  );
  expect(Object.keys(read.modules['adder~1'].ports)).toHaveLength(16 + 7);
});

test('a hard block of the file passes through with its declaration', async () => {
  const rtl = `(* blackbox *) module scrambler(input [1:0] plain, output [1:0] mixed); endmodule
    module dut(input [1:0] x, output [1:0] y); scrambler s(.plain(x), .mixed(y)); endmodule`;
  const { blif } = await synthesized(rtl, fabric('frac6_chain'));
  expect(blif).toMatch(/^\.subckt scrambler .*plain\[1\]=x\[1\]/m);
  expect(blif).toContain('.model scrambler\n.inputs plain[0] plain[1]\n.outputs mixed[0] mixed[1]\n.blackbox\n.end');
  await expect(synthesized(rtl, fabric('plain4'))).rejects.toThrow(
    /dut\.v:2: .*plain4\.xml has no hard block scrambler/,
  );
  await expect(synthesized(rtl.replaceAll('[1:0]', '[4:0]'), fabric('frac6_chain'))).rejects.toThrow(
    /dut\.v:2: scrambler has a port \w+ of 5 bits, and at most 4/,
  );
});

test('a memory is sliced into one instance for each bit of its words', async () => {
  const rtl = `(* blackbox *) module store(input clk, input [4:0] at, input [2:0] word, output [2:0] read); endmodule
    module dut(input clk, input [4:0] at, input [2:0] x, output [2:0] y); store s(clk, at, x, y); endmodule`;
  const { blif } = await synthesized(rtl, fabric('shared_pins6'));
  const address = [0, 1, 2, 3, 4].map((bit) => `at[${bit}]=at[${bit}]`);
  expect(blif.match(/(?<=^\.subckt store ).*/gm).map((pins) => pins.split(' ').sort())).toEqual(
    [0, 1, 2].map((bit) => [...address, 'clk=clk', `read=y[${bit}]`, `word=x[${bit}]`]),
  );
  expect(blif).toMatch(/\.model store\n.*\n\.outputs read\n/);
});

test('an asynchronous reset is refused unless it may be sampled', NATIVE, async () => {
  const rtl = `module dut(input clk, rst, input [3:0] x, output reg [3:0] y);
    always @(posedge clk or posedge rst) if (rst) y <= 5; else y <= y + x; endmodule`;
  await expect(synthesized(rtl, fabric('plain4'))).rejects.toThrow(/dut\.v:2: .*--arch-option sync-reset/);
  expect(await compareBlif(await synthesized(rtl, `${fabric('plain4')} -arch-option sync-reset`), rtl)).toBe('same');
});

test.each([
  ['module dut(input en, x, output reg y); always @* if (en) y = x; endmodule', /no level-sensitive latch/],
  ["module dut(input en, x, inout p, output y); assign p = en ? x : 1'bz, y = p; endmodule", /port p: .*bidirectional/],
  [
    'module dut(input a, b, c, output y); vtr_adder add(.a(a), .b(b), .cin(c), .sumout(y)); endmodule',
    /enters a chain on cin/,
  ],
])('what VPR cannot take is refused: %s', async (rtl, message) => {
  await expect(synthesized(rtl, fabric('frac6_chain'))).rejects.toThrow(message);
});

test('gen writes BLIF; opt writes Verilog, and BLIF only once all cells are mapped', SLOW, async () => {
  const work = scratch({
    'dut.v': 'module dut(input [23:0] a, b, c, output [25:0] y, output z); assign y = a + b + c, z = ^a; endmodule',
  });
  const arch = ['--arch-file', fixture('vtr/frac6_chain.xml'), '--effort', 'low'];
  expect(work.gpcmap(['gen', '--heap', Array(24).fill(2).join(), ...arch, '-o', 'heap.blif']).status).toBe(0);
  expect(countChains(work.read('heap.blif'))).toBeGreaterThan(0);
  await runPasses(`read_verilog ${work.at('dut.v')}; write_json ${work.at('dut.json')}`);
  expect(work.gpcmap(['opt', 'dut.json', '--force', ...arch, '-o', 'out.v']).status).toBe(0);
  expect(work.read('out.v')).toContain('vtr_adder');
  expect(work.gpcmap(['opt', 'dut.json', ...arch, '-o', 'out.blif']).stderr).toMatch(/is not mapped .* "gpcmap synth"/);
});
