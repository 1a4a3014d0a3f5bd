/** The settings of the search's prices, which a fabric may tune. docs/search.md says how they act. */
import { mapValues } from '../collections.js';
import type { Goal } from '../goal.js';

/** Each setting with its range. Prices are in units of the library's best cost per bit, times in LUT delays. */
export const SETTINGS = {
  bitPrice: [0.9, 2.4],
  /** The share of a LUT that an open gate, or a complement, costs over a plain bit. */
  gatePrice: [0.3, 1.5],
  complementPrice: [0, 1],
  /** The share of a chain's ending that is charged to its start, and a further price on every link. */
  exitShare: [0, 1.1],
  linkPrice: [-1.5, 0.6],
  /** When lateness doubles a bit's price, counted from when the tallest column could be done. */
  horizon: [-6, 8],
  /** Up to when, counted likewise, the plan's delay is free. */
  allowance: [-1.5, 6],
  timeScale: [0.6, 4],
  /** A link is priced like a bit this much later. */
  linkLead: [-1.6, 0.3],
  /** The price of the plan's delay, relative to what the goal makes it. */
  haste: [0.05, 2.5],
  /** How far an open gate is from being a net. */
  gateLag: [0, 1],
  /** The price of each bit that the waiting chains lack, and how many each wants beyond its least need. */
  starvation: [0, 1.6],
  appetite: [0, 2],
  /** How far the plan may run past the horizon before that moves along with it. */
  overrun: [-6, 8],
  /** The delay that a bit is sure to meet yet if it is not alone in its column. */
  adderLag: [0.5, 2.2],
} as const;

export type Settings = Record<keyof typeof SETTINGS, number>;

/** For each goal, the settings that a search starts from, the most useful first. */
export type Starts = Readonly<Record<Goal, readonly Settings[]>>;

/** Reads a table with one row for each setting, and one column for each start. */
export const settingsFrom = (table: Readonly<Record<keyof Settings, readonly number[]>>): Settings[] =>
  table.bitPrice.map((_, start) => mapValues(table, (row) => row[start]) as Settings);
