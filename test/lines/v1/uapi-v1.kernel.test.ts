// The behaviour suite runs on v1 too. This covers detection, what v1 lacks, and kernels older than the guest's.
import { once } from 'node:events';
import { expect, test } from 'vitest';
import { EdgeBuffer, openChip, requestLines } from '../../../lib/index.js';
import { systemError } from '../../../lib/system/errno.js';
import { Ioctl, v1 } from '../../../lib/uapi.js';
import { useBoard } from '../../support/board.js';
import { interceptIoctls } from '../../support/ioctls.js';
import { flip } from '../../support/kernel.js';
import { readyTool, tool } from '../../support/process.js';
import { collect, eventually, expectError, use } from '../../support/wait.js';

const board = useBoard();
const request = (config) => use(requestLines(config, { chip: 0 }));

/** Makes the kernel answer EINVAL, as an older one does, to the ioctls and flags that it would not know. */
function pretendKernel(version) {
  const known = [Ioctl.GET_CHIPINFO, ...Object.values(v1.Ioctl), Ioctl.GET_LINEINFO_UNWATCH];
  const unknown =
    version === '4.19' ? [v1.Ioctl.SET_CONFIG, v1.Ioctl.GET_LINEINFO_WATCH, Ioctl.GET_LINEINFO_UNWATCH] : [];
  interceptIoctls((number, memory, send) => {
    const biased =
      number === v1.Ioctl.GET_LINEHANDLE &&
      memory.readUInt32LE(v1.handleRequest.offsets.flags) >= v1.HandleFlag.BIAS_PULL_UP;
    if (!known.includes(number) || unknown.includes(number) || (biased && version === '4.19'))
      throw systemError('EINVAL', 'ioctl');
    send();
  });
}

test('a kernel without v2 is detected once for each chip, and served through v1', () => {
  pretendKernel('5.9');
  const numbers = [];
  interceptIoctls((number, _, send) => numbers.push(number) && send());
  const chip = use(openChip(0));
  chip.lines();
  use(chip.request({ lines: [1, 0], direction: 'output' })).set('LED', 1);
  expect([0, 1].map(board.main.level)).toEqual([1, 0]);
  expect(numbers.filter((number) => number === Ioctl.V2_GET_LINEINFO)).toHaveLength(1);
});

test('what v1 cannot do names the kernel that can, and touches no line', () => {
  pretendKernel('5.9');
  const input = { lines: 0, direction: 'input' };
  expectError(() => request({ ...input, debounceUs: 10 }), 'UNSUPPORTED', 'debounce needs Linux 5.10');
  expectError(() => request({ ...input, eventClock: 'realtime' }), 'UNSUPPORTED', 'Linux 5.11');
  expectError(() => request([input, { lines: 1, direction: 'output' }]), 'UNSUPPORTED', 'Linux 5.10');
  expect(board.main.held(0)).toBeUndefined();
  const pair = request({ lines: [0, 1], direction: 'output', value: 1 });
  expectError(() => pair.reconfigure({ lines: 1, direction: 'input' }), 'UNSUPPORTED', 'Linux 5.10');
  expect([0, 1].map(board.main.level)).toEqual([1, 1]);
});

test('Linux 4.19 lacks bias, watches and changing an output in place, and stamps with the date', async () => {
  pretendKernel('4.19');
  expectError(
    () => request({ lines: 0, direction: 'input', bias: 'pull-up' }),
    'UNSUPPORTED',
    'bias needs Linux 5.5',
  );
  expectError(() => use(openChip(0)).watch(0), 'UNSUPPORTED', 'Linux 5.7');
  const line = request({ lines: 0, direction: 'input' });
  line.reconfigure({ lines: 0, direction: 'output', value: 1 });
  expectError(() => line.reconfigure({ lines: 0, activeLow: true }), 'UNSUPPORTED', 'Linux 5.5');
  expect(board.main.level(0)).toBe(1);
  line.reconfigure({ lines: 0, direction: 'input', edges: 'both' });
  flip(board.main, 0);
  expect((await once(line, 'edge'))[0].clock).toBe('realtime');
});

test('a listener, and what is queued for it, survive a change of edges', async () => {
  pretendKernel('5.9');
  const line = request({ lines: 0, direction: 'input', edges: 'both' });
  const heard = collect(line, 'edge');
  flip(board.main, 0, 2);
  line.reconfigure({ lines: 0, edges: 'falling' });
  await eventually(() => expect(heard).toHaveLength(2));
  flip(board.main, 0, 2);
  await eventually(() => expect(heard.map(({ edge }) => edge)).toEqual(['rising', 'falling', 'falling']));
});

test('v1 keeps 16 events a line and cannot count the rest', () => {
  pretendKernel('5.9');
  const line = request({ lines: 0, direction: 'input', edges: 'both' });
  flip(board.main, 0, 20);
  expect([line.readEdges(new EdgeBuffer()), line.lostEvents]).toEqual([16, 0]);
});

test('a line without an interrupt is not mistaken for a removed chip', () => {
  pretendKernel('5.9');
  interceptIoctls((number, _, send) => {
    if (number === v1.Ioctl.GET_LINEEVENT) throw systemError('ENODEV', 'ioctl');
    send();
  });
  expectError(() => request({ lines: 0, direction: 'input', edges: 'both' }), 'UNSUPPORTED', 'interrupt');
});

test('GPIOLINE_UAPI=1 forces v1 on the tools', async () => {
  const env = { GPIOLINE_UAPI: '1' };
  const [, mon] = await Promise.all([
    readyTool('set LED=1', { env }),
    readyTool('mon -n1 -F %E BUTTON', { env }),
  ]);
  expect(board.main.level(0)).toBe(1);
  // Line info shows no edges for a v1 request.
  expect(use(openChip(0)).lineInfo(1)).toMatchObject({ used: true, edges: 'none' });
  flip(board.main, 1);
  expect((await mon.ended).stdout).toMatch(/\nrising\n$/);
  expect((await tool('doctor', { env })).stdout).toMatch(/uAPI +v1, .*without debounce/);
});
