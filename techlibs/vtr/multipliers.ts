/** VTR's `multiply`: an unsigned product with no adder, in one cell type for each of its modes. */
import type { DspModel } from '../../src/fabric/dsp.js';
import type { Primitive } from '../../src/fabric/primitive.js';
import { type Cell, netsAt } from '../../src/netlist/cell.js';
import { resized } from '../../src/netlist/logic/terms.js';
import type { Architecture, MultiplierMode } from './architecture.js';

export const multiplierType = ({ a, b }: MultiplierMode): string => `vtr_multiply_${a}x${b}`;
export const isMultiplier = (cell: Cell): boolean => /^vtr_multiply_\d+x\d+$/.test(cell.type);

export const multiplierPrimitive = ({ delay }: MultiplierMode): Primitive => ({
  form: (cell) => ({
    output: netsAt(cell, 'out'),
    summands: [{ weight: 1n, words: ['a', 'b'].map((port) => ({ bits: netsAt(cell, port), signed: false })) }],
  }),
  formDelay: () => delay,
});

/** Boards are tiled with the largest mode, and each tile then takes the smallest mode that holds it. */
export function dspModel({ multipliers, routeDelay }: Architecture): DspModel | undefined {
  const largest = multipliers.at(-1);
  if (!largest) return undefined;
  return {
    unsigned: [Math.max(largest.a, largest.b), Math.min(largest.a, largest.b)],
    signed: [0, 0],
    cascadeShifts: [],
    addendWidth: 0,
    resultWidth: largest.a + largest.b,
    delay: routeDelay + largest.delay,
    cascadeDelay: 0,
    is: isMultiplier,
    make(builder, product) {
      const [{ mode, a, b }] = multipliers
        .flatMap((candidate) => [
          { mode: candidate, a: product.a, b: product.b },
          { mode: candidate, a: product.b, b: product.a },
        ])
        .filter((way) => way.a.bits.length <= way.mode.a && way.b.bits.length <= way.mode.b);
      return builder.add(
        multiplierType(mode),
        {},
        { a: resized(a, mode.a), b: resized(b, mode.b) },
        { out: builder.nets.word(mode.a + mode.b) },
      );
    },
  };
}
