// Guards, actions, a thermostat and a cover on the real kernel, judged by its trace. The chip goes on driving a released
// line, as a Raspberry Pi's does, and the sensors are the kernel's own drivers.
import { readdirSync, writeFileSync } from 'node:fs';
import { beforeEach, expect, test } from 'vitest';
import { scratchpad } from '../../scripts/vm/one-wire.js';
import { boardOf } from '../support/greenhouse.js';
import { changesDrivenOn, gpioHabits, pca9685, pwmState } from '../support/kernel.js';
import { codeBlock } from '../support/manual.js';
import { tool } from '../support/process.js';
import { expectApart, expectOnlyWithin, spansOf } from '../support/safety.js';
import { ads1115Registers, sensorBuses, words } from '../support/sensors.js';
import { seeded, startService } from '../support/service.js';
import { eventually, range, use } from '../support/wait.js';

const SEED = Number(process.env.GPIOLINE_SEED ?? 3);
const STEPS = Number(process.env.GPIOLINE_SEQUENCES ?? 90);
const [GAP_MS, MIN_OFF_MS] = [150, 400];

let chip;
beforeEach(
  () => void ([chip] = use(gpioHabits('expander', [{ label: 'pinctrl-bcm2711', lines: 28 }])).chips),
);

const nowMs = () => Number(process.hrtime.bigint()) / 1e6;
const reaches = (line, level) => eventually(() => expect(chip.level(line), `GPIO${line}`).toBe(level));
const stateOf = async (service, name) => (await service.call('GET', `/devices/${name}`)).body;
const shows = (service, name, state) =>
  eventually(async () => expect(await stateOf(service, name)).toMatchObject(state));

async function killAndTurnOff(service) {
  await service.stop('SIGKILL');
  expect((await tool(`serve --off --socket ${service.socket}`)).status).toBe(0);
}

test('over seeded edges, readings, failures, commands, reloads and kills, every promise holds', async () => {
  const buses = sensorBuses();
  const lm75 = (degrees) => words(degrees << 8, 0, 0x4b00, 0x5000);
  const source = buses.add('lm75', 0x48, lm75(5));
  const fileOf = (bias) =>
    `${boardOf(
      'water: { type: input, line: GPIO25 }',
      'key: { type: input, line: GPIO24, on_change: [toggle vent, set pump=on] }',
      `air: { type: sensor, source: ${source}, every: 100ms }`,
      'fan: { type: output, line: GPIO4 }',
      'pump: { type: output, line: GPIO22, restore: true, only_while: water=on }',
      `heater: { type: thermostat, line: GPIO16, sensor: air, target: 15, min_off: ${MIN_OFF_MS}ms, only_while: fan=on, bias: ${bias} }`,
      `vent: { type: cover, up: GPIO5, down: GPIO6, travel: 2s, gap: ${GAP_MS}ms, bias: ${bias} }`,
    )}audit: audit.jsonl\n`;
  const [random, driven] = [seeded(SEED), changesDrivenOn(chip)];
  const pick = (...choices) => choices[Math.floor(random() * choices.length)];
  let service = await startService(fileOf('as-is'), { sim: '' });
  const send = async (name, command) => {
    const { status, body } = await service.call('PUT', `/devices/${name}`, command);
    if (status !== 200) expect(body.error.type).toMatch(/^(guarded|wrong_position|overtaken)$/);
  };
  // An allowed period ends when the service has reported the change. The line must be off by then.
  const [wet, sighted] = [[], [[0, Infinity]]];
  const [begin, end] = [(list) => list.push([nowMs(), Infinity]), (list) => (list.at(-1)[1] = nowMs())];
  const steps = [
    async () => {
      const level = 1 - chip.level(25);
      if (level) begin(wet);
      chip.pull(25, level);
      await shows(service, 'water', { value: level });
      if (!level) end(wet);
      await send('pump', { value: 1 });
    },
    () => chip.pull(24, 1 - chip.level(24)),
    () => send('fan', { value: pick(1, 1, 0) }),
    async () => {
      await send('fan', { value: 1 });
      await send('heater', { value: 1 });
      await send('heater', { target: 30 });
      await reaches(16, 1);
    },
    () => send('heater', pick({ value: 'toggle' }, { target: 0 })),
    async () => {
      buses.remove(0x48);
      await shows(service, 'air', { value: null });
      end(sighted);
      await send('heater', { target: 35 });
      begin(sighted);
      buses.add('lm75', 0x48, lm75(pick(5, 10)));
    },
    () => send('vent', { value: pick('stop', 'toggle', 0.5) }),
    async () => {
      const [word, line] = pick(['open', 5], ['close', 6]);
      await send('vent', { value: 'stop' });
      const runs = spansOf(driven(line)).length;
      await eventually(async () => {
        // Repeat the command, since a toggle from the key may still arrive and stop the vent.
        await send('vent', { value: word });
        expect(spansOf(driven(line)).length).toBeGreaterThan(runs);
      });
    },
    async () =>
      expect(await service.reload(fileOf(pick('as-is', 'disabled')))).toMatchObject({ status: 200 }),
  ];

  for (const step of range(STEPS, 1)) {
    await pick(...steps)();
    if (step % 30 !== 0) continue;
    await (step % 60 === 0 ? service.stop() : killAndTurnOff(service));
    expect([5, 6, 16, 22].map(chip.level)).toEqual([0, 0, 0, 0]);
    if (step === STEPS) break;
    const moves = () => [5, 6, 16].map((line) => spansOf(driven(line)).length);
    const before = moves();
    service = await startService(fileOf('as-is'), { sim: '', folder: service.folder });
    await shows(service, 'air', { value: expect.any(Number) });
    expect(moves(), 'what has moved at a start').toEqual(before);
  }

  const [fan, up, down, heater, pump] = [4, 5, 6, 16, 22].map((line) => spansOf(driven(line)));
  expectOnlyWithin(pump, wet, 'the pump');
  expectOnlyWithin(heater, sighted, 'the heater, by its sensor');
  expectOnlyWithin(heater, fan, 'the heater, by its fan');
  expectApart(heater, heater, MIN_OFF_MS, 'min_off');
  expectApart(up, down, GAP_MS, "the vent's gap");
  expect(Math.min(...[up, down, heater, pump].map(({ length }) => length))).toBeGreaterThan(2);
}, 600_000);

