// Compares what a reload leaves on the broker with what a fresh start publishes.
import { expect, test } from 'vitest';
import { startBoard, startBroker, withBroker } from '../support/broker.js';
import { boardEditor, described, NAMES } from '../support/edits.js';
import { GARAGE, seeded } from '../support/service.js';
import { eventually, range } from '../support/wait.js';

const CONFIG = 'homeassistant/device/garage/config';

/** Home Assistant's rule: an entity goes only when its component is sent with nothing but its platform. */
function entitiesAfter(configs) {
  const entities = new Set();
  for (const config of configs)
    for (const [name, { platform, ...rest }] of Object.entries(JSON.parse(config).components))
      entities[Object.keys(rest).length > 0 ? 'add' : 'delete'](`${platform} ${name}`);
  return [...entities].sort();
}

async function announced(broker) {
  const retained = await broker.retained();
  return {
    topics: Object.keys(retained).sort(),
    info: JSON.parse(retained['gpioline/garage/info']),
    config: JSON.parse(retained[CONFIG]),
  };
}

test("after seeded edits with commands in flight, the devices, interlocks and discovery are a fresh start's", async () => {
  const [broker, random] = [await startBroker(), seeded(22)];
  const next = boardEditor(random);
  const yamlOf = (file) =>
    Object.entries(file)
      .map(([key, value]) => `${key}: ${JSON.stringify(value)}\n`)
      .join('');
  const configs = await broker.subscribe(CONFIG);
  const service = await startBoard(broker, { board: yamlOf(next()), sim: 'rpi4' });
  for (const round of range(20)) {
    let board;
    // Some reloads follow one another faster than the broker acknowledges.
    for (let edits = 1 + (round % 3); edits > 0; edits--) {
      board = yamlOf(next());
      const [{ status }] = await Promise.all([
        service.reload(withBroker(board, broker.url)),
        ...NAMES.map((name) => service.put(name, 'toggle')),
      ]);
      expect(status).toBe(200);
    }
    const other = await startBroker();
    const fresh = await startBoard(other, { board, sim: 'rpi4' });
    const [devices, wanted] = await Promise.all(
      [service, fresh].map(async (each) => (await each.call('GET', '/devices')).body.map(described)),
    );
    expect(devices, `round ${round}`).toEqual(wanted);
    const onFreshBroker = await announced(other);
    await eventually(async () => {
      expect(await announced(broker), `round ${round}`).toEqual(onFreshBroker);
      expect(entitiesAfter(configs.on(CONFIG))).toEqual(
        entitiesAfter([JSON.stringify(onFreshBroker.config)]),
      );
    });
    await Promise.all([fresh.stop('SIGKILL'), other.kill()]);
  }
});

test('a device that is removed while the broker is away leaves it afterwards', async () => {
  const broker = await startBroker({ lines: 'allow_anonymous true\npersistence true' });
  const service = await startBoard(broker);
  await broker.kill('SIGTERM');
  expect(await service.reload(withBroker(GARAGE.replace(/.*heater.*\n/, ''), broker.url))).toMatchObject({
    status: 200,
  });
  await broker.start();
  await eventually(async () => expect(JSON.stringify(await announced(broker))).not.toContain('heater'));
  expect((await broker.ctl('reload')).stderr).toContain("a reload needs the service's socket");
});
