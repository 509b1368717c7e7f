// No test here connects to a broker: each command ends before that.
import { writeFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { exposedPasswordWarning, parseBrokerUrl } from '../../lib/api/broker.js';
import { temporaryDirectory, tool } from '../support/process.js';
import { launchService } from '../support/service.js';

const DEVICES = 'devices:\n  a: { type: output, line: GPIO4 }\n';
const URL = 'mqtt://127.0.0.1:1';
const urlOf = (text) => parseBrokerUrl(text, String);

function check(text) {
  const folder = temporaryDirectory();
  writeFileSync(`${folder}/b.yaml`, DEVICES + text);
  writeFileSync(`${folder}/password`, 'hunter2\n');
  return tool(['--sim=rpi5', 'serve', '--check', `${folder}/b.yaml`]);
}

test('a URL gives its host, and the usual port for its scheme', () => {
  expect(['mqtt://a.example', 'MQTTS://a/', 'mqtts://[::1]:9'].map(urlOf)).toMatchObject([
    { secure: false, host: 'a.example', port: 1883 },
    { secure: true, host: 'a', port: 8883 },
    { secure: true, host: '::1', port: 9 },
  ]);
  for (const text of [
    'a',
    'a:1883',
    'http://a',
    'ws://a',
    'mqtt://',
    'mqtt://a:0',
    'mqtt://a:65536',
    'mqtt://a/b',
    'mqtt://a?x',
  ])
    expect(urlOf(text)).toMatch(/must be mqtt:/);
});

test('a password is exposed only over plain MQTT to another host', () => {
  const isExposed = (text) => exposedPasswordWarning({ url: urlOf(text), password_file: 'p' }) !== undefined;
  const urls = [
    'mqtt://a.example',
    'mqtt://127.0.0.1.example',
    'mqtts://a.example',
    'mqtt://localhost',
    'mqtt://127.0.0.2',
    'mqtt://[::1]',
  ];
  expect(urls.filter(isExposed)).toEqual(['mqtt://a.example', 'mqtt://127.0.0.1.example']);
});

test('a check warns of an exposed password, and of a file that the service could not use', async () => {
  expect(
    await check('mqtt: { url: "mqtt://a.example", username: u, password_file: password }'),
  ).toMatchObject({
    status: 0,
    stderr: expect.stringMatching(/: the password goes to a.example unencrypted.*\n$/),
  });
  expect(await check('mqtt: { url: "mqtts://a.example", ca_file: password }')).toMatchObject({
    status: 0,
    stderr: expect.stringMatching(/would not start like this: the CA file .* holds no certificate/),
  });
});

test.each([
  ['mqtt:\n', /:3:\d+: mqtt must be keys with values/],
  ['mqtt: mqtt://u:hunter2@a', /:3:7: mqtt must be keys with values/],
  ['mqtt:\n  username: u', /mqtt needs a url/],
  ['mqtt:\n  url: mqtt://u:hunter2@a', /:4:8: url may not hold a user or a password/],
  ['mqtt:\n  url: mqtt://u:hun/ter2#hunter2@a', /url may not hold/],
  ['mqtt: { url:mqtt://u:hunter2@a }', /space after the colon/],
  [`mqtt:\n  url: ${URL}\n  password: hunter2`, /:5:3: a password may not stand here/],
  [`mqtt: { url: "${URL}", password:hunter2 }`, /a password may not stand here/],
  [`mqtt:\n  url: ${URL}\npassword:hunter2`, /./],
  ['location: [a]\ninterlocks: mqtt://u:hunter2@a', /must be a list/],
  [`mqtt:\n  url: ${URL}\n  password_file: hunter2`, /:5:3: password_file needs username/],
  [`mqtt:\n  url: ${URL}\n  ca_file: ca`, /ca_file is for TLS/],
  ['mqtt:\n  url: mqtts://a\n  cert_file: c', /cert_file needs key_file/],
  [`mqtt:\n  url: ${URL}\n  prefix: a/#`, /prefix must be/],
  [`mqtt:\n  url: ${URL}\n  homeassistent: no`, /did you mean "home_assistant"/],
])('%j is refused, and no password is quoted', async (text, message) => {
  const { status, stderr } = await check(text);
  expect([status, stderr]).toEqual([1, expect.stringMatching(message)]);
  expect(stderr).not.toContain('hunter2');
});

test('a service whose password cannot be read does not start', async () => {
  const { ended } = launchService(`${DEVICES}mqtt: { url: "${URL}", username: u, password_file: hunter2 }`);
  expect(await ended).toMatchObject({
    status: 1,
    stdout: '',
    stderr: expect.stringMatching(/: cannot read the password file: there is no such file or folder\n$/),
  });
});

test.each([
  ['ctl list --broker mqtt://u:hunter2@127.0.0.1', /--broker may not hold .* --username and --password-file/],
  [`ctl list --broker ${URL} --username u --password hunter2`, /cannot read the password file/],
  [`ctl list --broker ${URL} --username u --password-file /dev/null`, /must have one line/],
  [`ctl list --broker ${URL} --socket /s`, /not both/],
  [`ctl list --broker ${URL} --prefix $SYS`, /--prefix must be/],
  ['ctl list --brokr=mqtt://u:hunter2@127.0.0.1', /unrecognized option/],
  ['ctl list --broker=', /--broker is empty/],
  ['ctl list --username u', /--username needs --broker/],
  [`mcp --broker ${URL} --allow door`, /garage.door or garage.\*, not "door"/],
  [`mcp --broker ${URL} --allow garage/do*`, /--allow takes devices/],
  [`mcp --broker ${URL} --allow-system-pins`, /this machine's lines/],
])('gpioline %s is refused', async (line, message) => {
  const { status, stderr } = await tool(line);
  expect([status, stderr]).toEqual([1, expect.stringMatching(message)]);
  expect(stderr).not.toContain('hunter2');
});
