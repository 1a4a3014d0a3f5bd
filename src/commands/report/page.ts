/** The results of `bench` or `exec` as one HTML page, with no script and nothing to fetch. */
import { groupBy, maxOf, range } from '../../collections.js';
import { blockLines } from '../../flow/log.js';
import { VERSION } from '../../version.js';
import { type Result, sectionOf } from '../exec/summary.js';
import { COLOURS, element, svg, textElement } from './markup.js';
import { type BenchReport, type BenchRow, flowName, methodOf, resultCells } from './results.js';

const STYLE = `body { font: 15px/1.45 sans-serif; color: #222; background: #fff; max-width: 60rem; margin: 2rem auto; padding: 0 1rem }
table { border-collapse: collapse } th, td { padding: .2rem .7rem; border-bottom: 1px solid #ddd; text-align: right }
th:nth-child(-n+2), td:nth-child(-n+2) { text-align: left } figure { margin: .8rem 0; overflow-x: auto }
figcaption, .note { color: #555; font-size: .9rem } code { overflow-wrap: anywhere } summary { cursor: pointer; font-weight: bold; margin-top: 1rem }`;

const CHART = { width: 420, height: 220, left: 50, top: 12, legend: 170, below: 42 };

/** A round step that cuts the range from 0 to `most` into about five parts. */
function stepFor(most: number): number {
  const power = 10 ** Math.floor(Math.log10(most / 5));
  return power * [1, 2, 5, 10].find((factor) => factor * power * 5 >= most)!;
}

function chart(rows: readonly BenchRow[], siteName: string): string {
  const { width, height, left, top } = CHART;
  const axis = (value: (row: BenchRow) => number): { ticks: number[]; share(of: number): number } => {
    const most = 1.05 * maxOf(rows, value, 1);
    const count = Math.ceil(most / stepFor(most));
    return {
      ticks: range(count + 1).map((at) => Number((at * stepFor(most)).toPrecision(3))),
      share: (of) => of / (count * stepFor(most)),
    };
  };
  const [across, up] = [axis(({ sites }) => sites), axis(({ delay }) => delay ?? 0)];
  const [x, y] = [
    (sites: number): number => left + width * across.share(sites),
    (delay: number): number => top + height * (1 - up.share(delay)),
  ];
  const grid = [
    ...across.ticks.flatMap((tick) => [
      element('line', { x1: x(tick), x2: x(tick), y1: top, y2: y(0), stroke: '#e4e4e4' }),
      textElement('text', { x: x(tick), y: y(0) + 15, 'text-anchor': 'middle' }, String(tick)),
    ]),
    ...up.ticks.flatMap((tick) => [
      element('line', { x1: left, x2: left + width, y1: y(tick), y2: y(tick), stroke: '#e4e4e4' }),
      textElement('text', { x: left - 6, y: y(tick) + 4, 'text-anchor': 'end' }, String(tick)),
    ]),
    textElement('text', { x: left + width / 2, y: y(0) + 33, 'text-anchor': 'middle' }, siteName),
    textElement(
      'text',
      { transform: `translate(13 ${top + height / 2}) rotate(-90)`, 'text-anchor': 'middle' },
      `${rows[0].delayKind} delay, ns`,
    ),
  ];
  const points = rows.flatMap((row, at) => {
    const mark = {
      r: 5.5,
      fill: row.goal ? COLOURS[at % COLOURS.length] : '#fff',
      stroke: COLOURS[at % COLOURS.length],
      'stroke-width': 2,
    };
    const key = [
      element('circle', { ...mark, cx: left + width + 22, cy: top + 8 + 20 * at }),
      textElement('text', { x: left + width + 34, y: top + 12 + 20 * at }, flowName(row)),
    ];
    return row.delay === undefined
      ? key
      : [
          ...key,
          element('circle', { ...mark, cx: x(row.sites), cy: y(row.delay) }, textElement('title', {}, flowName(row))),
        ];
  });
  return svg(left + width + CHART.legend, top + height + CHART.below, [...grid, ...points]);
}

function sumsSection(row: Pick<BenchRow, 'sums' | 'drawings'>, title: string, isFirst: boolean): string {
  const sums = row.sums.map((sum, at) => {
    const { source, expression, rewritten, reason } = sum;
    const blocks = blockLines(sum).map((line) => textElement('p', { class: 'note' }, line.trim()));
    const figures = row.drawings[at].map(({ caption, svg: drawing }) =>
      element('figure', {}, textElement('figcaption', {}, caption), drawing),
    );
    const fate = textElement(
      'span',
      { class: 'note' },
      ` ${rewritten ? 'rewritten and proven' : 'left'}${reason ? `: ${reason}` : ''}`,
    );
    return (
      element('p', {}, textElement('b', {}, `${source} `), textElement('code', {}, expression), fate) +
      [...blocks, ...figures].join('')
    );
  });
  return element('details', isFirst ? { open: '' } : {}, textElement('summary', {}, title), sums);
}

const KEY =
  'In the diagrams, a column holds bits of one weight, the lowest at the right. A hollow dot is a gate that has no LUT yet. Blue boxes are positions on a carry chain, joined by their carries; yellow boxes are counters of LUTs alone.';

function table([heading, ...lines]: readonly (readonly string[])[]): string {
  const line = (tag: string, cells: readonly string[]): string =>
    element(
      'tr',
      {},
      cells.map((cell) => textElement(tag, {}, cell)),
    );
  return element(
    'figure',
    {},
    element(
      'table',
      {},
      line('th', heading),
      lines.map((cells) => line('td', cells)),
    ),
  );
}

const notes = (texts: readonly string[]): string[] => texts.map((text) => textElement('p', { class: 'note' }, text));

function page(title: string, ...body: (string | readonly string[])[]): string {
  const head = element(
    'head',
    {},
    '<meta charset="utf-8"><meta name="viewport" content="width=device-width">',
    textElement('title', {}, title),
    element('style', {}, STYLE),
  );
  return `<!doctype html>\n${element('html', { lang: 'en' }, head, element('body', {}, textElement('h1', {}, title), ...body))}\n`;
}

export function resultPage(report: BenchReport): string {
  const designs = [...groupBy(report.rows, ({ design }) => design)].map(([design, rows]) =>
    element(
      'section',
      {},
      textElement('h2', {}, design),
      element('figure', {}, chart(rows, report.siteName)),
      rows.filter(({ goal }) => goal).map((row, at) => sumsSection(row, `Sums under ${flowName(row)}`, at === 0)),
    ),
  );
  return page(
    `gpcmap ${report.gpcmap} on ${report.arch}`,
    table(resultCells(report)),
    notes([methodOf(report), KEY]),
    designs,
  );
}

export function buildPage(command: readonly string[], results: readonly Result[], remarks: readonly string[]): string {
  const sections = results.map((result) => {
    const { title, figures, gains, notes: texts } = sectionOf(result);
    const sums = result.synthesis.sums.length ? [sumsSection(result.synthesis, 'Sums', false)] : [];
    return element(
      'section',
      {},
      textElement('h2', {}, title),
      table(figures),
      gains.length ? table(gains) : [],
      notes(texts),
      sums,
    );
  });
  const hasDiagrams = results.some(({ synthesis }) => synthesis.drawings.flat().length);
  return page(`gpcmap ${VERSION}: ${command.join(' ')}`, notes(remarks), sections, notes(hasDiagrams ? [KEY] : []));
}
