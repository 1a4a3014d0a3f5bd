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

/** Writes the design's own modules, and the primitives that they use, for the directions of their ports. */
export const writeUsedModules = (file: string): string[] => [
  // Newer versions add a black box to a selection only if that was made from black boxes.
  'select =A:blackbox =A:whitebox %u %n %M *',
  `write_rtlil -selected ${file}`,
  'select -clear',
];

/** Older versions write a constant that is all z as x in RTLIL (Yosys pull request 3650), and so lose a tristate driver. */
export const losesFloatingConstants = (version: number): boolean => version <= 26;

/** After `proc`: makes cells of such drivers. */
export const keepingTristates = (version: number): string[] => (losesFloatingConstants(version) ? ['tribuf'] : []);
