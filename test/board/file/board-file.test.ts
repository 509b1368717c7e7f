import { readFileSync, writeFileSync } from 'node:fs';
import { beforeEach, expect, test } from 'vitest';
import { parse } from 'yaml';
import { checkAuditPath } from '../../../lib/board/file/audit-path.js';
import { readBoardFile } from '../../../lib/board/file/board-file.js';
import { requireFree } from '../../../lib/board/wiring/claim.js';
import { holderFinder } from '../../../lib/lines/index.js';
import { simulate } from '../../../lib/sim.js';
import { temporaryDirectory, tool } from '../../support/process.js';
import { GARAGE } from '../../support/service.js';
import { range, use } from '../../support/wait.js';

let simulation;
beforeEach(() => void (simulation = use(simulate('rpi5'))));

function read(contents) {
  const path = `${temporaryDirectory()}/b.yaml`;
  writeFileSync(path, contents);
  return readBoardFile(path, (claim) => requireFree(claim, holderFinder()));
}

async function problems(contents) {
  const { extras } = await read(contents).then(
    () => expect.unreachable('the file was taken'),
    (error) => error,
  );
  return extras.messages.map((message) => message.replace(/.*?b\.yaml"?:/, ''));
}
const device = (settings) => `devices:\n  a: { ${settings} }\n`;
const output = (settings) => device(`type: output, line: GPIO4, ${settings}`);
const utf16 = (text) => Buffer.from(text, 'utf16le');

test('a clean file gives its devices, their lines and its interlocks', async () => {
  const { devices, ...rest } = await read(GARAGE);
  expect(rest).toEqual({
    id: 'garage',
    location: 'North wall',
    interlocks: [{ devices: ['up', 'down'], gapMs: 300 }],
    warnings: [],
  });
  expect(
    devices.map(({ name, claims, settings }) => ({ name, ...settings, line: claims.line.address })),
  ).toEqual([
    { name: 'door', type: 'output', line: 'gpiochip0:17', active_low: true, pulse: 500 },
    { name: 'heater', type: 'output', line: 'gpiochip0:22', max_on: 7_200_000 },
    { name: 'pump', type: 'output', line: 'gpiochip0:4', restore: true },
    { name: 'up', type: 'output', line: 'gpiochip0:5' },
    { name: 'down', type: 'output', line: 'gpiochip0:6' },
    {
      name: 'open',
      type: 'input',
      line: 'gpiochip0:23',
      bias: 'pull-up',
      debounce: 20,
      class: 'garage_door',
    },
    { name: 'bell', type: 'button', line: 'gpiochip0:24' },
    { name: 'meter', type: 'counter', line: 'gpiochip0:25', per_unit: 1000, unit: 'kWh', class: 'energy' },
    { name: 'lamp', type: 'dimmer', line: 'pwmchip0:2' },
  ]);
});

test.each([
  ['a byte-order mark', `\ufeff${GARAGE}`],
  ['UTF-16 and Windows line ends', utf16(`\ufeff${GARAGE.replaceAll('\n', '\r\n')}`)],
  ['big-endian UTF-16 with no mark', utf16(GARAGE).swap16()],
  ['old Mac line ends', GARAGE.replaceAll('\n', '\r')],
  ['tabs', GARAGE.replaceAll('  ', '\t').replaceAll(': ', ':\t')],
  ['no-break spaces', GARAGE.replaceAll(' ', '\u00a0')],
  ['on and yes', GARAGE.replace('low: true', 'low: on').replace('restore: true', 'restore: Yes')],
  [
    'keys and choices in other cases',
    GARAGE.replace('devices:', 'Devices:')
      .replaceAll('type: output', 'TYPE: Output')
      .replace('active_low', 'activeLow')
      .replace('max_on', 'max-on')
      .replace('pull-up', 'PULL_UP'),
  ],
  ['other units', GARAGE.replace('500ms', '0.5 s').replace('2h', '120min').replace('20ms', '20000µs')],
  ['a code page in a comment', Buffer.from(`# K\u00fcche\n${GARAGE}`, 'latin1')],
  ['document marks', `---\n${GARAGE}...\n`],
  [
    'an anchor',
    GARAGE.replace('up: {', 'up: &relay {').replace('down: { type: output,', 'down: { <<: *relay,'),
  ],
  ['JSON', JSON.stringify(parse(GARAGE))],
  ['JSON with tabs', JSON.stringify(parse(GARAGE), null, '\t')],
])('a file with %s gives the same', async (_, contents) => {
  expect(await read(contents)).toEqual(await read(GARAGE));
});

test('text that YAML could take for something else stays text', async () => {
  const { id, devices } = await read(
    'id: 007\ndevices:\n  on: { type: output, line: 0:4 }\n  __proto__: { type: output, line: 0:05 }',
  );
  expect([id, ...devices.map(({ name, claims }) => `${name} ${claims.line.address}`)]).toEqual([
    '007',
    'on gpiochip0:4',
    '__proto__ gpiochip0:5',
  ]);
});

test('GPIO<n> is the BCM number on a Pi, and only a name elsewhere', async () => {
  expect((await read(device('type: input, line: GPIO0'))).devices[0].claims.line.line).toMatchObject({
    name: 'ID_SDA',
  });
  for (const [label, address] of [
    ['pinctrl-bcm2711', 'gpiochip0:1'],
    ['other', 'gpiochip0:2'],
  ]) {
    simulation.close();
    simulation = use(simulate({ chips: [{ label, lines: [null, 'PIN7', 'GPIO1'] }] }));
    expect((await read(device('type: input, line: GPIO1'))).devices[0].claims.line.address).toBe(address);
  }
});

test.each([
  [device('type: output, line: 17'), /^2:28: 17 could be a BCM, header or sysfs number.*write GPIO17/],
  [device('type: output, line: gpio17'), /^2:28: cannot find a line named "gpio17"; did you mean "GPIO17"/],
  [device('type: output, line: "0:99"'), /^2:28: .*99/],
  [
    device('type: rely, line: GPIO4'),
    /^2:14: type must be one of output, input, button, counter, dimmer, .*, cover, not "rely"/,
  ],
  [device('line: GPIO4'), /^2:3: the device "a" needs a type/],
  [device('type: output'), /^2:3: the device "a" needs a line/],
  [device('type: dimmer, line: GPIO4'), /^2:28: GPIO4 has no hardware PWM/],
  [device('type: counter, line: GPIO4, per_unit: 1.000'), /^2:46: per_unit 1.000 could mean 1 or 1000/],
  [device('type: counter, line: GPIO4, per_unit: 1,000'), /^2:48: the counter "a" has no key "000"/],
  [output('pulse: 500'), /^2:42: pulse 500 has no unit/],
  [output('pulse: 0s'), /^2:42: pulse must be from 1ms to 24d/],
  [output('max_on: 30d'), /^2:43: max_on must be from 1ms to 24d/],
  [output('max_on: '), /^2:4\d: max_on must be a period, not nothing/],
  [output('max_on:2h'), /^2:35: .*put a space after the colon/],
  [output('max_one: 2h'), /^2:35: the output "a" has no key "max_one"; did you mean "max_on"/],
  [output('debounce: 2ms'), /^2:35: the output "a" has no key "debounce"; its keys are/],
  [output('active_low: maybe'), /^2:47: active_low must be true or false, not "maybe"/],
  [output('restore: true, max_on: 1h'), /^2:50: max_on cannot go with restore/],
  [output('pulse: 2s, max_on: 1s'), /^2:35: pulse is longer than max_on/],
  [`${output('')}audit: yes`, /^3:8: audit must be a file's path/],
  [`${output('')}audit: ~/log`, /^3:8: audit must be a file's path, with no ~/],
  [output('Line: GPIO5'), /^2:35: "Line" is given twice, first on line 2/],
  [`${output('')}  a: { type: input, line: GPIO5 }`, /^3:3: "a" is given twice, first on line 2/],
  [`${output('')}  b: { type: input, line: "0:4" }`, /^3:27: "0:4" is already the line of "a"/],
  [
    `${device('type: dimmer, line: GPIO18')}  b: { type: dimmer, line: GPIO14 }`,
    /^3:28: .* already the PWM channel of "a"/,
  ],
  [
    `${device('type: dimmer, line: GPIO18')}  b: { type: output, line: GPIO18 }`,
    /^3:28: .* already the line of "a"/,
  ],
  [`${output('')}  "b/\\e[2J": { type: input, line: GPIO5 }`, /^3:3: "b\/\\u001b\[2J" cannot name a device/],
  [
    `${output('')}\tb: { type: input, line: GPIO5 }`,
    /^3:1: this line is indented with a tab, and line 2 with spaces/,
  ],
  [`${output('')}interlocks: [{ devices: [a, b] }]`, /^3:29: there is no device named "b"/],
  [`${output('')}interlocks: [{ devices: [a] }]`, /^3:14: an interlock needs two devices or more/],
  [`${output('')}interlocks: [{ devices: [a, a] }]`, /^3:29: "a" is in this interlock twice/],
  [`${output('')}interlocks: [[a, a]]`, /^3:14: an interlock must be keys with values, not a list/],
  [
    GARAGE.replace('[up, down]', '[up, bell]'),
    /only outputs can be interlocked, and "bell" has the type button/,
  ],
  [`${output('')}---\nid: b`, /^3:1: a second document/],
  [`${output('')}location: !secret place`, /^3:11: this is not valid YAML.*has no !secret/],
  [`${output('')}location: !!binary AAAA`, /^3:11: this is not valid YAML/],
  [output('<<: { <<: { max_on: 1s } }'), /^2:39: merges cannot be nested/],
  [output('<<: { max_on: 1s, max_on: 2s }'), /^2:53: "max_on" is given twice/],
  [`${output('')}location: *place`, /^3:11: no anchor "place"/],
  [`${output('')}location: "\\e[2J"`, /^3:11: location must be one line of text/],
  [Buffer.from(`${output('')}location: K\u00fcche`, 'latin1'), /^3:11: this text is not UTF-8/],
  ['devices:\n  - { type: output }', /^2:3: devices must be keys with values, not a list/],
  ['id: a', /^1:1: a board file needs devices/],
  ['# nothing', /^1:1: the file is empty/],
])('%j is refused, with its place and cause', async (contents, message) => {
  expect(await problems(contents)).toEqual([expect.stringMatching(message)]);
});

test('all the problems are told at once and in order, and no line is touched', async () => {
  const [chip] = simulation.chips;
  chip.hog(23, 'spi0 CS0');
  const messages = await problems(
    GARAGE.replace('300ms', '300').replace('GPIO22', 'GPIO222').replace('id:', 'name:'),
  );
  expect(messages.map((message) => message.split(': ')[0])).toEqual(['1:1', '5:33', '9:30', '16:33']);
  expect(messages[2]).toContain('"GPIO23" is in use by "spi0 CS0"');
  expect(chip.history(17)).toEqual([]);
});

test.each([
  ['size', `${GARAGE}#${'x'.repeat(128 * 1024)}`, /larger than the limit of 128 KiB/],
  ['nesting in brackets', '['.repeat(100_000), /^1:\d+: .* limit of 8 levels/],
  ['nesting in lists', '- '.repeat(60_000), /^1:\d+: .* limit of 8 levels/],
  ['aliases', `a: &a x\nb: [${'*a,'.repeat(257)}]`, /limit is 256 aliases/],
  ['aliases of aliases', 'a: &a [x, x]\nb: &b [*a, *a]\nc: &c [*b, *b]', /^2:8: aliases cannot be nested/],
  ['keys', `a: {${'k,'.repeat(513)}}`, /limit is 512 keys/],
  ['merges', `a: &a {}\nb: { <<: [${'*a,'.repeat(9)}] }`, /limit is 8 merges/],
  ['an alias of itself', 'devices: &a { <<: *a }', /aliases cannot be nested/],
  [
    'devices',
    `devices:\n${range(257)
      .map((i) => `  d${i}: {}\n`)
      .join('')}`,
    /^258:3: the limit is 256 devices/,
  ],
  [
    'problems',
    range(500)
      .map((i) => `key${i}: 1\n`)
      .join(''),
    /the rest was not checked/,
  ],
])('a file past the limit on %s is refused', async (_, contents, message) => {
  expect((await problems(contents)).at(-1)).toMatch(message);
});

test.each([
  ['/dev/zero', 'larger than the limit'],
  ['/nowhere.yaml', 'there is no such file'],
  ['/', 'it is a folder'],
])('serve --check %s says why it cannot be read', async (path, cause) => {
  expect(await tool(['serve', '--check', path])).toMatchObject({
    status: 1,
    stderr: expect.stringContaining(cause),
  });
});

test.each([
  [device('type: output, line: GPIO4, pin: 4'), 'our key is "line"'],
  [device('type: input, line: GPIO4, port: 4'), 'our key is "line"'],
  [output('inverted: true'), 'our key is "active_low"'],
  [output('invert_logic: true'), 'our key is "active_low"'],
  [device('type: input, line: GPIO4, pullup: yes'), 'our key is "bias"'],
  [output('persistent: true'), 'our key is "restore"'],
  [output('restore_mode: ALWAYS_OFF'), /"restore"; without it, an output starts off$/],
  [output('timed_set_ms: 500'), 'our key is "pulse"'],
  [output('device_class: outlet'), 'our key is "class"'],
  [device('type: switch, line: GPIO4'), 'write it as type: output'],
  [device('type: binary_sensor, line: GPIO4'), 'write it as type: input'],
  [`${output('')}digital_outputs: []`, 'our key is "devices"'],
  [`${output('')}mqtt: { url: "mqtt://a", port: 1883 }`, 'our key is "url"'],
  [output('min_on: 1m'), 'has no key "min_on"; its keys are'],
  [output('max_off: 1m'), 'has no key "max_off"; its keys are'],
  [device('type: output, line: "mcp23017:3"'), /chip "mcp23017".*overlay/],
])("%j, with another tool's word or a missing chip, gets advice that helps", async (contents, advice) => {
  expect(await problems(contents)).toEqual([expect.stringMatching(advice)]);
});

test('a class that is probably misspelt gets a warning, and the file still loads', async () => {
  expect(
    await Promise.all(
      ['ligth', 'outlet', 'heater'].map(async (name) => (await read(output(`class: ${name}`))).warnings),
    ),
  ).toEqual([[expect.stringMatching(/class "ligth" of "a".*did you mean "light"/)], [], []]);
});

test('a period may have several parts', async () => {
  expect((await read(output('max_on: 1h30m'))).devices[0].settings.max_on).toBe(5_400_000);
});

test('the check knows which folders the systemd unit can write to', async () => {
  const unit = readFileSync('systemd/gpioline.service', 'utf8');
  const setting = (pattern) => new RegExp(`^${pattern}(\\S+)$`, 'm').exec(unit)[1];
  const warningsFor = (folder) => checkAuditPath(`${folder}/audit.jsonl`, setting('ExecStart=.* '));
  const folders = [
    `/var/log/${setting('LogsDirectory=')}`,
    `/var/lib/${setting('StateDirectory=')}`,
    `/run/${setting('RuntimeDirectory=')}`,
  ];
  expect((await Promise.all(folders.map(warningsFor))).flat()).toEqual([]);
  expect(await warningsFor('/var/log')).toEqual([
    expect.stringContaining(`put the audit log in ${folders[0]}`),
  ]);
});
