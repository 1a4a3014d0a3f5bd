import { UsageError } from '../../src/errors.js';
import { floatingAtoms } from '../../src/fabric/floating.js';
import type { StockModel } from '../../src/fabric/flow.js';
import type { LutModel } from '../../src/fabric/lut.js';
import type { Family, Target } from '../../src/fabric/target.js';
import { DELAY, LAB, TO_CARRY } from './alm.js';
import { arithmeticAtoms, ROWS } from './arithmetic.js';
import { isLut } from './chains.js';
import { dsp, dspPrimitives, NARROWEST } from './dsp.js';
import { finish } from './finish.js';
import { flowFor } from './flow.js';
import { LCELL, lcell, lcellPrimitive } from './lcell.js';
import { mendModule, refuseMultipliers } from './mend.js';
import { mistral, mistralPrimitives } from './mistral.js';
import { lutCost, usage, violations } from './rules.js';
import { sharedAtoms } from './shared.js';

/** Twelve LABs, and more with spacers: well inside a column of LABs. */
const LONGEST_CHAIN = 12 * LAB.cells;

/** Long chains remove a bit for 0.5 to 0.7 sites, but their ends, full LABs and counters of plain LUTs cost more. */
const BIT_PRICE = { arithmetic: 1.2, shared: 0.85 };

const STOCK: Omit<StockModel, 'usesDsp'> = {
  adderCost: 1,
  fullAdderCost: 2,
  inverterCost: 0,
  gateCost: 0.7,
  selectCost: 1,
  fullAdderDelay: DELAY.route + DELAY.lut,
  adderDelay: TO_CARRY + DELAY.exit,
  carryDelay: DELAY.step,
};

const NOTICES = {
  plain: 'nextpnr-mistral needs --arch-option pads, and cannot place the multiplier blocks that --dsp N allows',
  pads: 'the netlist is for nextpnr-mistral, which has no multiplier blocks: all products are built in ALMs',
};

export const cyclonev: Family = {
  name: 'cyclonev',
  options: {
    quartus: `emit ${LCELL} cells for Quartus, and use shared-arithmetic mode`,
    pads: 'add I/O and clock buffers and use no multiplier block, as nextpnr-mistral needs',
  },
  create(options) {
    const [forQuartus, pads] = [options.has('quartus'), options.has('pads')];
    if (forQuartus && pads)
      throw new UsageError('--arch-option pads: Quartus adds its own buffers; give either pads or quartus');
    const dialect = forQuartus ? lcell : mistral;
    const lut: LutModel = {
      inputs: 6,
      delay: DELAY.route + DELAY.lut,
      cost: lutCost,
      make: dialect.lut,
      is: isLut,
      isBound: () => false,
    };
    const target: Target = {
      name: 'cyclonev',
      description: 'Intel Cyclone V',
      lut,
      register: { delay: DELAY.register, cost: 0.5 },
      chain: {
        longest: LONGEST_CHAIN,
        block: forQuartus ? undefined : { length: LAB.cells, capacity: LAB.inputs, rows: ROWS },
      },
      counters: {
        atoms: [...arithmeticAtoms(dialect), ...(forQuartus ? sharedAtoms() : []), ...floatingAtoms(lut)],
        tuning: { bitPrice: forQuartus ? BIT_PRICE.shared : BIT_PRICE.arithmetic },
      },
      dsp: pads ? undefined : dsp,
      primitives: { ...mistralPrimitives, ...(!pads && dspPrimitives), [LCELL]: lcellPrimitive },
      wires: { delay: (_, to) => (/^(CI|cin|sharein)$/.test(to.port) ? 0 : DELAY.route) },
      packing: {
        siteName: 'half ALMs',
        finish: (circuit, context) => finish(circuit, context, dialect),
        usage,
        violations: (circuit, outputs) => violations(circuit, outputs, dialect),
      },
      stock: { ...STOCK, usesDsp: (a, b) => forQuartus && Math.min(a, b) >= NARROWEST },
      flow: {
        ...flowFor({ forQuartus, pads }, (module) => {
          if (pads) refuseMultipliers(module);
          return mendModule(module, target, dialect);
        }),
        notice: forQuartus ? undefined : NOTICES[pads ? 'pads' : 'plain'],
      },
    };
    return target;
  },
};
