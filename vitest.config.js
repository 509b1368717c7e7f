import { availableParallelism } from 'node:os';
import { defineConfig } from 'vitest/config';

const ON_KERNEL = 'test/**/*.kernel.test.ts';
const ON_EVERY_DRIVER = 'test/**/*.drivers.test.ts';
const ON_DEBIAN = 'test/**/*.debian.test.ts';
const UNDER_SYSTEMD = 'test/**/*.systemd.test.ts';
const INSTALLED = 'test/installed/*.test.ts';

const simulator = {
  name: 'simulator',
  include: ['test/**/*.test.ts'],
  exclude: [ON_KERNEL, ON_DEBIAN, UNDER_SYSTEMD, INSTALLED],
  provide: { drivers: ['simulator'] },
  testTimeout: 120_000,
};

// Runs inside the guest, where the chips are shared and starting a worker is slow.
const kernel = {
  name: 'kernel',
  include: [ON_KERNEL, ON_EVERY_DRIVER],
  provide: { drivers: ['gpio-sim', 'gpio-mockup', 'gpio-sim, uAPI v1'] },
  fileParallelism: false,
  isolate: false,
  testTimeout: 240_000,
  hookTimeout: 60_000,
};

// Runs inside a guest that has booted systemd.
const systemd = { name: 'systemd', include: [UNDER_SYSTEMD], testTimeout: 240_000, hookTimeout: 240_000 };

// Needs Chromium, systemd-analyze and curl.
const debian = { name: 'debian', include: [ON_DEBIAN], testTimeout: 120_000, hookTimeout: 120_000 };

// Installs from the npm registry, so it is not part of `npm test`.
const installed = {
  name: 'package',
  include: [INSTALLED],
  globalSetup: 'test/support/pack.ts',
  fileParallelism: false,
  testTimeout: 900_000,
  hookTimeout: 900_000,
};

// The tests spend much of their time waiting, so two files at once pay even on two cores.
const maxWorkers = Math.max(2, availableParallelism() - 1);

export default defineConfig({
  test: { maxWorkers, projects: [simulator, kernel, systemd, debian, installed].map((test) => ({ test })) },
});
