// Thermostats, covers, servos and values through every client, over the socket and the broker.
import { readFileSync } from 'node:fs';
import { text } from 'node:stream/consumers';
import { connect as connectClient } from 'gpioline/client';
import { describe, expect, test } from 'vitest';
import { startBoard, startBroker } from '../support/broker.js';
import { boardOf } from '../support/greenhouse.js';
import { connect } from '../support/mcp.js';
import { start, success, tool } from '../support/process.js';
import { GARAGE, open, startService, valuesOf } from '../support/service.js';
import { collect, eventually, use } from '../support/wait.js';

const BOARD = `${boardOf(
  'room: { type: value, unit: °C }',
  'heater: { type: thermostat, line: GPIO16, sensor: room, target: 8, min: -10 }',
  'vent: { type: cover, up: GPIO5, down: GPIO6, travel: 1h, gap: 0 }',
  'arm: { type: servo, line: GPIO18 }',
  'fan: { type: output, line: GPIO4 }',
  'pump: { type: output, line: GPIO22, only_while: fan=on }',
  'meter: { type: counter, line: GPIO25, rate: { per: 1h, unit: kW } }',
)}audit: audit.jsonl\n`;

describe.each(['socket', 'broker'])('over the %s', (way) => {
  async function setUp() {
    const broker = await startBroker();
    const service = await startBoard(broker, { board: BOARD });
    const [where, prefix] = way === 'socket' ? [service.socket, ''] : [broker.url, 'garage/'];
    return {
      service,
      where,
      named: (name) => prefix + name,
      ctl: (line) => tool(`ctl --${way} ${where} ${line.replaceAll('@', prefix)}`),
      state: async (name) => (await service.call('GET', `/devices/${name}`)).body,
    };
  }

  test('ctl sets, targets and lists them, and its off never moves anything to 0', async () => {
    const { ctl, state } = await setUp();
    expect(await ctl('get @room')).toMatchObject({
      status: 1,
      stderr: expect.stringContaining('is not known'),
    });
    for (const line of [
      'set @room=-7.5 @vent=open @arm=45',
      'target @heater -5',
      'set @vent=off @arm=off',
      'toggle @vent',
    ])
      expect(await ctl(line), line).toEqual(success(''));
    expect(
      (await ctl('list')).stdout
        .replace(/garage\/| +(?= )/g, '')
        .split('\n')
        .slice(0, 4),
    ).toEqual([
      'room value -7.5 °C',
      'heater thermostat GPIO16 1, running, current -7.5 °C, target -5 °C',
      'vent cover GPIO5, GPIO6 unknown, closing',
      'arm servo GPIO18 unknown',
    ]);
    for (const [line, cause] of [
      ['target @heater 21,5', 'with a point'],
      ['target @heater 70', 'from -10 to 40 °C'],
      ['set @vent=0.5', 'position is not known'],
      ['pulse @arm 1s', 'takes a number from -90 to 90'],
    ])
      expect(await ctl(line), line).toMatchObject({ status: 1, stderr: expect.stringContaining(cause) });
    expect(await state('arm')).toMatchObject({ value: null });
  });

  test('one set can meet a guard on its way, and a guard that refuses it keeps no off from being sent', async () => {
    const { ctl, state } = await setUp();
    const refusal = await ctl('--json set @pump=on @heater=off');
    expect(JSON.parse(refusal.stdout)).toMatchObject({ error: { type: 'guarded', condition: 'fan=on' } });
    expect(await ctl('set @fan=on @pump=on')).toEqual(success(''));
    expect([(await state('heater')).value, (await state('pump')).value]).toEqual([0, 1]);
  });

  test('the client gets their details, in answers and as changes', async () => {
    const { where, named } = await setUp();
    const board = use(await connectClient({ [way]: where }));
    const changes = collect(board, 'change');
    expect(await board.set(named('vent'), 'open')).toMatchObject({ value: null, motion: 'opening' });
    expect(await board.set(named('vent'), 'off')).toMatchObject({ value: null, motion: 'stopped' });
    expect(await board.setTarget(named('heater'), 20)).toMatchObject({
      target: 20,
      current: null,
      running: false,
    });
    await board.set(named('room'), 3);
    await eventually(() =>
      expect(changes.findLast(({ target }) => target)).toMatchObject({ current: 3, running: true }),
    );
    expect(await board.get(named('pump'))).toMatchObject({ only_while: ['fan=on'] });
    expect((await board.get(named('vent'))).problem).toBeUndefined();
  });

  test("the end of an assistant's reservation stops a cover and a servo, and leaves a target and a value", async () => {
    const { service, where, named, state } = await setUp();
    const { call, write, refused } = await connect(`mcp --${way} ${where} --role operator --allow *`);
    await write(named('vent'), 1);
    await write(named('arm'), 30);
    await write(named('room'), 5);
    expect(await call('set_gpio_target', { device: named('heater'), target: 12 })).toMatchObject({
      target: 12,
      running: true,
    });
    await refused('write_gpio_pin', { device: named('pump'), value: 1 }, 'guarded');
    for (const name of ['room', 'heater', 'arm', 'vent'])
      await call('reserve_gpio_pin', { device: named(name), client_id: 'a', duration_seconds: 1 });
    const changes = () =>
      readFileSync(`${service.folder}/audit.jsonl`, 'utf8')
        .trim()
        .split('\n')
        .map((line) => JSON.parse(line))
        .filter(({ event }) => event === 'change')
        .map(({ device, value, target }) => `${device} ${value ?? target}`);
    await eventually(() => expect(changes().slice(4).sort()).toEqual(['arm stop', 'vent stop']));
    expect(await state('vent')).toMatchObject({ motion: 'stopped' });
  });
});

test("ctl toggles two interlocked outputs into each other's places", async () => {
  const service = await startService(GARAGE);
  await service.set('down', 1);
  expect(await service.ctl('toggle up down')).toEqual(success(''));
  expect(await valuesOf(service, 'up', 'down')).toEqual([1, 0]);
});

test('the metrics have targets, motions and rates, and leave out what is not known', async () => {
  const service = await startService(BOARD);
  await service.set('vent', 'close');
  const input = await text(await open({ socketPath: service.socket }, 'GET', '/metrics'));
  expect(await start('promtool', ['check', 'metrics'], { input }).ended).toEqual(success(''));
  expect(
    input.match(/^gpioline_device_(target|current|running|motion|rate).*|^.*_value.*"(vent|room)".*/gm),
  ).toEqual([
    'gpioline_device_target{device="heater",type="thermostat",unit="°C"} 8',
    'gpioline_device_running{device="heater",type="thermostat"} 0',
    'gpioline_device_motion{device="vent",type="cover"} -1',
  ]);
});
