import { execFileSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { requestLines } from '../../../lib/index.js';
import { useBoard } from '../../support/board.js';
import { flip, read } from '../../support/kernel.js';
import {
  failure,
  onTerminal,
  readyTool,
  shell,
  success,
  temporaryDirectory,
  tool,
} from '../../support/process.js';
import { eventually } from '../../support/wait.js';

const board = useBoard();

/** What the tool printed after its banner, with seconds replaced by T. */
async function records({ ended }) {
  const { stdout, ...rest } = await ended;
  expect(rest).toEqual({ status: 0, signal: null, stderr: '' });
  return stdout
    .replace(/(?<![:\d])\d+\.\d{9}/g, 'T')
    .split('\n')
    .slice(1, -1);
}

test('mon prints edges across chips, and stops after the count', async () => {
  const mon = await readyTool('mon -n 3 DOOR BUTTON');
  expect(mon.stdout).toBe("Monitoring lines 'DOOR', and 'BUTTON'...\n");
  flip(board.extra, 2);
  await mon.printed('DOOR"\n');
  flip(board.main, 1, 4);
  expect(await records(mon)).toEqual(['T\trising\t"DOOR"', 'T\trising\t"BUTTON"', 'T\tfalling\t"BUTTON"']);
});

test('mon with --chip shows offsets, and honours edges, polarity, bias and debounce', async () => {
  const mon = await readyTool('mon -n2 -l -e rising -b pull-up -p 1ms --unquoted -c 0 BUTTON 2');
  expect([board.main.pullOf(1), board.main.held(1)]).toEqual([
    1,
    { consumer: 'gpiomon', direction: 'input' },
  ]);
  flip(board.main, 1);
  await mon.printed('rising');
  flip(board.main, 2);
  expect(await records(mon)).toEqual(['T\trising\tgpiochip0 1 BUTTON', 'T\trising\tgpiochip0 2']);
});

test('mon expands every specifier, and never converts a timestamp', async () => {
  const mon = await readyTool(['mon', '-n1', '-c0', '-F', '%o %l %c %e %E %S %U %L %% %x %a %', '2'], {
    env: { TZ: 'Etc/GMT-2' },
  });
  flip(board.main, 2);
  expect(await records(mon)).toEqual([
    expect.stringMatching(
      /^2 unnamed gpiochip0 1 rising T 1970-01-01T00:\d\d:\d\d\.\d{9}Z 1970-01-01T02:\d\d:\d\d\.\d{9} % %x %a %$/,
    ),
  ]);
});

test.each([
  ['mon --utc', () => flip(board.main, 0)],
  ['mon -E realtime', () => flip(board.main, 0)],
  ['notify --localtime --utc', () => requestLines({ lines: 'LED', direction: 'input' }).close()],
])('%s prints the date', async (words, cause) => {
  const running = await readyTool(`${words} -n1 LED`);
  const before = Date.now();
  cause();
  const [date] = (await records(running))[0].split('\t');
  expect(date).toMatch(/^[\d-]{10}T[\d:]{8}\.\d{9}Z$/);
  expect(Date.parse(date)).toSatisfy((ms) => ms >= before - 2 && ms <= Date.now() + 2);
});

test('mon prints the initial state once, before the banner, and ends when idle', async () => {
  board.extra.pull(2, 1);
  expect(await tool('mon -qI --banner --idle-timeout 10ms DOOR LED')).toEqual(
    success(`"DOOR"=active "LED"=inactive\nMonitoring lines 'DOOR', and 'LED'...\n`),
  );
  expect(await tool('mon -IN --idle-timeout 10 DOOR LED')).toEqual(success('1 0\n'));
});

test('mon --quiet still counts', async () => {
  const mon = await readyTool('mon -q -n2 LED');
  flip(board.main, 0, 2);
  expect(await records(mon)).toEqual([]);
});

test('mon names the chip of a busy line, without quotes', async () => {
  expect(await tool('mon CS')).toEqual(
    failure('gpioline mon: unable to request lines on chip /dev/gpiochip0: Device or resource busy\n'),
  );
});

test('mon --json keeps whole timestamps, and losses go to stderr', async () => {
  const mon = await readyTool('mon --json -E realtime -n 1024 LED');
  mon.child.kill('SIGSTOP');
  await eventually(() => expect(read(`/proc/${mon.child.pid}/stat`)).toMatch(/\) T /));
  flip(board.main, 0, 1030);
  mon.child.kill('SIGCONT');
  const { stdout, stderr } = await mon.ended;
  const [banner, ...events] = stdout
    .trim()
    .split('\n')
    .map((line) => JSON.parse(line));
  expect([banner, events.length, stderr]).toEqual([
    { banner: "Monitoring line 'LED'..." },
    1024,
    'gpioline mon: lost 6 events on gpiochip0\n',
  ]);
  expect(events[0]).toEqual({
    chip: 'gpiochip0',
    offset: 0,
    name: 'LED',
    edge: 'rising',
    timestampNs: expect.stringMatching(/^\d{19}$/),
    clock: 'realtime',
    seqno: 7,
    lineSeqno: 7,
    lost: 6,
  });
});

