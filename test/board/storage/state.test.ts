import { copyFileSync, lstatSync, readFileSync, symlinkSync, writeFileSync } from 'node:fs';
import { expect, onTestFinished, test, vi } from 'vitest';
import { StoredState } from '../../../lib/board/storage/stored-state.js';
import { blockFor } from '../../../lib/system/timers.js';
import { concurrentTest } from '../../support/concurrent.js';
import { GREENHOUSE } from '../../support/greenhouse.js';
import { ROOT, startTool, temporaryDirectory } from '../../support/process.js';
import { GARAGE, launchService, seeded, startService, valuesOf } from '../../support/service.js';
import { eventually, range } from '../../support/wait.js';

const VERSION_1 = `${ROOT}/test/fixtures/state-version-1.json`;
const VERSION_2 = `${ROOT}/test/fixtures/state-version-2.json`;

test('a version 1 file opens whole, and keeps the devices that have left the board file', async () => {
  const folder = temporaryDirectory();
  copyFileSync(VERSION_1, `${folder}/state.json`);
  const service = await startService(GARAGE, { folder });
  expect([await service.value('pump'), await service.value('meter')]).toEqual([1, 48.211]);
  await service.stop();
  expect(service.stored()).toEqual(JSON.parse(readFileSync(VERSION_1, 'utf8')));
});

test('a version 2 file opens whole', async () => {
  const folder = temporaryDirectory();
  copyFileSync(VERSION_2, `${folder}/state.json`);
  const more =
    '  lamp: { type: dimmer, line: GPIO18, restore: true }\n  meter: { type: counter, line: GPIO7 }\n';
  const service = await startService(GREENHOUSE + more, { folder });
  expect(await valuesOf(service, 'light', 'lamp', 'meter', 'vent', 'heater')).toEqual([
    1, 0.4, 48211, 0.25, 0,
  ]);
  expect((await service.call('GET', '/devices/heater')).body.target).toBe(12.5);
  await service.stop();
  expect(service.stored()).toEqual(JSON.parse(readFileSync(VERSION_2, 'utf8')));
});

test('a version 1 file keeps all that it has when a thermostat makes it version 2', async () => {
  const folder = temporaryDirectory();
  copyFileSync(VERSION_1, `${folder}/state.json`);
  const service = await startService(GREENHOUSE.replace(/ +pump:.*\n/, ''), { folder });
  await service.stop();
  expect(service.stored()).toMatchObject({ ...JSON.parse(readFileSync(VERSION_1, 'utf8')), version: 2 });
});

test('a level is stored by the time it is answered, and a total at a stop', async () => {
  const service = await startService(GARAGE);
  await service.set('pump', 1);
  expect(service.stored().levels).toEqual({ pump: 1 });
  for (const closed of [true, false, true, false]) await service.press('meter', closed);
  await service.set('heater', 1);
  expect(await service.stop()).toMatchObject({ signal: 'SIGTERM' });
  expect(service.stored()).toEqual({ version: 1, levels: { pump: 1 }, counts: { meter: 2 } });
});

test('a timed on is stored as off, so that a restart does not leave it on for good', async () => {
  const service = await startService(GARAGE);
  await service.set('pump', 1);
  await service.set('pump', 1, { duration_ms: 3_600_000 });
  expect([await service.value('pump'), service.stored().levels]).toEqual([1, { pump: 0 }]);
});

test('totals are written 10 s after they change, and not before', async () => {
  vi.useFakeTimers({ toFake: ['setTimeout', 'clearTimeout'] });
  onTestFinished(() => void vi.useRealTimers());
  const path = `${temporaryDirectory()}/state.json`;
  const stored = () => JSON.parse(readFileSync(path, 'utf8')).counts;
  const state = await StoredState.open(path, expect.unreachable);
  for (const count of range(9999, 1)) {
    state.setCount('meter', count);
    await vi.advanceTimersByTimeAsync(1);
  }
  expect(stored()).toEqual({});
  vi.advanceTimersByTime(1);
  await eventually(() => expect(stored()).toEqual({ meter: 9999 }));
  expect(vi.getTimerCount()).toBe(0);
  await state.finish();
});

