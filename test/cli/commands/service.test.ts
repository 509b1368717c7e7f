// serve and ctl as processes, on the simulator.
import { once } from 'node:events';
import { chmodSync, existsSync, readFileSync, statSync, writeFileSync } from 'node:fs';
import { createServer } from 'node:net';
import { expect, test } from 'vitest';
import { failure, startTool, success, temporaryDirectory, tool } from '../../support/process.js';
import { adopt, GARAGE, launchService, startService } from '../../support/service.js';
import { eventually, range, use } from '../../support/wait.js';

function withNoService(sim = 'rpi5') {
  const socket = `${temporaryDirectory()}/control`;
  const env = { GPIOLINE_SIM: sim, GPIOLINE_SOCKET: socket };
  return {
    socket,
    ctl: (...words) => tool(['ctl', ...(words.length > 1 ? words : words[0].split(' '))], { env }),
  };
}

test('ctl set starts a service, which holds bare lines under any spelling and ends when it holds none', async () => {
  const { socket, ctl } = withNoService();
  expect(await ctl('set GPIO17=1 0:4=off')).toEqual(success(''));
  await adopt(socket);
  expect(await ctl('get gpiochip0:17 GPIO4')).toEqual(success('1\n0\n'));
  expect(await ctl('list')).toEqual(success('GPIO17  output  GPIO17  1\n0:4     output  0:4     0\n'));
  expect(await ctl('get GPIO5')).toEqual(failure(expect.stringContaining('does not hold "GPIO5"')));
  expect(await ctl('release GPIO17')).toEqual(success(''));

  const watcher = startTool(['ctl', 'watch', '--socket', socket]);
  await watcher.printed('0:4 0\n');
  expect(await ctl('release GPIO4 0:4')).toEqual(success(''));
  expect(await watcher.ended).toMatchObject({ status: 2, stdout: '0:4 0\n0:4 released\n' });
  expect([existsSync(socket), await ctl('get GPIO4')]).toMatchObject([
    false,
    { status: 2, stderr: expect.stringContaining('no service is listening') },
  ]);
});

test.each([
  ['set GPIO17=1 GPIO99=1', 'cannot find a line named "GPIO99"'],
  ['set 17=1', 'write GPIO17'],
  ['set GPIO17=0.5', 'takes 0 or 1'],
])('ctl %s leaves no service behind', async (line, message) => {
  const { socket, ctl } = withNoService();
  expect(await ctl(line)).toEqual(failure(expect.stringContaining(message)));
  await eventually(() => expect(existsSync(socket)).toBe(false));
});

test('commands that start the service at once get one service, past a stale socket too', async () => {
  const { socket, ctl } = withNoService();
  for (const round of range(3)) {
    const results = await Promise.all(range(6, 4).map((gpio) => ctl(`set GPIO${gpio}=1`)));
    const pid = await adopt(socket);
    expect(results, `round ${round}`).toEqual(results.map(() => success('')));
    expect(JSON.parse((await ctl('list --json')).stdout)).toHaveLength(6);
    process.kill(pid, 'SIGKILL');
    await eventually(async () => expect((await ctl('list')).stderr).toContain('no service'));
    expect(statSync(socket).isSocket()).toBe(true);
  }
});

test('a set that comes as the last line is released is not lost', async () => {
  const { socket, ctl } = withNoService();
  await ctl('set GPIO4=1');
  for (const gpio of range(10, 5)) {
    expect(await Promise.all([ctl(`release GPIO${gpio - 1}`), ctl(`set GPIO${gpio}=1`)])).toEqual([
      success(''),
      success(''),
    ]);
    await adopt(socket);
    expect(await ctl(`get GPIO${gpio}`)).toEqual(success('1\n'));
  }
});

test("every verb works on a board file's devices", async () => {
  const service = await startService(GARAGE);
  const watcher = startTool(['ctl', 'watch', 'heater', 'lamp', '--socket', service.socket]);
  await watcher.printed('lamp 0\n');
  expect(await service.ctl('set lamp=0.25 pump=ON')).toEqual(success(''));
  expect(await service.ctl('pulse heater 20ms')).toEqual(success(''));
  await watcher.printed(/^heater 0\nlamp 0\nlamp 0.25\nheater 1\nheater 0\n$/);
  expect(await service.ctl('get pump lamp')).toEqual(success('1\n0.25\n'));
  expect(JSON.parse((await service.ctl('get --json meter')).stdout)).toMatchObject([
    { name: 'meter', value: 0, unit: 'kWh' },
  ]);
  expect((await service.ctl('list')).stdout).toContain('meter   counter  GPIO25         0 kWh\n');
  expect((await service.ctl('health')).stdout).toContain(
    `status: ok\nid: garage\nsimulated: yes\npid: ${service.child.pid}\n`,
  );

  expect(await service.ctl('set heater=1 bell=1 --json')).toMatchObject({
    status: 1,
    stdout: expect.stringContaining('{"error":{"type":"not_an_output"'),
  });
  expect(await service.ctl('set GPIO9=1')).toEqual(
    failure(expect.stringContaining('the board file has no device')),
  );
  expect(await service.ctl('set heater=1 up=1 down=1')).toEqual(
    failure(expect.stringContaining('cannot both be on')),
  );
  expect(await service.ctl('set heater=1 heater=0')).toEqual(failure(expect.stringContaining('two values')));
  expect((await service.ctl('pulse heater 0s --json')).stdout).toContain('"type":"invalid_argument"');
  expect(await service.value('heater')).toBe(0);
});

