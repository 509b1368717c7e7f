// Tests Mosquitto's configuration and access list exactly as the manual gives them.
import { execFileSync } from 'node:child_process';
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { judgesOf, logged, setTopic, startBoard, startBroker, withBroker } from '../support/broker.js';
import { connect } from '../support/mcp.js';
import { ROOT, shell, success, tool } from '../support/process.js';
import { GARAGE, startService } from '../support/service.js';
import { eventually } from '../support/wait.js';

const PAGE = readFileSync(`${ROOT}/docs/mqtt.md`, 'utf8');
const blocks = (language) =>
  [...PAGE.matchAll(new RegExp(`\`\`\`${language}\n(.*?)\`\`\``, 'gs'))].map(([, text]) => text);
const [WITH_PASSWORDS, WITH_CERTIFICATES] = blocks('conf');
const USERS = ['garage', 'shed', 'viewer', 'operator', 'homeassistant'];
const SECRET = 'hunter2 ü';

const folder = mkdtempSync(`${tmpdir()}/gpioline-`);
const path = (name) => `${folder}/${name}`;

function certify(name, signer?, ...extensions) {
  const signing = signer ? `-CA ${signer}.crt -CAkey ${signer}.key ` : '';
  const words = `req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -noenc -days 2 ${signing}-subj /CN=${name} -keyout ${name}.key -out ${name}.crt`;
  execFileSync('openssl', [...words.split(' '), ...extensions.flatMap((each) => ['-addext', each])], {
    cwd: folder,
    stdio: 'pipe',
  });
}

beforeAll(() => {
  certify('ca');
  certify('stranger');
  certify('broker', 'ca', 'subjectAltName=IP:127.0.0.1');
  for (const user of ['garage', 'operator']) certify(user, 'ca');
  writeFileSync(path('acl'), blocks('acl')[0]);
  writeFileSync(path('passwords'), '');
  writeFileSync(path('password'), `${SECRET}\r\n`);
  writeFileSync(path('wrong'), `${SECRET}!`);
  for (const user of USERS) execFileSync('mosquitto_passwd', ['-b', path('passwords'), user, SECRET]);
});
afterAll(() => rmSync(folder, { recursive: true }));

/** Starts a broker with the manual's configuration, but with a listener on loopback in place of the manual's. */
function secureBroker(text = WITH_PASSWORDS) {
  const lines = text.replace('listener 8883\n', '').replaceAll('/etc/mosquitto', folder);
  return startBroker({ lines, scheme: 'mqtts' });
}

const login = (username, more = {}) => ({
  username,
  password_file: path('password'),
  ca_file: path('ca.crt'),
  ...more,
});
const identity = (name) => ({
  ca_file: path('ca.crt'),
  cert_file: path(`${name}.crt`),
  key_file: path(`${name}.key`),
});
const flags = (settings) =>
  Object.entries(settings)
    .map(([key, value]) => `--${key.replace('_', '-')} ${value}`)
    .join(' ');
const judge = ({ port }, user) => judgesOf(port, ['--cafile', path('ca.crt'), '-u', user, '-P', SECRET]);
const refused = (message) => ({ status: 1, stderr: expect.stringMatching(message) });

test('an operator switches, and a viewer sees all and switches nothing', async () => {
  const broker = await secureBroker();
  const service = await startBoard(broker, { mqtt: login('garage') });
  expect(await broker.ctl(`${flags(login('operator'))} set garage/heater=1`)).toEqual(success(''));
  expect(await broker.ctl(`${flags(login('viewer'))} get garage/heater`)).toEqual(success('1\n'));
  expect(await broker.ctl(`${flags(login('viewer'))} set garage/heater=0`)).toMatchObject(
    refused(/refuses a message on .*set \(Not authorized\)/),
  );
  for (const topic of [
    setTopic('heater'),
    'gpioline/garage/status',
    'gpioline/viewer/status',
    'homeassistant/status',
  ])
    expect((await judge(broker, 'viewer').publish(topic, 'OFF')).stderr).toContain('Not authorized');
  expect([await service.value('heater'), (await service.health()).status]).toEqual([1, 'ok']);

  const homeAssistant = judge(broker, 'homeassistant');
  const configs = await homeAssistant.subscribe('homeassistant/device/#');
  await homeAssistant.publish('homeassistant/status', 'online');
  await homeAssistant.publish(setTopic('heater'), 'OFF');
  await eventually(async () => expect([configs.length, await service.value('heater')]).toEqual([2, 0]));
});

test("a board can neither read nor write another's topics, and says so if it has the wrong id", async () => {
  const broker = await secureBroker();
  const garage = await startBoard(broker, { mqtt: login('garage') });
  for (const topic of [setTopic('heater'), 'gpioline/garage/claim', 'homeassistant/device/garage/config'])
    expect((await judge(broker, 'shed').publish(topic, 'ON')).stderr).toContain('Not authorized');
  expect((await broker.ctl(`${flags(login('shed'))} list`)).stdout).toBe('');

  const impostor = await startService(withBroker(GARAGE, broker.url, login('shed')));
  await logged(impostor, /refuses a message on gpioline.garage.*check its access list/);
  await broker.ctl(`${flags(login('operator'))} set garage/heater=1`);
  expect([await garage.value('heater'), await impostor.value('heater')]).toEqual([1, 0]);
  expect([(await garage.health()).status, (await impostor.health()).status]).toEqual(['ok', 'degraded']);
});