test.each([
  ['', 'it is empty'],
  ['{"version": 1, "levels": {"pu', 'it is not JSON'],
  ['\0'.repeat(64), 'it is not JSON'],
  ['{\n  "version": 1,\n}', 'it is not JSON at line 3, column 1'],
  ['{\r\n"version": one}', 'it is not JSON at line 2, column 12'],
  ['[]', 'no "version" number'],
  ['{"name": "a package", "version": "1.0.0"}', 'no "version" number'],
  ['{"version": 2, "devices": {"vent": {"position": "half"}}}', '"devices" has'],
  ['{"version": 3, "other": 1}', 'version 3, from a newer gpioline'],
  ['{"version": 1, "levels": {"pump": 2}}', '"levels" has 2 for "pump"'],
  ['{"version": 1, "counts": {"meter": -1}}', '"counts" has -1 for "meter"'],
  ['{"version": 1, "counts": null}', '"counts" is not an object'],
  ['{"version": 1, "count": {}}', 'unknown key "count"'],
])('a state file that holds %j is left alone, and the service does not start', async (contents, cause) => {
  const folder = temporaryDirectory();
  writeFileSync(`${folder}/state.json`, contents);
  const service = launchService(GARAGE, { folder });
  expect(await service.ended).toMatchObject({
    status: 1,
    stdout: '',
    stderr: expect.stringContaining(cause),
  });
  expect((await launchService(GARAGE, { folder, words: ['--check'] }).ended).stderr).toContain(cause);
  expect(readFileSync(service.state, 'utf8')).toBe(contents);
});

test('two services do not share a state file, and a link to it stays a link', async () => {
  const { state } = await startService(GARAGE);
  const link = `${temporaryDirectory()}/link`;
  symlinkSync(state, link);
  expect((await launchService(GARAGE, { state: link }).ended).stderr).toContain(
    'another service is using it',
  );

  symlinkSync('target', `${link}2`);
  const other = await startService(GARAGE, { state: `${link}2` });
  await other.set('pump', 1);
  expect([lstatSync(other.state).isSymbolicLink(), other.stored().levels]).toEqual([true, { pump: 1 }]);
});

test.each([
  [{ STATE_DIRECTORY: '@/a:@/b', XDG_STATE_HOME: '@/x' }, 'a'],
  [{ STATE_DIRECTORY: '', XDG_STATE_HOME: '@/x' }, 'x/gpioline'],
  [{ STATE_DIRECTORY: '', XDG_STATE_HOME: '', HOME: '@' }, '.local/state/gpioline'],
])("with %j the simulator's state is in %s", async (variables, place) => {
  const folder = temporaryDirectory();
  const env = JSON.parse(JSON.stringify(variables).replaceAll('@', folder));
  await startTool(['--sim=rpi5', 'serve', 'test/fixtures/garage.yaml', '--socket', `${folder}/s`], {
    env,
  }).printed('listening');
  expect(JSON.parse(readFileSync(`${folder}/${place}/simulated.json`, 'utf8')).version).toBe(1);
});

async function killDuringWrites(seed, times) {
  const names = range(12).map((i) => `relay${i}`);
  const board = `devices:\n${names.map((name, i) => `  ${name}: { type: output, line: GPIO${i + 4}, restore: true }\n`).join('')}`;
  const [random, folder] = [seeded(seed), temporaryDirectory()];
  // The last answered level of each relay. A relay is left out while a command for it is unanswered, since either level
  // is then right.
  let answered = Object.fromEntries(names.map((name) => [name, 0]));
  let unanswered = 0;
  for (let kills = 0; ; kills++) {
    const service = await startService(board, { folder });
    const levels = Object.fromEntries(
      (await service.call('GET', '/devices')).body.map(({ name, value }) => [name, value]),
    );
    expect(levels, `after ${kills} kills`).toMatchObject(answered);
    if (kills === times) break;

    answered = { ...levels };
    const [delayMs, killAfter] = [random() * 2, 1 + Math.floor(random() * 8)];
    let answers = 0;
    const flipInTurn = async (lane) => {
      for (let turn = 0; ; turn++) {
        const name = lane[turn % lane.length];
        const level = 1 - answered[name];
        delete answered[name];
        const answer = await service.put(name, level).catch(() => undefined);
        if (!answer) return void unanswered++;
        expect(answer.status).toBe(200);
        answered[name] = level;
        if (++answers === killAfter) setImmediate(() => [blockFor(delayMs), service.child.kill('SIGKILL')]);
      }
    };
    await Promise.all([0, 4, 8].map((first) => flipInTurn(names.slice(first, first + 4))));
    await service.ended;
  }
  expect(unanswered).toBe(3 * times);
}

for (const seed of [15, 16])
  concurrentTest(
    `killed at 100 moments during writes, it always starts, with every level that was answered (seed ${seed})`,
    () => killDuringWrites(seed, 100),
    600_000,
  );
