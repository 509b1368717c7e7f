import { defineConfig } from 'vitest/config';

export default defineConfig({
  test: {
    include: ['test/{unit,behaviour,sim,cli,docs}/**/*.test.ts'],
    provide: { drivers: ['simulator'] },
    testTimeout: 120_000,
  },
});
