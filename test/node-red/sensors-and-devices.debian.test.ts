import { describe, expect, test } from 'vitest';
import { device, sensor, SLOW, startNodeRed, VERSIONS } from '../support/node-red.js';
import { temporaryDirectory } from '../support/process.js';
import { startService, valuesOf } from '../support/service.js';
import { eventually, range } from '../support/wait.js';

const BOARD = `devices:
  heater: { type: output, line: GPIO22, max_on: 2h }
  bell: { type: button, line: GPIO24 }
  lamp: { type: dimmer, line: GPIO18 }
  air: { type: value, unit: °C }
  frost: { type: thermostat, line: GPIO16, sensor: air, target: 8, max_on: 6h }
  vent: { type: cover, up: GPIO5, down: GPIO6, travel: 25s }
`;

describe.each(VERSIONS)('Node-RED %i', (version) => {
  test('a sensor is read on a message or on time; a failure is caught and sends nothing; it works again on its return', async () => {
    const board = {
      base: 'rpi5',
      sensors: [
        { id: '1-0076', driver: 'bme280', readings: { temperature: 21.5, humidity: 48, pressure: 1013 } },
      ],
    };
    const red = await startNodeRed(
      [
        sensor('all', { sensor: 'bme280' }),
        sensor('timed', { sensor: '1-0076', channel: 'humidity', every: '20ms' }),
        sensor('missing', { sensor: 'dht22' }),
        sensor('typo', { sensor: 'bme280', channel: 'temprature' }),
        sensor('unitless', { sensor: 'bme280', every: '10' }),
      ],
      { version, board },
    );
    await red.catches('missing', /^cannot find sensor "dht22"/);
    await red.catches('typo', /no channel "temprature".*"temperature"/);
    await red.catches('unitless', /^Read every cannot be "10"/);
    await red.shows('all', 'yellow', 'ready (simulated)');
    await red.inside(({ RED }) => RED.nodes.getNode('all').receive({ topic: 'shed', other: 1 }));
    await red.shows('all', 'green', '21.5 °C, 48 %, 1013 hPa (simulated)');
    expect(red.sentBy('all')).toEqual([{ topic: 'shed', other: 1, payload: board.sensors[0].readings }]);
    await eventually(() =>
      expect(red.sentBy('timed')[2]).toEqual({ topic: 'sensor/1-0076/humidity', payload: 48 }),
    );

    await red.inside(({ simulation, kept }) => (kept.sensor = simulation.sensor('bme280')).unplug());
    await red.send('all', 0);
    await red.catches('all', /gone from the kernel/);
    await red.shows('timed', 'red', /^cannot read the humidity/);
    expect([red.sentBy('all').length, red.caught('timed')[0].code]).toEqual([1, 'CHIP_REMOVED']);
    await red.inside(({ kept }) => (kept.sensor.plugIn(), kept.sensor.set({ humidity: 60 })));
    await red.shows('timed', 'green', '60 % (simulated)');
    expect(new Set(red.payloadsOf('timed'))).toEqual(new Set([48, 60]));
  });

  test("a service's devices are followed and commanded, and its refusals are caught", async () => {
    const service = await startService(BOARD);
    const names = ['heater', 'bell', 'lamp', 'air', 'frost', 'vent', 'heeter'];
    const nodes = names.map((name) =>
      device(name, { device: name, socket: service.socket, read: name === 'lamp' }),
    );
    const red = await startNodeRed(nodes, { version });
    await red.catches('heeter', /"heeter".*heater/);
    await red.shows('air', 'yellow', 'unknown (simulated)');

    await red.send('heater', 'on', 'toggle', { pulseMs: 20 });
    await red.sends('heater', [1, 0, 1, 0]);
    expect(red.sentBy('heater')[0]).toEqual({
      topic: 'heater',
      payload: 1,
      device: expect.objectContaining({ name: 'heater', max_on_ms: 7_200_000 }),
    });
    for (const [name, payload] of Object.entries({
      lamp: '0.25',
      air: 4,
      frost: { target: '12' },
      vent: 'open',
    }))
      await red.send(name, payload);
    await red.sends('lamp', [0, 0.25]);
    await red.shows('frost', 'green', /current 4 °C, target 12 °C/);
    await eventually(async () =>
      expect((await service.call('GET', '/devices/vent')).body.motion).toBe('opening'),
    );
    expect(red.payloadsOf('air')).toEqual([4]);

    await service.press('bell', true);
    await red.sends('bell', [1]);
    await service.press('bell', false);
    await eventually(() =>
      expect(red.sentBy('bell').map(({ payload, event }) => `${payload} ${event}`)).toEqual([
        '1 press',
        '0 release',
      ]),
    );

    await red.send('heater', null, { pulseMs: '5s' }, { pulseMs: 5, target: 1 }, 0.5, { pulseMs: 1e7 });
    const takes = /^the payload must be a number, true, false/;
    await red.catches('heater', takes, takes, takes, 'heater takes 0 or 1, not 0.5', 'at most 2h');
    expect(new Set(red.caught('heater').map(({ code }) => code))).toEqual(new Set(['invalid_argument']));

    // A node that joins a connection gets the present value, and not the last press.
    await red.deploy(
      [...nodes, device('late', { device: 'bell', socket: service.socket, read: true })],
      'nodes',
    );
    await red.sends('late', [0]);
    expect(red.sentBy('late')[0].event).toBeUndefined();

    await service.reload(BOARD.replace(/ {2}lamp.*\n/, ''));
    await red.shows('lamp', 'red', /"lamp"/);
    await service.reload(BOARD);
    await red.shows('lamp', 'green', '0 (simulated)');
    await service.set('heater', 1);
    await red.stop();
    expect(await valuesOf(service, 'heater')).toEqual([1]);
  });

  test("the flow's last command counts, after a flood or across a deploy, and a change during a deploy is sent", async () => {
    const service = await startService(BOARD);
    const nodes = ['heater', 'lamp'].map((name) => device(name, { device: name, socket: service.socket }));
    const red = await startNodeRed([...nodes, SLOW], { version });
    await red.shows('lamp', 'green', '0 (simulated)');
    const deployed = red.deploy(nodes);
    await red.shows('lamp', 'grey', 'closed');
    await service.set('lamp', 0.5);
    await red.finishClosing();
    await deployed;
    await red.sends('lamp', [0.5]);

    await red.send('lamp', ...range(2000).map((count) => count % 2), 0.75);
    await red.shows('lamp', 'green', '0.75 (simulated)');
    expect(new Set(red.caught('lamp').map(({ code }) => code))).toEqual(new Set(['overtaken']));

    service.child.kill('SIGSTOP');
    await red.send('heater', 1, 1, 1);
    await red.deploy(nodes);
    await red.send('heater', 0);
    await red.send('lamp', 0.25);
    service.child.kill('SIGCONT');
    // Commands keep their order, so the heater's have all been answered by then.
    await red.shows('lamp', 'green', '0.25 (simulated)');
    expect(await valuesOf(service, 'heater')).toEqual([0]);

    await red.inside(({ RED }) => RED.nodes.getNode('lamp').receive({ payload: Buffer.alloc(1000) }));
    await eventually(() =>
      expect(red.caught('lamp').at(-1).message).toMatch(/^the payload must be.*not <Buffer/),
    );
  });

  test('a service that starts late or restarts is found, and no command is kept for it', async () => {
    const folder = temporaryDirectory();
    const red = await startNodeRed([device('heater', { device: 'heater', socket: `${folder}/control` })], {
      version,
    });
    await red.shows('heater', 'red', /./);
    await red.send('heater', 1);
    await eventually(() =>
      expect(red.caught('heater').map(({ code }) => code)).toEqual(['not_sent', 'not_sent']),
    );

    const service = await startService(BOARD, { folder });
    await red.shows('heater', 'green', '0 (simulated)');
    await red.send('heater', 1);
    await red.sends('heater', [1]);
    await service.stop('SIGKILL');
    await red.shows('heater', 'red', /./);
    await startService(BOARD, { folder });
    await red.sends('heater', [1, 0]);
  });
});
