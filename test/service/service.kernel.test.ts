// The service on the real kernel, judged by the drivers' own files and the kernel's trace.
import { execFileSync } from 'node:child_process';
import { mkdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { describe, expect, onTestFinished, test } from 'vitest';
import { useBoard } from '../support/board.js';
import { auditIn, realDisk } from '../support/disks.js';
import { flip, gpioSim, levelsDrivenOn, pca9555, pca9685, pwmState, traceLevels } from '../support/kernel.js';
import { failure, onTerminal, start, success, temporaryDirectory, tool } from '../support/process.js';
import { adopt, clientOf, launchService, refused, startService } from '../support/service.js';
import { eventually, range, thrownBy, use } from '../support/wait.js';

const board = useBoard([{ label: 'pinctrl-bcm2711', lines: 28 }]);
const serve = (text, options?) => startService(text, { sim: '', ...options });

const BOARD = `devices:
  heater: { type: output, line: GPIO22, active_low: true }
  pump: { type: output, line: GPIO4, restore: true }
  meter: { type: counter, line: GPIO25 }
`;

const levelsDriven = () => levelsDrivenOn(board.main);

test('a line that ctl sets stays set, can be read back, and is written off before it is released', async () => {
  const socket = `${temporaryDirectory()}/control`;
  const ctl = (line) => tool(`ctl --socket ${socket} ${line}`);
  const driven = levelsDriven();
  expect(await ctl('set GPIO17=1')).toEqual(success(''));
  const pid = await adopt(socket);
  expect([board.main.level(17), board.main.held(17).consumer]).toEqual([1, `gpioline-serve[${pid}]`]);
  expect(await ctl('get GPIO17')).toEqual(success('1\n'));
  expect(await ctl('release GPIO17')).toEqual(success(''));
  expect([[...new Set(driven(17))], board.main.held(17)]).toEqual([[1, 0], undefined]);
  await eventually(() =>
    expect(thrownBy(() => readFileSync(`/proc/${pid}/environ`)).code).toMatch(/ENOENT|ESRCH/),
  );
});

test.each(['SIGTERM', 'SIGINT', 'SIGHUP'])(
  'on %s outputs are written off, but a restored one never glitches',
  async (signal) => {
    const first = await serve(BOARD);
    await first.set('heater', 1);
    await first.set('pump', 1);
    flip(board.main, 25, 6);
    expect([board.main.level(22), board.main.level(4)]).toEqual([0, 1]);
    const driven = levelsDriven();
    expect(await first.stop(signal)).toMatchObject({ signal, stderr: '' });
    expect([driven(22), driven(4)]).toEqual([[1], []]);

    const second = await serve(BOARD, { folder: first.folder });
    expect([driven(22), driven(4), await second.value('meter')]).toEqual([[1, 1], [1], 3]);
  },
);

test('a mistake in the file touches no line', async () => {
  const driven = traceLevels();
  const { status, stderr } = await launchService(`${BOARD}  x: { type: input, line: "0:28" }`, { sim: '' })
    .ended;
  expect([status, stderr, driven()]).toEqual([1, expect.stringMatching(/board.yaml:5:27: /), []]);
});

test('an interlock keeps its gap, and a pulse ends by itself', async () => {
  const service = await serve(
    `${BOARD}  fan: { type: output, line: GPIO5 }\ninterlocks: [{ devices: [fan, pump], gap: 200ms }]`,
  );
  await service.set('pump', 1);
  const driven = traceLevels();
  await service.set('fan', 1);
  await service.set('pump', 1, { duration_ms: 50 });
  await eventually(() => expect(driven().map(({ level }) => level)).toEqual([0, 1, 0, 1, 0]));
  const [pumpOff, fanOn, fanOff, pumpOn] = driven().map(({ ms }) => ms);
  expect(Math.min(fanOn - pumpOff, pumpOn - fanOff)).toBeGreaterThan(199.9);
});

test('the file and its folder are synced before a level is answered', async () => {
  const service = await serve(BOARD);
  const calls = 'trace=fsync,rename,renameat,renameat2,write,writev';
  const tracer = start('strace', ['-f', '-e', calls, '-p', `${service.child.pid}`]);
  await eventually(() => expect(tracer.stderr).toContain('attached'));
  await service.set('pump', 1);
  await eventually(() =>
    expect(tracer.stderr.match(/\b(fsync|rename)(?=\w*\()|200 OK/g)).toEqual([
      'fsync',
      'rename',
      'fsync',
      '200 OK',
    ]),
  );
});

test('an unplugged chip takes only its own devices offline, and they return with it', async () => {
  const [usb] = use(gpioSim([{ label: 'usb', lines: 4 }])).chips;
  const service = await serve(`${BOARD}  valve: { type: output, line: "usb:0" }
  light: { type: output, line: "usb:1", restore: true }
  flow: { type: counter, line: "usb:2" }
  lid: { type: input, line: "${usb.name}:3" }
interlocks: [{ devices: [valve, pump] }]`);
  const events = await service.watch('?name=valve');
  await service.set('valve', 1);
  await service.set('light', 1);
  flip(usb, 2, 4);
  await eventually(async () => expect(await service.value('flow')).toBe(2));

  usb.unplug();
  await eventually(async () =>
    expect(await service.health()).toMatchObject({
      status: 'degraded',
      failing_devices: ['valve', 'light', 'flow', 'lid'],
    }),
  );
  expect(await service.put('light', 1)).toEqual(refused(503, 'offline', /removed/));
  expect(await service.put('pump', 1)).toEqual(refused(409, 'interlocked', /valve, which was on/));
  expect(await service.ctl('get flow')).toEqual(failure(expect.stringContaining('flow is offline')));
  await service.set('heater', 1);
  expect([board.main.level(22), board.main.level(4)]).toEqual([0, 0]);

  // Another chip takes its number, and must not be taken for it.
  const [other] = use(gpioSim([{ label: 'other', lines: 4 }])).chips;
  const [back] = use(gpioSim([{ label: 'usb', lines: 4 }])).chips;
  await eventually(async () =>
    expect((await service.health()).problems).toEqual([
      expect.stringMatching(/^lid: .* is now on the chip "other"/),
    ]),
  );
  expect([other.name, range(4).map(other.held), back.level(0), back.level(1)]).toEqual([
    usb.name,
    range(4).map(() => undefined),
    0,
    1,
  ]);
  flip(back, 2, 2);
  await eventually(async () => expect(await service.value('flow')).toBe(3));
  await service.set('pump', 1);
  await service.set('valve', 1);
  expect([back.level(0), board.main.level(4)]).toEqual([1, 0]);
  await eventually(() => expect(events.map(({ value }) => value)).toEqual([0, 1, null, 0, 1]));
});

test('an input on an expander with no interrupt is told to poll, after the outputs have been written off', async () => {
  const expander = use(pca9555());
  const text = (more) => `${BOARD}  lid: { type: input, line: "${expander.name}:0", ${more} }`;
  const driven = levelsDriven();
  expect(await launchService(text(''), { sim: '' }).ended).toEqual(
    failure(expect.stringMatching(/cannot open lid: .*add "poll: 10ms"/)),
  );
  expect(new Set(driven(22))).toEqual(new Set([1]));
  const service = await serve(text('poll: 10ms'));
  expander.setInputs(1);
  await eventually(async () => expect(await service.value('lid')).toBe(1));
});

test('a dimmer runs a real PWM driver, takes it back after SIGKILL, and stops it at the end', async () => {
  use(pca9685());
  const text = 'devices: { lamp: { type: dimmer, line: "pwmchip0:3", hertz: 500 } }';
  const first = await serve(text);
  await first.set('lamp', 0.25);
  await first.stop('SIGKILL');
  expect(pwmState(3)).toEqual({ period: 2_000_000, duty: 500_000, enable: 1 });
  const second = await serve(text, { folder: first.folder });
  expect(pwmState(3).duty).toBe(0);
  await second.stop();
  expect(pwmState(3)).toBeUndefined();
});

test('on a frozen disk a pulse ends, and a stop writes every output off before it can log anything', async () => {
  const disk = realDisk();
  const text = `${BOARD}  fan: { type: output, line: GPIO5 }\n  door: { type: output, line: GPIO6, pulse: 3s }
audit: ${disk.path}/audit.jsonl`;
  const service = await serve(text, { state: `${disk.path}/state.json` });
  for (const name of ['heater', 'pump', 'fan', 'door']) await service.set(name, 1);
  const driven = levelsDriven();
  const thaw = disk.freeze();
  const pumpOff = service.put('pump', 0);
  await eventually(() => expect([driven(4), driven(6)]).toEqual([[0], [0]]));
  const stopped = service.stop();
  await eventually(() => expect([driven(22), driven(5)]).toEqual([[1], [0]]));

  thaw();
  expect([(await pumpOff).status, (await stopped).signal, service.stored().levels]).toEqual([
    200,
    'SIGTERM',
    { pump: 0 },
  ]);
  expect(auditIn(disk.path).slice(-2)).toMatchObject([{ reason: 'SIGTERM' }, { reason: 'SIGTERM' }]);
});

test('in a terminal that Ctrl-S has paused, max_on ends though the service has something to print', async () => {
  const folder = temporaryDirectory();
  const socketPath = `${folder}/control`;
  writeFileSync(`${folder}/board.yaml`, 'devices: { heater: { type: output, line: GPIO22, max_on: 1s } }');
  const terminal = onTerminal(
    `exec ${process.execPath} $BIN serve ${folder}/board.yaml --socket ${socketPath}`,
  );
  await terminal.printed('listening on');
  terminal.child.stdin.write('\x13');
  const driven = levelsDriven();
  const service = clientOf({ socketPath });
  await service.health();
  rmSync(socketPath);
  await eventually(() => service.set('heater', 1));
  await eventually(() => expect(driven(22)).toEqual([1, 0]));
  expect(terminal.stdout).not.toContain('was removed');
  terminal.child.stdin.write('\x11');
  await terminal.printed('was removed');
});

test('after a full disk has cut a line of the audit log, each later one parses, and the health clears by itself', async () => {
  const disk = realDisk();
  const log = `${disk.path}/audit.jsonl`;
  // The next line does not fit in the file's last page of 4 KiB, and the kernel writes a page at a time.
  writeFileSync(log, `${JSON.stringify({ padding: 'x'.repeat(4050) })}\n`);
  const service = await serve(`${BOARD}audit: ${log}`);
  const empty = disk.fill();
  expect(await service.put('heater', 1)).toEqual(refused(500, 'audit_failed', /ENOSPC/));
  await service.set('heater', 0);
  empty();
  await eventually(async () => expect((await service.health()).status).toBe('ok'));
  await service.set('heater', 1);
  const [, cut, ...later] = readFileSync(log, 'utf8').trim().split('\n');
  expect(cut).toMatch(/^\{"time":[^}]*$/);
  expect(later.map((line) => JSON.parse(line)).at(-1)).toMatchObject({ event: 'change', value: 1 });
  expect(later.map((line) => JSON.parse(line).count ?? 1).reduce((sum, count) => sum + count)).toBe(3);
});

describe.each([
  [
    'full',
    (disk) => thrownBy(() => writeFileSync(`${disk}/filler`, Buffer.alloc(1 << 20))),
    (disk) => rmSync(`${disk}/filler`),
  ],
  ['read-only', (disk) => mount('-o', 'remount,ro', disk), (disk) => mount('-o', 'remount,rw', disk)],
])('on a disk that is %s', (condition, spoil, mend) => {
  function smallDisk() {
    const disk = `${temporaryDirectory()}/disk`;
    mkdirSync(disk);
    mount('-t', 'tmpfs', '-o', 'size=64k', 'tmpfs', disk);
    onTestFinished(() => void execFileSync('busybox', ['umount', '-l', disk]));
    return disk;
  }

  test('an output goes off and does not go on, with a clear error, and all is stored once that is mended', async () => {
    const disk = smallDisk();
    const service = await serve(BOARD, { state: `${disk}/state.json` });
    await service.set('pump', 1);
    await service.set('heater', 1);
    spoil(disk);
    const driven = levelsDriven();
    expect(await service.ctl('set pump=0 heater=0')).toEqual(
      failure(expect.stringMatching(`"heater" was set\n.*the disk is ${condition}; pump is off, but`)),
    );
    expect(await service.put('pump', 1)).toEqual(refused(500, 'state_failed', /pump was left as it was/));
    expect([driven(4), driven(22), (await service.health()).status]).toEqual([[0], [1], 'degraded']);
    expect(service.stored().levels).toEqual({ pump: 1 });

    mend(disk);
    await eventually(async () =>
      expect([service.stored().levels, (await service.health()).status]).toEqual([{ pump: 0 }, 'ok']),
    );
  });

  test('the service starts, with restored outputs off, whether there is a state yet or not', async () => {
    const disk = smallDisk();
    writeFileSync(`${disk}/state.json`, '{"version": 1, "levels": {"pump": 1}}');
    spoil(disk);
    for (const state of [`${disk}/state.json`, `${disk}/new/folder/state.json`]) {
      const driven = levelsDriven();
      const service = await serve(BOARD, { state });
      await service.set('heater', 1);
      expect(await service.stop()).toMatchObject({
        status: 1,
        stderr: expect.stringContaining(`the disk is ${condition}`),
      });
      expect(driven(4)).not.toContain(1);
      expect(driven(22).at(-1)).toBe(1);
    }
  });
});

function mount(...words) {
  execFileSync('busybox', ['mount', ...words]);
}
