import { expect, test } from 'vitest';
import { cyclonev } from '../../techlibs/cyclonev/index.js';
import { mistralFaults } from '../support/mistral.js';
import { compareWithRtl, mapRtl } from '../support/simulate.js';
import { NATIVE } from '../support/tags.js';
import { cellsOf, countCells, runPasses, scratch } from '../support/tools.js';

const OPEN = '-arch cyclonev';
const PADS = '-arch cyclonev -arch-option pads';
const PRODUCT = 'module dut(input [7:0] a, b, output [15:0] y); assign y = a * b; endmodule';

test('a product is built in ALMs that it accepts', async () => {
  const session = await mapRtl(PRODUCT, OPEN, { whole: true });
  expect(session.outcomes.map(({ rewritten }) => rewritten)).toEqual([true]);
  expect(countCells(session.json, 'dut', /^MISTRAL_MUL/)).toBe(0);
  expect(mistralFaults(cellsOf(session.json, 'dut'))).toEqual([]);
  expect(session.lines.join('\n')).toMatch(/nextpnr-mistral needs --arch-option pads/);
});

test('pads: a budget buys no multiplier block, and the netlist is right', NATIVE, async () => {
  const session = await mapRtl(PRODUCT, `${PADS} -dsp 1`, { whole: true });
  expect([/MUL/, /_IB$/, /_OB$/].map((type) => countCells(session.json, 'dut', type))).toEqual([0, 16, 16]);
  expect(await compareWithRtl(session, 'dut', PRODUCT, { vectors: 40 })).toBe('same');
});

test('pads: each port meets one buffer and nothing else', async () => {
  const rtl = `module dut(input clk, drive, a, inout both, output open, one, through, output reg held);
    always @(posedge clk) held <= both;
    assign both = drive ? a : 1'bz, open = drive ? held : 1'bz, one = 1, through = a;
  endmodule`;
  const { design } = await mapRtl(rtl, PADS, { whole: true });
  const pinsOn = (net) =>
    cellsOf(design, 'dut').flatMap(({ type, connections }) =>
      Object.keys(connections).flatMap((port) => (connections[port].includes(net) ? `${type}.${port}` : [])),
    );
  const met = Object.entries(design.modules.dut.ports).map(([name, { bits }]) => [name, pinsOn(bits[0]).join()]);
  const [IB, OB, IO] = ['IB', 'OB', 'IO'].map((kind) => `MISTRAL_${kind}.PAD`);
  expect(Object.fromEntries(met)).toEqual({
    clk: IB,
    drive: IB,
    a: IB,
    both: IO,
    open: IO,
    one: OB,
    through: OB,
    held: OB,
  });
  expect(countCells(design, 'dut', 'MISTRAL_CLKBUF')).toBe(1);
  expect(countCells(design, 'dut', /^\$/)).toBe(0);
});

test('a multiplier block in the RTL is kept, but refused with pads', async () => {
  const rtl = 'module dut(input [8:0] a, b, output [17:0] y);\nMISTRAL_MUL9X9 block(.A(a), .B(b), .Y(y)); endmodule';
  const file = scratch({ 'dut.v': rtl }).at('dut.v');
  const built = (fabric) => runPasses(`read_verilog ${fabric} -top dut ${file}; gpc_synth ${fabric}`);
  expect(countCells((await built(OPEN)).json, 'dut', 'MISTRAL_MUL9X9')).toBe(1);
  await expect(built(PADS)).rejects.toThrow(/dut\.v:2: nextpnr-mistral cannot place a MISTRAL_MUL9X9/);
});

test('pads and quartus exclude each other', () => {
  expect(() => cyclonev.create(new Set(['pads', 'quartus']))).toThrow(/either pads or quartus/);
});
