import { expect, test } from 'vitest';
import { useBoard } from '../support/board.js';
import { start } from '../support/process.js';

const board = useBoard();

test('request cycles leak no descriptors, and events leave the heap flat', { timeout: 0 }, async () => {
  const scale = Number(process.env.GPIOLINE_SOAK ?? 1);
  const words = [
    '--expose-gc',
    'test/support/soak.js',
    board.main.pullFile(1),
    `${10_000 * scale}`,
    `${100_000 * scale}`,
  ];
  const { stdout, stderr } = await start(process.execPath, words).ended;
  expect(stderr).toBe('');
  const { descriptorsLeaked, cycleGrowth, eventGrowth, delivered, lost, numbered } = JSON.parse(stdout);
  console.log(`soak: ${stdout.trim()}`);
  expect([descriptorsLeaked, delivered + lost, board.main.held(0)]).toEqual([0, numbered, undefined]);
  expect(delivered).toBeGreaterThanOrEqual(100_000 * scale);
  // Compiled code accounts for some growth. A request kept from each cycle, or one event in ten, would be megabytes.
  expect(cycleGrowth).toBeLessThan(250_000);
  expect(eventGrowth).toBeLessThan(250_000);
});
