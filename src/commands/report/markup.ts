const ENTITIES: Record<string, string> = { '&': '&amp;', '<': '&lt;', '>': '&gt;', '"': '&quot;', "'": '&#39;' };

export const escapeMarkup = (text: string): string => text.replace(/[&<>"']/g, (character) => ENTITIES[character]);

type Attributes = Readonly<Record<string, string | number>>;

/** An HTML or SVG element. Its children are markup already; users' text must come through `textElement`. */
export function element(name: string, attributes: Attributes, ...children: (string | readonly string[])[]): string {
  const shown = (value: string | number): string =>
    typeof value === 'number' ? String(Number(value.toFixed(1))) : escapeMarkup(value);
  const list = Object.entries(attributes)
    .map(([key, value]) => ` ${key}="${shown(value)}"`)
    .join('');
  return `<${name}${list}>${children.flat().join('')}</${name}>`;
}

export const textElement = (name: string, attributes: Attributes, text: string): string =>
  element(name, attributes, escapeMarkup(text));

export const svg = (width: number, height: number, children: readonly string[]): string =>
  element(
    'svg',
    {
      xmlns: 'http://www.w3.org/2000/svg',
      width,
      height,
      viewBox: `0 0 ${Math.ceil(width)} ${Math.ceil(height)}`,
      'font-family': 'sans-serif',
      'font-size': 11,
    },
    element('rect', { width: '100%', height: '100%', fill: '#fff' }),
    children,
  );

/** Told apart with most kinds of colour blindness. */
export const COLOURS = ['#0072b2', '#e69f00', '#009e73', '#cc79a7', '#d55e00', '#56b4e9'];
