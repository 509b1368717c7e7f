import { expect, test } from 'vitest';
import { SAVED_NODES, startNodeRed } from '../support/node-red.js';
import { GARAGE, startService } from '../support/service.js';

test('the nodes of format 1 keep their meaning', async () => {
  const service = await startService(GARAGE);
  const ids = ['button', 'heater', 'lamp', 'air', 'remote'];
  const nodes = SAVED_NODES.map((saved, index) => ({
    ...saved,
    id: ids[index],
    wires: [[`from-${ids[index]}`]],
  }));
  const red = await startNodeRed(nodes, { board: 'rpi5+bme280', env: { GPIOLINE_SOCKET: service.socket } });
  await red.sends('button', [0]);
  await red.hold(27, 0);
  await red.shows('remote', 'green', '0 (simulated)');
  for (const [id, payload] of Object.entries({ heater: 1, lamp: 10, remote: 1 })) await red.send(id, payload);
  await red.sends('button', [0, 1]);
  await red.sends('remote', [1]);
  await red.shows('lamp', 'green', '10 (simulated)');
  expect([red.payloadsOf('air')[0], await red.levelsOf(17), await red.pwmOf(18)]).toMatchObject([
    48,
    [1],
    { periodNs: 500_000, dutyNs: 50_000 },
  ]);
});
