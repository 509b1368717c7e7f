// Toggles, repeats of a command, and the strict health, over the socket and through ctl.
import { mkdirSync, rmSync } from 'node:fs';
import { expect, test } from 'vitest';
import { failure, success } from '../support/process.js';
import { AUDITED, clientOf, GARAGE, refused, startService, valuesOf } from '../support/service.js';
import { eventually, range } from '../support/wait.js';

const keyed = ({ socket }, key) => clientOf({ socketPath: socket, headers: { 'Idempotency-Key': key } });

test.each([
  ['at once', GARAGE, 'heater'],
  ['after the audit log and the state file', AUDITED, 'pump'],
])(
  'any even number of toggles at once leaves an output off, when ons are carried out %s',
  async (_, board, name) => {
    const service = await startService(board);
    for (const count of range(10, 1)) {
      const answers = await Promise.all(range(2 * count).map(() => service.put(name, 'toggle')));
      expect(answers.filter(({ status, body }) => status !== 200 && body.error.type !== 'overtaken')).toEqual(
        [],
      );
      expect(await service.value(name)).toBe(0);
    }
  },
);

test('ctl toggle checks all its devices first, and a dimmer returns to its last level', async () => {
  const service = await startService(GARAGE);
  await service.ctl('set lamp=0.4 up=1');
  for (const [names, values] of [
    ['lamp heater', [0, 1, 1, 0]],
    ['lamp up down', [0.4, 1, 0, 1]],
    ['down', [0.4, 1, 0, 0]],
  ]) {
    expect(await service.ctl(`toggle ${names}`)).toEqual(success(''));
    expect(await valuesOf(service, 'lamp', 'heater', 'up', 'down')).toEqual(values);
  }
  for (const [names, words] of [
    ['heater bell', 'bell is a button'],
    ['heater up down', 'cannot both be on'],
    ['heater heater', 'given twice'],
  ])
    expect(await service.ctl(`toggle ${names}`)).toEqual(failure(expect.stringContaining(words)));
  expect(await service.put('heater', 'toggle', { duration_ms: 5 })).toEqual(
    refused(400, 'invalid_argument', /toggle/),
  );
  expect(await valuesOf(service, 'heater', 'up')).toEqual([1, 0]);
});

test('a command whose Idempotency-Key was seen gets the first answer again, and moves nothing', async () => {
  const service = await startService(GARAGE);
  const first = keyed(service, 'a');
  await first.call('PUT', '/devices/heater?dry_run', { value: 'toggle' });
  const answer = await first.put('heater', 'toggle');
  await service.set('heater', 0);
  expect([answer.body.value, await first.put('heater', 'toggle'), await service.value('heater')]).toEqual([
    1,
    answer,
    0,
  ]);

  await service.set('up', 1);
  const repeats = await Promise.all(range(4).map(() => keyed(service, 'b').put('down', 'toggle')));
  expect(repeats.map(({ body }) => body.value)).toEqual([1, 1, 1, 1]);
  expect(await keyed(service, 'b').put('down', 0)).toEqual(refused(409, 'duplicate', /another command/));
  expect(await keyed(service, 'x'.repeat(256)).put('down', 0)).toEqual(refused(400, 'invalid_argument'));
  expect(await service.value('down')).toBe(1);

  for (const key of range(1024)) await keyed(service, `${key}`).put('lamp', 0);
  expect(
    [(await first.put('heater', 'toggle')).status, await service.value('heater')],
    'only so many are kept',
  ).toEqual([200, 1]);
});

test('a command that was refused as busy is carried out when it is sent again with its key', async () => {
  const service = await startService(GARAGE.replace('300ms', '1m'));
  await service.set('up', 1);
  const waiting = range(64).map(() => service.put('down', 1));
  await eventually(async () =>
    expect((await service.call('PUT', '/devices/down?dry_run', { value: 1 })).status).toBe(503),
  );
  expect(await keyed(service, 'a').put('down', 1)).toEqual(refused(503, 'busy'));
  await service.reload(GARAGE);
  await Promise.all(waiting);
  expect(await keyed(service, 'a').put('down', 1)).toMatchObject({ status: 200, body: { value: 1 } });
});

test('a strict health fails while the board is degraded, and still says why', async () => {
  const service = await startService(AUDITED);
  const statuses = async () => [
    (await service.ctl('health --strict')).status,
    (await service.call('GET', '/health?strict')).status,
    (await service.ctl('health')).status,
    (await service.call('GET', '/health')).status,
  ];
  expect(await statuses()).toEqual([0, 200, 0, 200]);
  rmSync(`${service.folder}/audit.jsonl`);
  mkdirSync(`${service.folder}/audit.jsonl`);
  await service.put('heater', 1);
  expect(await statuses()).toEqual([1, 503, 0, 200]);
  expect((await service.ctl('health --strict')).stdout).toContain('problem: the audit log');
  expect(JSON.parse((await service.ctl('--json health --strict')).stdout).status).toBe('degraded');
  expect(await service.ctl('list --strict')).toEqual(failure(expect.stringContaining('only with health')));
  rmSync(`${service.folder}/audit.jsonl`, { recursive: true });
  await eventually(async () => expect(await statuses()).toEqual([0, 200, 0, 200]));
});
