/** What `gpcmap exec` says of a build, as tables and sentences for the terminal and the page alike. */
import { formatTable } from '../../table.js';
import { type Counts, type Entry, NO_SYNTHESIS, type Synthesis } from './ledger.js';
import type { Rates, Routing } from './routing.js';

const MOST_GAINS = 5;
const LONGEST_TEXT = 64;

export interface Result {
  readonly synthesis: Synthesis;
  readonly routing?: Routing;
  /** On routing, where there was none. */
  readonly remark?: string;
  readonly mismatches: readonly string[];
  /** The netlist's file, if the build synthesizes the same top several times. */
  readonly file?: string;
}

export interface Section {
  readonly title: string;
  readonly figures: readonly (readonly string[])[];
  /** With a heading, unless it is empty. */
  readonly gains: readonly (readonly string[])[];
  readonly notes: readonly string[];
}

function row(name: string, plain: number | undefined, ours: number | undefined, digits = 0): string[] {
  const shown = (value?: number): string =>
    value === undefined ? '-' : digits ? value.toFixed(digits) : String(value);
  const percent = plain && ours !== undefined && shown(plain) !== shown(ours) ? 100 * (ours / plain - 1) : 0;
  return [name, shown(plain), shown(ours), percent ? `${percent > 0 ? '+' : ''}${percent.toFixed(1)}%` : ''];
}

function countRows({ siteName, plain, ours }: Synthesis): string[][] {
  const of = (name: string, key: keyof Counts, digits = 0): string[] => row(name, plain?.[key], ours[key], digits);
  return [
    of(siteName, 'sites'),
    ...(siteName.includes('LUT') ? [] : [of('LUTs', 'luts')]),
    of('flip-flops', 'flipFlops'),
    of('DSP blocks', 'dsps'),
    of('RAM blocks', 'rams'),
    of('delay in ns, modelled', 'delay', 1),
  ];
}

const ratesOf = (side: Rates | string | undefined): Rates => (typeof side === 'object' ? side : new Map());

function routedRows({ plain, ours }: Routing): string[][] {
  const sides = [plain, ours].map(ratesOf);
  const median = (rates: readonly number[] | undefined): number | undefined => rates?.[(rates.length - 1) >> 1];
  // A clock that logic or a buffer drives has a made-up name, which may differ between the netlists.
  const [onlyPlain, onlyOurs] = sides.map((own, at) => [...own.keys()].filter((clock) => !sides[1 - at].has(clock)));
  const renamed = onlyPlain.length === 1 && onlyOurs.length === 1 ? onlyPlain[0] : undefined;
  return [...sides[1].keys(), ...(renamed ? [] : onlyPlain)]
    .sort()
    .map((clock) =>
      row(
        `${clock} in MHz, routed`,
        median(sides[0].get(clock) ?? sides[0].get(renamed ?? '')),
        median(sides[1].get(clock)),
        1,
      ),
    );
}

function routingNotes({ seeds, plain, ours }: Routing, { losesPaths }: Synthesis): string[] {
  const failure = (side: Routing['plain'], word: string): string[] =>
    typeof side === 'string' ? [`nextpnr fails ${word} gpcmap: ${side}`] : [];
  const method = `routed by the build's nextpnr command, ${seeds.length > 1 ? 'as the median of seeds' : 'with seed'} ${seeds.join(', ')}`;
  const isTimed = ratesOf(ours).size + ratesOf(plain).size > 0;
  return [
    ...failure(plain, 'without'),
    ...failure(ours, 'with'),
    ...(isTimed ? [method] : typeof ours === 'string' ? [] : ['nextpnr routes it, but reports no clock']),
    ...(isTimed && losesPaths ? ["nextpnr's timer misses some paths on this fabric, so its MHz may be too high"] : []),
  ];
}

const shortened = (text: string): string =>
  text.length > LONGEST_TEXT ? `${text.slice(0, LONGEST_TEXT - 3)}...` : text;

export function sectionOf({ synthesis, routing, remark, mismatches, file }: Result): Section {
  const { top, command, siteName, plain, gains, taken, isKeptPlain, stopsEarly } = synthesis;
  const best = gains
    .slice(0, MOST_GAINS)
    .map(({ source, text, sites }) => [source.replace(`${process.cwd()}/`, ''), String(sites), shortened(text)]);
  return {
    title: `${top}, by ${command}${file ? `, for ${file}` : ''}`,
    figures: [
      ['', 'plain Yosys', 'gpcmap', 'change'],
      ...countRows(synthesis),
      ...(routing ? routedRows(routing) : []),
    ],
    gains: best.length ? [['gained most', `${siteName}, modelled`, ''], ...best] : [],
    notes: [
      ...(isKeptPlain ? ["gpcmap found no better netlist, so the build has Yosys's own"] : []),
      ...(plain ? [] : ['under --force no plain netlist is built']),
      ...(stopsEarly
        ? [`the script finishes the netlist itself, and both sides are counted as ${command} would finish them`]
        : []),
      ...taken,
      ...mismatches,
      ...(routing ? routingNotes(routing, synthesis) : []),
      ...(remark ? [remark] : []),
    ],
  };
}

/** On the build as a whole. `plan` is the text of its dry run. */
export function remarksOn(entries: readonly Entry[], status: number, plan: string): string[] {
  const has = (kind: Entry['kind']): boolean => entries.some((entry) => entry.kind === kind);
  const reasons = (kind: Entry['kind']): string[] => [
    ...new Set(entries.flatMap((entry) => (entry.kind === kind && 'reason' in entry ? entry.reason : []))),
  ];
  const failure = status ? [`the build failed, with exit status ${status}`] : [];
  if (!has('call')) {
    const byPath = /(?<=^|[\s"'])[\w.~/-]*\/(yowasp-)?yosys(?=[\s"'])/m.exec(plan)?.[0];
    const cause = byPath
      ? `The build names it as ${byPath}; have it call yosys from the path`
      : 'If the build was up to date, clean it first. If it names Yosys by an absolute path, have it call yosys from the path';
    return [`Yosys was never called through gpcmap, so nothing was changed. ${cause}`, ...failure];
  }
  const refusals = reasons('refusal').filter((reason) => !has('synthesis') || reason !== NO_SYNTHESIS);
  return [
    ...refusals.map((reason) => `Yosys ran without gpcmap: ${reason}`),
    ...reasons('trouble').map((reason) => `trouble in ${reason}`),
    ...failure,
  ];
}

export function summaryLines(sections: readonly Section[], remarks: readonly string[]): string[] {
  const indented = (lines: readonly string[]): string[] => lines.map((line) => line && `  ${line}`);
  return [
    ...sections.flatMap(({ title, figures, gains, notes }) => [
      '',
      `gpcmap: ${title}`,
      ...indented([
        ...formatTable(figures),
        ...(gains.length ? ['', ...formatTable(gains)] : []),
        ...(notes.length ? ['', ...notes] : []),
      ]),
    ]),
    ...remarks.map((remark) => `gpcmap: ${remark}`),
  ].map((line) => line.replace(/\p{Cc}/gu, ' '));
}
