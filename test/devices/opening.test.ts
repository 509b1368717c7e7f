// What all devices share: bad input, failing to open, closing, and keeping the process alive.
import { once } from 'node:events';
import { expect, test } from 'vitest';
import * as devices from '../../lib/devices.js';
import { openChip } from '../../lib/index.js';
import { pwmChannel } from '../../lib/rpi.js';
import { simulate } from '../../lib/sim.js';
import { startProgram } from '../support/process.js';
import { collect, eventually, expectError, use } from '../support/wait.js';

const OPEN = {
  Output: (options?) => devices.openOutput('GPIO5', options),
  Button: (options?) => devices.openButton('GPIO5', options),
  Encoder: (options?) => devices.openEncoder('GPIO6', 'GPIO5', options),
  Counter: (options?) => devices.openCounter('GPIO5', options),
  DistanceSensor: (options?) => devices.openDistanceSensor({ trigger: 'GPIO5', echo: 'GPIO6' }, options),
  Wiegand: (options?) => devices.openWiegand('GPIO6', 'GPIO5', options),
  Infrared: (options?) => devices.openInfrared('GPIO5', options),
};
const OPEN_PWM = {
  Servo: (options?) => devices.openServo(pwmChannel(18), options),
  Dimmer: (options?) => devices.openDimmer(pwmChannel(18), options),
};
const holders = () => [5, 6].map((line) => use(openChip(0)).lineInfo(line).consumer);

async function expectRefusedUntouched(open, message) {
  const simulation = use(simulate('rpi4'));
  const watcher = use(openChip(0));
  for (const line of [5, 6]) watcher.watch(line);
  const changes = collect(watcher, 'info');
  await expect(async () => open()).rejects.toMatchObject({
    name: 'GpioError',
    message: expect.stringMatching(message),
  });
  expect([changes, simulation.pwm(pwmChannel(18)).periodNs]).toEqual([[], 0]);
  await eventually(() => expect(process.listenerCount('SIGHUP')).toBe(0));
}

test.each([
  ...Object.keys({ ...OPEN, ...OPEN_PWM }).flatMap((name) => [
    [name, { consumer: 5 }, 'consumer must be a string'],
    [name, { consumr: 'x' }, 'did you mean "consumer"'],
    [name, null, 'expected an object'],
  ]),
  ['Output', { initial: 'on' }, 'initial must be true, false or "keep"'],
  ['Output', { initial: 'keep', drive: 'open' }, 'drive must be one of'],
  ['Output', { activeLow: 1 }, 'activeLow must be true or false'],
  ['Output', { maxOnMs: 0 }, 'maxOnMs must be a number from 1'],
  ['Output', { maxOnMs: 2 ** 31 }, 'maxOnMs'],
  ['Output', { atExit: false }, 'atExit must be one of'],
  ['Button', { holdMs: '1s' }, 'holdMs'],
  ['Button', { repeatMs: 0 }, 'repeatMs'],
  ['Button', { debounceMs: 10 }, 'did you mean "debounceUs"'],
  ['Button', { pollMs: 0.5 }, 'pollMs'],
  ['Button', { bias: 'up' }, 'bias must be one of'],
  ['Encoder', { edgesPerStep: 3 }, 'must be 1, 2 or 4'],
  ['Encoder', { min: 2, max: 1 }, 'must not be above'],
  ['Encoder', { wrap: true, max: 9 }, 'needs both min and max'],
  ['Encoder', { position: 10, max: 9 }, 'position'],
  ['Counter', { edge: 'none' }, 'edge must be one of'],
  ['Counter', { count: -1 }, 'count'],
  ['Counter', { debounceUs: NaN }, 'debounceUs'],
  ['DistanceSensor', { maxMeters: 400 }, 'maxMeters'],
  ['Wiegand', { gapMs: 0 }, 'gapMs'],
  ['Servo', { minPulseUs: 2000 }, 'must be below maxPulseUs'],
  ['Servo', { maxPulseUs: 2_000_000 }, 'maxPulseUs'],
  ['Servo', { takeOver: 'yes' }, 'takeOver'],
  ['Dimmer', { hertz: 0 }, 'hertz'],
])('%s refuses %j before it touches a line', (name, options, message) =>
  expectRefusedUntouched(() => ({ ...OPEN, ...OPEN_PWM })[name](options), message),
);

