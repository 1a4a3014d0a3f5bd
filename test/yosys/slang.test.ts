/** SystemVerilog through slang, with the Yosys from PyPI. */
import { expect, test } from 'vitest';
import { evaluator } from '../support/evaluate.js';
import { yowaspEnvironment } from '../../scripts/support/pypi.js';
import { NATIVE } from '../support/tags.js';
import { fixture, scratch } from '../support/tools.js';

const UNPACKED = `module top #(parameter int N = 4) (input logic [7:0] v [N], output logic [10:0] s);
  always_comb begin s = '0; for (int i = 0; i < N; i++) s += 11'(v[i]); end
endmodule`;

test('what the usual reader refuses is read through slang, with its parameters', NATIVE, () => {
  const work = scratch({ 'top.sv': UNPACKED });
  const env = { ...process.env, ...yowaspEnvironment('yowasp-yosys==0.71.0.0.post1285') };
  const script = 'read_verilog -param N=6 top.sv; gpc_map -effort low; write_json top.json';
  const { stderr } = work.gpcmap(['run', '--yosys', 'yowasp-yosys', '-p', script], { env });
  expect(stderr).toMatch(/1 rewritten and proven/);
  expect(evaluator(work.json('top.json').modules.top)({ v: 0xff_fe_fd_03_02_01n })).toEqual({ s: 768n });
});

test('--frontend slang says how to get it, where Yosys has none', () => {
  const { status, stderr } = scratch().gpcmap(['synth', fixture('mac.v'), '--frontend', 'slang', '-q', '-o', 'o.json']);
  expect([status, stderr]).toEqual([1, expect.stringMatching(/has no slang.*pip install yowasp-yosys/)]);
});
