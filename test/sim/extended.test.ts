// A simulated Raspberry Pi with sensors, expanders and pwm-gpio pins.
import { writeFileSync } from 'node:fs';
import { expect, onTestFinished, test, vi } from 'vitest';
import { openDimmer, openOutput, openServo } from '../../lib/devices.js';
import { openI2c } from '../../lib/i2c.js';
import { listChips } from '../../lib/index.js';
import { bcm, pwmChannel } from '../../lib/rpi.js';
import { listSensors, openSensor } from '../../lib/sensors.js';
import { simulate } from '../../lib/sim.js';
import { expectRejection } from '../support/buses.js';
import { codeBlock } from '../support/manual.js';
import { connect } from '../support/mcp.js';
import { temporaryDirectory, tool } from '../support/process.js';
import { expectError, use } from '../support/wait.js';

const TEXT = codeBlock('simulator', 'json', '"base"');
const BOARD = JSON.parse(TEXT);

function saved(name, text) {
  const path = `${temporaryDirectory()}/${name}`;
  writeFileSync(path, text);
  return path;
}

test("the manual's board has the Pi's own parts, and its additions after them", async () => {
  const simulation = use(simulate(BOARD));
  expect(listChips().map(({ label }) => label)).toEqual(['pinctrl-rp1', 'mcp23017']);
  expect(listSensors().map(({ id }) => id)).toEqual(['1-0076', 'cpu-thermal']);
  use(openOutput({ chip: 'mcp23017', offset: 3 })).turnOn();
  use(await openDimmer(pwmChannel(17))).setLevel(0.5);
  use(await openServo({ chip: '1-0040', channel: 15 })).setAngle(0);
  expect([
    simulation.chips[1].level(3),
    simulation.pwm(pwmChannel(17)).dutyNs,
    simulation.pwm({ chip: '1-0040', channel: 15 }).dutyNs,
    pwmChannel(18).chip,
  ]).toEqual([1, 500_000, 1_500_000, '1f00098000.pwm']);
});

test('a PWM chip that has one period refuses a second, as a PCA9685 does', async () => {
  use(simulate(BOARD));
  use(await openServo({ chip: '1-0040', channel: 0 }));
  await expectRejection(openDimmer({ chip: '1-0040', channel: 1 }), 'LINE_BUSY', /one period for all/);
  use(await openDimmer({ chip: '1-0040', channel: 1 }, { hertz: 50 }));
});

test('a simulated sensor has the other names of a real one, and the command lists all that a name fits', async () => {
  const sensors = ['dht11@4', 'dht11@5'].map((id) => ({ id, driver: 'dht11', readings: { humidity: 1 } }));
  const { stdout } = await tool([
    `--sim=${saved('board.json', JSON.stringify({ base: 'rpi4', sensors }))}`,
    'sensors',
    'dht22',
  ]);
  expect(stdout.match(/^\S+/gm)).toEqual(['dht11@4', 'dht11@5']);
});

test("a driver holds its pin or its sensor's address", () => {
  use(simulate(BOARD));
  expectError(() => openOutput(bcm(17)), 'LINE_BUSY', 'pwm_gpio@11');
  expectError(() => openI2c({ bus: 1, address: 0x76 }), 'LINE_BUSY', 'bme280');
  expectError(() => pwmChannel(22), 'INVALID_ARGUMENT', '"dtoverlay=pwm-gpio,gpio=22"');
});

test("a test sets a sensor's readings and failures", async () => {
  vi.useFakeTimers();
  onTestFinished(() => void vi.useRealTimers());
  const simulation = use(simulate(BOARD));
  const [controls, sensor] = [simulation.sensor('bme280'), openSensor('1-0076')];
  controls.set({ temperature: -4 });
  expect(await sensor.read()).toEqual({ ...BOARD.sensors[0].readings, temperature: -4 });
  controls.fail('ETIMEDOUT');
  await expectRejection(sensor.read(), 'NO_ANSWER', /ETIMEDOUT/);
  controls.hang();
  await Promise.all([
    expectRejection(sensor.read(), 'NO_ANSWER', /within 10000 ms/),
    vi.advanceTimersByTimeAsync(10_000),
  ]);
  controls.set({ humidity: 0 });
  controls.unplug();
  await expectRejection(sensor.read(), 'CHIP_REMOVED', /has gone/);
  expectError(() => openSensor('bme280'), 'CHIP_NOT_FOUND', 'custom board');
  controls.plugIn();
  expect([await sensor.read('humidity'), vi.getTimerCount()]).toEqual([0, 0]);
  simulation.close();
  await expectRejection(sensor.read(), 'CHIP_REMOVED', /has gone/);
});

