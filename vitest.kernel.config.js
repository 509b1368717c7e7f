import { defineConfig } from 'vitest/config';

// Runs inside the guest, where the chips are shared and starting a worker is slow.
export default defineConfig({
  test: {
    include: ['test/{behaviour,kernel}/**/*.test.ts'],
    provide: { drivers: ['gpio-sim', 'gpio-mockup', 'gpio-sim, uAPI v1'] },
    fileParallelism: false,
    isolate: false,
    testTimeout: 240_000,
    hookTimeout: 60_000,
  },
});
