import { expect } from 'vitest';
import { compareModules } from '../../src/check/simulate/compare.js';
import { Work } from '../../src/extract/work.js';
import { mapDesign } from '../../src/flow/mapping.js';
import { encodeDesign } from '../../src/netlist/json-write.js';
import { decodeCell, decodeDesign, decodeModule } from '../../src/netlist/json.js';
import { chooseTarget } from '../../techlibs/index.js';
import { findDifference } from './netlist.js';

export const ice40 = await chooseTarget({ arch: 'ice40' });
export const xc7 = await chooseTarget({ arch: 'xc7' });

export const QUICK = { target: ice40, goal: 'balanced', effort: 'low', dsp: 0, retime: false, force: false };

/** The steps of gpc_map, from JSON to JSON. */
export function mapJson(design, options = {}) {
  const space = mapDesign(decodeDesign(design, 'the design'), { ...QUICK, ...options });
  return {
    design: encodeDesign(space.design),
    outcomes: space.outcomes,
    forecast: space.forecast,
    simulations: space.simulations,
  };
}

/** Maps a design whose top is `dut`, and checks it against the evaluator. */
export function mapChecked(design, options = {}) {
  const { design: after, outcomes } = mapJson(design, { draws: true, ...options });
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

export const extractionOf = (module, target) => new Work('dut', decodeModule(module), { target }).extraction;

/** JSON cells as the product holds them. */
export const decoded = (cells) => cells.map((cell) => decodeCell(cell));

export const compareJson = (before, after, options) =>
  compareModules(decodeModule(before), decodeModule(after), {}, options);
