/** The edits that put trees into a module's text. */
import { groupBy, maxOf } from '../../collections.js';
import { escaped, Namer } from '../../netlist/verilog-text.js';
import { Unedited } from './edit-points.js';
import type { Extract } from './extract.js';
import { packedWidth, packingLoops } from './packing.js';
import type { TreeText } from './tree.js';
import { findUnused, liveUses, type Use } from './unused.js';
import { applyEdits, type Edit, insertion, pruning, reindented } from './verilog/edits.js';
import { referencesIn } from './verilog/liveness.js';
import { isClocked, type Item, type ModuleText, ownRanges, type Reference } from './verilog/model.js';
import { grouped, plus, type Render, spelled, typeOf, vectorOf } from './verilog/shapes.js';
import { contains, lineage, type Range } from './verilog/syntax.js';

/** An edit point with its tree's module. */
export interface Placement {
  readonly extract: Extract;
  readonly text: TreeText;
  readonly name: string;
}

const LINE_LENGTH = 110;

/** The bounds of a loop's counter, from a header such as `i = 0; i < N; i = i + 1`. */
export function roundOf({ file }: ModuleText, loop: Item): { header: Range; bounds: string } {
  const { children } = loop.node;
  const header = { from: children[0].from, to: children[children.length - 2].to };
  const [, first, relation, last] =
    /^for\s*\([^=]+=\s*([^;,]+?)\s*;\s*[\w$]+\s*([<>]=?)\s*([^;&|]+?)\s*;/s.exec(file.textOf(header)) ?? [];
  if (!first || !loop.declaration) throw new Unedited('the loop round it does not count between two bounds');
  return { header, bounds: `[${first}:${plus(last, { '<': -1, '>': 1 }[relation] ?? 0)}]` };
}

function rangesOf({ extract, text }: Placement): Range[] {
  const sources = text.ports.flatMap(({ source, variable }) => (extract.broughtOut.has(variable!) ? [] : source));
  return [
    ...[...extract.repeated.values()].map(({ assignment }) => assignment!.value!),
    ...sources,
    ...text.parameters.map(({ source }) => source),
  ];
}

function wrapped(start: string, parts: readonly string[], end: string): string {
  const lines = [start];
  parts.forEach((part, at) => {
    const text = part + (at < parts.length - 1 ? ',' : end);
    const last = lines[lines.length - 1].split('\n').at(-1)!;
    if (last.length + text.length >= LINE_LENGTH) lines.push(`    ${text}`);
    else lines[lines.length - 1] += (at ? ' ' : '') + text;
  });
  return lines.join('\n');
}

class Splicer {
  readonly edits: Edit[] = [];
  private readonly namer: Namer;
  private readonly instances = new Map<string, { result: string; at: number }>();
  private readonly enclosed = new Set<Item>();

  constructor(
    private readonly module: ModuleText,
    private readonly gone: Set<Item>,
  ) {
    this.namer = new Namer(module.file.textOf(module.root).match(/[\w$]+/g) ?? []);
  }

  /** Past the comment that follows an item on its line, if nothing else does. */
  private lineEndAfter({ to }: Item): number {
    return to + (/^[ \t]*\/\/.*/.exec(this.module.file.text.slice(to, to + 500))?.[0].length ?? 0);
  }

  /** Makes room for more items beside one that is the whole body of something. */
  private enclose(item: Item): Edit[] {
    if (item.parent!.kind === 'group' || this.enclosed.has(item)) return [];
    this.enclosed.add(item);
    const { file } = this.module;
    const before = file.tokensIn({ from: item.parent!.from, to: item.from }).at(-1)!;
    const label = item.parent!.node.type.includes('generate') ? ` : ${this.namer.fresh('with_tree')}` : '';
    return [
      insertion(before.to, ` begin${label}`),
      insertion(this.lineEndAfter(item), `\n${file.indentAt(before)}end`),
    ];
  }

  private generating(anchor: Item, loops: string): string {
    const isInside = [...lineage(anchor.parent)].some(({ node }) => node.type.includes('generate'));
    return isInside ? loops : `generate ${loops} endgenerate`;
  }

  /** The wires that bring operands out of their block or array, and the instance. */
  private instance({ extract, text, name }: Placement, result: string): { lines: string[]; output: string } {
    const { module, namer } = this;
    const { file } = module;
    const { point, anchor, rounds } = extract;
    const counters = new Map(
      rounds.map(({ declaration }) => [declaration, namer.fresh(`${point.name}_${declaration!.name}`)]),
    );
    const repeated = [...extract.repeated].sort(([, a], [, b]) => a.from - b.from);
    const wires = new Map(repeated.map(([variable]) => [variable, namer.fresh(`${point.name}_${variable.name}`)]));
    const renamed = ({ declaration, path }: Reference): Edit[] => {
      const own = counters.get(declaration) ?? wires.get(declaration!);
      return own === undefined ? [] : [{ ...path, text: own }];
    };
    const render: Render = (range) =>
      spelled(range, applyEdits(file.text, referencesIn(module, [range]).flatMap(renamed), range));
    const lines = repeated.map(
      ([variable, { assignment }]) =>
        `wire ${typeOf(variable.shape!)(render)}${wires.get(variable)} = ${render(assignment!.value!)};`,
    );
    const pins = text.ports.map(({ name: port, source, variable }) => {
      if (!variable) return `.${port}(${render(source)})`;
      const wire = wires.get(variable) ?? namer.fresh(`${variable.name}_words`);
      if (!wires.has(variable)) {
        const [genvars, loops] = packingLoops(
          variable,
          render,
          namer,
          (slice, index) => `assign ${wire}${slice} = ${render(source)}${index};`,
        );
        lines.push(`wire ${vectorOf(packedWidth(variable, render))}${wire};`, genvars, this.generating(anchor, loops));
      }
      return `.${port}(${wire})`;
    });
    const settings = text.parameters.map((parameter) => `.${parameter.name}(${render(parameter.source)})`);
    const head = `${settings.length ? wrapped(`${name} #(`, settings, ')') : name} ${namer.fresh(`${point.name}_tree`)} (`;
    const indices = (names: Iterable<string>): string => [...names].map((index) => `[${index}]`).join('');
    const instance = wrapped(head, [...pins, `.${text.output.name}(${result}${indices(counters.values())})`], ');');
    const loops = rounds.reduceRight((body, loop) => {
      const counter = counters.get(loop.declaration)!;
      const header = render(roundOf(module, loop).header)
        .replace(/^for\s*\([^=]*=/, `for (${counter} =`)
        .replace(/;[^;]*(\+\+|--)[^;]*$/, (_, step: string) => `; ${counter} = ${counter} ${step[0]} 1)`)
        .replace(
          /;[^;]*?([-+*])=([^;]*)\)$/,
          (_, step: string, by: string) => `; ${counter} = ${counter} ${step} ${grouped(by.trim())})`,
        );
      return `${header} begin : ${namer.fresh(`${point.name}_round`)}\n  ${reindented(body, '', '  ')}\nend`;
    }, instance);
    lines.push(
      ...(rounds.length
        ? [`genvar ${[...counters.values()].join(', ')};`, this.generating(anchor, loops)]
        : [instance]),
    );
    return { lines, output: result + indices(rounds.map(({ declaration }) => escaped(declaration!.name))) };
  }

  /** A block keeps the comment that heads it. */
  private insertBefore(item: Item, lines: readonly string[]): void {
    const { file } = this.module;
    const indent = file.indentAt(item);
    const before =
      item.kind === 'process' && item.parent!.kind === 'group'
        ? file.text.slice(Math.max(0, item.from - 4000), item.from)
        : '';
    const [heading = ''] = /(?<=\n[ \t]*)(\/\/.*\n[ \t]*)+$/.exec(before) ?? [];
    const isPlain = heading && !/\b(verilator|translate_o)/.test(heading);
    const text = reindented(`${lines.join('\n')}${isPlain ? '\n' : ''}\n.`, '', indent).slice(0, -1);
    this.edits.push(insertion(item.from - (isPlain ? heading.length : 0), text));
  }

  private insertAfter(item: Item, lines: readonly string[]): void {
    const indent = this.module.file.indentAt(item);
    this.edits.push(insertion(this.lineEndAfter(item), reindented(`\n${lines.join('\n')}`, '', indent)));
  }

  /** Puts the instance beside its edit point, after all that it names is declared, and gives the text of its output. */
  private place(placement: Placement): string {
    const { module } = this;
    const { file } = module;
    const { point, anchor, rounds } = placement.extract;
    const plain: Render = (range) => spelled(range, file.textOf(range));
    const named = referencesIn(module, rangesOf(placement));
    const key = JSON.stringify([
      placement.name,
      anchor.parent!.from,
      placement.extract.facts.conditionsAt(anchor.from),
      rangesOf(placement).map(plain),
      rounds.map(({ from }) => from),
    ]);
    const known = this.instances.get(key);
    if (known && known.at <= anchor.from) return known.result;
    const result = this.namer.fresh(`${point.name}_${point.name.endsWith('sum') ? 'value' : 'sum'}`);
    const { lines, output } = this.instance(placement, result);
    const wire = `wire ${point.type(plain)}${result}${rounds.map((loop) => ` ${roundOf(module, loop).bounds}`).join('')};`;
    const declared = maxOf(named, ({ declaration }) =>
      declaration && contains(anchor.parent!, declaration.item) && declaration.kind === 'signal'
        ? declaration.item.to
        : 0,
    );
    const later = declared > anchor.from ? anchor.parent!.children.find(({ to }) => to >= declared) : undefined;
    const [opening, closing] = this.enclose(anchor);
    if (opening) this.edits.push(opening);
    this.insertBefore(anchor, later ? [wire] : [wire, ...lines]);
    if (later) this.insertAfter(later, lines);
    if (closing) this.edits.push(closing);
    this.instances.set(key, { result: output, at: anchor.from });
    return output;
  }

  /** A process that lists what wakes it must also wake for the tree's output. */
  private addEvent(process: Item, output: string): void {
    const tokens = this.module.file.tokensIn(ownRanges(process)[0]);
    const last = tokens[tokens.length - 1];
    if (
      isClocked(this.module, process) ||
      last.type !== ')' ||
      tokens.some(({ type }) => type.includes('*') && tokens.length < 6)
    )
      return;
    if (referencesIn(this.module, [ownRanges(process)[0]]).length && !output.includes('['))
      this.edits.push(insertion(last.from, `${tokens.some(({ type }) => type === ',') ? ',' : ' or'} ${output}`));
    else this.edits.push({ from: tokens[1].from, to: last.to, text: '@*' });
  }

  /** Keeps a lint that passed from failing on bits whose only reader has moved into a tree. */
  allowUnreadBits(declaration: Item): void {
    this.insertBefore(declaration, ['/* verilator lint_save */ /* verilator lint_off UNUSED */']);
    this.insertAfter(declaration, ['/* verilator lint_restore */']);
  }

  add(placement: Placement): void {
    const { point, process } = placement.extract;
    const output = this.place(placement);
    if (process) this.addEvent(process, output);
    if (!point.result) return void this.edits.push({ from: point.range.from, to: point.range.to, text: output });
    const statement =
      'next' in point.result
        ? `${escaped(point.result.next.name)} <= ${output};`
        : `${escaped(point.result.name)} = ${output};`;
    const { item } = point;
    if (this.gone.delete(item)) return void this.edits.push({ from: item.from, to: item.to, text: statement });
    const [opening, closing] = this.enclose(item);
    if (opening) this.edits.push(opening);
    this.insertAfter(item, [statement]);
    if (closing) this.edits.push(closing);
  }
}

/** A tree that would repeat another's sum waits until that one has its output. */
function withoutRepeats<T extends Use>(uses: readonly T[], live: readonly T[]): T[] {
  const repeats = ({ extract }: T, { extract: other }: T): boolean =>
    extract !== other &&
    (extract.kept.has(other.point.item) || [...extract.repeated.values()].includes(other.point.item));
  return uses.filter(
    (use) =>
      !live.some((other) => repeats(use, other) && !(repeats(other, use) && uses.indexOf(use) < uses.indexOf(other))),
  );
}

/** Each file's new text, and the placements that are in it. */
export function splice(placements: readonly Placement[]): { texts: Map<string, string>; placed: Placement[] } {
  const placed: Placement[] = [];
  const byFile = groupBy(placements, ({ extract }) => extract.module.file);
  const texts = [...byFile].map(([file, inFile]) => {
    const edits = [...groupBy(inFile, ({ extract }) => extract.module)].flatMap(([module, own]) => {
      const all = own.map((placement) => ({ ...placement, placement, ranges: rangesOf(placement) }));
      const { gone, live, partlyRead } = findUnused(module, withoutRepeats(all, liveUses(module, all)));
      const splicer = new Splicer(module, gone);
      for (const { placement } of live) splicer.add(placement);
      for (const declaration of partlyRead) splicer.allowUnreadBits(declaration);
      placed.push(...live.map(({ placement }) => placement));
      return [...splicer.edits, ...pruning(file, module.root, (item) => gone.has(item))];
    });
    return [file.path, applyEdits(file.text, edits)] as const;
  });
  return { texts: new Map(texts), placed };
}
