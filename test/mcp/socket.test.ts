import { expect, test } from 'vitest';
import { connect } from '../support/mcp.js';
import { testRemoteMcp } from '../support/remote-mcp.js';
import { GARAGE, startService } from '../support/service.js';
import { eventually } from '../support/wait.js';

testRemoteMcp(async () => {
  const service = await startService(GARAGE);
  return { service, way: `--socket ${service.socket}` };
}, '');

test('it cannot have a service take a bare line, or reach one by another spelling', async () => {
  const service = await startService(undefined);
  await service.set('GPIO17', 0);
  const { write, refused } = await connect(`mcp --socket ${service.socket} --role admin --allow *`);
  for (const device of ['GPIO22', 'gpiochip0:17'])
    await refused('write_gpio_pin', { device, value: 1 }, 'device_not_found');
  await write('GPIO17', 1);
  expect((await service.call('GET', '/devices')).body).toMatchObject([{ name: 'GPIO17', value: 1 }]);
});

test('an on that waits for a gap beyond its reservation is turned off again', async () => {
  const service = await startService(GARAGE.replace('300ms', '3s'));
  const { call, write } = await connect(`mcp --socket ${service.socket} --role operator --allow down`);
  await service.set('up', 1);
  await call('reserve_gpio_pin', { device: 'down', client_id: 'a', duration_seconds: 2 });
  await write('down', 1, { client_id: 'a' });
  await eventually(async () => expect(await service.value('down')).toBe(0));
});

test('it outlives a restart of the service', async () => {
  const service = await startService(GARAGE);
  const { read, refused } = await connect(`mcp --socket ${service.socket} --allow heater`);
  await service.stop();
  await refused('read_gpio_pin', { device: 'heater' }, 'no_answer');
  await startService(GARAGE, { folder: service.folder });
  expect(await read('heater')).toBe(0);
});
