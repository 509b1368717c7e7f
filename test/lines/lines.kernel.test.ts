// What only a real kernel can show about the library.
import { execFileSync } from 'node:child_process';
import { chmodSync, chownSync, readFileSync, rmSync, symlinkSync } from 'node:fs';
import { expect, onTestFinished, test } from 'vitest';
import { findLine, listChips, openChip, openPin, requestLines } from '../../lib/index.js';
import { bcm } from '../../lib/rpi.js';
import { simulate } from '../../lib/sim.js';
import { systemError } from '../../lib/system/errno.js';
import { Ioctl } from '../../lib/uapi.js';
import { useBoard } from '../support/board.js';
import { interceptIoctls } from '../support/ioctls.js';
import { coverWithEmptyFolder, gpioSim, pca9685, read, traceLevels } from '../support/kernel.js';
import { NOBODY, readyTool, startProgram, temporaryDirectory, tool } from '../support/process.js';
import { expectError, range, thrownBy, use } from '../support/wait.js';

const board = useBoard();

test('a symlink or a second device node leads to the chip, which is listed once', () => {
  symlinkSync('gpiochip1', '/dev/gpiochip4');
  execFileSync('mknod', ['/dev/an-expander', 'c', ...read('/sys/bus/gpio/devices/gpiochip1/dev').split(':')]);
  onTestFinished(() => ['/dev/gpiochip4', '/dev/an-expander'].forEach((path) => rmSync(path)));
  expect(listChips().map(({ path }) => path)).toEqual(['/dev/gpiochip0', '/dev/gpiochip1']);
  expect([4, 'an-expander'].map((id) => use(openChip(id)).info.label)).toEqual(['expander', 'expander']);
  expect(findLine('DOOR')).toEqual({ chip: '/dev/gpiochip1', offset: 2 });
});

test('chips are in numeric order', () => {
  use(gpioSim(range(10).map((i) => ({ label: `extra-${i}`, lines: 1 }))));
  expect(listChips().map(({ name }) => name)).toEqual(range(12).map((i) => `gpiochip${i}`));
});

test('a name or label that occurs twice is refused', () => {
  use(gpioSim([{ label: 'board', lines: ['NC', 'NC'] }]));
  expectError(
    () => requestLines({ lines: 'TWIN', direction: 'output' }),
    'LINE_AMBIGUOUS',
    'gpiochip0 line 4, gpiochip1 line 1',
  );
  expectError(() => findLine('NC', { chip: 2 }), 'LINE_AMBIGUOUS');
  expectError(
    () => use(requestLines({ lines: [0, 1], direction: 'input' }, { chip: 2 })).get('NC'),
    'LINE_AMBIGUOUS',
  );
  expectError(() => openChip('board'), 'INVALID_ARGUMENT', 'gpiochip0 and gpiochip2');
  expect([board.main.held(4), board.extra.held(1)]).toEqual([undefined, undefined]);
});

test('a line that the kernel or another process holds names that holder alone', async () => {
  await readyTool('set LED=1');
  for (const [lines, message] of [
    ['CS', 'CS (gpiochip0 line 7) is in use by "spi0 CS0"'],
    ['LED', 'LED (gpiochip0 line 0) is in use by "gpioset"'],
  ]) {
    expect(expectError(() => requestLines({ lines, direction: 'input' }), 'LINE_BUSY').message).toBe(message);
  }
});

test("a holder whose name ends in this process's pid, as from another container, is not taken for it", async () => {
  await readyTool(['set', '--consumer', `app[${process.pid}]`, 'LED=1']);
  const error = expectError(() => requestLines({ lines: 'LED', direction: 'input' }), 'LINE_BUSY');
  expect(error.message).not.toContain('this process');
});

test('a chip that the kernel has and /dev lacks, as in a container, is named with the fix', () => {
  rmSync('/dev/gpiochip1');
  for (const find of [() => openChip(1), () => openChip('expander')])
    expectError(find, 'CHIP_NOT_FOUND', '--device /dev/gpiochip1');
  expectError(() => findLine('RELAY'), 'LINE_NOT_FOUND', '--device /dev/gpiochip1');
  rmSync('/dev/gpiochip0');
  for (const find of [() => findLine('LED'), () => bcm(17)]) {
    expect(thrownBy(find).message).toMatch(
      /: the kernel has gpiochip0, but .* --device \/dev\/gpiochip0; [^;]*$/,
    );
  }
});

test('where /sys/dev is hidden, that is what errors and doctor blame', async () => {
  coverWithEmptyFolder('/sys/dev');
  expectError(() => openChip(0), 'CHIP_NOT_FOUND', '/sys/dev/char is hidden');
  const problems = JSON.parse((await tool('doctor --json')).stdout).filter(
    ({ status }) => status === 'problem',
  );
  expect(problems).toMatchObject([{ detail: expect.stringContaining('/sys/dev/char is hidden') }]);
});

test('a sysfs number is explained by the real base, however it is given', () => {
  const advice =
    '521 is probably a sysfs number, which on this machine is line 1 of "expander": write { chip: "expander", offset: 1 }';
  const output = { direction: 'output', value: 1 };
  for (const attempt of [
    () => openPin(521, output),
    () => openPin('521', output),
    () => openPin({ chip: 0, offset: 521 }, output),
    () => requestLines({ lines: 521, ...output }),
    () => requestLines({ lines: '521', ...output }, { chip: 0 }),
  ])
    expect(thrownBy(attempt).message).toContain(advice);
  expect([read('/sys/class/gpio/gpiochip520/label'), board.extra.level(1)]).toEqual(['expander', 0]);
});

