import { connect } from 'gpioline/client';
import { expect, test } from 'vitest';
import { startBoard, startBroker } from '../support/broker.js';
import { failureOf, testClient } from '../support/client.js';
import { start, temporaryDirectory } from '../support/process.js';
import { eventually, use } from '../support/wait.js';

testClient(async () => {
  const broker = await startBroker();
  return {
    service: await startBoard(broker),
    options: { broker: broker.url },
    cut: () => broker.kill(),
    mend: () => broker.start(),
  };
}, 'garage/');

test('it logs in with a password, and a wrong one is refused', async () => {
  const file = `${temporaryDirectory()}/passwords`;
  await start('mosquitto_passwd', ['-c', '-b', file, 'me', 'secret']).ended;
  const { url } = await startBroker({ lines: `password_file ${file}` });
  expect(await use(await connect({ broker: url, username: 'me', password: 'secret' })).list()).toEqual([]);
  expect((await failureOf(connect({ broker: url, username: 'me', password: 'wrong' }))).type).toBe(
    'permission_denied',
  );
});

test('a board that is offline is sent nothing, has no health, and fails a strict check', async () => {
  const broker = await startBroker();
  const service = await startBoard(broker);
  const board = use(await connect({ broker: broker.url }));
  expect([(await broker.ctl('toggle garage/heater')).status, await service.value('heater')]).toEqual([0, 1]);
  expect(await broker.ask('heater', '{"value": "toggle"}')).toMatchObject({ value: 0 });
  await eventually(async () => expect((await broker.ctl('health --strict')).status).toBe(0));
  await service.stop();
  await eventually(async () => expect(await board.get('garage/heater')).toMatchObject({ stale: true }));
  const calls = [board.set('garage/heater', 1), board.health('garage'), board.health()].map(failureOf);
  expect((await Promise.all(calls)).map(({ type }) => type)).toEqual([
    'not_sent',
    'offline',
    'invalid_argument',
  ]);
  expect((await broker.ctl('health --strict')).status).toBe(1);
});
