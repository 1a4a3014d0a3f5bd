import { expect } from 'vitest';
import { mapDesign } from '../../src/flow/mapping.js';
import { chooseTarget } from '../../techlibs/index.js';
import { findDifference } from './netlist.js';

export const ice40 = await chooseTarget({ arch: 'ice40' });
export const xc7 = await chooseTarget({ arch: 'xc7' });

export const QUICK = { target: ice40, goal: 'balanced', effort: 'low', dsp: 0, retime: false, force: false };

/** Maps a design whose top is `dut`, and checks it against the evaluator. */
export function mapChecked(design, options = {}) {
  const { design: after, outcomes } = mapDesign(design, { ...QUICK, ...options });
  expect(findDifference(design.modules.dut, after.modules.dut)).toBeUndefined();
  const cells = Object.values(after.modules.dut.cells);
  return {
    design: after,
    outcomes,
    cells,
    rewritten: outcomes.filter((outcome) => outcome.rewritten),
    /** The types of Yosys's own cells that are left. */
    left: cells
      .map(({ type }) => type)
      .filter((type) => type.startsWith('$'))
      .sort(),
    count: (pattern) => cells.filter(({ type }) => pattern.test(type)).length,
  };
}
