/** Bugs in the changes that come before recognition, in the form of bugs.ts. No fabric has a part in them. */
import { Builder } from './netlist.js';

function aluWithSideOutputs() {
  const net = new Builder();
  const sum = net.sum([net.input(8), net.input(8), net.input(8)], 10);
  const { X, Y, CO } = net.alu(sum, net.input(8), 10, false, '1', '1');
  for (const word of [X, Y, CO]) net.output(word);
  return net.design;
}

/** Inputs with cells that Verilog does not elaborate to. */
export const NETLISTS = { alu: aluWithSideOutputs() };

const bug = (name, file, from, to, design) => ({ name, file: `src/${file}.js`, from, to, design, on: ['ice40'] });

export const RESHAPING_BUGS = [
  bug(
    'a reciprocal that is too short',
    'reshape/division',
    'least + unit - 1n',
    'least + unit + unit / 8n',
    'quotient',
  ),
  bug('a quotient rounded down below zero', 'reshape/division', 'gated(sign, step)', 'gated(sign, 0n)', 'quotient'),
  bug('an arm that loses its carry', 'reshape/arms', '[...operands, ...carries]', 'operands', 'arms'),
  bug('a borrow from the dropped bits', 'reshape/openings', "Number(cell.op === 'sub' && at === 1)", '0', 'shifted'),
  bug('a bound that is off by one', 'reshape/comparisons', "cell.is('lt', 'gt') === isAbove", 'false', 'bound'),
  bug('a checksum that is folded once', 'reshape/checksums', 'parts[1].length > 1', 'false', 'folded'),
  bug(
    'a shared difference as a sum',
    'reshape/adder-graph',
    'this.adders.push([low, high])',
    'this.adders.push([low, { ...high, negative: !high.negative }])',
    'matrix',
  ),
  bug('a counter that misses an input', 'reshape/counters', 'Number(weights[0] === 0n)', '2', 'counter'),
  bug('a distance without its carry', 'reshape/differences', '[sign]]', '[0]]', 'distance'),
  bug(
    'a known bit with the wrong value',
    'reshape/known-bits',
    'this.found.set(nets[at], net)',
    'this.found.set(nets[at], net || 1)',
    'known',
  ),
  bug('an X that ignores the inversion', 'reshape/openings', "inverts ? '$xnor' : '$xor'", "'$xor'", 'alu'),
  bug('a carry from the place below', 'reshape/openings', 'differ.slice(1)', 'differ.slice(0, -1)', 'alu'),
];
