import type { StockModel } from '../../src/fabric/flow.js';
import type { LutModel } from '../../src/fabric/lut.js';
import type { Target } from '../../src/fabric/target.js';
import type { Adders, Architecture, Feed } from './architecture.js';
import { blifOf } from './blif.js';
import { ADDER, adderCost, adderPrimitive, lutModel, lutPrimitive, wireDelay } from './cells.js';
import { atomsOf } from './counters.js';
import { flowOf } from './flow.js';
import { requireLegal } from './legality.js';
import { dspModel, multiplierPrimitive, multiplierType } from './multipliers.js';
import { usage, violations } from './packing.js';
import { LEAST_FACTOR_WIDTH } from './verilog.js';

function stockModel({ adders, fracture, multipliers, routeDelay }: Architecture, lut: LutModel): StockModel {
  const fullAdderCost = fracture ? 1.1 : 1.9;
  const adderDelay = adders
    ? routeDelay + adders.delay.operandLut + adders.delay.operandToCarry + adders.delay.carryToSum
    : 2 * lut.delay;
  return {
    // Without a chain, Yosys builds a parallel-prefix adder from LUTs.
    adderCost: adders ? adderCost(adders) : fullAdderCost + 0.5,
    fullAdderCost,
    inverterCost: adders && !adders.feeds[0].a ? 0.5 : 0,
    gateCost: lut.inputs > 4 ? 0.25 : 0.6,
    selectCost: 0.6,
    fullAdderDelay: (lut.inputs > 4 ? 0.75 : 0.9) * lut.delay,
    adderDelay,
    // Where a chain must end, its carry goes through the routing to the next one.
    carryDelay: adders ? adders.delay.carry + adderDelay / adders.longest : lut.delay / (2 * lut.inputs),
    usesDsp: (a, b) => multipliers.length > 0 && Math.min(a, b) >= LEAST_FACTOR_WIDTH,
  };
}

function feedSummary({ a, b, nets }: Feed): string {
  if (!a || !b) return `a LUT${a || b} before one operand, on ${nets} nets with the other`;
  return `${a === b ? `two LUT${a}s` : `a LUT${a} and a LUT${b}`} before the operands, on ${nets} nets`;
}

function adderSummary({ width, group: { bits, elements, nets }, feeds }: Adders): string {
  const count = `${bits} adder${bits > 1 ? 's' : ''} per ${elements > 1 ? `${elements} elements` : 'element'}`;
  const shared = feeds.some((feed) => feed.nets * bits > nets) ? ` on ${nets} nets` : '';
  const luts = new Set(feeds.filter(({ a, b }) => a || b).map(feedSummary));
  return [
    `${count}${shared}${width > 1 ? `, in blocks of ${width} bits` : ''}`,
    ...(luts.size ? [[...luts].join(', or ')] : []),
  ].join('; ');
}

function summaryOf({ lutInputs, fracture, adders, multipliers }: Architecture): string {
  const parts = [
    `LUT${lutInputs}${fracture ? ` or two LUT${fracture.inputs} on ${fracture.nets} nets` : ''}`,
    adders ? adderSummary(adders) : 'no adders',
    multipliers.length ? `multipliers ${multipliers.map(({ a, b }) => `${a}x${b}`).join(', ')}` : 'no multipliers',
  ];
  return parts.join('; ');
}

export function vtrTarget(architecture: Architecture, options: ReadonlySet<string>): Target {
  const { adders, multipliers } = architecture;
  const lut = lutModel(architecture);
  return {
    name: 'vtr',
    description: `VTR architecture (${summaryOf(architecture)})`,
    lut,
    register: { delay: architecture.registerDelay ?? 0, cost: lut.cost(1) },
    chain: {
      // The adders that start and end a chain come on top.
      longest: adders && Number.isFinite(adders.longest) ? adders.longest - 2 : undefined,
    },
    counters: { atoms: atomsOf(architecture, lut) },
    dsp: dspModel(architecture),
    primitives: {
      $lut: lutPrimitive(architecture),
      ...(adders && { [ADDER]: adderPrimitive(adders) }),
      ...Object.fromEntries(multipliers.map((mode) => [multiplierType(mode), multiplierPrimitive(mode)])),
    },
    wires: { delay: (from, to) => wireDelay(architecture, from, to) },
    packing: {
      siteName: 'logic elements',
      usage: (circuit, outputs) => usage(architecture, circuit, outputs),
      violations: (circuit, outputs) => violations(architecture, circuit, outputs),
    },
    stock: stockModel(architecture, lut),
    flow: {
      ...flowOf(architecture, options.has('sync-reset')),
      writeBlif(name, module) {
        requireLegal(architecture, module);
        return blifOf(architecture, name, module);
      },
    },
  };
}
