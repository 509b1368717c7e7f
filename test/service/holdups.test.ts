// What must not hold up an off, tested from outside a service on the simulator.
import { once } from 'node:events';
import { existsSync, mkdirSync, readdirSync, readFileSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import { describe, expect, test } from 'vitest';
import { auditIn, stallLog } from '../support/disks.js';
import { startTool, success, temporaryDirectory } from '../support/process.js';
import {
  AUDITED,
  GARAGE,
  launchService,
  messagesOf,
  open,
  put,
  rawRequest,
  refused,
  startService,
  valuesOf,
} from '../support/service.js';
import { eventually, range } from '../support/wait.js';

describe('while the audit log stalls', () => {
  test('timers and offs go ahead, and an on waits for its line', async () => {
    const service = await startService(AUDITED);
    for (const name of ['heater', 'up']) await service.set(name, 1);
    await service.set('lamp', 1, { duration_ms: 1000 });
    const drain = stallLog(`${service.folder}/audit.jsonl`);
    const [down, pump] = [service.put('down', 1), service.put('pump', 1)];
    await eventually(async () => expect(await valuesOf(service, 'up', 'lamp')).toEqual([0, 0]));
    await service.set('heater', 0);
    await service.set('pump', 0);
    expect(await pump).toEqual(refused(409, 'overtaken'));
    expect(await valuesOf(service, 'heater', 'down')).toEqual([0, 0]);

    const entries = drain();
    expect(await down).toMatchObject({ status: 200, body: { value: 1 } });
    expect(await service.value('pump')).toBe(0);
    await eventually(() =>
      expect(entries().filter(({ device }) => device === 'pump')).toMatchObject([
        { value: 1 },
        { value: 0 },
        { event: 'refusal' },
      ]),
    );
  });

  test('ctl does not keep an off behind an on', async () => {
    const service = await startService(AUDITED);
    await service.set('heater', 1);
    const drain = stallLog(`${service.folder}/audit.jsonl`);
    const both = service.ctl('set up=1 heater=0');
    await eventually(async () => expect(await valuesOf(service, 'up', 'heater')).toEqual([0, 0]));
    drain();
    expect([await both, await service.value('up')]).toEqual([success(''), 1]);
  });

  test('what waits is bounded, and what is left out is counted', async () => {
    const service = await startService(AUDITED);
    const drain = stallLog(`${service.folder}/audit.jsonl`);
    (await rawRequest(service, '')).resume().write(put('heater', 0).repeat(5000) + put('pump', 1));
    await eventually(async () =>
      expect((await service.health()).problems.join()).toContain('not keeping up'),
    );
    expect(await service.put('up', 1)).toEqual(refused(500, 'audit_failed'));
    const entries = drain();
    await eventually(() => {
      const total = entries().reduce((sum, { count = 1 }) => sum + count, 0);
      // The log accounts for the 5000 offs, and for the refusals of the two ons.
      expect(total).toBe(5000 + 2);
    });
    await eventually(async () => expect((await service.health()).status).toBe('ok'));
  });
});

test('the audit log tells a max_on from the end of a duration or a pulse', async () => {
  const board = `devices:
  cut: { type: output, line: GPIO4, max_on: 20ms }
  timed: { type: output, line: GPIO5, max_on: 1h }
  door: { type: output, line: GPIO6, pulse: 20ms, max_on: 1h }
audit: audit.jsonl`;
  const service = await startService(board);
  await Promise.all([
    service.set('cut', 1),
    service.set('timed', 1, { duration_ms: 20 }),
    service.set('door', 1),
  ]);
  const reasons = () =>
    auditIn(service.folder).flatMap(({ device, reason }) => (reason ? [[device, reason]] : []));
  await eventually(() =>
    expect(Object.fromEntries(reasons())).toEqual({
      cut: 'max_on reached',
      timed: 'duration ended',
      door: 'duration ended',
    }),
  );
});

/** Runs `rm -r` while the service is stopped. A running service could put a file back before its folder has gone. */
async function removeWhileStopped({ child }, path) {
  const threads = `/proc/${child.pid}/task`;
  child.kill('SIGSTOP');
  await eventually(() => {
    for (const id of readdirSync(threads))
      expect(readFileSync(`${threads}/${id}/stat`, 'utf8')).toMatch(/\) T /);
  });
  rmSync(path, { recursive: true });
  child.kill('SIGCONT');
}

describe('a socket that is removed', () => {
  test.each(['control', '.'])(
    'is listened on again, with the files beside it, after "rm -r %s"',
    async (name) => {
      const folder = `${temporaryDirectory()}/run`;
      const socket = `${folder}/control`;
      const service = await startService(GARAGE, { words: ['--socket', socket] });
      const ctl = (line) => startTool(`ctl --socket ${socket} ${line}`).ended;
      await ctl('set heater=1');
      await removeWhileStopped(service, name === '.' ? folder : socket);
      await eventually(() => expect(service.stderr).toContain('listening on it again'));
      expect(await ctl('set heater=0')).toEqual(success(''));
      expect([statSync(socket).mode & 0o777, readFileSync(`${socket}.devices`, 'utf8')]).toEqual([
        0o600,
        expect.stringContaining('heater\n'),
      ]);
      expect((await launchService(undefined, { words: ['--socket', socket] }).ended).stderr).toContain(
        'is running',
      );
    },
  );

  test("and taken by a newer service stays that one's, even when the older ends", async () => {
    const older = await startService(GARAGE);
    older.child.kill('SIGSTOP');
    for (const suffix of ['', '.lock']) rmSync(older.socket + suffix);
    const newer = await startService(undefined, { folder: older.folder });
    older.child.kill('SIGCONT');
    await eventually(() => expect(older.stderr).toContain('another service has taken its place'));
    await older.stop();
    expect((await newer.health()).pid).toBe(newer.child.pid);
  });
});

