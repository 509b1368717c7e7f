// The page from other hosts, on a network that each test makes for itself.
import { execFileSync } from 'node:child_process';
import { mkdirSync, readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { PHONE, visitWith } from '../support/browser.js';
import { GREENHOUSE, GREENHOUSE_WITH_PAGE } from '../support/greenhouse.js';
import { codeBlock } from '../support/manual.js';
import { makeNetwork } from '../support/network.js';
import { temporaryDirectory, tool } from '../support/process.js';
import { refused, startService } from '../support/service.js';
import { collect, eventually } from '../support/wait.js';

const ON = ['-X', 'PUT', '-d', '{"value":1}'];

async function startGreenhouse(text = GREENHOUSE_WITH_PAGE, folder = temporaryDirectory()) {
  const network = await makeNetwork();
  const { prefix } = network.board;
  const service = await startService(text, { sim: 'rpi5+ds18b20+ads1115', prefix, folder });
  const ctlPage = (...more) => tool(['ctl', '--socket', service.socket, 'page', ...more], { prefix });
  const address = (await ctlPage()).stdout.trim();
  return { ...network, service, ctlPage, address, at: (path) => address.replace('/?', `${path}?`) };
}

test("the manual's greenhouse opens on a phone, and to nobody without the present token", async () => {
  const { service, phone, stranger, ctlPage, address, at } = await startGreenhouse();
  expect(address).toMatch(/^http:\/\/10\.77\.0\.1:8080\/\?token=[\da-f]{48}$/);
  for (const { stderr } of [service, await ctlPage()]) expect(stderr).toContain('the page is plain HTTP');
  const browser = await phone.browser();
  const { card, shows, status } = await visitWith(
    await browser.newPage(PHONE),
    address.replace('10.77.0.1', 'pi.local'),
  );
  await card('Bench light').getByRole('switch').tap();
  await shows('Bench light', 'On');

  const renewed = (await ctlPage('--new-token')).stdout.trim();
  await status('This address no longer works');
  const upgrade = ['-H', 'Connection: Upgrade', '-H', 'Upgrade: websocket'];
  for (const strip of [(url) => url.split('?')[0], (url) => url]) {
    const paths = [
      '/',
      '/devices',
      '/events',
      '/health',
      '/metrics',
      '/manifest.json',
      '/icon.png',
      '/nothing',
    ];
    const requests = [
      ...paths.map((path) => [strip(at(path))]),
      ['-H', 'Accept: text/html', strip(address)],
      [...ON, strip(at('/devices/porch'))],
      [...upgrade, strip(at('/feed'))],
    ];
    for (const request of requests)
      expect(await stranger.curl(...request), request.join(' ')).toEqual({
        status: 401,
        body: expect.not.stringMatching(/greenhouse|porch|[\da-f]{48}/),
      });
  }
  expect([await service.value('porch'), (await phone.curl(renewed)).status]).toEqual([0, 200]);
});

test('neither another site nor a name that is made to point at the board gets in, even with the token', async () => {
  const { service, phone, address, at } = await startGreenhouse();
  const page = await (await phone.browser()).newPage({ bypassCSP: true });
  // The script below stands for one that an attacker's host served before its name was pointed at the board.
  await page.goto('http://rebound.example:8080/');
  const outcomesAt = (base) =>
    page.evaluate(
      ([base, query]) => {
        const tried = (promise) => promise.then(({ status }) => status ?? 'open').catch(() => 'blocked');
        const feed = new globalThis.WebSocket(`${base.replace('http', 'ws')}/feed${query}`);
        return Promise.all([
          tried(fetch(`${base}/devices${query}`)),
          tried(fetch(`${base}/devices/porch${query}`, { method: 'PUT', body: '{"value":1}' })),
          tried(new Promise((onopen, onerror) => Object.assign(feed, { onopen, onerror }))),
        ]);
      },
      [base, new URL(address).search],
    );
  expect(await outcomesAt('http://rebound.example:8080')).toEqual([403, 403, 'blocked']);
  expect(await outcomesAt('http://10.77.0.1:8080')).toEqual(['blocked', 'blocked', 'blocked']);
  // A browser may block those requests by itself, so check the service's own refusal too.
  expect((await phone.curl(...ON, '-H', 'Origin: http://other.example', at('/devices/porch'))).status).toBe(
    403,
  );
  expect(await service.value('porch')).toBe(0);
});

/** Keeps idle, dripping and guessing connections open, and prints a dot for each hundred guesses that are refused. */
const FLOOD = `
  const { connect } = require('node:net'), tls = require('node:tls'), { randomBytes } = require('node:crypto');
  const where = { host: '10.77.0.1', port: 8080, rejectUnauthorized: false };
  const keep = (open, act) => act(open(where).on('error', () => {}).on('close', () => setTimeout(keep, 300, open, act)).resume());
  const speak = process.argv[1] === 'https:' ? tls.connect : connect;
  let refusals = 0;
  const guess = () => speak(where).on('error', () => {}).on('close', guess)
    .once('data', (answer) => {
      if (!answer.includes('HTTP/1.1 401')) process.exit(1);
      if (++refusals % 100 === 0) process.stdout.write('.');
    })
    .write(('PUT /devices/porch?token=' + randomBytes(24).toString('hex') + ' HTTP/1.1\\r\\nHost: pi.local\\r\\n\\r\\n').repeat(500));
  for (let i = 0; i < 150; i++) keep(connect, () => {});
  for (let i = 0; i < 50; i++) keep(speak, (socket) => {
    socket.write('GET / HTTP/1.1\\r\\nX: ');
    const drip = setInterval(() => (socket.destroyed ? clearInterval(drip) : socket.write('x')), 50);
  });
  for (let i = 0; i < 8; i++) guess();`;

async function workThroughFlood({ service, stranger, address }, browser) {
  const flood = stranger.start(process.execPath, ['--eval', FLOOD, new URL(address).protocol]);
  await flood.printed('..');
  const page = await browser.newPage();
  const feeds = collect(page, 'websocket');
  const { card, shows } = await visitWith(page, address);
  for (const text of ['On', 'Off', 'On', 'Off']) {
    await card('porch').getByRole('switch').click();
    await shows('porch', text);
  }
  await service.set('porch', 1, { duration_ms: 100 });
  await eventually(async () => expect(await service.value('porch')).toBe(0));
  await flood.printed(`${flood.stdout}.`);
  expect([feeds.length, flood.child.exitCode]).toEqual([1, null]);
}

test('guesses at speed, and idle and slow connections, keep neither a phone nor a timer out', async () => {
  const greenhouse = await startGreenhouse();
  await workThroughFlood(greenhouse, await greenhouse.phone.browser());
});

test("HTTPS works with the manual's private CA, through a flood too, and a reload takes a renewed certificate", async () => {
  const folder = temporaryDirectory();
  const run = (script) => execFileSync('sh', ['-ec', script], { cwd: folder, stdio: 'pipe' });
  const [makeCa, makeCertificate] = ['-out ca.pem', '-out page.pem'].map((word) =>
    codeBlock('page', 'sh', word),
  );
  run(makeCa + makeCertificate);
  const text = GREENHOUSE + codeBlock('page', 'text', 'cert_file').replace('8443', '8080');
  const greenhouse = await startGreenhouse(text, folder);
  const { service, phone, address } = greenhouse;
  expect([address.split('?')[0], service.stderr]).toEqual([
    'https://greenhouse.local:8080/',
    expect.not.stringContaining('plain HTTP'),
  ]);

  const fetched = async (...more) =>
    (await phone.curl('--resolve', 'greenhouse.local:8080:10.77.0.1', ...more)).status;
  const trusting = ['--cacert', `${folder}/ca.pem`];
  expect([
    await fetched(...trusting, address),
    await fetched(...trusting, address.split('?')[0]),
    await fetched(address),
    await fetched(address.replace('https', 'http')),
  ]).toEqual([200, 401, 0, 0]);

  mkdirSync(`${folder}/.pki/nssdb`, { recursive: true });
  run(
    'certutil -d sql:.pki/nssdb -N --empty-password; certutil -d sql:.pki/nssdb -A -t C,, -n home -i ca.pem',
  );
  await workThroughFlood(greenhouse, await phone.browser(folder));

  const key = readFileSync(`${folder}/page.key`, 'utf8');
  run('cp ca.key page.key');
  expect(await service.reload(text)).toEqual(
    refused(400, 'invalid_argument', /does not belong to the certificate/),
  );
  expect(await fetched(...trusting, address)).toBe(200);
  run(makeCa + makeCertificate);
  expect(await fetched(...trusting, address)).toBe(0);
  expect(readFileSync(`${folder}/page.key`, 'utf8')).not.toBe(key);
  expect(await service.reload(text)).toMatchObject({ status: 200 });
  expect(await fetched(...trusting, address)).toBe(200);
});

test('a board whose address comes late works meanwhile, and serves its page once it has it', async () => {
  const { service, board, phone, ctlPage } = await startGreenhouse(
    GREENHOUSE_WITH_PAGE.replace('0.0.0.0', '10.77.0.9'),
  );
  await service.set('porch', 1);
  expect((await service.health()).problems).toEqual([
    'the page is waiting for this machine to have the address 10.77.0.9',
  ]);
  board.ip('address add 10.77.0.9/24 dev lan');
  await service.printed('the page is on http://10.77.0.9:8080');
  expect([
    (await phone.curl((await ctlPage()).stdout.trim())).status,
    (await service.health()).status,
  ]).toEqual([200, 'ok']);
});
