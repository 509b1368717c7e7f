// Parsing and messages, which need no kernel.
import { describe, expect, test } from 'vitest';
import { MANIFEST, shell, tool, withLinks } from '../../support/process.js';

async function simulated(words, options?) {
  const result = await tool(['--sim', ...(Array.isArray(words) ? words : words.split(' '))], options);
  return { ...result, stderr: result.stderr.replace(/^gpioline: simulating.*\n/, '') };
}

function errors(words, ...messages) {
  const stderr = messages.map((message) => `gpioline ${words.split(' ')[0]}: ${message}\n`).join('');
  return { status: 1, signal: null, stdout: '', stderr };
}

describe('getopt habits', () => {
  test.each([
    ['get -lc0 0', '"0"=active'],
    ['get -ls -c 0 --num 0', '1'],
    ['get --hold=5 --unq --active LED', 'LED=active'],
    ['get -C -l LED', '"LED"=inactive'],
    ['get -C -l-x --consumer -- LED', '"LED"=inactive'],
    ['get -b pull-down -b pull-up -- RELAY', '"RELAY"=active'],
    ['get --chip= --chip gpioline-demo 3', '"3"=inactive'],
    ['get --j LED', '[{"id":"LED","chip":"gpiochip0","offset":0,"name":"LED","value":0}]'],
    ['set -t5ms,0 --ban LED=1', "Setting line 'LED'..."],
    ['set --for 0.005s --ban LED=1', "Setting line 'LED'..."],
    ['mon -n1 --fo %E CLOCK', 'rising'],
    ['find --ch=9 LED --chip 0', 'gpiochip0 0'],
    ['find --chip 9 --ch 0 -- LED', 'gpiochip0 0'],
  ])('%s', async (words, line) => {
    expect(await simulated(words)).toMatchObject({ status: 0, stdout: `${line}\n`, stderr: '' });
  });

  test.each([
    ['get -x', "invalid option -- 'x'"],
    ['get -lx LED', "invalid option -- 'x'"],
    ['get -5', "invalid option -- '5'"],
    ['get -l-strict LED', "invalid option -- '-'"],
    ['get -l-c', "invalid option -- '-'"],
    ['find -x LED -c', "invalid option -- 'x'"],
    ['get -lc', "option requires an argument -- 'c'"],
    ['get --foo=1', "unrecognized option '--foo=1'"],
    ['get --chi', "option '--chip' requires an argument"],
    ['get --str=1', "option '--strict' doesn't allow an argument"],
    ['get --b x', "option '--b' is ambiguous; possibilities: '--bias' '--by-name'"],
    ['mon --s', "option '--s' is ambiguous; possibilities: '--silent' '--strict'"],
    ['detect -c 0', "invalid option -- 'c'"],
    ['notify -l LED', "invalid option -- 'l'"],
  ])('%s is a syntax error', async (words, message) => {
    expect(await simulated(words)).toEqual(
      errors(words, message, `try gpioline ${words.split(' ')[0]} --help`),
    );
  });

  test('help lists the options in order, and wraps long lines under their own column', async () => {
    const { stdout } = await simulated('set --help');
    const options = stdout.split('\n\n')[2].split('\n').slice(1);
    const column = options[0].indexOf('a low line');
    const names = options.flatMap((line) => /--[a-z-]+/.exec(line.slice(0, column)) ?? []);
    expect(names).toEqual(names.toSorted());
    expect(options.filter((line) => line.length > 100 || line[column] === ' ')).toEqual([]);
    expect(options.map((line) => line.slice(column)).join(' ')).toContain(
      'invert the lines after each period of a comma-separated list, which repeats unless it ends in 0',
    );
  });

  test('a new option takes no prefix from an old one', async () => {
    expect((await simulated('mon --v')).stdout).toContain(
      `gpioline mon v${MANIFEST.version} (libgpiod v2.3)\n`,
    );
  });

  test.each(['detect', 'info', 'get', 'set', 'mon', 'notify'])(
    '%s -h ends the run on the spot',
    async (name) => {
      const { status, stdout } = await simulated(`${name} -h --bogus`);
      const usage = `Usage: gpioline ${name} [OPTIONS] `;
      expect([status, stdout.slice(0, usage.length)]).toEqual([0, usage]);
    },
  );
});

