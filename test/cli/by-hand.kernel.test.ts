// What the tools add for a person at a terminal.
import {
  chmodSync,
  chownSync,
  existsSync,
  readdirSync,
  readFileSync,
  rmSync,
  symlinkSync,
  writeFileSync,
} from 'node:fs';
import { expect, test } from 'vitest';
import { openChip, requestLines } from '../../lib/index.js';
import { useBoard } from '../support/board.js';
import { gpioSim } from '../support/kernel.js';
import {
  AS_NOBODY,
  BIN,
  failure,
  NOBODY,
  onTerminal,
  shell,
  start,
  success,
  temporaryDirectory,
  tool,
  withLinks,
} from '../support/process.js';
import { collect, eventually, use } from '../support/wait.js';

const board = useBoard();

async function screen(script) {
  return (await onTerminal(script).ended).stdout.replaceAll('\r\n', '\n');
}

test.each([
  ['get CS', 'CS (gpiochip0 line 7) is in use by "spi0 CS0"'],
  ['get button', 'did you mean "BUTTON"?'],
  ['get gpiochip0 17', 'that is libgpiod 1.x syntax; write: gpioline get --chip gpiochip0 17'],
  ['set expander 1=1', 'that is libgpiod 1.x syntax; write: gpioline set --chip expander 1=1'],
  ['set --mode=wait 0 1=1', '--mode is libgpiod 1.x syntax: holding until a signal is now the default'],
  ['get 1', 'an offset needs a chip: --chip <chip> 1'],
  [
    'get 521',
    '521 is probably a sysfs number, which on this machine is line 1 of "expander": write --chip "expander" 1',
  ],
  ['--sim=rpi4 set 17=1', 'an offset needs a chip: --chip <chip> 17; did you mean "GPIO17"?'],
  ['get LED -l', 'options go before the first line'],
])('%s gets a hint on a terminal, after the message that a script gets', async (words, hint) => {
  const [shown, { stderr }] = await Promise.all([screen(`node $BIN ${words}`), tool(words)]);
  expect(stderr).not.toContain('hint');
  expect(shown).toContain(`${stderr}hint: ${hint}`);
});

test('mon says that --for is not what it is for set', async () => {
  expect(await screen('node $BIN mon --for 1s --idle-timeout 1 LED')).toContain(
    'hint: here --for is short for --format',
  );
});

test('set says that it holds until Ctrl-C', async () => {
  await onTerminal('exec node $BIN set LED=1').printed('until Ctrl-C');
  expect(board.main.level(0)).toBe(1);
});

test('a denied chip gets the fix as a hint', async () => {
  chownSync('/dev/gpiochip0', 0, 20);
  chmodSync('/dev/gpiochip0', 0o660);
  expect(await screen(`${AS_NOBODY} node $BIN get LED`)).toContain(
    'hint: cannot open /dev/gpiochip0 (root:dialout, mode 660): add your user to the group "dialout" (gid 20)',
  );
});

test('with no chips, the hint is the simulator', async () => {
  board.main.unplug();
  for (const words of ['detect', 'get LED'])
    expect(await screen(`node $BIN ${words}`)).toMatch(/hint: .*--sim/);
});

test('names from other programs stay text', async () => {
  const name = 'a\x1b[31m"\n\x9b$end';
  use(gpioSim([{ label: 'odd\x1b[2J', lines: [name] }]));
  use(requestLines({ lines: 'LED', direction: 'input' }, { consumer: name }));
  const shown = await screen(
    'node $BIN detect; node $BIN info; node $BIN get LED; node $BIN info --json; node $BIN doctor',
  );
  expect(shown).toContain('a\\u001b[31m"\\u000a\\u009b$end');
  expect(shown).not.toMatch(/(?![\t\n])\p{Cc}/u);
  expect(JSON.parse((await tool('info --json LED')).stdout)[0].consumer).toBe(name);
  expect((await tool('info LED')).stdout).toContain(name);

  const file = `${temporaryDirectory()}/odd.vcd`;
  await tool(['mon', '--idle-timeout', '1', '--vcd', file, name]);
  expect(readFileSync(file, 'utf8')).toContain('$var wire 1 aa a__31m____end $end\n');
});

test('doctor reports a healthy machine, and touches no line', async () => {
  const chip = use(openChip(0));
  for (const { offset } of chip.lines()) chip.watch(offset);
  const changes = collect(chip, 'info');
  const { status, stdout } = await tool('doctor');
  expect([status, stdout]).toEqual([
    0,
    expect.stringMatching(/kernel +Linux 6\.12.*\nok +uAPI +v2, .*debounce.*\nok +gpiochip0 +\[board\]/),
  ]);
  use(chip.request({ lines: 3, direction: 'input' }));
  await eventually(() => expect(changes).toMatchObject([{ line: { offset: 3 } }]));
});

