/** What Versal cells occupy, and the rules that they must keep. */
import { groupBy, range, sumOf, topologicalOrder } from '../../src/collections.js';
import type { Circuit } from '../../src/fabric/circuit.js';
import { tableOf } from '../../src/fabric/models.js';
import type { Usage } from '../../src/fabric/packing.js';
import { countPairs } from '../../src/fabric/pairing.js';
import { type Cell, inputNets, netAt, outputNets } from '../../src/netlist/cell.js';
import type { Net } from '../../src/netlist/logic/fn.js';
import { isSingleLut } from '../xc7/luts.js';
import { blockRamsOf, storageSitesOf } from '../xc7/memories.js';
import { attributeOf, FEED, isDualLut, isLookahead, looksAhead, PLACES } from './cells.js';
import { HALF_NETS, namedPairs, PAIR, PAIR_NETS } from './pairs.js';
import { belOf, SLICE } from './slices.js';

/** Cells of the older families, which Yosys maps to. */
export const isForeign = (cell: Cell): boolean => /^(CARRY[48]|MUXF[789])$/.test(cell.type);

const netsOf = (...cells: Cell[]): Net[] => [...new Set(cells.flatMap(inputNets))];

const clustersOf = (cells: readonly Cell[]): Map<string, Cell[]> =>
  groupBy(
    cells.filter((cell) => attributeOf(cell, SLICE)),
    (cell) => attributeOf(cell, SLICE),
  );

export function usage({ cells }: Circuit): Usage {
  const alone = cells.filter((cell) => isSingleLut(cell) && !attributeOf(cell, PAIR)).map((cell) => netsOf(cell));
  const small = alone.filter((nets) => nets.length <= HALF_NETS);
  const whole = cells.filter((cell) => isDualLut(cell) || cell.type === 'LUT6_2');
  const logic = whole.length + namedPairs(cells).length + alone.length - countPairs(small, PAIR_NETS);
  const sites = logic + sumOf(cells, storageSitesOf);
  const held = cells.filter(isLookahead).length + clustersOf(cells).size;
  return { sites, rams: sumOf(cells, blockRamsOf), slices: Math.max(held, Math.ceil(sites / PLACES.length)) };
}

type Fault = string | false | undefined;

const about = (subject: string, faults: readonly Fault[]): string[] =>
  faults.flatMap((fault) => (fault ? [`${subject}: ${fault}`] : []));

/** Whether O52 copies I4 while PROP is 1, and ignores it while PROP is 0. */
function propagates(lut: Cell): boolean {
  const table = tableOf(lut, 'INIT');
  return range(16).every((row) => {
    const [low, high] = [table[32 + row] ?? 0, table[48 + row] ?? 0];
    return table[row] ? low === 0 && high === 1 : low === high;
  });
}

/** `seated` collects the LUTs whose places a block fixes. */
function lookaheadFaults(circuit: Circuit, block: Cell, seated: Set<Cell>): string[] {
  const carryIn = netAt(block, 'CIN');
  const below = circuit.driver(carryIn);
  const faults: Fault[] = [
    carryIn > 1 && below?.port !== 'COUTH' && 'CIN comes from general routing',
    carryIn > 1 &&
      circuit.readers(carryIn).some(({ cell, port }) => port === 'CIN' && cell !== block) &&
      'another block takes the same CIN',
    carryIn !== 0 && !looksAhead(block, 'B') && 'LOOKB is FALSE although CIN can be 1',
    looksAhead(block, 'H') && !looksAhead(block, 'F') && 'LOOKH is TRUE while LOOKF is FALSE',
  ];
  PLACES.forEach((place, at) => {
    const [carry, prop, generate] = ['CY', 'PROP', 'GE'].map((pin) => netAt(block, pin + place));
    if (carry <= 1 && prop <= 1) return;
    const lut = circuit.drivingCell(carry);
    const isWired =
      lut &&
      isDualLut(lut) &&
      ['O52', 'PROP', 'GE'].map((port) => netAt(lut, port)).join() === [carry, prop, generate].join();
    if (!isWired || prop <= 1 || generate <= 1 || seated.has(lut)) {
      faults.push(`CY${place}, PROP${place} and GE${place} are not O52, PROP and GE of a LUT6CY of their own`);
      return;
    }
    seated.add(lut);
    const expected = at === 0 ? carryIn : netAt(block, `${at % 2 ? 'CY' : 'COUT'}${PLACES[at - 1]}`);
    const skips = looksAhead(block, PLACES[at | 1]);
    const startsRow = at === 0 && !skips && !attributeOf(lut, FEED);
    faults.push(
      !startsRow && netAt(lut, 'I4') !== expected && `I4 of LUT ${place} is not the carry into that place`,
      skips && !propagates(lut) && `the carry of LUT ${place} does not follow its PROP`,
      attributeOf(lut, SLICE) && `LUT ${place} also belongs to another slice`,
    );
  });
  return about(`the LOOKAHEAD8 of net ${netAt(block, 'COUTB')}`, faults);
}

