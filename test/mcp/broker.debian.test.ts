import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { logged, startBoard, startBroker } from '../support/broker.js';
import { connect } from '../support/mcp.js';
import { testRemoteMcp } from '../support/remote-mcp.js';
import { eventually } from '../support/wait.js';

testRemoteMcp(async () => {
  const broker = await startBroker();
  return { service: await startBoard(broker), way: `--broker ${broker.url}` };
}, 'garage/');

test('a reservation that expires in an outage turns its device off afterwards', async () => {
  const broker = await startBroker();
  const garage = await startBoard(broker);
  const audit = `${garage.folder}/mcp.jsonl`;
  const { call, write } = await connect(
    `mcp --broker ${broker.url} --role operator --allow * --audit ${audit}`,
  );
  await write('garage/heater', 1);
  await call('reserve_gpio_pin', { device: 'garage/heater', client_id: 'a', duration_seconds: 2 });
  await broker.kill();
  await eventually(() => expect(readFileSync(audit, 'utf8')).toMatch(/reservation expired.*no_answer/));
  await broker.start();
  await eventually(async () => expect(await garage.value('heater')).toBe(0));
});

test('a write in an outage is not kept for later, and a board that comes or goes is seen', async () => {
  const broker = await startBroker();
  const garage = await startBoard(broker);
  const { call, refused, write } = await connect(
    `mcp --broker ${broker.url} --role operator --allow */heater`,
  );
  await broker.kill();
  await refused('write_gpio_pin', { device: 'garage/heater', value: 1 }, 'no_answer');
  await broker.start();
  await logged(garage, /lost.*connected/s);
  await eventually(() => call('read_gpio_pin', { device: 'garage/heater' }));
  await startBoard(broker, { board: 'id: shed\ndevices:\n  heater: { type: output, line: GPIO5 }\n' });
  await eventually(() => write('shed/heater', 1));
  expect(await garage.value('heater')).toBe(0);

  await garage.stop();
  await eventually(async () =>
    expect((await call('discover_nodes')).nodes).toMatchObject([
      { status: 'offline' },
      { id: 'shed', status: 'online' },
    ]),
  );
  expect(await call('read_gpio_pin', { device: 'garage/heater' })).toMatchObject({ value: 0, stale: true });
  await refused('write_gpio_pin', { device: 'garage/heater', value: 1 }, 'no_answer');
});
