import { readFileSync, readlinkSync } from 'node:fs';
import { expect, test } from 'vitest';
import { openChip, requestLines } from '../../../lib/index.js';
import { useBoard } from '../../support/board.js';
import { daemonName, processesWith, traceLevels } from '../../support/kernel.js';
import { failure, onTerminal, readyTool, shell, startTool, success, tool } from '../../support/process.js';
import { collect, eventually, use } from '../../support/wait.js';

const board = useBoard();

test.each(['SIGINT', 'SIGTERM', 'SIGHUP'])('holds lines across chips until %s kills it', async (signal) => {
  const set = await readyTool(['set', 'RELAY=on', 'LED=1', 'BUTTON=false', '"a=b c"=active']);
  expect([board.extra.level(0), ...[0, 1, 6].map(board.main.level)]).toEqual([1, 1, 0, 1]);
  expect(board.main.held(1)).toEqual({ consumer: 'gpioset', direction: 'output' });
  set.child.kill(signal);
  const stdout = "Setting lines 'RELAY', 'LED', 'BUTTON', and 'a=b c'...\n";
  expect(await set.ended).toEqual({ status: null, signal, stdout, stderr: '' });
  expect([board.main.held(0), board.main.level(0)]).toEqual([undefined, 0]);
});

test('applies polarity, drive, bias and consumer', async () => {
  await readyTool('set -l -d open-drain -b pull-up -C pump -c board 0=0 1=1');
  expect([0, 1].map(board.main.level)).toEqual([1, 0]);
  board.main.pull(0, 0);
  expect([board.main.level(0), board.main.held(0).consumer]).toEqual([0, 'pump']);
});

test('names the chip of a busy line', async () => {
  expect(await tool('set CS=1')).toEqual(
    failure("gpioline set: unable to request lines on chip '/dev/gpiochip0': Device or resource busy\n"),
  );
});

test.each([
  ['-t0', [1], []],
  ['-t20ms,0', [1, 0], [20]],
  ['-t 200us,0,30,0', [1, 0, 1, 0], [0.2, 0.2, 30.2]],
  ['-p 40 -t 1,1,0', [1, 0, 1], [40, 80]],
])('set %s drives %j and exits', async (options, levels, earliestMs) => {
  const trace = traceLevels();
  expect(await tool(`set ${options} LED=1`)).toEqual(success(''));
  const writes = trace();
  expect(writes.map(({ level }) => level)).toEqual(levels);
  earliestMs.forEach((ms, i) => expect(writes[i + 1].ms - writes[0].ms).toBeGreaterThanOrEqual(ms));
});

test('a toggle list that does not end in 0 repeats', async () => {
  const trace = traceLevels();
  startTool('set --toggle=500us,2 LED=0');
  await eventually(() => expect(trace().length).toBeGreaterThan(6));
  expect(
    trace()
      .slice(0, 6)
      .map(({ level }) => level),
  ).toEqual([0, 1, 0, 1, 0, 1]);
});

test('a period over 25 days does not fire at once', async () => {
  const trace = traceLevels();
  const set = await readyTool('set -t 40000m LED=1');
  expect(await tool('set -t 50,0 BUTTON=1')).toEqual(success(''));
  expect([trace().length, board.main.level(0), set.stderr]).toEqual([3, 1, '']);
});

test.each(['--for 300ms', '-t0 -p300ms', '--for 300ms -t 10m'])(
  'set %s holds for that long and exits',
  async (options) => {
    const chip = use(openChip(0));
    chip.watch(0);
    const changes = collect(chip, 'info');
    expect(await tool(`set ${options} LED=1`)).toEqual(success(''));
    await eventually(() => expect(changes).toHaveLength(2));
    expect(changes[1].timestampNs - changes[0].timestampNs).toBeGreaterThanOrEqual(300_000_000n);
  },
);

test('--pulse writes the opposite values after its time, and exits', async () => {
  const trace = traceLevels();
  expect(await tool('set --active-low --pulse 0.05s LED=1')).toEqual(success(''));
  const [on, off, ...others] = trace();
  expect([on.level, off.level, others]).toEqual([0, 1, []]);
  expect(off.ms - on.ms).toBeGreaterThanOrEqual(50);
});

test.each(['SIGINT', 'SIGTERM', 'SIGHUP', 'SIGQUIT'])(
  '--pulse writes the opposite values before %s ends it',
  async (signal) => {
    const trace = traceLevels();
    const set = await readyTool('set --pulse 1h LED=1 RELAY=1');
    set.child.kill(signal);
    expect([(await set.ended).signal, trace().map(({ level }) => level)]).toEqual([signal, [1, 1, 0, 0]]);
  },
);

