// The Raspberry Pi's header, on gpio-sim chips that carry the Pi's labels.
import { expect, test } from 'vitest';
import { openGroup, openPin } from '../../lib/index.js';
import { openPwm } from '../../lib/pwm.js';
import { bcm, header, pwmChannel } from '../../lib/rpi.js';
import { disguisePwmAsPi5, gpioSim, pca9685, pwmState, read, traceLevels } from '../support/kernel.js';
import { connect } from '../support/mcp.js';
import { onTerminal } from '../support/process.js';
import { expectError, range, use } from '../support/wait.js';

/** The header's chip is not the first chip, and has no line names. The first chip has a misleading line name. */
function pi(label) {
  const banks = [
    { label: 'gpio-brcmstb@107d508500', lines: ['GPIO17'] },
    { label, lines: 54, hogs: { 8: 'spi0 CS0' } },
  ];
  return use(gpioSim(banks)).chips;
}

test.each(['pinctrl-bcm2835', 'pinctrl-bcm2711', 'pinctrl-rp1'])(
  'bcm and header find %s by its label',
  (label) => {
    const [other, chip] = pi(label);
    use(openPin(bcm(17), { direction: 'output', value: 1 }));
    use(openGroup([header(40), header(13)], { direction: 'output' })).set(2);
    expect([range(54).filter(chip.level), other.level(0)]).toEqual([[17, 27], 0]);
    expectError(() => openPin(header(11), { direction: 'input' }), 'LINE_BUSY');
  },
);

test("a Pi 5's sysfs numbers go by its real base, and never lead to its internal lines", () => {
  use(
    gpioSim([
      { label: 'gpio-brcmstb@107d508500', lines: 59 },
      { label: 'pinctrl-rp1', lines: 54 },
    ]),
  );
  expect(read('/sys/class/gpio/gpiochip571/label')).toBe('pinctrl-rp1');
  for (const find of [bcm, header, (number) => openPin(number, { direction: 'input' })]) {
    expectError(
      () => find(588),
      'INVALID_ARGUMENT',
      'on this machine is line 17 of "pinctrl-rp1": write bcm(17)',
    );
    expectError(() => find(529), 'INVALID_ARGUMENT', 'on a Raspberry Pi 1 to 4 it is GPIO17: write bcm(17)');
  }
});

test('on another board they fail with the labels that were found', () => {
  pi('gpio0');
  expectError(() => bcm(17), 'CHIP_NOT_FOUND', 'gpiochip0 "gpio-brcmstb@107d508500", gpiochip1 "gpio0"');
});

test('closing a pin during a pulse drives the end of the pulse', () => {
  pi('pinctrl-rp1');
  const trace = traceLevels();
  const pin = openPin(bcm(17), { direction: 'output' });
  pin.pulse(1, 600_000);
  pin.close();
  expect(trace().map(({ level }) => level)).toEqual([0, 1, 0]);
});

test('pwmChannel goes by device, and names the overlay when there is none', async () => {
  pi('pinctrl-rp1');
  use(pca9685());
  expectError(() => pwmChannel(18), 'CHIP_NOT_FOUND', '"dtoverlay=pwm-2chan"');
  expectError(() => pwmChannel(12), 'CHIP_NOT_FOUND', 'pin=12,func=4');
  expectError(() => pwmChannel(14), 'CHIP_NOT_FOUND', 'an overlay of your own');
  disguisePwmAsPi5();
  use(await openPwm(pwmChannel(18), { periodNs: 1_000_000, dutyNs: 1 }));
  expect(pwmState(2)).toEqual({ period: 1_000_000, duty: 1, enable: 1 });
});

test('pinout shows directions and holders, in colour unless NO_COLOR is set, and drives nothing', async () => {
  pi('pinctrl-rp1');
  use(openPin(bcm(17), { direction: 'output', consumer: 'led' }));
  const trace = traceLevels();
  const [plain, coloured] = await Promise.all(
    ['1', ''].map((NO_COLOR) => onTerminal('node $BIN pinout', { env: { NO_COLOR } }).ended),
  );
  expect(plain.stdout).toContain('"led" output GPIO17  11 | 12  GPIO18 input\r\n');
  expect(plain.stdout).toContain('24  GPIO8  input  "spi0 CS0"\r\n');
  expect(plain.stdout).toMatch(/I2C\? +input +GPIO2 .*Functions cannot be read here/s);
  expect(plain.stdout).not.toContain('\x1b[');
  expect(coloured.stdout).toContain('\x1b[');
  expect(trace()).toEqual([]);
});

test('where functions cannot be read, MCP does not read a pin that is likely to have one', async () => {
  const [, chip] = pi('pinctrl-rp1');
  const server = await connect(`mcp --allow ${chip.name}:18,${chip.name}:17`);
  expect(await server.read(`${chip.name}:18`)).toBe(0);
  use(pca9685());
  disguisePwmAsPi5();
  for (const tool of ['read_gpio_pin', 'wait_for_gpio_edge']) {
    const { message } = await server.refused(tool, { device: `${chip.name}:18` }, 'pin_has_function');
    expect(message).toContain('probably serves PWM');
  }
  expect(await server.read(`${chip.name}:17`)).toBe(0);
  const readOnly = server.tools.filter(({ annotations }) => annotations.readOnlyHint);
  expect(readOnly.map(({ name }) => name)).toEqual(['list_gpio_devices', 'get_gpio_readings']);
});
