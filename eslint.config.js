import js from '@eslint/js';
import globals from 'globals';
import typescript from 'typescript-eslint';

/** The folders of src/, from the bottom up. Each may import only from those in earlier rows. */
const LAYERS = [
  ['logic', 'io', 'parallel'],
  ['netlist'],
  ['semantics', 'rtlil', 'verilog', 'signoff'],
  ['sum', 'simulate'],
  ['fabric', 'facts'],
  ['verify', 'plan', 'tools'],
  ['heap', 'yosys', 'gen'],
  ['multiply', 'standin'],
  ['build', 'stock', 'reshape'],
  ['retime', 'blocks'],
  ['commit'],
  ['map'],
  ['report', 'rewrite'],
  ['run'],
  ['cli'],
];

/** Lower folders that are out of bounds all the same. A check is worth little if it shares code with what it checks. */
const APART = { verify: ['sum'], simulate: ['semantics', 'logic', 'netlist/(?!cells)'], signoff: ['logic/'] };

function wallsOf(folder, layer) {
  const above = LAYERS.slice(layer).flatMap((row) => row.filter((other) => other !== folder));
  const patterns = [
    { regex: `^\\.\\./(${above.join('|')})/`, message: `src/${folder} lies below it; see docs/architecture.md.` },
    ...(folder === 'cli' ? [] : [{ regex: '/(passes|techlibs)/', message: 'Only the commands know of these.' }]),
    ...(APART[folder] ?? []).map((other) => ({ regex: `^\\.\\./${other}`, allowTypeImports: folder === 'simulate' })),
  ];
  return {
    files: [`src/${folder}/**`],
    rules: { '@typescript-eslint/no-restricted-imports': ['error', { patterns }] },
  };
}

export default typescript.config(
  { ignores: ['dist'] },
  js.configs.recommended,
  typescript.configs.recommended,
  {
    languageOptions: { globals: globals.node },
    rules: { '@typescript-eslint/no-unused-vars': ['error', { argsIgnorePattern: '^_' }] },
  },
  {
    files: ['{src,passes,techlibs}/**/*.ts'],
    rules: { '@typescript-eslint/explicit-function-return-type': ['error', { allowExpressions: true }] },
  },
  LAYERS.flatMap((row, layer) => row.map((folder) => wallsOf(folder, layer))),
);
