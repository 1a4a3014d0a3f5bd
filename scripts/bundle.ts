// Joins the modules of the two commands into a few files in dist/bin, since Node takes a millisecond to load each.
import fs from 'node:fs';
import path from 'node:path';
import { fileURLToPath } from 'node:url';
import { build, type Plugin } from 'esbuild';

const DIST = fileURLToPath(new URL('..', import.meta.url));
const BIN = path.join(DIST, 'bin');
const ENTRIES = ['main', 'yosys', 'yosys-job'].map((name) => path.join(DIST, 'src', 'commands', `${name}.js`));

const besideTheBuild: Plugin = {
  name: 'beside the build',
  setup(bundler) {
    // A user's plugin throws the library's errors, which the commands must know for their own.
    bundler.onResolve({ filter: /^\..*\/errors\.js$/ }, () => ({ path: '../src/errors.js', external: true }));
    // What a module finds beside itself stays where the compiler put it. Only the entries find each other.
    bundler.onLoad({ filter: /\.js$/ }, ({ path: file }) => {
      const home = JSON.stringify(path.relative(BIN, file).replaceAll(path.sep, '/'));
      const text = fs.readFileSync(file, 'utf8');
      const url = `new URL(${home}, import.meta.url).href`;
      return { contents: ENTRIES.includes(file) ? text : text.replaceAll('import.meta.url', url) };
    });
  },
};

fs.rmSync(BIN, { recursive: true, force: true });
await build({
  entryPoints: ENTRIES,
  outdir: BIN,
  bundle: true,
  splitting: true,
  format: 'esm',
  platform: 'node',
  packages: 'external',
  plugins: [besideTheBuild],
});