test('doctor gives the fix for a denied chip and for a missing device', async () => {
  rmSync('/dev/gpiochip1');
  const { status, stdout } = await tool('doctor --json', NOBODY);
  expect([status, JSON.parse(stdout).filter((finding) => finding.status === 'problem')]).toMatchObject([
    1,
    [
      {
        check: 'gpiochip0',
        detail: 'cannot open /dev/gpiochip0 (root:root, mode 600)',
        fix: expect.stringContaining('udev'),
      },
      { check: 'gpiochip1', fix: expect.stringContaining('--device /dev/gpiochip1') },
    ],
  ]);
});

test('links are the libgpiod tools, and carry the name they were started by', async () => {
  const directory = temporaryDirectory();
  for (let run = 0; run < 2; run++) expect(await tool(['link', directory])).toEqual(success(''));
  expect(readdirSync(directory)).toEqual([
    'gpiodetect',
    'gpioget',
    'gpioinfo',
    'gpiomon',
    'gpionotify',
    'gpioset',
  ]);
  board.main.pull(1, 1);
  const script = 'gpioget --numeric BUTTON; gpioset -z CS=1; ./gpiomon';
  expect(
    await shell(script, { cwd: directory, env: { PATH: `${directory}:${process.env.PATH}` } }).ended,
  ).toEqual(
    failure(
      "gpioset: unable to request lines on chip '/dev/gpiochip0': Device or resource busy\n" +
        './gpiomon: at least one GPIO line must be specified\n',
      '1\n',
    ),
  );
});

test('link overwrites nothing that is not its own', async () => {
  const directory = temporaryDirectory();
  writeFileSync(`${directory}/gpioset`, 'mine');
  symlinkSync('/nowhere', `${directory}/gpiomon`);
  const { status, stderr } = await tool(['link', directory]);
  expect([status, stderr.match(/exists/g).length]).toEqual([1, 2]);
  expect([readdirSync(directory), readFileSync(`${directory}/gpioset`, 'utf8')]).toEqual([
    ['gpiomon', 'gpioset'],
    'mine',
  ]);
});

test.each([
  ['bash', 'bash --norc', ''],
  ['zsh', 'zsh -f', 'bindkey -e; autoload compinit; compinit -C -d $GPIOLINE_ZCOMPDUMP; '],
])('%s completes commands, options and line names, and runs none of them', async (name, command, setUp) => {
  const directory = temporaryDirectory();
  symlinkSync(BIN, `${directory}/gpioline`);
  const [odd] = use(gpioSim([{ label: 'odd', lines: ['X$(touch ran)'] }])).chips;
  const session = onTerminal(`exec ${command}`, {
    cwd: directory,
    env: { PATH: `${directory}:${process.env.PATH}` },
  });
  session.child.stdin.write(`${setUp}source <(gpioline completion ${name}); echo "load"ed\n`);
  await session.printed('loaded');
  // The folder holds one file, which is offered only where a file can stand.
  session.child.stdin.write('gpioline --sim=rpi4 pwm g\t\x01echo \ngpioline mon --vcd g\t\x01echo \n');
  await session.printed(/[\r\n]gpioline --sim=rpi4 pwm g\r\n.*[\r\n]gpioline mon --vcd gpioline\r\n/s);
  session.child.stdin.write('gpioline set\t--active-l\t--bias pull-u\tX\tina\t\n');
  await eventually(() => expect(odd.held(0)).toEqual({ consumer: 'gpioset', direction: 'output' }));
  expect([odd.level(0), odd.pullOf(0)]).toEqual([1, 1]);
  session.child.stdin.write('\x03');
  await eventually(() => expect(odd.held(0)).toBeUndefined());
  expect(existsSync(`${directory}/ran`)).toBe(false);
});

test.each([
  ['bash', 'source <(gpioline completion bash); complete -p | sed "s/.* //"'],
  ['zsh', 'compdef() { echo $2 }; source <(gpioline completion zsh)'],
])("%s completes the links with libgpiod's names, and leaves libgpiod's own alone", async (name, script) => {
  const options = await withLinks();
  symlinkSync(BIN, `${options.cwd}/gpioline`);
  rmSync(`${options.cwd}/gpiomon`);
  writeFileSync(`${options.cwd}/gpiomon`, '', { mode: 0o755 });
  const { stdout } = await start(name, ['-c', script], options).ended;
  expect(stdout.trim().split('\n').sort().join(' ')).toBe(
    'gpiodetect gpioget gpioinfo gpioline gpionotify gpioset',
  );
});
