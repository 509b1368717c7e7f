import { defineConfig } from 'vitest/config';

// Installs from the npm registry, so it is not part of `npm test`.
export default defineConfig({
  test: { include: ['test/installed/*.test.ts'], testTimeout: 900_000, hookTimeout: 900_000 },
});