test.each([
  ['get LED -l', "cannot find line '-l'"],
  ['get -', "cannot find line '-'"],
  ['get -c=0 LED', "cannot find GPIO chip character device '=0'"],
  ['get -b as-is -h', 'invalid bias: as-is'],
  ['get -b pull LED', 'invalid bias: pull'],
  ['get', 'at least one GPIO line must be specified'],
  ['notify', 'at least one GPIO line must be specified'],
  ['set', 'at least one GPIO line value must be specified'],
  ['set nope=1 LED=2', "invalid line value: '2'"],
  ['set LED', "invalid line value: 'LED'"],
  ['set -d weak LED=1', 'invalid drive: weak'],
  ['set -t 1s,1.5s LED=1', 'invalid period: 1.5s'],
  ['set -i -t0 LED=1', "can't combine interactive with toggle"],
  ['set -t0 --pulse 1s LED=1', "can't combine toggle with pulse"],
  ['set --for 1s -t1 --pulse 1s LED=1', "can't combine toggle with pulse"],
  ['set --for 1s --pulse 1s LED=1', "can't combine for with pulse"],
  ['set -i --pulse 1s LED=1', "can't combine interactive with pulse"],
  ['set --pulse= LED=1', 'a pulse must last longer than 0'],
  ['set --pulse 0.5 LED=1', 'invalid duration: 0.5'],
  ['set --pulse 1s -p 2s LED=1', 'a pulse cannot be shorter than the hold period'],
  ['set -p 1h LED=1', 'invalid period: 1h'],
  ['pwm -d 50% 0 0', '--period or --frequency must be specified'],
  ['pwm -f 50 0 0', '--duty must be specified'],
  ['pwm -f 50 -d 150% 0 0', 'maximum duty is 100%, got 150%'],
  ['pwm -f 0 -d 50% 0 0', 'invalid frequency: 0'],
  ['pwm -f 5mHz -d 50% 0 0', 'invalid frequency: 5mHz'],
  ['pwm -f 50 -p 20ms -d 50% 0 0', "can't combine period with frequency"],
  ['pwm -f 50 -d 50% --for 5 0 0', 'invalid duration: 5'],
  ['mon -e Both LED', 'invalid edges: Both'],
  ['mon -E tai LED', 'invalid event clock: tai'],
  ['mon -E hte LED', 'unable to request lines on chip /dev/gpiochip0: Operation not supported'],
  ['mon -n -1 LED', "invalid number: '-1'"],
  ['mon -p 4294967296us LED', 'maximum debounce period is 4294967295us, got 4294967296us'],
  ['mon -e rising --vcd x LED', 'a waveform needs both edges'],
  ['mon --vcd /nowhere/x LED', "unable to write '/nowhere/x': No such file or directory"],
  ['notify -e all LED', 'invalid edge: all'],
  [`mon${' LED'.repeat(65)}`, 'too many lines given'],
])('%s fails with: %s', async (words, message) => {
  expect(await simulated(words)).toEqual(errors(words, message));
});

test('interactive replies and errors go to stdout, and leave the status at 0', async () => {
  const replies = [
    ['  ', ''],
    ['get "LED"', 'LED=active\n'],
    ['get 0 x', "unknown line: '0'\nunknown line: 'x'\n"],
    ['get "LED', `invalid line id: '"LED'\n`],
    ['get a b c', 'too many command parameters provided\n'],
    ['set', 'at least one GPIO line value must be specified\n'],
    ['set LED=0 RELAY=2', "invalid line value: '2'\n"],
    ['sleep', 'a period must be specified\n'],
    ['sleep 1 2', 'only one period can be specified\n'],
    ['sleep 1h', "invalid period: '1h'\n"],
    ['sleep 1ms', ''],
    ['quit', "unknown command: 'quit'\nTry the 'help' command\n"],
    ['get', 'LED=active RELAY=inactive\n'],
    ['exit', ''],
  ];
  const input = replies.map(([command]) => `${command}\n`).join('');
  const stdout = replies.map(([, reply]) => `gpioset> ${reply}`).join('');
  expect(await simulated('set -i --unquoted LED=1 RELAY=0', { input })).toMatchObject({
    status: 0,
    stdout,
    stderr: '',
  });
  expect((await simulated('set -i LED=1', { input: 'help\nexit' })).stdout).toMatch(
    /COMMANDS:.*get \[line\]\.\.\..*set <line=value>\.\.\..*toggle \[line\]\.\.\..*sleep <period>/s,
  );
});

test('an unknown command suggests a known one', async () => {
  expect((await tool('gpioget LED')).stderr).toContain(`unknown command 'gpioget'; did you mean "get"?`);
});

test('help warns that --for switches nothing back, and offers find no offsets', async () => {
  expect((await tool('set --help')).stdout).toMatch(/--for <duration> +exit .* WITHOUT switching back/);
  expect((await tool('find --help')).stdout).not.toMatch(/offsets/);
});

test("under libgpiod's names, the first number of the version is libgpiod's", async () => {
  const { stdout } = await shell('gpioset --version', await withLinks()).ended;
  expect(stdout).toMatch(/^gpioset v2\.3 \(libgpiod v2\.3\)\nPart of gpioline \d/);
});
