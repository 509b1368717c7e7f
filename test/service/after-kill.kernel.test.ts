// `serve --off`, and a start after SIGKILL, on a chip that goes on driving a released line as a Raspberry Pi's does.
import { chownSync, existsSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { beforeEach, expect, test } from 'vitest';
import { gpioHabits, gpioSim, levelsDrivenOn, pca9685, pwmState } from '../support/kernel.js';
import { temporaryDirectory, tool } from '../support/process.js';
import { launchService, startService } from '../support/service.js';
import { eventually, use } from '../support/wait.js';

const BOARD = `devices:
  heater: { type: output, line: GPIO22, max_on: 2h }
  valve: { type: output, line: GPIO17, active_low: true }
  pump: { type: output, line: GPIO4, restore: true }
`;

let chip;
beforeEach(
  () => void ([chip] = use(gpioHabits('expander', [{ label: 'pinctrl-bcm2711', lines: 28 }])).chips),
);

const levels = () => ({ heater: chip.level(22), valve: chip.level(17), pump: chip.level(4) });
const ON = { heater: 1, valve: 0, pump: 1 };
const OFF = { heater: 0, valve: 1, pump: 1 };
const off = ({ socket }, options?) => tool(`serve --off --socket ${socket}`, options);

async function withAllOn(board = BOARD) {
  const service = await startService(board, { sim: '' });
  for (const name of Object.keys(ON)) await service.set(name, 1);
  return service;
}

async function killed(board?) {
  const service = await withAllOn(board);
  await service.stop('SIGKILL');
  expect(levels()).toEqual(ON);
  return service;
}

test('--off does nothing while the service runs, and after a kill needs neither its board file nor its state', async () => {
  use(pca9685());
  const service = await withAllOn(`${BOARD}  lamp: { type: dimmer, line: "pwmchip0:3" }`);
  await service.set('lamp', 1);
  const driven = levelsDrivenOn(chip);
  expect(await off(service)).toMatchObject({
    status: 0,
    stdout: expect.stringContaining('a service is running'),
  });
  expect([driven(), pwmState(3).duty]).toEqual([[], 1_000_000]);

  await service.stop('SIGKILL');
  for (const file of [service.state, `${service.folder}/board.yaml`]) rmSync(file);
  expect(await off(service)).toMatchObject({
    status: 0,
    stderr: expect.stringContaining('heater, valve, lamp'),
  });
  expect([levels(), driven(4), pwmState(3)]).toEqual([OFF, [], undefined]);
});

test('a crash turns off by itself all that is not restored, by the board file of the latest reload', async () => {
  const hook = `${temporaryDirectory()}/crash.cjs`;
  writeFileSync(hook, `process.on('SIGWINCH', () => { throw new Error('a bug'); });`);
  const board = `${BOARD}  timed: { type: output, line: GPIO5, restore: true }\n`;
  const before = board.replace('max_on: 2h', 'restore: true').replace('GPIO4, restore: true', 'GPIO4');
  const service = await startService(before, { sim: '', env: { NODE_OPTIONS: `--require ${hook}` } });
  for (const name of Object.keys(ON)) await service.set(name, 1);
  await service.set('timed', 1, { duration_ms: 3_600_000 });
  await service.reload(board);
  expect(await service.stop('SIGWINCH')).toMatchObject({
    status: 1,
    stderr: expect.stringContaining('a bug'),
  });
  expect({ ...levels(), timed: chip.level(5) }).toEqual({ ...OFF, timed: 0 });
});

test('after a clean stop, and a second time, --off touches no line', async () => {
  const clean = await withAllOn();
  await clean.stop();
  const other = await killed();
  await off(other);
  const driven = levelsDrivenOn(chip);
  for (const service of [clean, other]) expect(await off(service)).toMatchObject({ status: 0, stderr: '' });
  expect(driven()).toEqual([]);
});

test.each([
  ['fails', `${BOARD}  x: { type: inptu }`],
  ['no longer has them in its file', 'devices: { other: { type: input, line: GPIO5 } }'],
])('a start that %s turns the outputs off all the same', async (_, board) => {
  const next = launchService(board, { sim: '', folder: (await killed()).folder });
  await eventually(() => expect(next.stderr).toContain('written off: heater, valve'));
  expect(levels()).toEqual(OFF);
});

test('a restored output goes off if it was on only for a time, and a bare line goes off too', async () => {
  const service = await withAllOn();
  await service.set('pump', 1, { duration_ms: 3_600_000 });
  const bare = await startService(undefined, { sim: '' });
  await bare.set('GPIO5', 1);
  for (const each of [service, bare]) await each.stop('SIGKILL').then(() => off(each));
  expect([chip.level(4), chip.level(5)]).toEqual([0, 0]);
});

test('an output that could not be reached stays in the record through a failed start, and goes off later', async () => {
  const service = await killed();
  chip.set('silent', 1);
  expect((await launchService(BOARD, { sim: '', folder: service.folder }).ended).stderr).toMatch(
    /cannot turn heater off.*cannot open heater/s,
  );
  chip.set('silent', 0);
  expect(await off(service)).toMatchObject({
    status: 0,
    stderr: expect.stringContaining('written off: heater, valve'),
  });
});

test('a record that is removed is written again', async () => {
  const service = await withAllOn();
  rmSync(`${service.socket}.off`);
  await eventually(() => expect(existsSync(`${service.socket}.off`)).toBe(true));
  await service.stop('SIGKILL');
  await off(service);
  expect(levels()).toEqual(OFF);
});

test('a chip that is missing, or has another label now, is not driven and keeps no other output on', async () => {
  const [usb] = use(gpioSim([{ label: 'usb', lines: 1 }])).chips;
  const service = await killed(
    BOARD.replace('\n', '\n  fan: { type: output, line: "usb:0", active_low: true }\n'),
  );
  usb.unplug();
  expect(await off(service)).toMatchObject({
    status: 1,
    stderr: expect.stringContaining('cannot turn fan off'),
  });
  expect(levels()).toEqual(OFF);

  const [other] = use(gpioSim([{ label: 'other', lines: 1 }])).chips;
  const driven = levelsDrivenOn(other);
  expect(await off(service)).toMatchObject({
    status: 1,
    stderr: expect.stringMatching(/now "other", and was "usb"/),
  });
  expect(driven()).toEqual([]);
});

test("a record from another boot drives nothing, and nor does another user's, or any on the simulator", async () => {
  const service = await killed();
  const path = `${service.socket}.off`;
  const record = readFileSync(path, 'utf8');
  await off(service, { env: { GPIOLINE_SIM: 'rpi5' } });
  expect(readFileSync(path, 'utf8')).toBe(record);

  chownSync(path, 65534, 65534);
  expect(await off(service)).toMatchObject({ status: 1, stderr: expect.stringContaining("not this user's") });
  expect(readFileSync(path, 'utf8')).toBe(record);
  const bootId = readFileSync('/proc/sys/kernel/random/boot_id', 'utf8').trim();
  rmSync(path, { force: true });
  writeFileSync(path, record.replace(bootId, 'an earlier one'));
  expect((await off(service)).status).toBe(0);
  expect(levels()).toEqual(ON);
});