test.each([
  ['', 'say what to do'],
  ['lst', 'did you mean "list"'],
  ['get', 'usage: gpioline ctl get <name>...'],
  ['set heater', 'write name=value'],
  ['set heater=high', 'write name=value'],
  ['set lamp=40%', 'such as 0.4 for a dimmer at 40 %'],
  ['pulse heater 5', 'write a number and a unit'],
  [`list --socket /${'x'.repeat(103)}`, 'too long for a socket'],
])('ctl %s is refused with status 1', async (line, message) => {
  expect(await tool(`ctl ${line}`.trim())).toEqual(failure(expect.stringContaining(message)));
});

test('watch prints a line for each change, and none for a simulated contact', async () => {
  const service = await startService(GARAGE);
  const watcher = startTool(['ctl', 'watch', 'meter', '--socket', service.socket]);
  await watcher.printed('meter 0\n');
  for (const closed of [true, false, true]) await service.press('meter', closed);
  await watcher.printed('0.002');
  expect(watcher.stdout).toBe('meter 0\nmeter 0.001\nmeter 0.002\n');
});

test("a line's name reaches the terminal as text", async () => {
  const [file, name] = [`${temporaryDirectory()}/chips.json`, '\x1b[2J a/b?c=%\n'];
  writeFileSync(file, JSON.stringify({ chips: [{ label: 'odd', lines: [name] }] }));
  const { socket, ctl } = withNoService(file);
  expect(await ctl('set', `${name}=1`)).toEqual(success(''));
  await adopt(socket);
  expect((await ctl('list')).stdout).toMatch(/^\\u001b\[2J a\/b\?c=%\\u000a {2}output/);
  expect(await ctl('get', name)).toEqual(success('1\n'));
});

test('a command that gets no proper answer has status 2, and is not sent again', async () => {
  const { socket, ctl } = withNoService();
  const replies = ['', 'HTTP/1.1 200 OK\r\n\r\n{"name":', 'SSH-2.0\r\n\r\n'];
  const server = use(
    createServer((connection) => connection.once('data', () => connection.end(replies.shift()))),
  );
  await once(server.listen(socket), 'listening');
  for (const left of [2, 1, 0])
    expect([(await ctl('set GPIO4=1')).status, replies.length]).toEqual([2, left]);
});

test("while a board's service is down, its devices are not taken as bare lines", async () => {
  const service = await startService('devices: { GPIO4: { type: output, line: GPIO4, active_low: true } }');
  await service.stop();
  expect(await service.ctl('set GPIO4=off', { env: { GPIOLINE_SIM: 'rpi5' } })).toMatchObject({
    status: 2,
    stderr: expect.stringContaining('GPIO4 is a device of a service that is not running'),
  });
  expect(existsSync(service.socket)).toBe(false);
});

test('a command for the simulator is refused by a service with real lines', async () => {
  const service = await startService(undefined, { sim: '' });
  expect(await service.ctl('set LED=1', { env: { GPIOLINE_SIM: 'demo' } })).toEqual(
    failure(expect.stringContaining('drives real lines')),
  );
});

test('serve keeps its socket to its owner, and takes none that is not its to take', async () => {
  const first = await startService(GARAGE, { words: ['--port', '0'] });
  const stderrOf = async (options) => (await launchService(GARAGE, options).ended).stderr;
  expect(statSync(first.socket).mode & 0o777).toBe(0o600);
  expect(await stderrOf({ folder: first.folder })).toContain('a service is running');
  expect(await stderrOf({ words: ['--port', new URL(first.address).port] })).toContain('it is in use');
  await first.set('heater', 1);
  await first.stop();
  expect(existsSync(first.socket)).toBe(false);

  writeFileSync(first.socket, 'precious');
  expect(await stderrOf({ folder: first.folder })).toContain('a file of that name is in the way');
  expect(readFileSync(first.socket, 'utf8')).toBe('precious');
  chmodSync(first.folder, 0o777);
  expect(await stderrOf({ folder: first.folder })).toContain('is open to other users');
});
