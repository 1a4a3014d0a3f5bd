import path from 'node:path';
import { pathToFileURL } from 'node:url';
import { defineConfig } from 'vitest/config';

/** Node 20 starts no TypeScript in a worker thread, so files that a module finds beside itself come from the build. */
const besideTheBuild = {
  name: 'beside-the-build',
  enforce: 'pre',
  transform(code, file) {
    const source = path.relative(import.meta.dirname, file);
    if (!/^(src|techlibs)\b/.test(source) || !code.includes('import.meta.url')) return undefined;
    const built = pathToFileURL(path.join(import.meta.dirname, 'dist', source.replace(/ts$/, 'js')));
    return { code: code.replaceAll('import.meta.url', JSON.stringify(built)), map: null };
  },
};

export default defineConfig({
  plugins: [besideTheBuild],
  test: {
    include: ['test/**/*.test.ts'],
    globalSetup: 'test/support/cache-folder.ts',
    tags: [
      { name: 'native', description: 'needs native tools, or packages from PyPI' },
      { name: 'slow', description: 'needs only Node, but too much time for a quick run' },
    ],
    // Each worker compiles the WebAssembly Yosys once, and not for each file.
    isolate: false,
    maxWorkers: '100%',
    testTimeout: 300_000,
    hookTimeout: 300_000,
  },
});
