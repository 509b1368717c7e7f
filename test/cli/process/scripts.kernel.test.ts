// How scripts, cron and systemd start, find and stop the tools.
import { chmodSync, rmSync } from 'node:fs';
import { expect, test } from 'vitest';
import { useBoard } from '../../support/board.js';
import { daemonName, processesWith } from '../../support/kernel.js';
import {
  AS_NOBODY,
  failure,
  NOBODY,
  onTerminal,
  shell,
  start,
  success,
  tool,
  withLinks,
} from '../../support/process.js';
import { eventually } from '../../support/wait.js';

const board = useBoard();

test('pgrep and pidof find gpioset, in the background too, with its arguments', async () => {
  const [options, consumer] = [await withLinks(), daemonName()];
  const foreground = start('gpioset', ['--banner', 'LED=1'], options);
  await foreground.printed('...');
  expect(await shell(`gpioset -z -C ${consumer} RELAY=1`, options).ended).toEqual(success(''));
  const pids = [foreground.child.pid, ...processesWith(consumer)];
  const found = async (script) =>
    (await shell(script).ended).stdout
      .trim()
      .split(/\s/)
      .map(Number)
      .sort((a, b) => a - b);
  for (const script of ['pgrep -x gpioset', 'pidof gpioset', 'busybox pidof gpioset'])
    expect(await found(script), script).toEqual(pids);
  expect(await found('pgrep -f "gpioset .*RELAY=[1]"')).toEqual([pids[1]]);
});

test.each(['sh', 'bash', 'busybox sh'])(
  'a link that %s reads keeps ignoring what nohup and & ignore',
  async (sh) => {
    const script = `nohup ${sh} ./gpioset --banner --pulse 1h LED=1 & echo $!; wait $!; echo "status $?"`;
    const running = shell(script, await withLinks());
    await running.printed('...');
    // Signals that are pending together arrive in the order of their numbers, so the last shows that the others did nothing.
    for (const signal of ['SIGHUP', 'SIGINT', 'SIGQUIT', 'SIGTERM'])
      process.kill(parseInt(running.stdout), signal);
    await running.printed('status 143');
  },
);

test.each([
  ['nohup gpioset', 'SIGTERM'],
  ['gpioset', 'SIGHUP'],
])('after a hang-up and then a termination, %s has died of %s', async (command, signal) => {
  const running = shell(`exec ${command} --banner LED=1`, await withLinks());
  await running.printed('...');
  running.child.kill('SIGHUP');
  running.child.kill('SIGTERM');
  expect((await running.ended).signal).toBe(signal);
});

test("a daemon's pid is in its JSON, and in what others are told of its lines", async () => {
  const consumer = daemonName();
  const { pid } = JSON.parse((await tool(`set -z --json -C ${consumer} LED=1`)).stdout);
  expect(processesWith(consumer)).toEqual([pid]);
  const error = `LED (gpiochip0 line 0) is in use by "${consumer}"`;
  expect((await onTerminal('node $BIN get LED').ended).stdout).toContain(
    `hint: ${error}, whose pid is ${pid}`,
  );
  for (const words of ['get --json LED', 'set --json LED=0', 'mon --json BUTTON LED']) {
    const { status, stdout } = await tool(words);
    expect([status, JSON.parse(stdout)]).toEqual([1, { error, pid }]);
  }
  const lines = JSON.parse((await tool('info --json LED BUTTON CS')).stdout);
  expect(lines.map((line) => line.pid)).toEqual([pid, null, null]);
  process.kill(pid);
  await eventually(() => expect(board.main.held(0)).toBeUndefined());
});

test("with no terminal, a chip that is out of reach is named, except under libgpiod's names", async () => {
  const denied = /\nhint: cannot open \/dev\/gpiochip0 \(root:root, mode 600\): .*udev.*\n$/;
  expect((await tool('get LED', NOBODY)).stderr).toMatch(denied);
  chmodSync('/dev/gpiochip1', 0o666);
  for (const words of ['set LED=1', 'get -c board 0'])
    expect((await tool(words, NOBODY)).stderr).toMatch(denied);
  for (const words of ['get -c 1 9', 'get -c 7 0'])
    expect((await tool(words, NOBODY)).stderr).not.toContain('hint');
  expect(await shell(`${AS_NOBODY} gpioget LED`, await withLinks()).ended).toEqual(
    failure("gpioget: cannot find line 'LED'\n"),
  );

  rmSync('/dev/gpiochip0');
  expect((await tool('get LED')).stderr).toContain('--device /dev/gpiochip0');
});
