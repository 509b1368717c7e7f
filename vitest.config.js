import { availableParallelism } from 'node:os';
import { defineConfig } from 'vitest/config';
import { BaseSequencer } from 'vitest/node';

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
  // At any time, a few files are only waiting out the product's time limits.
  maxWorkers: availableParallelism() + 3,
  maxConcurrency: 10,
  // Vitest requires a group of its own for a project with its own number of workers.
  sequence: { groupOrder: 1 },
  // The tests start about a thousand processes. Loading extra certificates would add 30 ms to each, and none needs them.
  env: { NODE_EXTRA_CA_CERTS: '' },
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

// Runs inside a guest that has booted systemd. The files take turns, because each installs the machine's one service.
const systemd = {
  name: 'systemd',
  include: [UNDER_SYSTEMD],
  fileParallelism: false,
  testTimeout: 240_000,
  hookTimeout: 240_000,
};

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

// The tests spend much of their time waiting, so running two files at once is quicker even on two cores.
const maxWorkers = Math.max(2, availableParallelism() - 1);

const LONGEST_FILES = [
  'test/service/timeliness.test.ts',
  'test/board/storage/state.test.ts',
  'test/client/socket.test.ts',
  'test/cli/commands/simulate.test.ts',
  'test/board/model.test.ts',
  'test/mcp/holdups.test.ts',
  'test/mcp/socket.test.ts',
];

/** Starts the longest files first. Vitest does so only once it has cached their times, so not in a fresh checkout. */
class LongestFirst extends BaseSequencer {
  async sort(files) {
    const longest = LONGEST_FILES.flatMap((name) => files.filter(({ moduleId }) => moduleId.endsWith(name)));
    return [...longest, ...(await super.sort(files.filter((file) => !longest.includes(file))))];
  }
}

export default defineConfig({
  test: {
    maxWorkers,
    sequence: { sequencer: LongestFirst },
    projects: [simulator, kernel, systemd, debian, installed].map((test) => ({ test })),
  },
});
