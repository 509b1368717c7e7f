import { inspect } from 'node:util';
import { expect, test } from 'vitest';
import { openChip, openGroup, openPin, requestLines } from '../../lib/index.js';
import { openPwm } from '../../lib/pwm.js';
import { bcm, header, pwmChannel } from '../../lib/rpi.js';
import { simulate } from '../../lib/sim.js';
import { tool } from '../support/process.js';
import { expectError, range, thrownBy, use } from '../support/wait.js';

const HEADER = {
  3: 2,
  5: 3,
  7: 4,
  8: 14,
  10: 15,
  11: 17,
  12: 18,
  13: 27,
  15: 22,
  16: 23,
  18: 24,
  19: 10,
  21: 9,
  22: 25,
  23: 11,
  24: 8,
  26: 7,
  27: 0,
  28: 1,
  29: 5,
  31: 6,
  32: 12,
  33: 13,
  35: 19,
  36: 16,
  37: 26,
  38: 20,
  40: 21,
};
const POWER = { 1: '3.3 V', 17: '3.3 V', 2: '5 V', 4: '5 V' };

test('each of the 40 pins is its GPIO, or is refused by name', () => {
  use(simulate('rpi4'));
  for (const pin of range(40, 1)) {
    if (pin in HEADER) expect(header(pin)).toEqual({ chip: 'pinctrl-bcm2711', offset: HEADER[pin] });
    else
      expect(thrownBy(() => header(pin)).message).toBe(
        `header pin ${pin} is ${POWER[pin] ?? 'ground'}, not a GPIO`,
      );
  }
});

test('on the demo board, the error names a board that has a header', () => {
  use(simulate('demo'));
  expectError(() => bcm(17), 'CHIP_NOT_FOUND', 'GPIOLINE_SIM=rpi5');
});

test.each([
  ['-p 20000000 -d 5%', 'invalid period: 20000000'],
  ['-p 20ms -d 50', 'invalid duty: 50'],
  ['-p 1.5ms -d 1.6ms', 'from 0 to 1500000, not 1600000'],
])('pwm %s is refused', async (words, message) => {
  expect(await tool(`--sim=rpi5 pwm GPIO18 ${words}`)).toMatchObject({
    status: 1,
    stderr: expect.stringContaining(message),
  });
});

