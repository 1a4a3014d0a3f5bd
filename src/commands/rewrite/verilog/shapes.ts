/** Types and widths as Verilog text, so that they hold for every value of the parameters. */
import type { Bracket, ModuleText, Reference, Shape } from './model.js';
import { type Range, within } from './syntax.js';

/** Gives the text for a range of the source, as the place where it will stand needs it. */
export type Render = (range: Source) => string;

/** With `isSize`, it stands for the width of what the text names. */
export interface Source extends Range {
  readonly isSize?: boolean;
}

/** How a module's own text spells a source. */
export const spelled = ({ isSize }: Source, text: string): string => (isSize ? `$bits(${text})` : text);

/** What stands before a name in its declaration. */
export type TypeText = (render: Render) => string;

const isNumber = (text: string): boolean => /^\d+$/.test(text);
const isSize = (text: string): boolean => /^\$bits\([^()]*\)$/.test(text);
export const grouped = (text: string): string => (/^[\w$`]+$/.test(text) || isSize(text) ? text : `(${text})`);

export function plus(text: string, amount: number): string {
  if (isNumber(text)) return String(Number(text) + amount);
  const [, rest, last] = /^([\w$`*+\s-]*[\w$])\s*([+-]\s*\d+)$/.exec(text) ?? [];
  const total = amount + Number(last?.replace(/\s/g, '') ?? 0);
  const start = rest ?? (/^[\w$`*+\s-]+$/.test(text) || isSize(text) || !total ? text : `(${text})`);
  return total ? `${start}${total < 0 ? '' : '+'}${total}` : start;
}

export function product(factors: readonly string[]): string {
  const others = factors.filter((text) => text !== '1');
  if (others.every(isNumber)) return String(others.reduce((total, text) => total * Number(text), 1));
  return others.length > 1 ? others.map(grouped).join('*') : others[0];
}

/** The lowest index of a range, and how many it has. */
export function extentOf({ split, ...whole }: Bracket, render: Render): { low: string; size: string } {
  if (!split) return { low: '0', size: render(whole) };
  const [left, right] = [render(split.left), render(split.right)];
  if (isNumber(left) && isNumber(right))
    return {
      low: String(Math.min(Number(left), Number(right))),
      size: String(Math.abs(Number(left) - Number(right)) + 1),
    };
  if (left === '0' || right === '0') return { low: '0', size: plus(left === '0' ? right : left, 1) };
  const [a, b] = [grouped(left), grouped(right)];
  return { low: `${a} < ${b} ? ${a} : ${b}`, size: `(${a} < ${b} ? ${b}-${a} : ${a}-${b})+1` };
}

export const widthOf = ({ packed, fixed, sizeOf }: Shape, render: Render): string =>
  sizeOf
    ? render({ ...sizeOf, isSize: true })
    : fixed
      ? String(fixed)
      : product(packed.map((bracket) => extentOf(bracket, render).size));

export const vectorOf = (width: string): string => `[${plus(width, -1)}:0] `;

export const typeOf =
  (shape: Shape): TypeText =>
  (render) => {
    const brackets = (): string => shape.packed.map((bracket) => `[${render(bracket)}]`).join('');
    const dimensions =
      (shape.fixed ?? shape.sizeOf) ? vectorOf(widthOf(shape, render)) : shape.packed.length ? `${brackets()} ` : '';
    return (shape.signed ? 'signed ' : '') + dimensions;
  };

/** With one dimension, as a tree's ports must have: its cells name single bits. */
export const flatTypeOf = (shape: Shape): TypeText =>
  shape.packed.length > 1
    ? (render) => (shape.signed ? 'signed ' : '') + vectorOf(widthOf(shape, render))
    : typeOf(shape);

/** The type and width of what a reference names after its selects; undefined for a whole array, or a type that is not known. */
export function selected({
  declaration,
  selects,
  shape: whole,
}: Reference): { type: TypeText; width: TypeText } | undefined {
  if (whole) return { type: typeOf(whole), width: (render) => widthOf(whole, render) };
  const shape = declaration?.shape;
  if (!shape || declaration.isAmbiguous || selects.length < declaration.dimensions.length) return undefined;
  const inner = selects.slice(declaration.dimensions.length);
  if (!inner.length) return { type: flatTypeOf(shape), width: (render) => widthOf(shape, render) };
  const last = inner[inner.length - 1];
  const rest = { signed: false, packed: shape.packed.slice(inner.length) };
  if (!last.split) return { type: flatTypeOf(rest), width: (render) => widthOf(rest, render) };
  const width: TypeText = (render) =>
    product([
      last.split!.mark === ':' ? extentOf(last, render).size : render(last.split!.right),
      widthOf(rest, render),
    ]);
  return { type: (render) => vectorOf(width(render)), width };
}

/** A type as wide as the target of an assignment. */
export function targetType({ references }: ModuleText, target: Range): TypeText | undefined {
  const parts = within(references, target)
    .filter(({ isWritten }) => isWritten)
    .map(selected);
  if (!parts.length || parts.includes(undefined)) return undefined;
  if (parts.length === 1) return parts[0]!.type;
  return (render) => {
    const widths = parts.map((part) => part!.width(render));
    const fixed = widths.filter(isNumber).reduce((total, text) => total + Number(text), 0);
    return vectorOf(
      plus(
        widths
          .filter((text) => !isNumber(text))
          .map(grouped)
          .join('+') || '0',
        fixed,
      ),
    );
  };
}