const placeOf = (lut: Cell): number => PLACES.findIndex((_, at) => belOf(at) === attributeOf(lut, 'BEL'));

function dualLutFaults(circuit: Circuit, lut: Cell, outputs: ReadonlySet<Net>, isSeated: boolean): string[] {
  const leaves = (net: Net): boolean =>
    net > 1 && (outputs.has(net) || circuit.readers(net).some(({ cell }) => !isLookahead(cell)));
  const source = circuit.driver(netAt(lut, 'I4'));
  const adjoins =
    source?.port === 'O52' &&
    attributeOf(lut, SLICE) !== '' &&
    attributeOf(source.cell, SLICE) === attributeOf(lut, SLICE) &&
    placeOf(source.cell) + 1 === placeOf(lut);
  return about(`the LUT6CY of net ${netAt(lut, 'O52')}`, [
    ['PROP', 'GE'].some((port) => leaves(netAt(lut, port))) && 'PROP or GE goes to general routing',
    attributeOf(lut, FEED) && !isSeated && !adjoins && 'its cascade does not come from the place before it in a slice',
  ]);
}

/** A tool times a LUT from all its pins, so even a pin that an output ignores must not depend on that output. */
function loopFaults(circuit: Circuit): string[] {
  const { looped } = topologicalOrder(circuit.drivenNets(), (net) => {
    const from = circuit.driver(net);
    const isLut = from && (isSingleLut(from.cell) || isDualLut(from.cell));
    return isLut ? inputNets(from.cell) : circuit.fanIn(net);
  });
  return [...looped].slice(0, 1).map((net) => `net ${net} lies on a loop through the pins of a LUT`);
}

export function violations(circuit: Circuit, outputs: ReadonlySet<Net>): string[] {
  const { cells } = circuit;
  const seated = new Set<Cell>();
  return [
    ...cells.filter(isForeign).map((cell) => `the cell of net ${outputNets(cell)[0]}: Versal has no ${cell.type}`),
    ...cells.filter(isLookahead).flatMap((block) => lookaheadFaults(circuit, block, seated)),
    ...cells.filter(isDualLut).flatMap((lut) => dualLutFaults(circuit, lut, outputs, seated.has(lut))),
    ...[...clustersOf(cells)].flatMap(([name, luts]) =>
      about(`the slice ${name}`, [
        (luts.some((lut) => placeOf(lut) < 0) || new Set(luts.map(placeOf)).size < luts.length) &&
          'its LUTs do not each have a place of their own',
      ]),
    ),
    ...namedPairs(cells).flatMap((luts) =>
      about(`the pair ${attributeOf(luts[0], PAIR)}`, [
        luts.length > 2 && `it has ${luts.length} LUTs`,
        luts.some((lut) => !isSingleLut(lut) || netsOf(lut).length > HALF_NETS) && 'one of its LUTs fills a site alone',
        netsOf(...luts).length > PAIR_NETS && `it reads ${netsOf(...luts).length} nets`,
      ]),
    ),
    ...loopFaults(circuit),
  ];
}