test('numbers of another scheme get an error that shows what to write', () => {
  use(simulate('rpi5'));
  for (const find of [bcm, header, pwmChannel])
    expectError(() => find(529), 'INVALID_ARGUMENT', 'write bcm(17)');
  expectError(() => bcm(40), 'INVALID_ARGUMENT', 'header(40)');
  for (const bad of [-1, 1.5, '17', 41])
    for (const find of [bcm, header]) expectError(() => find(bad), 'INVALID_ARGUMENT');
  expectError(() => pwmChannel(17), 'INVALID_ARGUMENT', 'use GPIO 12, 13, 14, 15, 18, 19');
  expectError(() => bcm(32), 'INVALID_ARGUMENT', /header\(32\).*\{ chip, offset: 32 \}/);
  expect(thrownBy(() => bcm(30)).message).not.toContain('header(30)');
  expect(thrownBy(() => openPin(588, { direction: 'input' })).message).toMatch(
    /^588 is probably a sysfs number[^(]*: write bcm\(17\)/,
  );
});

test.each([
  ['rpi4', 'fe20c000.pwm', [0, 1, 0, 1]],
  ['rpi5', '1f00098000.pwm', [0, 1, 2, 3]],
])('%s has its PWM channels on %s', (board, chip, channels) => {
  use(simulate(board));
  expect([12, 13, 18, 19].map(pwmChannel)).toEqual(channels.map((channel) => ({ chip, channel })));
});

test('a Pi 5 has PWM on GPIO14 and 15 too, and times are rounded', async () => {
  const simulation = use(simulate('rpi5'));
  expect([14, 15].map((gpio) => pwmChannel(gpio).channel)).toEqual([2, 3]);
  await openPwm(pwmChannel(14), { periodNs: 1e9 / 440, dutyNs: 1e9 / 880 });
  expect(simulation.pwm(pwmChannel(14))).toMatchObject({ periodNs: 2_272_727, dutyNs: 1_136_364 });
});

test('a test can inspect a PWM channel, through any change of period and polarity', async () => {
  const simulation = use(simulate('rpi5'));
  const ref = pwmChannel(18);
  const pwm = await openPwm(ref, { periodNs: 20_000_000, dutyNs: 15_000_000 });
  for (const settings of [
    { periodNs: 1000, dutyNs: 500, polarity: 'inversed' },
    { periodNs: 9000, dutyNs: 9000, polarity: 'normal' },
  ]) {
    pwm.reconfigure(settings);
    expect(simulation.pwm(ref)).toEqual({ exported: true, enabled: true, ...settings });
  }
  pwm.close();
  expect(simulation.pwm({ chip: 0, channel: 2 })).toMatchObject({ exported: false, enabled: false });
  expectError(() => simulation.pwm({ chip: 0, channel: 4 }), 'INVALID_ARGUMENT');
});

test('closing a pin during a pulse ends the pulse before the release', async () => {
  const [chip] = use(simulate('rpi5')).chips;
  chip.pull(17, 1);
  const pin = openPin(bcm(17), { direction: 'output' });
  const pulse = pin.pulse(1, 600_000);
  pin.close();
  await pulse;
  // The levels come from the pull, the request, the pulse and the pulse's end.
  expect(chip.history(17).map(({ level }) => level)).toEqual([1, 0, 1, 0]);
});

test('pinout draws 20 rows, and has JSON', async () => {
  const rows = (await tool('--sim=rpi5 pinout')).stdout.split('\n').slice(2, -1);
  expect([rows.length, rows[0].trim(), rows[5].trim()]).toEqual([
    20,
    '3.3 V   1 | 2   5 V',
    'input GPIO17  11 | 12  GPIO18 input',
  ]);
  expect(JSON.parse((await tool('--sim=rpi4 pinout --json')).stdout)[10]).toMatchObject({
    pin: 11,
    line: { offset: 17 },
  });
});

test('bcm and header name a line wherever one is given', () => {
  const [chip] = use(simulate('rpi4')).chips;
  const request = requestLines([
    { lines: [bcm(20), 'GPIO21'], direction: 'output' },
    { lines: header(13), direction: 'input' },
  ]);
  request.set(bcm(20), 1);
  chip.pull(bcm(27), 1);
  expect([request.offsets, chip.level(bcm(20)), request.get(bcm(27))]).toEqual([[20, 21, 27], 1, 1]);
  chip.wire(bcm(21), header(13));
  expect(chip.history(header(13)).map(({ level }) => level)).toEqual([1, 0]);
});

test("a simulated chip refuses another chip's line", () => {
  const [, expander] = use(simulate('rpi4')).chips;
  expectError(() => expander.pull(bcm(2), 1), 'LINE_NOT_FOUND', 'gpiochip1');
  expect(expander.level({ chip: 1, offset: 2 })).toBe(0);
});

test('a logged object says which it is', async () => {
  use(simulate('rpi5'));
  const pin = openPin(bcm(17), { direction: 'output' });
  pin.close();
  const objects = [
    pin,
    await openPwm(pwmChannel(18), { periodNs: 1000 }),
    openGroup([bcm(5)], { direction: 'input' }),
    requestLines({ lines: bcm(6), direction: 'input' }),
    openChip(0),
  ];
  expect(objects.map((each) => inspect(each, { breakLength: Infinity }))).toEqual([
    "Pin { name: 'GPIO17', chip: 'gpiochip0', offset: 17, closed: true }",
    "Pwm { chip: 'pwmchip0', channel: 2, periodNs: 1000, dutyNs: 0, closed: false }",
    "PinGroup { chip: 'gpiochip0', offsets: [ 5 ], names: [ 'GPIO5' ], closed: false }",
    "LineRequest { chip: 'gpiochip0', offsets: [ 6 ], names: [ 'GPIO6' ], closed: false }",
    "Chip { path: '/dev/gpiochip0', name: 'gpiochip0', label: 'pinctrl-rp1', lineCount: 54, closed: false }",
  ]);
});
