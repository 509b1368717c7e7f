// Reloads on the real kernel, judged by its trace, on a chip that goes on driving a released line.
import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { boardEditor, described, NAMES, STEADY_LINES } from '../support/edits.js';
import {
  gpioHabits,
  gpioSim,
  levelsDrivenOn,
  openDescriptors,
  pca9685,
  pwmState,
} from '../support/kernel.js';
import { refused, seeded, startService } from '../support/service.js';
import { eventually, range, use } from '../support/wait.js';

const SEED = Number(process.env.GPIOLINE_SEED ?? 22);
const ROUNDS = Number(process.env.GPIOLINE_SEQUENCES ?? 60);

const piLike = (habit = 'expander') =>
  use(gpioHabits(habit, [{ label: 'pinctrl-bcm2711', lines: 28 }])).chips[0];
const offsetOf = ({ line }) => Number(/\d+$/.exec(line)[0]);
const wiringOf = (device) => device?.type === 'output' && `${offsetOf(device)} ${device.active_low ?? false}`;

test('over seeded edits with commands in flight, nothing is written to an output that is wired as before', async () => {
  const [chip, random] = [piLike(), seeded(SEED)];
  const next = boardEditor(random);
  const textOf = (file) => JSON.stringify({ ...file, audit: 'audit.jsonl' });
  let file = next();
  const service = await startService(textOf(file), { sim: '' });
  for (const name of Object.keys(STEADY_LINES)) await service.set(name, 1);
  const devices = async () => (await service.call('GET', '/devices')).body;
  const counts = { untouched: 0, turnedOff: 0, done: 0 };

  for (const round of range(ROUNDS)) {
    const [before, stateBefore, driven] = [file, await devices(), levelsDrivenOn(chip)];
    file = next();
    const commanded = range(3).map(() => NAMES[Math.floor(random() * NAMES.length)]);
    const send = (name) => service.put(name, [1, 1, 0, 'toggle'][Math.floor(random() * 4)]);
    const [first, ...later] = commanded;
    const commands = [send(first)];
    const reloading = service.reload(textOf(file));
    let isReloading = true;
    void reloading.finally(() => (isReloading = false));
    while (isReloading) commands.push(...(await Promise.all(later.map(send))));
    expect(await reloading, `round ${round}`).toMatchObject({ status: 200 });
    for (const { status, body } of await Promise.all(commands)) {
      if (status === 200) counts.done++;
      else expect(['device_not_found', 'not_an_output', 'overtaken', 'offline']).toContain(body.error.type);
    }

    const state = await devices();
    const interlocked = [before, file].flatMap(({ interlocks }) => interlocks[0]?.devices ?? []);
    for (const { name, type, value } of stateBefore.filter((device) => device.type === 'output')) {
      const [was, offset] = [before.devices[name], offsetOf(before.devices[name])];
      const isTakenOver = Object.values(file.devices).some((device) => offsetOf(device) === offset);
      if (wiringOf(was) === wiringOf(file.devices[name])) {
        if (commanded.includes(name) || (value === 1 && interlocked.includes(name))) continue;
        expect(driven(offset), `${name} in round ${round}`).toEqual([]);
        expect(state.find((device) => device.name === name)).toMatchObject({ type, value });
        counts.untouched++;
      } else if (!isTakenOver) {
        expect(chip.level(offset), `${name} in round ${round}`).toBe(Number(was.active_low ?? false));
        counts.turnedOff += value;
      }
    }
    for (const { name, value } of state.filter((device) => device.type === 'output'))
      expect(chip.level(offsetOf(file.devices[name])), name).toBe(
        value ^ Number(file.devices[name].active_low ?? false),
      );
    expect(state.filter((device) => device.interlocked_with && device.value === 1).length).toBeLessThan(2);
  }
  expect(counts.untouched).toBeGreaterThan(2 * ROUNDS);
  expect(counts.done).toBeGreaterThan(ROUNDS / 2);
  expect(counts.turnedOff).toBeGreaterThan(0);

  const reloaded = await devices();
  await service.stop();
  const fresh = await startService(textOf(file), { sim: '' });
  expect(reloaded.map(described)).toEqual((await fresh.call('GET', '/devices')).body.map(described));
});

test('a dimmer keeps its duty, and the record for a kill follows the new file', async () => {
  const chip = piLike();
  use(pca9685());
  const lamp = '  lamp: { type: dimmer, line: "pwmchip0:3" }\n';
  const service = await startService(`devices:\n${lamp}`, { sim: '' });
  await service.set('lamp', 0.5);
  await service.reload(`devices:\n${lamp}  valve: { type: output, line: GPIO17, active_low: true }\n`);
  await service.set('valve', 1);
  expect({ duty: pwmState(3).duty, valve: chip.level(17) }).toEqual({ duty: 500_000, valve: 0 });
  await service.stop('SIGKILL');
  await startService(`devices:\n${lamp}`, { sim: '', folder: service.folder });
  expect({ duty: pwmState(3).duty, valve: chip.level(17) }).toEqual({ duty: 0, valve: 1 });
});

test('a new input that can report no edges is found out before anything changes', async () => {
  const chip = piLike('unwired');
  const service = await startService('devices:\n  heater: { type: output, line: GPIO22 }\n', { sim: '' });
  await service.set('heater', 1);
  const driven = levelsDrivenOn(chip);
  expect(await service.reload('devices:\n  door: { type: input, line: GPIO23 }\n')).toEqual(
    refused(400, 'invalid_board_file', /^cannot open door: .*interrupt.*add "poll: 10ms"/),
  );
  expect({ driven: driven(), heater: await service.value('heater') }).toEqual({ driven: [], heater: 1 });
});

test('a thousand reloads leak no descriptor', async () => {
  use(gpioSim([{ label: 'board', lines: ['A', 'B'] }]));
  const files = [
    'devices: { a: { type: output, line: A }, b: { type: counter, line: B } }',
    'devices: { b: { type: input, line: A }, c: { type: output, line: B, restore: true } }',
  ];
  const service = await startService(files[1], { sim: '' });
  const reloadTimes = async (count) => {
    for (const i of range(count)) expect((await service.reload(files[i % 2])).status).toBe(200);
  };
  await reloadTimes(2);
  const before = openDescriptors(service.child.pid);
  await reloadTimes(1000);
  await eventually(() => expect(openDescriptors(service.child.pid)).toBeLessThanOrEqual(before));
  expect(readFileSync(`${service.socket}.devices`, 'utf8')).toBe('b\nc\n');
}, 600_000);
