import { defineConfig } from 'vitest/config';

export default defineConfig({
  test: {
    include: ['test/**/*.test.ts'],
    globalSetup: 'test/support/cache-folder.ts',
    tags: [
      { name: 'native', description: 'needs native tools, or packages from PyPI' },
      { name: 'slow', description: 'needs only Node, but too much time for a quick run' },
    ],
    maxWorkers: '100%',
    testTimeout: 300_000,
    hookTimeout: 300_000,
  },
});
