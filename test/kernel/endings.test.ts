import { describe, onTestFinished, test, vi } from 'vitest';
import { endings } from '../installed/endings.js';
import { useBoard } from '../support/board.js';
import { ROOT } from '../support/process.js';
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
