/** Bugs in the changes that come before recognition, in the form of bugs.js. No fabric has a part in them. */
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
  bug('a borrow from the dropped bits', 'reshape/openings', "Number(cell.type === '$sub' && at === 1)", '0', 'shifted'),
  bug('a bound that is off by one', 'reshape/comparisons', "cell.type.endsWith('t') === isAbove", 'false', 'bound'),
  bug('a checksum that is folded once', 'reshape/checksums', 'parts[1].length > 1', 'false', 'folded'),
  bug(
    'a shared difference as a sum',
    'multiply/adder-graph',
    'this.adders.push([low, high])',
    'this.adders.push([low, { ...high, negative: !high.negative }])',
    'matrix',
  ),
  bug('a counter that misses an input', 'reshape/counters', 'Number(weights[0] === 0n)', '2', 'counter'),
  bug('a distance without its carry', 'reshape/differences', '[sign]]', '[0]]', 'distance'),
  bug(
    'a known bit with the wrong value',
    'facts/known-bits',
    'this.found.set(nets[at], net)',
    'this.found.set(nets[at], net || 1)',
    'known',
  ),
];