test.each(['state.json', '.'])('the state is written again after "rm -r %s"', async (name) => {
  const folder = `${temporaryDirectory()}/state`;
  const service = await startService(GARAGE, { state: `${folder}/state.json` });
  await service.set('pump', 1);
  for (const closed of [true, false]) await service.press('meter', closed);
  await eventually(async () => expect(await service.value('meter')).toBe(0.001));
  await removeWhileStopped(service, name === '.' ? folder : service.state);
  await eventually(() =>
    expect(service.stored()).toEqual({ version: 1, levels: { pump: 1 }, counts: { meter: 1 } }),
  );
  expect((await launchService(GARAGE, { state: service.state }).ended).stderr).toContain(
    'another service is using it',
  );
});

test('an off gets in past any number of idle connections', async () => {
  const service = await startService(GARAGE);
  await service.set('heater', 1);
  const events = await service.watch('?name=heater');
  for (const i of range(200)) await rawRequest(service, i % 2 ? '' : 'PUT /devices/heater HTTP/1.1\r\n');
  expect(await service.ctl('set heater=off')).toEqual(success(''));
  await eventually(() => expect(events.map(({ value }) => value)).toEqual([1, 0]));
});

describe('a large board', () => {
  const names = range(256).map((i) => `relay_with_a_long_name_${i}`);
  async function serveLarge(more = '') {
    const chips = `${temporaryDirectory()}/chips.json`;
    writeFileSync(chips, JSON.stringify({ chips: [{ label: 'big', lines: 256 }] }));
    const devices = names.map((name, i) => `  ${name}: { type: output, line: "big:${i}" }\n`);
    return startService(`devices:\n${devices.join('')}${more}`, { sim: chips });
  }

  test('makes a history only as fast as its reader takes it', async () => {
    const service = await serveLarge();
    const changes = names.map((name) => (put(name, 1) + put(name, 0)).repeat(100));
    const sender = await rawRequest(service, '');
    sender.write(`${changes.join('')}GET /health HTTP/1.0\r\n\r\n`);
    await once(sender.resume(), 'end');

    const stalled = (await open({ socketPath: service.socket }, 'GET', '/events?history=1000')).pause();
    // The last relay's message has not been made yet, so it will have this value. The reader is also told that it
    // missed a change.
    await service.set(names.at(-1), 1);
    const messages = messagesOf(stalled);
    stalled.resume();
    await eventually(() => expect(messages).toHaveLength(258));
    expect(messages.slice(0, 256).map(({ name }) => name)).toEqual(names);
    expect(messages[0].history).toHaveLength(201);
    expect(messages.slice(255)).toMatchObject([{ value: 1 }, { missed: { count: 1 } }, { value: 1 }]);
  });

  test('starts with many large interlocks, and lists them', async () => {
    const groups = range(16).map((i) => `  - { devices: [${names.toSpliced(i + 2, 1)}] }\n`);
    const service = await serveLarge(`interlocks:\n${groups.join('')}`);
    for (const name of names.slice(0, 2)) await service.set(name, 1);
    const devices = JSON.parse((await service.ctl('--json list')).stdout);
    expect(devices.map(({ value }) => value)).toEqual(range(256).map((i) => Number(i === 1)));
    expect(devices[255].interlocked_with.toSorted()).toEqual(names.slice(0, 255).sort());
  });
});

test.each(['serve', 'mcp', 'set --banner LED=1', 'mon --banner LED'])(
  'SIGUSR1 opens no debugger in %s',
  async (words) => {
    const env = {
      GPIOLINE_SOCKET: `${temporaryDirectory()}/control`,
      NODE_OPTIONS: '--inspect-port=127.0.0.1:0',
    };
    const running = startTool(`--sim ${words}`, { env });
    running.child.stdin.write('{"jsonrpc": "2.0", "id": 1, "method": "ping"}\n');
    await running.printed('\n');
    running.child.kill('SIGUSR1');
    // The debugger would announce itself within a few milliseconds. Its absence gives no condition to wait for.
    await sleep(500);
    running.child.kill('SIGTERM');
    expect(await running.ended).toMatchObject({
      signal: 'SIGTERM',
      stderr: expect.not.stringContaining('Debugger'),
    });
  },
);

test('Ctrl-Z does not suspend a service', async () => {
  const service = await startService(GARAGE);
  service.child.kill('SIGTSTP');
  await eventually(() => expect(service.stderr).toContain('a suspended service could turn nothing off'));
  await service.set('heater', 0);
});

test('an audit log that is a folder fails the check, as it would the start', async () => {
  const folder = temporaryDirectory();
  mkdirSync(`${folder}/audit.jsonl`);
  expect(await launchService(AUDITED, { folder, words: ['--check'] }).ended).toMatchObject({
    status: 1,
    stderr: expect.stringMatching(/board.yaml:\d+:8: audit must be a file/),
  });
  expect(existsSync(`${folder}/state.json`)).toBe(false);
});