test.each([
  ['a later chip refuses', 'node $BIN set --pulse 1h LED=1 DOOR=1'],
  ['its banner cannot be written', 'node $BIN set --banner --pulse 1h LED=1 >/dev/full'],
])('--pulse writes the opposite values when %s', async (_, script) => {
  use(requestLines({ lines: 'DOOR', direction: 'input' }));
  const trace = traceLevels();
  expect([(await shell(script).ended).status, trace().map(({ level }) => level)]).toEqual([1, [1, 0]]);
});

test.each(['set --banner --pulse 1h LED=1', '--sim=rpi5 pwm --banner --for 1h -f 50 -d 5% GPIO18'])(
  'Ctrl-Z does not suspend "%s", which would outlast its time',
  async (words) => {
    const job = onTerminal(`exec dash -mc 'trap : INT; node $BIN ${words}; echo status $?'`);
    await job.printed('...');
    job.child.stdin.write('\x1a');
    await job.printed(/hint: .*suspend/);
    job.child.stdin.write('\x03');
    expect((await job.ended).stdout).toContain('status 130');
  },
);

test('--pulse fails if it cannot switch back', async () => {
  const set = await readyTool('set --pulse 1h LED=1');
  board.main.unplug();
  expect(await set.ended).toMatchObject({
    status: 1,
    stderr: expect.stringContaining('unable to set values'),
  });
});

test('Ctrl-D on a terminal says that the lines stay held, until Ctrl-C', async () => {
  const set = onTerminal('exec node $BIN set -i LED=1');
  await set.printed('gpioset> ');
  set.child.stdin.write('\x04');
  await set.printed(/\nhint: .*held .*until Ctrl-C/);
  expect(board.main.level(0)).toBe(1);
  set.child.stdin.write('\x03');
  expect((await set.ended).status).toBe(130);
});

test('interactive commands on a pipe move the lines', async () => {
  const set = startTool('set -i LED=1 RELAY=0');
  let prompts = 1;
  const send = async (command) => {
    set.child.stdin.write(`${command}\n`);
    prompts++;
    await eventually(() => expect(set.stdout.split('gpioset> ')).toHaveLength(prompts + 1));
    return [board.main.level(0), board.extra.level(0)];
  };
  expect(await send('toggle')).toEqual([0, 1]);
  expect(await send('set LED=on nope=1')).toEqual([0, 1]);
  expect(await send('set "LED"=on')).toEqual([1, 1]);
  expect(await send('toggle RELAY')).toEqual([1, 0]);
  set.child.stdin.write('get\nexit\n');
  expect(await set.ended).toEqual(
    success(
      `gpioset> gpioset> unknown line: 'nope'\n${'gpioset> '.repeat(3)}"LED"=active "RELAY"=inactive\ngpioset> `,
    ),
  );
});

test('at the end of input it holds the lines quietly', async () => {
  const set = startTool('set -i LED=0', { input: 'toggle\n' });
  await set.printed('gpioset> gpioset> ');
  expect(await tool('get LED')).toMatchObject({ status: 1 });
  expect([board.main.level(0), set.stdout, set.child.exitCode]).toEqual([1, 'gpioset> gpioset> ', null]);
});

test('on a terminal it completes, recalls history, and Ctrl-C ends it', async () => {
  const set = onTerminal('exec node $BIN set -i LED=0 BUTTON=0');
  await set.printed('gpioset> ');
  for (const [keys, shown] of [
    ['tog', 'tog'],
    ['\t', 'toggle '],
    ['BU', 'BU'],
    ['\t', 'BUTTON '],
  ]) {
    set.child.stdin.write(keys);
    await set.printed(shown);
  }
  set.child.stdin.write('\r');
  await eventually(() => expect(board.main.level(1)).toBe(1));
  set.child.stdin.write('\x1b[A\r');
  await eventually(() => expect(board.main.level(1)).toBe(0));
  set.child.stdin.write('\x03');
  expect((await set.ended).status).toBe(130);
});

test('--daemonize returns with the lines held by a detached process, and never released', async () => {
  const consumer = daemonName();
  const chip = use(openChip(0));
  chip.watch(0);
  chip.watch(1);
  const changes = collect(chip, 'info');

  expect(await tool(`set -z --banner -C ${consumer} LED=1`)).toEqual(success("Setting line 'LED'...\n"));
  expect([board.main.level(0), board.main.held(0).consumer]).toEqual([1, consumer]);
  const [pid] = processesWith(consumer);
  const session = Number(readFileSync(`/proc/${pid}/stat`, 'utf8').split(' ')[5]);
  const links = ['cwd', 'fd/0', 'fd/1', 'fd/2'].map((name) => readlinkSync(`/proc/${pid}/${name}`));
  expect([session, ...links]).toEqual([pid, '/', '/dev/null', '/dev/null', '/dev/null']);

  expect(await tool('set -z LED=0')).toEqual(
    failure("gpioline set: unable to request lines on chip '/dev/gpiochip0': Device or resource busy\n"),
  );
  use(chip.request({ lines: 1, direction: 'input' }));
  await eventually(() => expect(changes.map(({ line }) => line.offset)).toEqual([0, 1]));
});
