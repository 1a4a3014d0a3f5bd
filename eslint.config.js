import js from '@eslint/js';
import globals from 'globals';
import typescript from 'typescript-eslint';

/** The folders of src/, from the bottom up. Each may import only from those before it. */
const LAYERS = ['netlist', 'fabric', 'check', 'extract', 'reshape', 'compress', 'pack', 'refit', 'flow', 'commands'];

/** A check is worth little if it shares code with what it checks. So these are out of bounds, though they lie below. */
const APART = {
  'check/simulate': 'netlist/(logic/|analysis|forms|gates|ranges)|\\./proof/',
  'check/signoff': 'netlist/(logic/|analysis|forms|gates|ranges)|\\./proof/',
};

function wallsOf(files, above, apart) {
  const patterns = [
    ...(above.length
      ? [
          {
            regex: `^(\\.\\.?/)+(${above.join('|')})/`,
            message: 'That folder lies above this one; see docs/architecture.md.',
          },
          { regex: '/(passes|techlibs)/', message: 'Only the commands know of these.' },
        ]
      : []),
    ...(apart
      ? [{ regex: apart, allowTypeImports: true, message: 'A check shares no code with what it checks.' }]
      : []),
  ];
  return {
    files: [files],
    ignores: ['src/index.ts'],
    rules: { '@typescript-eslint/no-restricted-imports': ['error', { patterns }] },
  };
}

const layersAbove = (folder) => LAYERS.slice(LAYERS.indexOf(folder.split('/')[0]) + 1);

export default typescript.config(
  { ignores: ['dist'] },
  js.configs.recommended,
  typescript.configs.recommended,
  {
    languageOptions: { globals: globals.node },
    rules: { '@typescript-eslint/no-unused-vars': ['error', { argsIgnorePattern: '^_', ignoreRestSiblings: true }] },
  },
  {
    files: ['{src,passes,techlibs,scripts}/**/*.ts'],
    rules: { '@typescript-eslint/explicit-function-return-type': ['error', { allowExpressions: true }] },
  },
  wallsOf('src/*.ts', LAYERS),
  [...LAYERS, ...Object.keys(APART)].map((folder) => wallsOf(`src/${folder}/**`, layersAbove(folder), APART[folder])),
);
