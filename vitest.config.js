import { defineConfig } from 'vitest/config';

export default defineConfig({
  test: {
    include: ['test/**/*.test.js'],
    maxWorkers: '100%',
    testTimeout: 300_000,
    hookTimeout: 300_000,
    // Tests run the built package as Node loads it for users.
    server: { deps: { external: [/\/dist\//] } },
  },
});