test('a closed pipe ends mon silently, by SIGPIPE', async () => {
  const pipeline = shell(
    'node $BIN mon --banner LED | { head -1; exec <&-; echo closed; }; echo "status ${PIPESTATUS[0]}"',
  );
  await pipeline.printed('closed');
  flip(board.main, 0);
  expect(await pipeline.ended).toEqual(success("Monitoring line 'LED'...\nclosed\nstatus 141\n"));
});

test('a stalled reader makes mon wait instead of buffering, and no edge goes unreported', async () => {
  const mon = await readyTool(['mon', '-F', `%E${'.'.repeat(2000)}`, 'LED']);
  mon.child.stdout.pause();
  flip(board.main, 0, 3000);
  mon.child.stdout.resume();
  const lost = () =>
    [...mon.stderr.matchAll(/lost (\d+)/g)].reduce((sum, [, count]) => sum + Number(count), 0);
  await eventually(() => expect(mon.stdout.split('\n').length - 2 + lost()).toBe(3000));
  // Lost events prove that mon stopped reading, since otherwise the kernel's queue would not have overflowed.
  expect(lost()).toBeGreaterThan(0);
});

test('a VCD recording opens in sigrok after Ctrl-C, with every edge', async () => {
  const file = `${temporaryDirectory()}/capture.vcd`;
  board.extra.pull(2, 1);
  const mon = await readyTool(['mon', '--vcd', file, 'a=b c', 'DOOR']);
  for (const [chip, offset, count] of [
    [board.main, 6, 1],
    [board.extra, 2, 2],
    [board.main, 6, 3],
  ]) {
    flip(chip, offset);
    await eventually(() => expect(readFileSync(file, 'utf8').match(/^[01]a.$/gm)).toHaveLength(2 + count));
  }
  mon.child.kill('SIGINT');
  expect((await mon.ended).signal).toBe('SIGINT');
  const csv = execFileSync(
    'sigrok-cli',
    ['-I', 'vcd:compress=2', '-i', file, '-O', 'csv:label=channel:header=false'],
    { encoding: 'utf8' },
  );
  const rows = csv.split('\n').filter((row, i, all) => row !== all[i - 1] && row.includes(','));
  expect(rows).toEqual(['a_b_c,DOOR', '0,1', '1,1', '1,0', '0,0']);
});

test('mon --plot draws the levels on a terminal, and refuses a pipe', async () => {
  const plot = onTerminal('exec node $BIN mon --plot LED');
  await plot.printed('LED 0 ──');
  flip(board.main, 0);
  await plot.printed(/┌─+\r\n.*LED 1 ─+┘ /);
  expect((await tool('mon --plot BUTTON')).stderr).toContain('needs a terminal');
});

test('keys do not disturb mon --plot, and Ctrl-C gives the terminal its echo back', async () => {
  const plot = onTerminal(`sh -c 'trap : INT; node $BIN mon --plot LED; stty -a'`);
  await plot.printed('LED 0 ──');
  plot.child.stdin.write('typed\r\r');
  flip(board.main, 0);
  await plot.printed(/LED 1 ─+┘ {3}/);
  expect(plot.stdout).not.toContain('typed');
  plot.child.stdin.write('\x03');
  await plot.printed(' echo ');
});

function useLine(name, consumer) {
  const request = requestLines({ lines: name, direction: 'input' }, { consumer });
  request.reconfigure({ lines: name, direction: 'output', activeLow: true });
  request.close();
}

test('notify reports the changes of its own lines only, and holds none', async () => {
  const notify = await readyTool('notify -n 3 LED DOOR');
  expect([notify.stdout, board.main.held(0)]).toEqual(["Watching lines 'LED', and 'DOOR'...\n", undefined]);
  useLine('RELAY', 'other');
  useLine('DOOR', 'app');
  expect(await records(notify)).toEqual([
    'T\trequested\t"DOOR"',
    'T\treconfigured\t"DOOR"',
    'T\treleased\t"DOOR"',
  ]);
});

test('notify expands its own specifiers, filters by kind, and prints JSON', async () => {
  const [formatted, filtered] = await Promise.all([
    readyTool(['notify', '-n3', '-F', '%e %E %l %C %a', 'LED']),
    readyTool('notify -n1 -e requested -e released --json LED'),
  ]);
  useLine('LED', 'app');
  expect(await records(formatted)).toEqual([
    '1 requested LED app input consumer="app"',
    '3 reconfigured LED app output active-low consumer="app"',
    '2 released LED unused output',
  ]);
  expect((await records(filtered)).map((line) => JSON.parse(line))).toMatchObject([
    {
      chip: 'gpiochip0',
      change: 'released',
      timestampNs: expect.stringMatching(/^\d+$/),
      offset: 0,
      used: false,
    },
  ]);
});
