// Runs beside the installed package on QEMU's Raspberry Pi 3, with the Pi's real drivers and device tree.
// QEMU cannot drive its inputs, so there are no edges: the drivers' own files in debugfs are the judge.
import assert from 'node:assert/strict';
import { spawn, spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { chmodSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { createInterface } from 'node:readline';
import { it } from 'node:test';
import { setTimeout as sleep } from 'node:timers/promises';
import { openChip, openGroup, openPin } from 'gpioline';
import { openDimmer, openMotor, openOutput, openServo } from 'gpioline/devices';
import { listI2cBuses, openI2c, scanI2c } from 'gpioline/i2c';
import i2cBus from 'gpioline/i2c-bus';
import { openPwm } from 'gpioline/pwm';
import { bcm, header, pwmChannel } from 'gpioline/rpi';
import { listSensors, openSensor } from 'gpioline/sensors';

const PACKAGE = `${import.meta.dirname}/node_modules/gpioline`;
const BIN = `${PACKAGE}/dist/cli/gpioline.cjs`;
const NOBODY = { uid: 65534, gid: 65534 };

const read = (path) => readFileSync(path, 'utf8');

/** Returns a pin's state from debugfs, such as "gpio_out in hi; irq 111 (edge-both)". */
function stateOf(gpio) {
  const pins = read('/sys/kernel/debug/pinctrl/3f200000.gpio-pinctrl-bcm2835/pins');
  return new RegExp(`^pin ${gpio} .* function (.*)`, 'm').exec(pins)[1];
}

async function eventually(check, deadline = performance.now() + 30_000) {
  try {
    check();
  } catch (error) {
    if (performance.now() > deadline) throw error;
    await sleep(20);
    await eventually(check, deadline);
  }
}

/** Gives each level that the GPIO driver was told to drive on these pins during the action, in order. */
async function traceLevels(gpios, action) {
  const tracing = '/sys/kernel/debug/tracing';
  const enable = (value) => writeFileSync(`${tracing}/events/gpio/gpio_value/enable`, value);
  // The header's lines are numbered from 512. The filter keeps the 1-Wire bus out of the trace.
  writeFileSync(
    `${tracing}/events/gpio/gpio_value/filter`,
    gpios.map((gpio) => `gpio == ${512 + gpio}`).join(' || '),
  );
  writeFileSync(`${tracing}/trace_clock`, 'mono');
  writeFileSync(`${tracing}/trace`, '');
  const levels = () =>
    Array.from(read(`${tracing}/trace`).matchAll(/gpio_value: (\d+) set (\d)/g), ([, line, level]) => ({
      gpio: line - 512,
      level: Number(level),
    }));
  enable('1');
  await action(levels).finally(() => enable('0'));
  return levels();
}

const pulsesOn = (levels, pin) => levels.filter(({ gpio, level }) => gpio === pin && level === 1).length;

function tool(words, options = {}) {
  const { status, stdout, stderr } = spawnSync(process.execPath, [BIN, ...words.split(' ')], {
    encoding: 'utf8',
    ...options,
  });
  assert.deepEqual([status, stderr], [0, '']);
  return stdout;
}

/** Gives the results of `read_gpio_pin` on these lines. */
async function readOverMcp(lines, options) {
  const words = [BIN, 'mcp', '--allow', lines.join(), '--allow-system-pins'];
  const server = spawn(process.execPath, words, { stdio: ['pipe', 'pipe', 'inherit'], ...options });
  const replies = createInterface(server.stdout)[Symbol.asyncIterator]();
  let id = 0;
  const request = async (method, params) => {
    server.stdin.write(`${JSON.stringify({ jsonrpc: '2.0', id: ++id, method, params })}\n`);
    return JSON.parse((await replies.next()).value).result;
  };
  await request('initialize', {
    protocolVersion: '2025-06-18',
    capabilities: {},
    clientInfo: { name: 'test', version: '1' },
  });
  const results = [];
  for (const device of lines) {
    const { content } = await request('tools/call', { name: 'read_gpio_pin', arguments: { device } });
    results.push(JSON.parse(content[0].text));
  }
  server.stdin.end();
  await once(server, 'close');
  return results;
}

// This test comes first, because the kernel's searches of the bus keep a processor busy until the test stops them.
it('tells of the phantoms that the real 1-Wire driver finds on a line that is low', async () => {
  const devices = '/sys/bus/w1/devices';
  await eventually(() => assert.match(readdirSync(devices).join(), /00-/), performance.now() + 300_000);
  writeFileSync(`${devices}/w1_bus_master1/w1_master_search`, '0');
  assert.match(tool('doctor'), /^note +w1_bus_master1 finds only phantoms such as 00-/m);
});

// The I2C tests come next, because a later test takes a pin from I2C. QEMU's own models of three chips are on bus 1.
it('finds the chips on the real I2C driver', async () => {
  const { name, abilities } = listI2cBuses().find(({ bus }) => bus === 1);
  assert.deepEqual([name, abilities.plainI2c], ['bcm2835 (i2c@7e804000)', true]);
  assert.deepEqual(await scanI2c(1), { found: [0x48, 0x50, 0x60], held: [], skipped: [] });
  assert.match(tool('i2c 1'), /^40: (-- ){8}48 .*^50: 50 .*^60: 60 /ms);
});

it("reads a TMP105's limits, which start at 75 and 80 °C, and fills an EEPROM with more than the adapter's FIFO holds", async () => {
  const sensor = openI2c({ bus: 1, address: 0x48 });
  assert.deepEqual(
    [await sensor.readRegisters(2, 2), sensor.readRegistersSync(3, 2)],
    [Buffer.of(75, 0), Buffer.of(80, 0)],
  );
  await sensor.writeRegisters(2, [21, 0x80]);
  assert.equal(i2cBus.openSync(1).readWordSync(0x48, 2), 0x8000 + 21);
  const eeprom = openI2c({ bus: 1, address: 0x50 }, { registerBytes: 2 });
  const bytes = Buffer.from(Array.from({ length: 30 }, (_, index) => 8 * index));
  await eeprom.writeRegisters(0x120, bytes);
  assert.deepEqual(await eeprom.readRegisters(0x121, 29), bytes.subarray(1));
});

it("explains the real driver's refusals", async () => {
  const twoReads = openI2c({ bus: 1, address: 0x50 }).transfer([{ read: 1 }, { read: 1 }]);
  await assert.rejects(twoReads, { code: 'UNSUPPORTED', message: /only one read, as the last message/ });
  await assert.rejects(openI2c({ bus: 1, address: 0x49 }).read(1), { code: 'NO_ANSWER', errno: 'EREMOTEIO' });
  assert.throws(() => i2cBus.openSync(1).readByteSync(0x49, 0), { code: 'EREMOTEIO', errno: 121 });
});

it("reads the processor's thermometer, and a TMP105 through the kernel's driver", async () => {
  writeFileSync('/sys/bus/i2c/devices/i2c-1/new_device', 'tmp105 0x48');
  assert.equal(readdirSync('/sys/class/hwmon').length, 3);
  assert.deepEqual(
    listSensors().map(({ id, driver }) => `${id} ${driver}`),
    ['1-0048 tmp105', 'cpu-thermal cpu_thermal', 'dht11@19 dht11'],
  );
  assert.deepEqual(await openSensor('tmp105').read(), { temperature: 0 });
  const celsius = read('/sys/class/thermal/thermal_zone0/temp') / 1000;
  assert.equal(await openSensor('cpu_thermal').read('temperature'), celsius);
  assert.equal(tool('sensors cpu-thermal'), `cpu-thermal [cpu_thermal]\n\ttemperature   ${celsius} °C\n`);
});

it('gives an error for a DHT22 that sends nothing', async () => {
  const reading = openSensor('dht22', { timeoutMs: 60_000 }).read('humidity');
  await assert.rejects(reading, { code: 'NO_ANSWER', errno: 'ETIMEDOUT' });
});

it("runs the README's program, which sets up the LED and the button's interrupt", async (test) => {
  const [, program] = /example: button-and-led -->\s+```js\n(.*?)```/s.exec(read(`${PACKAGE}/README.md`));
  const words = ['--input-type=module', '--eval', `${program}; led.toggle(); console.log('ready');`];
  const child = spawn(process.execPath, words, {
    cwd: import.meta.dirname,
    stdio: ['ignore', 'pipe', 'inherit'],
  });
  test.after(() => child.kill());
  await once(child.stdout, 'data');
  assert.match(stateOf(17), /^gpio_out in hi/);
  // A button that starts out pressed renews its debounce, and has no interrupt for that moment.
  await eventually(() => {
    assert.match(stateOf(27), /^gpio_in .*\(edge-both\)/);
    assert.match(read('/proc/interrupts'), /pinctrl-bcm2835 +27 Edge/);
  });
  child.kill();
  await once(child, 'close');
  assert.doesNotMatch(read('/proc/interrupts'), /pinctrl-bcm2835 +27 Edge/);
});

it('drives header pins, and mainline makes them inputs on release', () => {
  const relay = openPin(header(15), { direction: 'output', activeLow: true });
  const group = openGroup([5, 6].map(bcm), { direction: 'output' });
  group.set(0b10);
  const levels = () => [22, 5, 6].map((gpio) => stateOf(gpio).split(';')[0]);
  assert.deepEqual(levels(), ['gpio_out in hi', 'gpio_out in lo', 'gpio_out in hi']);
  relay.toggle();
  assert.match(stateOf(22), /^gpio_out in lo/);
  for (const each of [relay, group]) each.close();
  assert.match(levels().join(), /^(gpio_in in \w+,?){3}$/);
});

it('pulses an active-low relay, and stops a servo when its program ends', async () => {
  const relay = openOutput(bcm(22), { activeLow: true });
  const pulse = relay.pulse(1);
  assert.match(stateOf(22), /^gpio_out in lo/);
  await pulse;
  assert.match(stateOf(22), /^gpio_out in hi/);
  relay.close();

  const program = `const servo = await (await import('gpioline/devices')).openServo({ chip: '3f20c000.pwm', channel: 0 });
    servo.setAngle(45);
    console.log(fs.readFileSync('/sys/kernel/debug/pwm', 'utf8'));`;
  const words = ['--input-type=module', '--eval', `import fs from 'node:fs'; ${program}`];
  const { stdout } = spawnSync(process.execPath, words, { cwd: import.meta.dirname, encoding: 'utf8' });
  assert.match(stdout, /pwm-0 .*enabled.* 20000000 ns.* 1750000 ns/s);
  assert.doesNotMatch(read('/sys/kernel/debug/pwm'), /requested/);
});

it('changes the edges that the hardware detects', () => {
  const pin = openPin(bcm(23), { direction: 'input' }).on('falling', assert.fail);
  assert.match(stateOf(23), /edge-falling/);
  pin.reconfigure({ activeLow: true });
  assert.match(stateOf(23), /edge-rising/);
  pin.reconfigure({ debounceUs: 10_000 });
  assert.match(stateOf(23), /edge-both/);
  pin.close();
});

it('runs PWM', async () => {
  assert.deepEqual(pwmChannel(19), { chip: '3f20c000.pwm', channel: 1 });
  const pwm = await openPwm(pwmChannel(19), {
    periodNs: 20_000_000,
    dutyNs: 1_000_000,
    polarity: 'inversed',
  });
  pwm.setDuty(1_555_555.55);
  assert.match(read('/sys/kernel/debug/pwm'), /pwm-1 .*enabled.* 20000000 ns.* 1555556 ns.*inverse/s);
  pwm.close();
  assert.doesNotMatch(read('/sys/kernel/debug/pwm'), /requested/);
});

it('finds pwm-gpio on a pin, prefers hardware that is routed there, and refuses a channel that goes elsewhere', () => {
  const expected = [
    { chip: 'pwm_gpio@10', channel: 0 },
    { chip: 'pwm_gpio@c', channel: 0 },
    { chip: '3f20c000.pwm', channel: 1 },
  ];
  assert.deepEqual([16, 12, 19].map(pwmChannel), expected);
  assert.throws(() => pwmChannel(13), /routed to GPIO19: .*"dtoverlay=pwm-gpio,gpio=13".*channel: 1 \}/);
  assert.throws(() => pwmChannel(20), /"dtoverlay=pwm-gpio,gpio=20"/);

  chmodSync(openChip('pinctrl-bcm2835').info.path, 0o666);
  const program = `const { pwmChannel } = require('gpioline/rpi'); console.log(JSON.stringify([16, 12, 19].map(pwmChannel)));`;
  const options = { cwd: import.meta.dirname, encoding: 'utf8', ...NOBODY };
  assert.deepEqual(JSON.parse(spawnSync(process.execPath, ['--eval', program], options).stdout), expected);
  for (const user of [{}, NOBODY]) assert.match(tool('pinout', user), /\| 36 +GPIO16 +PWM$/m);
});

it('runs a servo on an ordinary pin, and leaves the pin low', async () => {
  const servo = await openServo(pwmChannel(16));
  const levels = await traceLevels([16], async (levelsSoFar) => {
    servo.setAngle(45);
    await eventually(() => assert.ok(pulsesOn(levelsSoFar(), 16) > 20));
    assert.match(read('/sys/kernel/debug/pwm'), /pwm_gpio@10.*\n.*enabled.* 20000000 ns.* 1750000 ns/);
    servo.close();
  });
  assert.match(levels.map(({ level }) => level).join(''), /^0*(10){20,}0*$/);
  assert.match(stateOf(16), /^gpio_out in lo/);
});

it('runs a dimmer on an ordinary pin, and leaves the pin low when its program is interrupted', async (test) => {
  const dimmer = await openDimmer(pwmChannel(16), { hertz: 100 });
  await traceLevels([16], async (levelsSoFar) => {
    dimmer.setLevel(0.25);
    await eventually(() => assert.ok(pulsesOn(levelsSoFar(), 16) > 5));
  });
  dimmer.close();

  const program = `require('gpioline/devices').openDimmer(require('gpioline/rpi').pwmChannel(16)).then((lamp) => {
    lamp.setLevel(1); console.log('ready'); setInterval(() => {}, 1000); });`;
  const child = spawn(process.execPath, ['--eval', program], {
    cwd: import.meta.dirname,
    stdio: ['ignore', 'pipe', 'inherit'],
  });
  test.after(() => child.kill());
  await once(child.stdout, 'data');
  assert.match(stateOf(16), /^gpio_out in hi/);
  child.kill('SIGINT');
  await once(child, 'close');
  assert.match(stateOf(16), /^gpio_out in lo/);
  assert.doesNotMatch(read('/sys/kernel/debug/pwm'), /requested/);
});

it('never drives a motor both ways at once, though pwm-gpio finishes its cycle first', async () => {
  const motor = await openMotor({ forward: pwmChannel(16), backward: pwmChannel(12) }, { hertz: 3 });
  const levels = await traceLevels([16, 12], async (levelsSoFar) => {
    for (const [speed, pin] of [
      [0.95, 16],
      [-0.95, 12],
      [0.95, 16],
      [-1, 12],
      [1, 16],
    ]) {
      const before = pulsesOn(levelsSoFar(), pin);
      motor.setSpeed(speed);
      await eventually(() => assert.ok(pulsesOn(levelsSoFar(), pin) > before));
    }
    motor.close();
  });
  const high = new Set();
  for (const { gpio, level } of levels) {
    high[level ? 'add' : 'delete'](gpio);
    assert.ok(high.size < 2, JSON.stringify(levels));
  }
  assert.match([16, 12].map(stateOf).join(), /^gpio_out in lo.*,gpio_out in lo/);
});

it('holds a line from one ctl command to the next', () => {
  tool('ctl set GPIO26=1 --socket /control');
  assert.match(stateOf(26), /^gpio_out in hi/);
  assert.equal(tool('ctl get GPIO26 --socket /control'), '1\n');
  tool('ctl release GPIO26 --socket /control');
  assert.match(stateOf(26), /^gpio_in/);
});

it('explains a sysfs number by the real base', () => {
  assert.throws(
    () => openPin(529, { direction: 'output' }),
    /on this machine is line 17 .*: write bcm\(17\)/,
  );
});

it('shows what other functions pins have, and says when it cannot be sure', () => {
  assert.match(tool('pinout'), /^I2C +GPIO2 +3 \| 4 .*^ +input +GPIO4 .*GPIO21 input\n$/ms);
  const chip = openChip('pinctrl-bcm2835');
  chmodSync(chip.info.path, 0o666);
  chip.close();
  assert.match(
    tool('pinout', NOBODY),
    /^ *I2C\? +input +GPIO2 +3 \| 4 .*^ +input +GPIO4 .*Only root can read/ms,
  );
  const [, , third] = JSON.parse(tool('pinout --json', NOBODY));
  assert.deepEqual([third.function, third.functionKnown], ['I2C', false]);
});

it('does not let an MCP viewer take a pin from its function', async () => {
  for (const [user, message] of [
    [{}, /^GPIO2 serves I2C/],
    [NOBODY, /^GPIO2 probably serves I2C/],
  ]) {
    const [serving, free] = await readOverMcp(['pinctrl-bcm2835:2', 'pinctrl-bcm2835:18'], user);
    assert.match(serving.error.message, message);
    assert.deepEqual([serving.error.type, free.value], ['pin_has_function', 0]);
  }
  assert.match(stateOf(2), /^alt0/);
});

// This test comes last, because the pin does not get its function back until the next boot.
it('takes a pin from its function when it is requested, as the docs warn, and pinout shows that', () => {
  openPin(bcm(2), { direction: 'as-is' }).close();
  assert.match(stateOf(2), /^gpio_in/);
  assert.match(tool('pinout'), /^ +input +GPIO2 +3 .*^I2C +GPIO3 /ms);
});
