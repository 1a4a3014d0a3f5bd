import { expect, test } from 'vitest';
import { Builder, constant, findDifference } from '../support/netlist.js';
import { runPasses } from '../support/tools.js';

function mixedDesign() {
  const net = new Builder();
  const [a, b, c] = [net.input(10), net.input(10), net.input(10)];
  net.output(net.sum([net.op('$mul', a, b, 20), net.op('$mul', a, c, 20), c], 21));
  net.output(net.op('$div', a, constant(10, 4), 10));
  return net.design;
}

const OPTIONS = '-effort low -force -no-cache';

test.each(['-arch ice40 -dsp 0', '-arch xc7 -dsp 1'])('the steps give the bytes of gpc_map: %s', async (options) => {
  const whole = await runPasses(`gpc_map ${OPTIONS} ${options}`, mixedDesign());
  const steps = `gpc_reshape ${OPTIONS} ${options}; gpc_extract; gpc_allot; gpc_compress; stat; gpc_pack; gpc_check`;
  expect(whole.json).not.toEqual(mixedDesign());
  expect(JSON.stringify((await runPasses(steps, mixedDesign())).json)).toBe(JSON.stringify(whole.json));
});

test('gpc_extract lists what gpc_map takes, a division too, and changes nothing', async () => {
  const listed = await runPasses(`gpc_extract ${OPTIONS} -dsp 0`, mixedDesign());
  const mapped = await runPasses(`gpc_map ${OPTIONS} -dsp 0`, mixedDesign());
  const found = listed.lines.filter((line) => line.startsWith('found'));
  const taken = mapped.outcomes.filter(({ rewritten }) => rewritten);
  expect(found).toHaveLength(taken.length);
  for (const { expression } of taken) expect(found.join('\n')).toContain(expression);
  expect(found.join('\n')).toMatch(/\/ 10/);
  expect(listed.json.modules.dut.cells).toEqual(mixedDesign().modules.dut.cells);
});

test('trees that were written before packing can be packed in a later run', async () => {
  const { json: unpacked } = await runPasses(`gpc_reshape ${OPTIONS} -arch xc7 -dsp 0; gpc_compress`, mixedDesign());
  const { json: packed } = await runPasses('gpc_pack -arch xc7; gpc_check', unpacked);
  const count = ({ modules }) => Object.keys(modules.dut.cells).length;
  expect(count(packed)).toBeLessThan(count(unpacked));
  expect(findDifference(mixedDesign().modules.dut, packed.modules.dut)).toBeUndefined();
});
