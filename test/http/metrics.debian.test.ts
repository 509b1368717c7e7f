// /metrics, judged by Prometheus's own promtool.
import { text } from 'node:stream/consumers';
import { expect, test } from 'vitest';
import { logged, startBroker, withBroker } from '../support/broker.js';
import { start, success } from '../support/process.js';
import { GARAGE, open, startService } from '../support/service.js';
import { eventually } from '../support/wait.js';

test('the metrics have values, counts and health, and text from the board file stays text', async () => {
  const { url } = await startBroker({ later: true });
  const board = GARAGE.replace('North wall', `'a\\"} 1 # b'`).replace('unit: kWh', `unit: 'k"\\n'`);
  const service = await startService(withBroker(board, url));
  await logged(service, 'nothing is listening');
  await service.set('lamp', 0.25);
  for (const closed of [true, false]) await service.press('meter', closed);
  await eventually(async () => expect(await service.value('meter')).toBe(0.001));

  const response = await open({ socketPath: service.socket }, 'GET', '/metrics');
  const input = await text(response);
  expect(response.headers['content-type']).toBe('text/plain; version=0.0.4; charset=utf-8');
  expect(await start('promtool', ['check', 'metrics'], { input }).ended).toEqual(success(''));
  expect(input.split('\n')).toEqual(
    expect.arrayContaining([
      String.raw`gpioline_board_info{id="garage",location="a\\\"} 1 # b",simulated="true"} 1`,
      'gpioline_healthy 0',
      'gpioline_problems 1',
      'gpioline_lost_events_total 0',
      'gpioline_unpublished_events_total 0',
      'gpioline_device_up{device="lamp",type="dimmer"} 1',
      'gpioline_device_value{device="lamp",type="dimmer"} 0.25',
      String.raw`gpioline_device_pulses_total{device="meter",type="counter",unit="k\"\\n"} 1`,
    ]),
  );
  const broken = await start('promtool', ['check', 'metrics'], { input: input.replace('\\"', '"') }).ended;
  expect(broken.status, 'the judge can fail').not.toBe(0);
});
