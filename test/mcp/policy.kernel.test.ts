// The policy, with the kernel's trace of every level driven as the proof that a refusal moved nothing.
import { mkdirSync, rmSync, symlinkSync } from 'node:fs';
import { expect, test } from 'vitest';
import { requestLines } from '../../lib/index.js';
import { useBoard } from '../support/board.js';
import {
  disguisePwmAsPi5,
  gpioHabits,
  levelsDrivenOn,
  flip,
  pca9685,
  pwmState,
  traceLevels,
} from '../support/kernel.js';
import { connect } from '../support/mcp.js';
import { temporaryDirectory } from '../support/process.js';
import { eventually, range, use } from '../support/wait.js';

const board = useBoard([
  { label: 'pinctrl-rp1', lines: range(28).map((offset) => `GPIO${offset}`) },
  { label: 'expander', lines: 28 },
]);
const output = (line, name = 'x') => ({ name, line, mode: 'output', initial_value: 1 });

function levelsDriven() {
  const trace = traceLevels();
  return () => trace().map(({ level }) => level);
}

test('a viewer reads and waits, and can neither drive a line nor change its direction', async () => {
  requestLines({ lines: 'GPIO5', direction: 'output' }).close();
  board.main.pull(5, 1);
  const driven = levelsDriven();
  const server = await connect('mcp --allow GPIO17,GPIO5');
  await server.refused('create_gpio_device', output('GPIO17'), 'role_too_low');
  await server.refused('wait_for_gpio_edge', { device: 'GPIO5' }, 'not_an_input');
  expect([await server.read('GPIO5'), await server.read('GPIO17')]).toEqual([1, 0]);

  const waiting = server.call('wait_for_gpio_edge', { device: 'GPIO17', edge: 'rising', timeout_ms: 60_000 });
  const { allowed_lines: lines } = await server.call('list_gpio_devices');
  expect(lines).toMatchObject([
    { holder: `gpioline-mcp[${server.pid}]` },
    { direction: 'output', holder: null },
  ]);
  flip(board.main, 17);
  expect(await waiting).toMatchObject({ edge: 'rising' });
  expect([driven(), board.main.held(17)]).toEqual([[], undefined]);
});

test('no spelling gets round the safelist or reaches a system pin, and PWM obeys both', async () => {
  use(pca9685());
  disguisePwmAsPi5();
  const link = `${temporaryDirectory()}/chip`;
  symlinkSync('/dev/gpiochip0', link);
  const driven = levelsDriven();
  const server = await connect('mcp --role admin --allow GPIO17,GPIO2,0:14');
  for (const line of [
    'GPIO18',
    '0:18',
    'gpiochip0:018',
    'pinctrl-rp1:18',
    `${link}:18`,
    '1:17',
    'expander:17',
    '17',
    'nope',
  ]) {
    await server.refused('create_gpio_device', output(line), 'not_allowed');
    await server.refused('read_gpio_pin', { device: line }, 'not_allowed');
  }
  await server.refused('create_gpio_device', { name: 'x', line: 'GPIO18', mode: 'pwm' }, 'not_allowed');
  for (const [line, reason] of [
    ['GPIO2', 'I2C'],
    [`${link}:14`, 'UART'],
    ['0:0', 'EEPROM'],
  ]) {
    expect((await server.refused('create_gpio_device', output(line), 'system_pin')).message).toContain(
      reason,
    );
  }
  expect([driven(), pwmState(2)]).toEqual([[], undefined]);
  await server.call('create_gpio_device', output(`${link}:17`));
  expect(board.main.level(17)).toBe(1);
});

test('--allow-system-pins admits only those that --allow names', async () => {
  const server = await connect('mcp --role operator --allow GPIO2 --allow-system-pins');
  await server.call('create_gpio_device', output('GPIO2'));
  await server.refused('create_gpio_device', output('GPIO3', 'y'), 'not_allowed');
  expect([2, 3].map(board.main.level)).toEqual([1, 0]);
});

test('the rate limit says when to retry, and never holds up the initial value', async () => {
  const server = await connect('mcp --role operator --allow GPIO17 --rate 0.001');
  await server.call('create_gpio_device', output('GPIO17'));
  const driven = levelsDriven();
  const error = await server.refused('write_gpio_pin', { device: 'x', value: 0 }, 'rate_limited');
  expect(error.retry_after_ms).toBeGreaterThan(900_000);
  expect(driven()).toEqual([]);
  await server.write('x', 1);
  expect(driven()).toEqual([1]);
});

