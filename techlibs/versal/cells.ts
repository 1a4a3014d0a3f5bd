/** LUT6CY and LOOKAHEAD8. Versal has no XOR or carry multiplexer beside its LUTs: a LUT forms both sum and carry. */
import { range } from '../../src/collections.js';
import { NEVER } from '../../src/fabric/atom.js';
import { lutGate, onPorts, tableOf, tableParameter } from '../../src/fabric/models.js';
import type { GateModel, Primitive } from '../../src/fabric/primitive.js';
import { type Cell, makeCell, marked } from '../../src/netlist/cell.js';
import { type Fn, type Net, supportOf } from '../../src/netlist/logic/fn.js';
import type { Pin } from '../../src/netlist/net-index.js';
import { textOf } from '../../src/netlist/values.js';
import { DELAY as XILINX } from '../xc7/luts.js';

/** In ns, as round as the other Xilinx figures. A carry takes `skip` past a pair of LUTs, or `pass` after rippling. */
export const DELAY = { ...XILINX, cascade: 0.05, pass: 0.08, skip: XILINX.step / 2 };
/** One LUT, reached by general routing and by the cascade. */
export const LEVEL = DELAY.route + DELAY.lut;
export const HOP = DELAY.cascade + DELAY.lut;

/** The LUTs of a slice. */
export const PLACES = [...'ABCDEFGH'];
export const LUT_PORTS = range(5).map((at) => `I${at}`);

/**
 * On a LUT6CY whose I4 comes from the LUT before it without general routing. The value is "row" while the LUT
 * still waits for its LOOKAHEAD8, so that it is timed as it will be.
 */
export const FEED = 'gpcmap_feed';
export type Feed = 'cascade' | 'row';

export const attributeOf = (cell: Cell, name: string): string => textOf(cell.attributes?.[name]);

export const isDualLut = (cell: Cell): boolean => cell.type === 'LUT6CY';
export const isLookahead = (cell: Cell): boolean => cell.type === 'LOOKAHEAD8';
export const looksAhead = (block: Cell, place: string): boolean =>
  textOf(block.parameters?.[`LOOK${place}`]) === 'TRUE';

/** Any two functions of five nets, on O51 and O52. `fifth` is the net for I4. */
export function dualLut(fns: readonly [Fn, Fn], [O51, O52]: readonly [Net, Net], fifth?: Net, feed?: Feed): Cell {
  const nets = supportOf(fns).filter((net) => net !== fifth);
  const pins = [...range(4).map((at) => nets[at] ?? 0), fifth ?? nets[4] ?? 0];
  const INIT = tableParameter(fns[1], pins) + tableParameter(fns[0], pins);
  return marked(makeCell('LUT6CY', { INIT }, onPorts(LUT_PORTS, pins), { O51, O52 }), feed ? { [FEED]: feed } : {});
}

function dualLutGates(cell: Cell): GateModel[] {
  const table = tableOf(cell, 'INIT');
  const inRow = attributeOf(cell, FEED) === 'row';
  const delays = (operand: number, fifth: number): number | number[] =>
    inRow ? [...range(4).map(() => operand), fifth] : DELAY.lut;
  return [
    lutGate({ port: 'O51' }, LUT_PORTS, table, delays(DELAY.lut, 1.5 * HOP)),
    lutGate({ port: 'O52' }, LUT_PORTS, table.slice(32), delays(DELAY.lut + DELAY.enter, DELAY.skip / 2)),
    ...(cell.width('PROP') ? [lutGate({ port: 'PROP' }, LUT_PORTS.slice(0, 4), table, DELAY.lut)] : []),
  ];
}

const lookaheadGates = (block: Cell): GateModel[] =>
  range(PLACES.length / 2).map((pair): GateModel => {
    const [even, odd] = PLACES.slice(2 * pair);
    const output = { port: `COUT${odd}` };
    if (!looksAhead(block, odd)) return lutGate(output, [`CY${odd}`], [0, 1], DELAY.pass);
    return {
      output,
      // CY is chosen only while it does not depend on the incoming carry, and then it is no later than PROP.
      inputs: [
        { port: pair ? `COUT${PLACES[2 * pair - 1]}` : 'CIN', delay: DELAY.skip },
        ...[even, odd].flatMap((place) => [
          { port: `CY${place}`, delay: NEVER },
          { port: `PROP${place}`, delay: DELAY.enter },
        ]),
      ],
      logic(row) {
        const [carry, evenCarry, evenPasses, oddCarry, oddPasses] = range(5).map((pin) => (row >> pin) & 1);
        return oddPasses ? (evenPasses ? carry : evenCarry) : oddCarry;
      },
    };
  });

export const slicePrimitives: Record<string, Primitive> = {
  LUT6CY: { gates: dualLutGates },
  LOOKAHEAD8: { gates: lookaheadGates },
};

export function wireDelay(_from: Pin | undefined, { cell, port }: Pin): number {
  if (isLookahead(cell) || port === 'PCIN') return 0;
  const feed = port === 'I4' && attributeOf(cell, FEED);
  return feed === 'row' ? 0 : feed ? DELAY.cascade : DELAY.route;
}