test('bad arguments are refused, and change nothing', async () => {
  const simulation = use(simulate(BOARD));
  const controls = simulation.sensor('1-0076');
  for (const [act, message] of [
    [() => controls.set({ humidity: 1, temprature: 1 }), 'did you mean "temperature"'],
    [() => controls.set({ humidity: 1, temperature: NaN }), 'temperature must be a number'],
    [() => controls.fail(new Error('x')), "an errno's name"],
    [() => simulation.sensor('lm75'), 'which has "cpu-thermal", "1-0076"'],
    [() => openSensor(0x76), 'a sensor is an id'],
    [() => openSensor('bme280', { referenceVolts: 3300 }), 'referenceVolts must be'],
    [() => openSensor('bme280', { timeout: 1 }), 'did you mean "timeoutMs"'],
  ])
    expectError(act, 'INVALID_ARGUMENT', message);
  await expectRejection(openSensor('bme280').read('temp'), 'INVALID_ARGUMENT', /did you mean "temperature"/);
  await expectRejection(openSensor('bme280').read('humidity', 'pressure'), 'INVALID_ARGUMENT', /one channel/);
  expect(await openSensor('bme280').read()).toEqual(BOARD.sensors[0].readings);
});

const SENSOR = { id: '1-0048', driver: 'lm75', readings: { temperature: 1 } };

test.each([
  [{ base: 'rpi3' }, 'base must be one of "rpi4", "rpi5"'],
  [{ chips: [], pwmGpio: [17] }, 'pwmGpio needs a Raspberry Pi'],
  [{ base: 'rpi4', pwmGpio: [28] }, 'from 0 to 27'],
  [{ base: 'rpi4', pwmGpio: [5, 5] }, 'two pwmGpio channels on "GPIO5"'],
  [{ base: 'rpi4', pwmChips: [{ device: 'a/b', channels: 1 }] }, "a PWM chip's device must be a name"],
  [{ base: 'rpi4', sensors: [SENSOR, SENSOR] }, 'two sensors with the id "1-0048"'],
  [{ base: 'rpi4', sensors: [{ ...SENSOR, readings: undefined }] }, 'needs readings'],
  [{ base: 'rpi4', sensors: [{ ...SENSOR, readings: { co2: 400 } }] }, 'a channel is one of temperature'],
  [{ base: 'rpi4', sensors: [{ ...SENSOR, readings: { temperature: '21' } }] }, 'must be a number'],
])('the board %j is refused', (board, message) => {
  expectError(() => simulate(board), 'INVALID_ARGUMENT', message);
});

test('the commands, a board file and MCP find what the file adds', async () => {
  const sim = `--sim=${saved('board.json', TEXT)}`;
  expect((await tool([sim, 'sensors', 'bme280'])).stdout).toContain('21.5 °C');
  expect((await tool([sim, 'pwm'])).stdout).toContain('pwmchip2 [pwm_gpio@11] (on GPIO17)\n');
  expect((await tool([sim, 'pinout'])).stdout).toMatch(/PWM +GPIO17 +11 \|/);
  expect(await tool([sim, 'pwm', 'GPIO17', '-f', '50', '-d', '5%', '--for', '1ms'])).toMatchObject({
    status: 0,
  });

  const devices =
    'devices:\n  lamp: { type: dimmer, line: GPIO17 }\n  pump: { type: output, line: "mcp23017:0" }\n';
  expect(await tool([sim, 'serve', '--check', saved('board.yaml', devices)])).toMatchObject({
    status: 0,
    stdout: expect.stringMatching(/lamp: dimmer on pwmchip2:0.*pump: output on gpiochip1:0/s),
  });

  // GPIO12 shares its hardware channel with GPIO18, which is not allowed, but pwm-gpio reaches only its own pin.
  const pi4 = saved('pi4.json', JSON.stringify({ base: 'rpi4', pwmGpio: [12] }));
  const server = await connect(`--sim=${pi4} mcp --role operator --allow GPIO12`);
  await server.create('fan', 'GPIO12', 'pwm');
  expect(await server.write('fan', 0.5)).toMatchObject({ mode: 'pwm', value: 0.5 });
});
