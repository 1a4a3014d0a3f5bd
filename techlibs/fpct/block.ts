/** The cell of eight slices: its parameters, its gates and its rules. */
import { chunks, range } from '../../src/collections.js';
import { constantNets, tableOf } from '../../src/fabric/models.js';
import type { GateModel, Primitive } from '../../src/fabric/primitive.js';
import { type Cell, outputNets } from '../../src/netlist/cell.js';
import { countOnes } from '../../src/netlist/logic/fn.js';
import { fromBits, type Values } from '../../src/netlist/values.js';
import {
  CARRY_COLUMNS,
  digitsFor,
  evaluateSlice,
  loadOf,
  type Setting,
  type Signals,
  SLICE,
  SLICES_IN_BLOCK,
  type Wires,
} from './slice.js';

export const FPCT = 'FPCT';
/** The digits of the counters inside, in the order in which `evaluateSlice` makes them. */
export const NODES = '#nodes';

export const isBlock = (cell: Cell): boolean => cell.type === FPCT;

const UNUSED: Setting = { ranks: [], columns: 0, chained: false, adds: false };

export function parametersOf(used: readonly Setting[]): Values {
  const settings = range(SLICES_IN_BLOCK).map((at) => used[at] ?? UNUSED);
  const ranks = settings.flatMap((setting) => range(SLICE.pins).map((pin) => setting.ranks[pin]));
  return {
    ENABLE: fromBits(ranks.map((rank) => Number(rank !== undefined))),
    RANK: fromBits(ranks.flatMap((rank) => constantNets(rank ?? 0, 2))),
    COLUMNS: fromBits(settings.flatMap(({ columns }) => constantNets(columns, 2))),
    CHAINED: fromBits(settings.map(({ chained }) => Number(chained))),
    ADD: fromBits(settings.map(({ adds }) => Number(adds))),
  };
}

function settingsOf(cell: Cell): Setting[] {
  const [enabled, chained, adds] = ['ENABLE', 'CHAINED', 'ADD'].map((name) => tableOf(cell, name));
  const [ranks, columns] = ['RANK', 'COLUMNS'].map((name) =>
    chunks(tableOf(cell, name), 2).map(([low, high = 0]) => low + 2 * high),
  );
  return chunks(range(SLICES_IN_BLOCK * SLICE.pins), SLICE.pins).map((pins, at) => ({
    ranks: pins.map((pin) => (enabled[pin] ? (ranks[pin] ?? 0) : undefined)),
    columns: columns[at] ?? 0,
    chained: chained[at] === 1,
    adds: adds[at] === 1,
  }));
}

type Arc = GateModel['inputs'][number];

const arcsFrom = (port: string, count: number, first = 0): Arc[] =>
  range(count).map((at) => ({ port, index: first + at, delay: 0 }));

function gates(cell: Cell): GateModel[] {
  const models: GateModel[] = [];
  let nodes = 0;
  const later = (bit: Arc, delay: number): Arc => ({ ...bit, delay: bit.delay + delay });
  const signals: Signals<Arc> = {
    later,
    count: (bits, _, delays) =>
      range(digitsFor(bits.length)).map((place) => {
        const output = { port: NODES, index: nodes++ };
        const inputs = place ? bits : bits.map((bit, at) => later(bit, delays[at]));
        models.push({ output, inputs, logic: (row) => countOnes(row) >> place });
        return { ...output, delay: 0 };
      }),
  };
  const drive = (port: string, first: number, count: number, wires: Wires<Arc>): void => {
    for (const at of range(count))
      models.push({ output: { port, index: first + at }, inputs: wires[at] ? [wires[at]] : [], logic: (row) => row });
  };
  let carries: Wires<Arc> = arcsFrom('CARRY_IN', CARRY_COLUMNS.length);
  let start = 0;
  settingsOf(cell).forEach((setting, at) => {
    if (!setting.chained) start = at;
    const made = evaluateSlice(signals, setting, arcsFrom('IN', SLICE.pins, at * SLICE.pins), carries, at - start);
    drive('SUM', at * SLICE.columns, SLICE.columns, made.sums);
    drive('SAVE', at * SLICE.columns, SLICE.columns, made.saves);
    carries = made.carries;
  });
  drive('CARRY_OUT', 0, CARRY_COLUMNS.length, carries);
  return models;
}

export const blockPrimitive: Primitive = { gates };

export const violations = (cell: Cell): string[] =>
  settingsOf(cell).flatMap((setting, at) => {
    const load = loadOf(setting);
    const faults = [
      setting.ranks.some((rank = 0) => rank >= SLICE.columns) && `a pin's rank is above ${SLICE.columns - 1}`,
      load > SLICE.capacity && `its pins need ${load} inputs of a counter that has ${SLICE.capacity}`,
      load > 0 && setting.columns === 0 && 'it takes bits and gives no column',
    ];
    return faults.filter(Boolean).map((fault) => `slice ${at} of the ${FPCT} of net ${outputNets(cell)[0]}: ${fault}`);
  });
