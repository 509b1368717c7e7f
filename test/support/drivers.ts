// The fixture of the *.drivers.test.ts files: the same two chips on every driver.
import { closeSync, openSync, writeSync } from 'node:fs';
import { afterEach, beforeEach, describe, inject, onTestFinished, vi } from 'vitest';
import { requestLines } from '../../lib/index.js';
import { simulate } from '../../lib/sim.js';
import { flip, gpioHabits, gpioMockup, gpioSim } from './kernel.js';
import { range, use } from './wait.js';

export const LINE_COUNTS = [72, 8];

const banks = LINE_COUNTS.map((count, index) => {
  const label = `bank-${index}`;
  return { label, lines: range(count).map((offset) => `${label}-${offset}`) };
});

function simulator() {
  const simulation = simulate({ chips: banks });
  const chips = simulation.chips.map((chip, index) => ({
    name: `gpiochip${index}`,
    label: banks[index].label,
    path: chip.path,
    pull: (offset, level) => chip.pull(offset, level),
    level: (offset) => chip.level(offset),
    unplug: () => chip.unplug(),
  }));
  return { chips, close: () => simulation.close() };
}

function withHabit(habit) {
  const counted = banks.map(({ label, lines }) => ({ label, lines: lines.length }));
  return [habit, { make: () => gpioHabits(habit, counted), uapi: 2 }];
}

const DRIVERS = {
  simulator: { make: simulator, settle: () => undefined, uapi: 2 },
  'gpio-sim': { make: () => gpioSim(banks), uapi: 2 },
  'gpio-mockup': { make: () => gpioMockup(LINE_COUNTS), uapi: 2 },
  'gpio-sim, uAPI v1': { make: () => gpioSim(banks), uapi: 1 },
  ...Object.fromEntries(['allwinner', 'omap', 'expander', 'unwired'].map(withHabit)),
};

function describeOn(drivers, title, body) {
  describe.each(drivers)(`${title} on %s`, (driver) => {
    const { make, settle, uapi } = DRIVERS[driver];
    const bench = {
      uapi,
      chip: undefined,
      other: undefined,
      name: (offset, chip = bench.chip) => `${chip.label}-${offset}`,
      request: (config, options = {}) => use(requestLines(config, { chip: bench.chip.path, ...options })),
      quickPull: (offset) => quickPull(bench.chip, offset),
      flip: (offset, times = 1) => flip(bench.chip, offset, times, settle),
    };
    beforeEach(() => {
      if (uapi === 1) vi.stubEnv('GPIOLINE_UAPI', '1');
      const board = make();
      // This cleanup is registered first, so it runs after the test's own resources have closed.
      onTestFinished(board.close);
      [bench.chip, bench.other] = board.chips;
    });
    afterEach(() => void vi.unstubAllEnvs());
    body(bench);
  });
}

function withHabits(habits) {
  const drivers = inject('drivers');
  return drivers.includes('gpio-sim') ? [...drivers, ...habits] : drivers;
}

/** Returns a function that pulls the line in one system call, for signals that must keep time under emulation. */
function quickPull(chip, offset) {
  if (!chip.pullFile) return (level) => chip.pull(offset, level);
  const file = chip.pullFile(offset);
  const fd = openSync(file, 'w');
  onTestFinished(() => closeSync(fd));
  const words = (file.endsWith('/pull') ? ['pull-down', 'pull-up'] : ['0', '1']).map((word) =>
    Buffer.from(word),
  );
  return (level) => writeSync(fd, words[level]);
}

export function onEveryDriver(title, body) {
  describeOn(inject('drivers'), title, body);
}

/** Like `onEveryDriver`. In the test kernel, the tests also run on gpio-habits with each of these habits. */
export function onDrivers(title, habits, body) {
  describeOn(withHabits(habits), title, body);
}

/**
 * Like `onDrivers`, but only for uAPI v2. The tests in test/lines/v1 check that v1 refuses the features that
 * it lacks.
 */
export function onV2Drivers(title, body, habits = []) {
  const drivers = withHabits(habits).filter((driver) => DRIVERS[driver].uapi === 2);
  describeOn(drivers, title, body);
}
