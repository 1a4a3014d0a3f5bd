/** Bugs in the field programmable compressor tree. The proof must stop each, before any simulation. */
export const FPCT_BUGS = [
  {
    name: "a hard tree's pin of the wrong rank",
    file: 'techlibs/fpct/block.js',
    from: 'constantNets(rank ?? 0, 2)',
    to: 'constantNets(0, 2)',
    design: 'sum',
  },
  {
    name: 'a carry in the wrong column of both a hard tree and its gates',
    file: 'techlibs/fpct/slice.js',
    from: 'queue.push(digits[at + 1])',
    to: 'queue.unshift(digits[at + 1])',
    design: 'sum',
  },
  {
    name: 'carries that do not reach the next hard tree',
    file: 'techlibs/fpct/emit.js',
    from: 'CARRY_IN: carryIn',
    to: 'CARRY_IN: carryIn.map(() => 0)',
    design: 'wide',
  },
  {
    name: "a hard tree's complement that is off by one",
    file: 'src/compress/heap/hard-tree.js',
    from: 'weight: -1n, fn: ONE',
    to: 'weight: 0n, fn: ONE',
    design: 'above',
  },
].map((bug) => ({ ...bug, options: ['--arch-option', 'fpct'], on: ['ice40'], verdict: /proof/ }));