test("the manual's greenhouse runs on a DS18B20 and an ADS1115, and is off after a kill", async () => {
  const { add, oneWire } = sensorBuses({ oneWire: 1 });
  const air = oneWire[0].attach(0, scratchpad(5 * 16));
  add('ads1115', 0x48, ads1115Registers(2.3));
  const converter = readdirSync('/sys/bus/iio/devices').find((name) => name.startsWith('iio:'));
  writeFileSync(`/sys/bus/iio/devices/${converter}/in_voltage0_scale`, '0.125');
  chip.pull(24, 1);
  const driven = changesDrivenOn(chip);
  const board = codeBlock('projects', 'yaml', 'id: greenhouse').replace('28-00075a1b2c01', air);
  const service = await startService(board, { sim: '' });
  await reaches(16, 1);
  await shows(service, 'soil', { value: expect.closeTo(20, 1) });
  await service.set('pump', 1);
  await service.set('vent', 'open');
  chip.pull(23, 1);
  await reaches(27, 1);
  expect([5, 6, 22].map(chip.level)).toEqual([0, 1, 1]);
  await killAndTurnOff(service);
  expect([5, 6, 16, 22, 27].map(chip.level)).toEqual([1, 1, 0, 0, 0]);
  expect(
    driven(6).filter(({ level }) => level === 0),
    'the relay that closes the vent',
  ).toEqual([]);
});

test("the manual's house keeps its lounge lit through a restart, and its switches work", async () => {
  use(pca9685());
  for (const line of [20, 21, 24, 25]) chip.pull(line, 1);
  const board = codeBlock('projects', 'yaml', 'id: house').replace('GPIO18', '"pwmchip0:3"');
  const first = await startService(board, { sim: '' });
  await first.set('lounge', 0.4);
  await first.stop();
  expect(pwmState(3)).toEqual({ period: 1_000_000, duty: 400_000, enable: 1 });
  const driven = changesDrivenOn(chip);
  const service = await startService(board, { sim: '', folder: first.folder });
  expect([await service.value('lounge'), driven().filter(({ level }) => level)]).toEqual([0.4, []]);
  for (const [input, relay] of [
    [23, 17],
    [24, 27],
    [20, 12],
  ]) {
    chip.pull(input, 1 - chip.level(input));
    await reaches(relay, 1);
  }
  chip.pull(21, 0);
  await eventually(() =>
    expect(spansOf(driven(22))).toEqual([[expect.any(Number), expect.toSatisfy(Number.isFinite)]]),
  );
});

test('after a kill, an active-low dimmer is left high and servos that share a period get no pulses', async () => {
  use(pca9685());
  const service = await startService(
    boardOf(
      'lamp: { type: dimmer, line: "pwmchip0:0", hertz: 50, active_low: true }',
      'pan: { type: servo, line: "pwmchip0:1" }',
      'tilt: { type: servo, line: "pwmchip0:2" }',
    ),
    { sim: '' },
  );
  for (const name of ['lamp', 'pan', 'tilt']) await service.set(name, 0.75);
  expect(range(2).map((channel) => pwmState(channel).duty)).toEqual([5_000_000, 1_504_167]);
  await killAndTurnOff(service);
  expect(range(3).map(pwmState)).toEqual([
    { period: 20_000_000, duty: 20_000_000, enable: 1 },
    undefined,
    undefined,
  ]);
});