test.each([
  [() => devices.openOutput(17), /bcm\(17\)/],
  [() => devices.openEncoder('GPIO5', { chip: 0, offset: 5 }), 'needs two pins'],
  [() => devices.openWiegand('GPIO5', { chip: 1, offset: 5 }), 'must share a chip'],
  [() => devices.openDistanceSensor({ chip: 0, offset: 5 }, 'GPIO6'), 'give the two pins by name'],
  [() => devices.openDistanceSensor({ echo: 'GPIO6' }), '"trigger" pin is missing'],
  [() => devices.openDistanceSensor({ echo: 'GPIO6', trigger: 'GPIO99' }), 'GPIO99'],
  [() => devices.openDistanceSensor({ echo: 'GPIO6', trigger: { chip: 0, offset: 99 } }), '99'],
])('bad pins are refused before a line is touched (%#)', expectRefusedUntouched);

test('interlock refuses what is not two or more open outputs', () => {
  use(simulate('rpi5'));
  const [a, b] = ['GPIO5', 'GPIO6'].map((name) => use(devices.openOutput(name)));
  for (const outputs of [a, [a], [a, a], [a, {}], [a, 'GPIO6']])
    expectError(() => devices.interlock(outputs), 'INVALID_ARGUMENT');
  expectError(() => devices.interlock([a, b], { gapMs: -1 }), 'INVALID_ARGUMENT', 'gapMs');
  b.close();
  expectError(() => devices.interlock([a, b]), 'CLOSED');
});

test.each(Object.keys(OPEN))('%s holds nothing after a busy line, or after it is closed', async (name) => {
  const first = simulate('rpi5');
  first.chips[0].hog(5, 'spi0');
  expectError(OPEN[name], 'LINE_BUSY');
  expect(holders()).toEqual(['spi0', undefined]);
  first.close();

  use(simulate('rpi5'));
  const device = OPEN[name]({ consumer: 'mine' });
  expect([device instanceof devices[name], holders()[0]]).toEqual([true, 'mine']);
  device[Symbol.dispose]();
  device.close();
  expect(holders()).toEqual([undefined, undefined]);
  await once(device, 'close');
});

test.each(Object.keys(OPEN))('%s tells of an unplugged chip', async (name) => {
  const [chip] = use(simulate('rpi5')).chips;
  const device = OPEN[name]();
  chip.unplug();
  expect((await once(device, 'error'))[0].code).toBe('CHIP_REMOVED');
});

test.each([
  ["openCounter('CLOCK'); openButton('SENSOR'); openOutput('LED').on('change', say)", ''],
  ["openCounter('CLOCK').once('pulse', say)", 'said\n'],
  ["openCounter('CLOCK').on('pulse', say).unref()", ''],
  ["openButton('CLOCK').waitFor('press').then(say)", 'said\n'],
  ["openOutput('LED', { initial: true, maxOnMs: 200 }).on('change', say)", 'said\n'],
  ["openOutput('LED').unref().blink().then(() => {})", ''],
  ["openDistanceSensor({ trigger: 'RELAY', echo: 'SENSOR' }).measure().then(say)", 'said\n'],
])('%s keeps the process alive only while there is something to wait for', async (line, stdout) => {
  const source = `import { openButton, openCounter, openDistanceSensor, openOutput } from 'gpioline/devices';
    const say = () => console.log('said');
    ${line};`;
  expect(await startProgram(source, { env: { GPIOLINE_SIM: 'demo' } }).ended).toMatchObject({
    status: 0,
    stdout,
  });
});

test('importing gpioline loads no device, and importing the devices installs no handler', async () => {
  const source = `import { createRequire } from 'node:module';
    const require = createRequire(process.cwd() + '/');
    const loaded = () => Object.keys(require.cache).some((path) => /devices|signal-exit/.test(path));
    require('gpioline');
    const before = loaded();
    require('gpioline/devices');
    console.log(before, loaded(), process.listenerCount('SIGINT'));`;
  expect((await startProgram(source, { env: { NO_COLOR: '1' } }).ended).stdout).toBe('false true 0\n');
});

test('a signal that comes just before the last output closes still ends the process', async () => {
  const source = `import { openOutput } from 'gpioline/devices';
    const led = openOutput('LED');
    process.kill(process.pid, 'SIGTERM');
    led.close();`;
  expect((await startProgram(source, { env: { GPIOLINE_SIM: 'demo' } }).ended).signal).toBe('SIGTERM');
});
