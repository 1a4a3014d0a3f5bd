/** Bugs in the moves of registers and adders: across sums, and into DSP blocks. */
const retimed = { design: 'front', options: ['--retime'], on: ['ice40'] };
const absorbed = (design, ...on) => ({ design, options: ['--dsp', '1'], on, verdict: /proof failed/ });

export const REGISTER_BUGS = [
  {
    name: 'a moved register that keeps its old reset value',
    file: 'src/reshape/retime.js',
    from: 'results, resets)',
    to: 'results, resets.map(() => 0))',
    verdict: /starts from the wrong value/,
    ...retimed,
  },
  {
    name: 'a result bit that is not flipped after a reset',
    file: 'src/compress/starting-state.js',
    from: '[output], [reset]))',
    to: '[output], [0]))',
    verdict: /value is not kept/,
    ...retimed,
  },
  {
    name: 'a pre-adder that adds for a difference',
    file: 'src/compress/blocks/operands.js',
    from: 'subtracts: adder.subtracts',
    to: 'subtracts: false',
    ...absorbed('filter', 'xc7'),
  },
  {
    name: 'a register in a block that loses its enable',
    file: 'src/compress/blocks/surroundings.js',
    from: "level('EN', ONE)",
    to: 'ONE',
    ...absorbed('filter', 'ice40', 'ecp5'),
  },
  {
    name: 'an accumulator that adds its idle port',
    file: 'techlibs/ice40/mac16.js',
    from: 'flag(!accumulates)',
    to: 'flag(true)',
    ...absorbed('filter', 'ice40'),
  },
  {
    name: 'two products in a block of which one borrows from the other',
    file: 'src/compress/blocks/pairs.js',
    from: 'const addend = isSigned(low)',
    to: 'const addend = false',
    ...absorbed('bytes', 'xc7'),
  },
  {
    name: 'a block whose results are put on the wrong nets',
    file: 'src/pack/blocks.js',
    from: 'for (const [net, made] of results)',
    to: 'results.set([...results.keys()][0], [...results.values()][1]); for (const [net, made] of results)',
    ...absorbed('filter', 'ecp5'),
    verdict: /simulation/,
  },
];