test('a reservation keeps others out; its expiry, a duration and a deletion restore the output', async () => {
  const server = await connect('mcp --role admin --allow GPIO17');
  await server.call('create_gpio_device', output('GPIO17'));
  await server.call('reserve_gpio_pin', { device: 'x', client_id: 'a' });
  const driven = levelsDriven();
  for (const [name, given] of [
    ['write_gpio_pin', { value: 0 }],
    ['write_gpio_pin', { value: 0, client_id: 'b' }],
    ['reserve_gpio_pin', { client_id: 'b' }],
    ['release_gpio_pin', { client_id: 'b' }],
    ['delete_gpio_device', {}],
  ]) {
    await server.refused(name, { device: 'x', ...given }, 'reserved');
  }
  expect(driven()).toEqual([]);

  await server.write('x', 0, { client_id: 'a' });
  await server.call('reserve_gpio_pin', { device: 'x', client_id: 'a', duration_seconds: 1 });
  await eventually(() => expect(driven()).toEqual([0, 1]));
  await server.write('x', 0, { duration_ms: 10 });
  await eventually(() => expect(driven()).toEqual([0, 1, 0, 1]));
  await server.call('reserve_gpio_pin', { device: 'x', client_id: 'b' });
  await server.call('release_gpio_pin', { device: 'x', client_id: 'b' });
  await server.write('x', 0);
  await server.call('delete_gpio_device', { device: 'x' });
  expect([driven(), board.main.held(17)]).toEqual([[0, 1, 0, 1, 0, 1], undefined]);
});

test('a change that cannot be logged is not made, unless it restores the initial value', async () => {
  const file = `${temporaryDirectory()}/audit`;
  const server = await connect(`mcp --role operator --allow GPIO17,GPIO4 --audit ${file}`);
  await server.create('x', 'GPIO17', 'output');
  await server.write('x', 1);
  rmSync(file);
  mkdirSync(file);
  const driven = levelsDriven();
  await server.refused('write_gpio_pin', { device: 'x', value: 1 }, 'audit_failed');
  await server.refused('create_gpio_device', output('GPIO4', 'y'), 'audit_failed');
  expect(driven()).toEqual([]);
  await server.write('x', 0);
  expect(driven()).toEqual([0]);
});

test.each(['disconnect', 'SIGINT', 'SIGTERM', 'SIGHUP'])(
  'on %s outputs are restored and PWM stops',
  async (ending) => {
    use(pca9685());
    disguisePwmAsPi5();
    const server = await connect('mcp --role operator --allow GPIO17,GPIO18');
    await server.create('relay', 'GPIO17', 'output', { active_low: true });
    await server.create('fan', 'GPIO18', 'pwm', { period_ns: 2_000_000 });
    await server.write('relay', 1);
    await server.write('fan', 0.25);
    expect([board.main.level(17), pwmState(2)]).toEqual([0, { period: 2_000_000, duty: 500_000, enable: 1 }]);
    const driven = levelsDriven();
    if (ending === 'disconnect') await server.client.close();
    else process.kill(server.pid, ending);
    await eventually(() => expect([board.main.held(17), pwmState(2)]).toEqual([undefined, undefined]));
    expect(driven()).toEqual([1]);
  },
);

test('an unplugged chip degrades the server without ending it', async () => {
  const server = await connect('mcp --role admin --allow GPIO17,GPIO4');
  await server.create('in', 'GPIO4', 'input');
  await server.call('create_gpio_device', output('GPIO17'));
  board.main.unplug();
  await server.refused('write_gpio_pin', { device: 'x', value: 0 }, 'chip_removed');
  expect(await server.resource('system://health')).toMatchObject({
    status: 'degraded',
    failing_devices: ['in', 'x'],
  });
  await server.call('delete_gpio_device', { device: 'in' });
  expect((await server.call('list_gpio_devices')).allowed_lines).toMatchObject([
    { problem: 'its chip is gone' },
    {},
  ]);
});

test('a duration whose end cannot be written shows in the health, and is tried until it works', async () => {
  const [chip] = use(gpioHabits('expander', [{ label: 'bus', lines: 2 }])).chips;
  const server = await connect('mcp --role operator --allow bus:0');
  await server.create('x', 'bus:0', 'output');
  const driven = levelsDrivenOn(chip);
  await server.write('x', 1, { duration_ms: 2000 });
  chip.set('silent', 1);
  await eventually(() => expect(driven().slice(0, 3)).toEqual([1, 0, 0]));
  expect(await server.resource('system://health')).toMatchObject({
    status: 'degraded',
    failing_devices: ['x'],
  });
  chip.set('silent', 0);
  await eventually(async () =>
    expect(await server.resource('system://health')).toMatchObject({ status: 'ok' }),
  );
  expect((await server.call('get_gpio_readings', { device: 'x' })).readings[0]).toMatchObject({
    value: 0,
    reason: 'duration ended',
  });
});
