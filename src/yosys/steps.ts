/** The word-level steps of Yosys's own synthesis scripts, up to where they merge the arithmetic. */

export const FLATTENING = ['flatten', 'tribuf -logic', 'deminout'];

export const WORD_LEVEL = [
  'opt_expr',
  'opt_clean',
  'opt -nodffe -nosdff',
  'fsm',
  'opt',
  'wreduce',
  'opt_clean',
  'share',
  'opt_clean',
];
