import { range } from '../../collections.js';
import { ANY_START_ATTRIBUTE } from '../../netlist/attributes.js';
import { comment, declaration, escaped } from '../../netlist/verilog-text.js';
import type { Formula, Operand } from './operators.js';
import type { Operator } from './options.js';

/** Even a single bit is a vector here, so that it can be indexed. */
const typeOf = ({ width, signed }: Operand): string => declaration(signed, width) + (width === 1 ? '[0:0] ' : '');

const resultOf = ({ result, accumulator }: Operator): Operand => ({ ...result, width: accumulator ?? result.width });

function inputsOf({ inputs, accumulator }: Operator): Formula['inputs'] {
  return [...inputs, ...(accumulator ? ['clear', 'enable'].map((name) => ({ name, width: 1, signed: false })) : [])];
}

/** Registers that delay a signal; the last line's name is the delayed signal. */
function delayLine(name: string, type: Operand, cycles: number): { lines: string[]; last: string } {
  const at = (cycle: number): string => (cycle ? `${name}_${cycle}` : name);
  return {
    lines: range(cycles).map(
      (cycle) => `reg ${typeOf(type)}${at(cycle + 1)}; always @(posedge clk) ${at(cycle + 1)} <= ${at(cycle)};`,
    ),
    last: at(cycles),
  };
}

export function operatorRtl(operator: Operator, name: string): string {
  const { result, latency, accumulator } = operator;
  const ports = [
    ...(latency ? ['input clk'] : []),
    ...inputsOf(operator).map((input) => `input ${typeOf(input)}${input.name}`),
    `output ${typeOf(resultOf(operator))}y`,
  ];
  const cycles = accumulator ? latency - 1 : latency;
  const value = delayLine('value', result, cycles);
  const [clear, enable] = ['clear', 'enable'].map((control) => delayLine(control, { width: 1, signed: false }, cycles));
  const ending = accumulator
    ? [
        ...clear.lines,
        ...enable.lines,
        `reg ${typeOf(resultOf(operator))}total = 0;`,
        `wire ${typeOf(resultOf(operator))}kept = ${clear.last} ? 0 : total;`,
        `always @(posedge clk) if (${enable.last}) total <= kept + ${value.last};`,
        'assign y = total;',
      ]
    : [`assign y = ${value.last};`];
  const body = [`wire ${typeOf(result)}value;`, ...operator.lines, ...value.lines, ...ending];
  // Until the first operands have passed, what the pipeline holds does not count.
  const attribute = latency > 1 ? `(* ${ANY_START_ATTRIBUTE} *) ` : '';
  return `${attribute}module ${escaped(name)}(${ports.join(', ')});\n${body.map((line) => `  ${line}\n`).join('')}endmodule\n`;
}

const VECTORS = 2000;

/** What the operator must give: its formula alone, with no register. The test bench keeps its own record of time. */
function referenceRtl({ name, inputs, result, lines }: Operator): string {
  const ports = [...inputs.map((input) => `input ${typeOf(input)}${input.name}`), `output ${typeOf(result)}value`];
  return `module ${escaped(`${name}_reference`)}(${ports.join(', ')});\n${lines.map((line) => `  ${line}\n`).join('')}endmodule\n`;
}

/** Compares the operator with its formula on corner and random inputs, and a rounded one with the exact product too. */
export function testbench(operator: Operator): string {
  const { name, latency, exact, accumulator, result } = operator;
  const inputs = inputsOf(operator);
  const pins = (ports: Formula['inputs']): string => ports.map((port) => `.${port.name}(${port.name}), `).join('');
  const stimulus = ({ name: input, width }: Formula['inputs'][0]): string => {
    if (accumulator && (input === 'clear' || input === 'enable'))
      return `${input} = step == 0 || {$random} % 8 ${input === 'clear' ? '==' : '!='} 0;`;
    const noise = `for (k = 0; k < ${width}; k = k + 1) ${input}[k] = {$random} % 8 < density;`;
    return `density = step < 2 ? 8 * step : {$random} % 9; ${noise}`;
  };
  const wide = exact && typeOf({ width: result.width + exact.dropped + 2, signed: true });
  const bound = exact
    ? [
        `wire ${wide}exact = ${exact.expression};`,
        `wire ${wide}scaled = value, error = (scaled <<< ${exact.dropped}) - exact;`,
        `wire faithful = (error < 0 ? -error : error) >> ${exact.dropped} == 0;`,
      ]
    : ['wire faithful = 1;'];
  const due = accumulator
    ? `if (!enable) due[step] = due[step - 1]; else if (clear) due[step] = value; else due[step] = due[step - 1] + value;`
    : 'due[step] = value;';
  return `${comment(`Test bench for ${operator.summary}\nIt prints PASS or FAIL.`)}${referenceRtl(operator)}
module ${escaped(`${name}_testbench`)};
  reg clk = 0;
${inputs.map((input) => `  reg ${typeOf(input)}${input.name};\n`).join('')}  wire ${typeOf(resultOf(operator))}got;
  wire ${typeOf(result)}value;
  // What each step's inputs must give, ${latency} steps later.
  reg ${typeOf(resultOf(operator))}due [0:${VECTORS - 1}];
  ${escaped(name)} operator(${latency ? '.clk(clk), ' : ''}${pins(inputs)}.y(got));
  ${escaped(`${name}_reference`)} reference(${pins(operator.inputs)}.value(value));
${bound.map((line) => `  ${line}\n`).join('')}  integer step, k, density;
  initial begin
    for (step = 0; step < ${VECTORS}; step = step + 1) begin
${inputs.map((input) => `      ${stimulus(input)}\n`).join('')}      #100 ${due}
      if (step >= ${latency} && (got !== due[step - ${latency}] || faithful !== 1 || ^got === 1'bx)) begin
        $display("FAIL at step %0d: y is %h, wanted %h", step, got, due[step - ${latency}]);
        $fatal;
      end
      clk = 1;
      #100 clk = 0;
    end
    $display("PASS");
    $finish;
  end
endmodule
`;
}
