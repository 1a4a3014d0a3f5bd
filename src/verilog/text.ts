/** Users' text inside the Verilog that gpcmap writes. */

/** Line comments that no text can break out of, or turn into a directive for a tool. */
export const comment = (text: string): string =>
  text
    ? text
        .split(/[\r\n]+/)
        .map((line) => `// ${line.replace(/\b(synthesis|synopsys|pragma)(?=\s)/g, '$1_').replace(/\\$/, '\\.')}\n`)
        .join('')
    : '';

/** The keywords that someone might choose as a name. */
const KEYWORD =
  /^(and|begin|bit|buf|byte|case|cell|config|design|edge|end|event|final|function|input|int|integer|logic|module|nand|nor|not|or|output|real|reg|signed|table|task|time|type|wire|xnor|xor)$/;

export const escaped = (name: string): string =>
  /^[A-Za-z_][\w$]*$/.test(name) && !KEYWORD.test(name) ? name : `\\${name.replace(/^\\/, '')} `;

export const declaration = (signed: boolean, width: number): string =>
  `${signed ? 'signed ' : ''}${width > 1 ? `[${width - 1}:0] ` : ''}`;