test('client certificates stand in for passwords', async () => {
  const broker = await secureBroker(WITH_PASSWORDS + WITH_CERTIFICATES);
  await startBoard(broker, { mqtt: identity('garage') });
  expect(await broker.ctl(`${flags(identity('operator'))} set garage/heater=1`)).toEqual(success(''));
  for (const settings of [login('operator'), identity('stranger')]) {
    const { status, stderr } = await broker.ctl(`${flags(settings)} set garage/heater=0`);
    expect(stderr).toContain('client certificate');
    expect(status).not.toBe(0);
  }
});

test("the broker's certificate is verified, whatever the environment says", async () => {
  const broker = await secureBroker();
  const env = { NODE_TLS_REJECT_UNAUTHORIZED: '0' };
  for (const line of ['list', `--ca-file ${path('stranger.crt')} list`])
    expect(await broker.ctl(line, { env })).toMatchObject(refused(/not signed by a CA that is trusted/));
  const byName = broker.url.replace('127.0.0.1', 'localhost');
  expect(await tool(`ctl --broker ${byName} ${flags(login('viewer'))} list`)).toMatchObject(
    refused(/for another host's name/),
  );
  const service = await startService(
    withBroker(GARAGE, broker.url, login('garage', { ca_file: path('stranger.crt') })),
    { env },
  );
  await logged(service, 'not signed by a CA that is trusted');
});

test('the wrong scheme for a port is named as a likely cause', async () => {
  const [secure, plain] = [await secureBroker(), await startBroker()];
  expect((await tool(`ctl --broker ${secure.url.replace('mqtts', 'mqtt')} list`)).stderr).toContain(
    'need mqtts://',
  );
  expect((await tool(`ctl --broker ${plain.url.replace('mqtt', 'mqtts')} list`)).stderr).toContain('TLS');
});

test('a password is read again for each attempt, and is never shown', async () => {
  const broker = await secureBroker();
  const messages = await judge(broker, 'homeassistant').subscribe('#');
  const env = { DEBUG: '*' };
  writeFileSync(path('renewed'), `${SECRET}?`);
  const service = await startService(
    withBroker(GARAGE, broker.url, login('garage', { password_file: path('renewed') })),
    { env },
  );
  await logged(service, 'it did not accept the login');
  writeFileSync(path('renewed'), SECRET);
  await logged(service, 'connected to the broker');
  const ctl = await broker.ctl(`${flags(login('viewer', { password_file: path('wrong') }))} list`, { env });
  expect(ctl).toMatchObject(refused(/did not accept the login/));
  await eventually(() => expect(messages.on('gpioline/garage/status')).toEqual(['online']));
  const words = readFileSync(`/proc/${service.child.pid}/cmdline`, 'utf8');
  expect(
    JSON.stringify([service.stdout, service.stderr, ctl, messages, words, await service.health()]),
  ).not.toContain('hunter2');
});

test('a password can come from a pipe', async () => {
  const broker = await secureBroker();
  const words = `--broker ${broker.url} --ca-file ${path('ca.crt')} --username viewer`;
  expect(
    await shell(`node $BIN ctl ${words} --password-file <(cat ${path('password')}) list`).ended,
  ).toMatchObject({ status: 0 });
});

test('a command to a broker that has frozen is given up, and moves nothing later', async () => {
  const broker = await secureBroker();
  const service = await startBoard(broker, { mqtt: login('garage') });
  const assistant = await connect(
    `mcp --broker ${broker.url} ${flags(login('operator'))} --role operator --allow *`,
  );
  await assistant.read('garage/heater');
  void broker.kill('SIGSTOP');
  await assistant.refused('write_gpio_pin', { device: 'garage/heater', value: 1 }, 'no_answer');
  await eventually(async () => expect(await assistant.resource('system://health')).toHaveProperty('problem'));
  await logged(service, 'silent');
  void broker.kill('SIGCONT');
  await logged(service, /silent.*connected/s);
  await eventually(() => assistant.write('garage/pump', 1));
  expect(await service.value('heater')).toBe(0);
});

test('a key that is not the one for the certificate is named before any connection', async () => {
  const settings = { ...identity('garage'), key_file: path('operator.key') };
  const broker = await secureBroker();
  expect(await broker.ctl(`${flags(settings)} list`)).toMatchObject(
    refused(/key file does not belong to the certificate/),
  );
});

test("the page's first steps switch the relay, and its last recipe removes the board", async () => {
  const broker = await startBroker();
  const service = await startService(blocks('yaml')[0].replace('mqtt://localhost', broker.url));
  await logged(service, 'connected to the broker');
  const [steps, removal] = blocks('sh').map((script) =>
    script
      .replaceAll('mqtt://localhost', broker.url)
      .replace(/^gpioline/gm, 'node $BIN')
      .replace(/^mosquitto_.ub/m, `$& -h 127.0.0.1 -p ${broker.port}`),
  );
  expect(await shell(`set -e\n${steps}`).ended).toEqual(success('garage  online  ok  1 device\n1\n'));
  await eventually(async () => expect(await service.value('heater')).toBe(0));
  await service.stop();
  await shell(removal).ended;
  expect(await broker.retained()).toEqual({});
});
