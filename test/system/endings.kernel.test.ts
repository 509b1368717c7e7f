import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { endings } from '../installed/endings.js';
import { useBoard } from '../support/board.js';
import { ROOT, startProgram, success } from '../support/process.js';
import { range } from '../support/wait.js';

const board = useBoard([{ label: 'arm', lines: range(8).map((offset) => `L${offset}`) }]);

describe.each([
  ['2', 'pin'],
  ['2', 'chip'],
  ['1', 'debounced pin'],
])('under uAPI v%s', (version, way) => {
  test.each(endings(way))('%s', (_, check) => {
    vi.stubEnv('GPIOLINE_UAPI', version);
    onTestFinished(() => void vi.unstubAllEnvs());
    return check(board.main.pullFile(3), ROOT);
  });
});

test('a worker that is terminated in the middle of a request leaves no line held', async () => {
  const worker = `import('gpioline').then(({ openChip }) => {
    const chip = openChip('arm');
    for (let round = 0; ; round++) {
      chip.request({ lines: 'L3', direction: 'input', edges: 'both' }).close();
      if (round === 5) require('node:worker_threads').parentPort.postMessage('busy');
    }
  });`;
  // A line that one worker leaves held makes the next fail.
  const program = startProgram(`import { once } from 'node:events';
    import { Worker } from 'node:worker_threads';
    for (let i = 0; i < 25; i++) {
      const worker = new Worker(${JSON.stringify(worker)}, { eval: true, execArgv: [] });
      await once(worker, 'message');
      await worker.terminate();
    }`);
  expect(await program.ended).toEqual(success(''));
});
