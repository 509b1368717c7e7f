// `ctl reload` as its user sees it.
import { readFileSync, rmSync, writeFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { auditIn } from '../support/disks.js';
import { failure, success } from '../support/process.js';
import { AUDITED, call, GARAGE, refused, startService, valuesOf } from '../support/service.js';
import { eventually } from '../support/wait.js';

const edit = (service, text) => writeFileSync(`${service.folder}/board.yaml`, text);
const without = (name, text = GARAGE) => text.replace(new RegExp(`^ +${name}:.*\n`, 'm'), '');
const withFan = (text) => text.replace('devices:\n', 'devices:\n  fan: { type: output, line: GPIO9 }\n');

test('it says what has changed, and tells watchers and the audit log', async () => {
  const service = await startService(AUDITED);
  expect(await service.ctl('reload')).toEqual(success('reloaded; no device was added, changed or removed\n'));
  for (const name of ['pump', 'heater']) await service.set(name, 1);
  const events = await service.watch();
  await eventually(() => expect(events).toHaveLength(9));
  edit(service, withFan(without('pump', AUDITED)).replace('2h', '1h'));
  expect(await service.ctl('reload')).toEqual(success('added: fan\nchanged: heater\nremoved: pump\n'));
  await eventually(() =>
    expect(events.slice(9)).toMatchObject([
      { name: 'pump', value: 0 },
      { name: 'fan', value: 0 },
      { removed: { name: 'pump' } },
      { name: 'heater', value: 1, max_on_ms: 3_600_000 },
    ]),
  );
  await eventually(() =>
    expect(auditIn(service.folder).slice(-2)).toMatchObject([
      { event: 'restore', device: 'pump', reason: 'reload' },
      { event: 'reload', added: ['fan'], changed: ['heater'], removed: ['pump'] },
    ]),
  );
  expect(service.stored().levels).toEqual({ pump: 0 });
  expect(readFileSync(`${service.socket}.devices`, 'utf8')).toMatch(/^fan\ndoor\nheater\nup\n/);
});

test('a file with errors changes nothing, and the caller gets each message', async () => {
  const service = await startService(GARAGE);
  await service.set('heater', 1);
  edit(service, without('heater').replace('GPIO17', 'GPIO170').replace('300ms', '300'));
  expect(await service.ctl('reload')).toEqual(
    failure(
      expect.stringMatching(
        /^gpioline ctl: \S+yaml:\d+:\d+: .*GPIO170.*\ngpioline ctl: .*300 has no unit.*\n$/,
      ),
    ),
  );
  expect(JSON.parse((await service.ctl('--json reload')).stdout).error).toMatchObject({
    type: 'invalid_board_file',
    messages: { length: 2 },
  });
  await eventually(() => expect(service.stderr).toMatch(/a reload failed: .*GPIO170/));
  rmSync(`${service.folder}/board.yaml`);
  expect((await service.ctl('reload')).stderr).toContain('cannot read the board file');
  expect({ heater: await service.value('heater'), ...(await service.health()) }).toMatchObject({
    heater: 1,
    status: 'ok',
    devices: 9,
  });
});

test.each([
  ['"id"', GARAGE.replace('id: garage', 'id: shed')],
  ['"audit"', AUDITED],
  ['"mqtt"', `${GARAGE}mqtt: { url: "mqtt://127.0.0.1:1" }`],
])('a change of %s is refused by name', async (key, text) => {
  const service = await startService(GARAGE);
  expect(await service.reload(withFan(text))).toEqual(
    refused(409, 'restart_needed', new RegExp(`^${key} cannot change`)),
  );
  expect((await service.health()).devices).toBe(9);
});

test('it needs the socket, and a board file', async () => {
  const { address } = await startService(GARAGE, { words: ['--port', '0'] });
  const { hostname: host, port, search } = new URL(address);
  expect(await call({ host, port }, 'POST', `/reload${search}`)).toEqual(refused(403, 'forbidden'));
  expect(await (await startService(undefined)).ctl('reload')).toEqual(
    failure(expect.stringContaining('has no board file')),
  );
});

test('a board that stored nothing gets its state file, and a warning reaches the caller', async () => {
  const service = await startService('devices:\n  pump: { type: output, line: GPIO4 }\n');
  await service.set('pump', 1);
  const restored = 'devices:\n  pump: { type: output, line: GPIO4, restore: true, class: outlt }\n';
  edit(service, restored);
  expect(await service.ctl('reload')).toMatchObject({
    status: 0,
    stderr: expect.stringContaining('did you mean "outlet"'),
  });
  await service.stop('SIGKILL');
  expect(await valuesOf(await startService(restored, { folder: service.folder }), 'pump')).toEqual([1]);
});
