/** Users' text inside the Verilog that gpcmap writes. */

/** Line comments that no text can break out of, or turn into a directive for a tool. */
export const comment = (text: string): string =>
  text
    ? text
        .split(/[\r\n]+/)
        .map(
          (line) =>
            `// ${line.replace(/\b(synthesis|synopsys|pragma|verilator)(?=\s)/g, '$1_').replace(/\\$/, '\\.')}\n`,
        )
        .join('')
    : '';

/** Verilog's keywords, and those of SystemVerilog that someone might choose as a name. */
const KEYWORDS = new Set(
  `always and assign automatic begin buf bufif0 bufif1 case casex casez cell cmos config deassign default defparam design
  disable edge else end endcase endconfig endfunction endgenerate endmodule endprimitive endspecify endtable endtask event
  for force forever fork function generate genvar highz0 highz1 if ifnone incdir include initial inout input instance
  integer join large liblist library localparam macromodule medium module nand negedge nmos nor not notif0 notif1 or output
  parameter pmos posedge primitive pull0 pull1 pulldown pullup rcmos real realtime reg release repeat rnmos rpmos rtran
  rtranif0 rtranif1 scalared signed small specify specparam strong0 strong1 supply0 supply1 table task time tran tranif0
  tranif1 tri tri0 tri1 triand trior trireg unsigned use uwire vectored wait wand weak0 weak1 while wire wor xnor xor
  alias assert before bind bins bit break byte class const context continue cover cross do enum export final import inside
  int interface let local logic matches new null package priority program property rand ref return sequence soft static
  string struct super this type union unique var virtual void with`.split(/\s+/),
);

export const escaped = (name: string): string =>
  /^[A-Za-z_][\w$]*$/.test(name) && !KEYWORDS.has(name) ? name : `\\${name.replace(/^\\/, '')} `;

export const declaration = (signed: boolean, width: number): string =>
  `${signed ? 'signed ' : ''}${width > 1 ? `[${width - 1}:0] ` : ''}`;

/** Hands out identifiers that are not taken yet. */
export class Namer {
  private readonly taken: Set<string>;

  constructor(taken: Iterable<string> = []) {
    this.taken = new Set(taken);
  }

  fresh(wanted: string): string {
    let name = wanted;
    for (let count = 2; this.taken.has(name); count++) name = `${wanted}${/\d$/.test(wanted) ? '_' : ''}${count}`;
    this.taken.add(name);
    return escaped(name);
  }
}

/** Comments, escaped identifiers and strings, and each `include with its string or macro. */
export const LEXEMES = /\/\/[^\n]*|\/\*[\s\S]*?\*\/|\\\S+|(`include\s*)?"((?:[^"\\\n]|\\.)*)"|`include\s*`(\w+)/g;

/** The text with comments blanked out and strings filled in, each character in its place. */
export const codeOf = (text: string): string =>
  text.replace(LEXEMES, (whole) =>
    /^["/]/.test(whole) ? whole.replace(/[^\n]/g, whole.startsWith('/') ? ' ' : '_') : whole,
  );
