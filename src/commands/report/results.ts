/** The results of `bench`, as a table, JSON and CSV. */
import type { SumOutcome } from '../../compress/outcome.js';
import type { Measurement } from '../../flow/measure.js';
import { formatTable } from '../../table.js';

/** Raise it, and keep reading the old ones, if a field changes its meaning or goes. */
export const REPORT_VERSION = 1;

export interface BenchRow extends Measurement {
  readonly design: string;
  /** "plain", "booth", or "gpcmap" with a goal. */
  readonly flow: string;
  readonly goal?: string;
  readonly sums: readonly SumOutcome[];
  /** For each sum, its drawings as SVG. */
  readonly drawings: readonly (readonly { caption: string; svg: string }[])[];
}

export interface BenchReport {
  readonly gpcmap: string;
  readonly arch: string;
  readonly siteName: string;
  readonly seeds?: readonly number[];
  readonly rows: readonly BenchRow[];
}

export const flowName = ({ flow, goal }: BenchRow): string => (goal ? `${flow} ${goal}` : flow);

const fixed = (value: number | undefined, digits: number): string =>
  value === undefined || !Number.isFinite(value) ? '-' : value.toFixed(digits);

/** The heading, then one line of texts for each row. Ratios are to the plain flow. */
export function resultCells({ siteName, rows }: BenchReport): string[][] {
  const kind = rows[0].delayKind;
  const lines = rows.map((row) => {
    const plain = rows.find(({ design, flow }) => design === row.design && flow === 'plain')!;
    const [area, delay] = [row.sites / plain.sites, (row.delay ?? NaN) / (plain.delay ?? NaN)];
    const figures = [
      fixed(row.delay, 2),
      fixed(row.delay && 1000 / row.delay, 1),
      fixed(area, 2),
      fixed(delay, 2),
      fixed(area * delay, 2),
    ];
    return [row.design, flowName(row), String(row.sites), String(row.dsps), ...figures];
  });
  return [['design', 'flow', siteName, 'DSP', `${kind} ns`, `${kind} MHz`, 'area', 'delay', 'product'], ...lines];
}

export function methodOf({ arch, seeds, rows }: BenchReport): string {
  const devices = [...new Set(rows.map(({ device }) => device))].join(' and ');
  const delay = seeds
    ? `routed by nextpnr on the ${devices}, ${seeds.length > 1 ? 'median of seeds' : 'seed'} ${seeds.join(', ')}`
    : 'modelled, not routed: good for ratios only';
  return `${arch}: area, delay and product are ratios to the plain flow. Delay is ${delay}.`;
}

export const resultTable = (report: BenchReport): string =>
  [...formatTable(resultCells(report)), methodOf(report)].join('\n');

const rounded = (value: number | undefined): number | null => (value === undefined ? null : Number(value.toFixed(3)));

export function resultJson({ gpcmap, arch, siteName, seeds, rows }: BenchReport): string {
  const results = rows.map(({ design, flow, goal, sites, slices, dsps, delay, delayKind, device, sums }) => ({
    design,
    flow,
    goal,
    sites,
    slices,
    dsps,
    delay: rounded(delay),
    delayKind,
    device,
    sums,
  }));
  const tidyNumbers = (_: string, value: unknown): unknown => (typeof value === 'number' ? rounded(value) : value);
  return `${JSON.stringify({ format: 'gpcmap-bench', version: REPORT_VERSION, gpcmap, arch, siteName, seeds, results }, tidyNumbers, 2)}\n`;
}

/** A spreadsheet would run a text that starts like a formula, so that gets an apostrophe first. */
function csvField(value: string | number | null | undefined): string {
  if (typeof value !== 'string') return String(value ?? '');
  const text = /^[=+\-@\t\r]/.test(value) ? `'${value}` : value;
  return /[",;\r\n]/.test(text) ? `"${text.replaceAll('"', '""')}"` : text;
}

export function resultCsv({ arch, rows }: BenchReport): string {
  const heading = [
    'version',
    'arch',
    'design',
    'flow',
    'goal',
    'sites',
    'slices',
    'dsps',
    'delay_ns',
    'delay_kind',
    'device',
  ];
  const lines = rows.map((row) => [
    REPORT_VERSION,
    arch,
    row.design,
    row.flow,
    row.goal,
    row.sites,
    row.slices,
    row.dsps,
    rounded(row.delay),
    row.delayKind,
    row.device,
  ]);
  return [heading, ...lines].map((line) => `${line.map(csvField).join()}\r\n`).join('');
}
