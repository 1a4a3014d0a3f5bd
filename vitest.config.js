import { defineConfig } from 'vitest/config';

const root = import.meta.dirname.replaceAll('\\', '/').replace(/[^\w/]/g, '\\$&');
const SOURCE = new RegExp(`${root}/(src|passes|techlibs)/`);

export default defineConfig({
  test: {
    include: ['test/**/*.test.ts'],
    globalSetup: 'test/support/cache-folder.ts',
    // A fault of gpcmap-yosys must fail a test, and not pass as the plain result.
    env: { GPCMAP_STRICT: '1' },
    tags: [
      { name: 'native', description: 'needs native tools, or packages from PyPI' },
      { name: 'slow', description: 'needs only Node, but too much time for a quick run' },
    ],
    // Node loads the source itself. Through Vitest's own module runner the planner is half as fast.
    execArgv: ['--import', new URL('test/support/typescript.js', import.meta.url).href],
    server: { deps: { external: [SOURCE] } },
    // Each worker compiles the WebAssembly Yosys once, and not for each file.
    isolate: false,
    maxWorkers: '100%',
    testTimeout: 300_000,
    hookTimeout: 300_000,
  },
});