test('an unprivileged user is told how to get a chip, and can use those open to them', async () => {
  chownSync('/dev/gpiochip0', 0, 20);
  chmodSync('/dev/gpiochip0', 0o660);
  chmodSync('/dev/gpiochip1', 0o666);
  const program = startProgram(
    `import { findLine, listChips, openChip, requestLines } from 'gpioline';
    for (const attempt of [() => openChip(0), () => findLine('LED'), () => openChip('board')]) {
      try { attempt(); } catch ({ code, errno, message }) { console.log(code, errno, message); }
    }
    console.log(listChips().map(({ name }) => name).join());
    requestLines({ lines: 'RELAY', direction: 'output', value: 1 });
    console.log('done');
    process.stdin.resume();`,
    NOBODY,
  );
  await program.printed('done');
  const denied =
    'cannot open /dev/gpiochip0 (root:dialout, mode 660): add your user to the group "dialout" (gid 20) and log in again';
  expect(program.stdout.split('\n').slice(0, 4)).toEqual([
    `PERMISSION_DENIED EACCES ${denied}`,
    `PERMISSION_DENIED EACCES cannot find a line named "LED", and ${denied}`,
    `PERMISSION_DENIED EACCES cannot find GPIO chip "board", and ${denied}`,
    'gpiochip1',
  ]);
  expect(board.extra.level(0)).toBe(1);
});

test('with no chips, errors suggest the simulator', () => {
  board.main.unplug();
  expect(listChips()).toEqual([]);
  expectError(() => openChip(0), 'CHIP_NOT_FOUND', '--sim');
  expectError(() => findLine('LED'), 'LINE_NOT_FOUND', '--sim');
});

test('no real chip can be reached while a simulation runs', () => {
  const earlier = use(openChip(0));
  const simulation = use(simulate({ chips: [{ label: 'fake', lines: ['LED'] }] }));
  use(requestLines({ lines: 'LED', direction: 'output', value: 1 }));
  expectError(() => openChip('/dev/gpiochip1'), 'CHIP_NOT_FOUND');
  expectError(() => earlier.request({ lines: 1, direction: 'output' }), 'CHIP_NOT_FOUND');
  expect([simulation.chips[0].level(0), board.main.held(0), board.main.held(1)]).toEqual([
    1,
    undefined,
    undefined,
  ]);
  simulation.close();
  expect(listChips()).toHaveLength(2);
});

test('get and set are one system call each', async () => {
  const log = `${temporaryDirectory()}/calls`;
  const source = `import { existsSync } from 'node:fs';
    import { requestLines } from 'gpioline';
    const request = requestLines({ lines: ['BUTTON', 'LED'], direction: 'output' });
    existsSync('/mark');
    request.set('LED', 1); request.get(0); request.setBits(1n); request.getBits();
    request.setValues([[0, 1], [1, 1]]); request.getValues();
    existsSync('/mark');`;
  await startProgram(source, { prefix: ['strace', '-o', log, '-e', 'trace=%desc,%file'] }).ended;
  const calls = readFileSync(log, 'utf8')
    .split(/.*"\/mark".*\n/)[1]
    .trim()
    .split('\n')
    .filter((call) => !call.startsWith('mmap'));
  expect(
    calls.map((call) =>
      /^ioctl\(\d+, GPIO_V2_LINE_(.ET)_VALUES_IOCTL, .*mask=0x(\d)/.exec(call)?.slice(1).join(' '),
    ),
  ).toEqual(['SET 2', 'GET 2', 'SET 3', 'GET 3', 'SET 3', 'GET 3']);
});

test('neither a request nor a reconfiguration glitches an output', () => {
  const trace = traceLevels();
  const request = use(
    requestLines([
      { lines: 'BUTTON', direction: 'input' },
      { lines: 'LED', direction: 'output', value: 1 },
    ]),
  );
  request.reconfigure({ lines: 'BUTTON', edges: 'both' });
  request.reconfigure({ lines: 'LED', bias: 'disabled' });
  expect(trace().map(({ level }) => level)).toEqual([1, 1, 1]);
  expect([0, 1].map((offset) => board.main.held(offset).direction)).toEqual(['output', 'input']);
});

test('a reconfiguration that fails half-way is rolled back', () => {
  // This chip has no inputs, which the kernel finds out only when it reaches the second line.
  const { name } = use(pca9685()).gpio;
  const request = use(requestLines({ lines: [0, 1], direction: 'output' }, { chip: name }));
  const changes = [
    { lines: 0, activeLow: true },
    { lines: 1, direction: 'input' },
  ];
  const before = read('/sys/kernel/debug/gpio');
  expect(expectError(() => request.reconfigure(changes), 'INVALID_ARGUMENT').errno).toBe('EINVAL');
  expect(read('/sys/kernel/debug/gpio')).toBe(before);
  expect([request.settings(0).activeLow, request.settings(1).direction]).toEqual([false, 'output']);
});

test('if the rollback fails too, the settings are read back from the kernel', () => {
  const request = use(requestLines({ lines: 'LED', direction: 'output' }));
  let configs = 0;
  interceptIoctls((number, _, send) => {
    const isConfig = number === Ioctl.V2_LINE_SET_CONFIG;
    if (!isConfig || configs++ === 0) send();
    if (isConfig) throw systemError('EIO', 'ioctl');
  });
  expectError(() => request.reconfigure({ lines: 'LED', direction: 'input', activeLow: true }), 'IO');
  expect(board.main.held(0).direction).toBe('input');
  expect(request.settings('LED')).toMatchObject({ direction: 'input', activeLow: true });
});
