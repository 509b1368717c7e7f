// The page when its service, or the network between them, fails.
import { once } from 'node:events';
import { connect, createServer } from 'node:net';
import { expect, onTestFinished, test } from 'vitest';
import WebSocket from 'ws';
import { PHONE, useBrowser, violationsOn, visitWith } from '../support/browser.js';
import { boardOf } from '../support/greenhouse.js';
import { startService } from '../support/service.js';
import { eventually, range } from '../support/wait.js';

const { visit, newContext } = useBrowser();
const BOARD = boardOf(
  'door: { type: output, line: GPIO17, pulse: 20ms }',
  'heater: { type: output, line: GPIO22 }',
);
const serve = (board = BOARD) => startService(board, { words: ['--port', '0'] });

/** A link to the page that the test can break. `onAnswer` gives false to hold back what the service sends. */
async function linkTo(address) {
  const url = new URL(address);
  const { port } = url;
  const link = { pairs: new Set(), requests: [], isDown: false, onAnswer: () => true };
  const server = createServer((near) => {
    if (link.isDown) return near.destroy();
    const far = connect(Number(port), '127.0.0.1');
    const pair = { request: '', cut: () => [near, far].forEach((end) => end.destroy()) };
    link.pairs.add(pair);
    near.on('data', (bytes) => {
      const [request] = /^[A-Z]+ \/[\w/]*/.exec(bytes.toString('latin1')) ?? [];
      if (request) link.requests.push((pair.request = request));
      far.write(bytes);
    });
    far.on('data', (bytes) => link.onAnswer(pair) && near.write(bytes));
    for (const end of [near, far]) end.on('error', () => undefined).on('close', pair.cut);
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  const cutAll = () => link.pairs.forEach(({ cut }) => cut());
  onTestFinished(() => void (server.close(), cutAll()));
  url.port = server.address().port;
  return Object.assign(link, { address: url.href, cutAll });
}

test('an open page, a bookmark and a home-screen icon outlast a restart, and end with a new token', async () => {
  const first = await startService(`${BOARD}page: { port: 0 }`);
  const address = await first.page();
  const { page, card, status } = await visit(address);
  await status('Live');
  const browser = await page.context().newCDPSession(page);
  const { data, errors } = await browser.send('Page.getAppManifest');
  const manifest = JSON.parse(data);
  const icon = await page.request.get(new URL(manifest.icons[0].src, address).href);
  expect([errors, manifest.name, icon.headers()['content-type']]).toEqual([[], 'garage', 'image/png']);
  expect([page.url(), new URL(manifest.start_url, address).href]).toEqual([address, address]);

  await first.stop();
  await status('Disconnected');
  const second = await startService(`${BOARD}page: { port: ${new URL(address).port} }`, {
    folder: first.folder,
  });
  await status('Live');
  await card('heater').getByRole('switch').click();
  // A home-screen icon starts with none of the browser's storage.
  await (await visit(address)).shows('heater', 'On');

  await second.page(' --new-token');
  await status('Run "gpioline ctl page"');
  expect((await page.reload()).status()).toBe(401);
  await page.getByRole('heading', { name: 'This address does not open the board' }).waitFor();
  expect(await violationsOn(page)).toEqual([]);
});

test('a command that the browser sends again, after its connection dropped, is carried out once', async () => {
  const service = await serve();
  const [link, events] = [await linkTo(service.address), await service.watch('?name=door')];
  const { card, click, shows } = await visit(link.address);
  await card('heater').getByRole('switch').click();
  await shows('heater', 'On');
  const dropped = new Promise((resolve) => {
    link.onAnswer = (pair) => pair.request !== 'PUT /devices/door' || resolve(pair);
  });
  await click('Push door');
  const pair = await dropped;
  await eventually(() => expect(events.map(({ value }) => value)).toEqual([0, 1, 0]));
  const answered = card('door')
    .page()
    .waitForResponse(/devices\/door/);
  link.onAnswer = () => true;
  pair.cut();
  expect((await answered).status()).toBe(200);
  expect(link.requests.filter((request) => request === 'PUT /devices/door')).toHaveLength(2);
  expect((await service.call('GET', '/devices/door')).body.value).toBe(0);
  expect(events.map(({ value }) => value)).toEqual([0, 1, 0]);
});

test("a slider's level that waits for a slow answer does not undo a later off", async () => {
  const service = await serve(boardOf('lamp: { type: dimmer, line: GPIO18 }'));
  const { page, card, shows } = await visit(service.address);
  const bodies = [];
  let letThrough;
  const gate = new Promise((resolve) => (letThrough = resolve));
  await page.route('**/devices/lamp', async (route) => {
    const isFirst = bodies.push(route.request().postDataJSON().value) === 1;
    const response = await route.fetch();
    if (isFirst) await gate;
    await route.fulfill({ response });
  });
  const slider = card('lamp').getByRole('slider');
  for (const level of ['30', '90']) await slider.fill(level);
  await card('lamp').getByRole('switch', { checked: true }).click();
  await shows('lamp', '0 %');
  await Promise.all([page.waitForEvent('requestfinished'), letThrough()]);
  await eventually(async () => expect(await slider.inputValue()).toBe('0'));
  await slider.fill('10');
  await shows('lamp', '10 %');
  expect(bodies).toEqual([0.3, 0, 0.1]);
});

test("an on that the network has held up is refused, and an off is not, whatever the phone's clock says", async () => {
  const service = await serve();
  const page = await (await newContext()).newPage();
  await page.clock.setSystemTime(new Date('2001-01-01'));
  const { card, shows, says } = await visitWith(page, service.address);
  const heater = card('heater').getByRole('switch');
  await heater.click();
  await shows('heater', 'On');
  await page.route('**/devices/*', (route) => {
    const headers = route.request().headers();
    return route.continue({
      headers: { ...headers, 'gpioline-sent-at': `${headers['gpioline-sent-at'] - 11_000}` },
    });
  });
  await heater.click();
  await shows('heater', 'Off');
  await heater.click();
  await says('heater', 'was not turned on; send the command again');
});

test('nothing moves when the link drops for a moment, and a feed that stalls alone is not shown as live', async () => {
  const lamps = range(20, 4).map(
    (gpio) => `lamp${gpio}: { type: output, line: GPIO${gpio}, only_while: level>1 }`,
  );
  const service = await serve(boardOf(...lamps, 'level: { type: value }'));
  const link = await linkTo(service.address);
  const { page, card, says, status } = await visit(link.address, PHONE);
  const control = card('lamp20').getByRole('switch');
  await control.click();
  await says('lamp20', 'may be on only while');
  const look = async () => ({
    box: await control.boundingBox(),
    focused: await page.locator(':focus').getAttribute('aria-label'),
    text: await card('lamp20').getByRole('alert').textContent(),
  });
  const before = await look();
  link.isDown = true;
  link.cutAll();
  await status('Disconnected');
  expect(await look()).toEqual(before);
  link.isDown = false;
  await status('Live');
  expect(await look()).toEqual(before);

  link.onAnswer = ({ request }) => request !== 'GET /feed';
  await status('Disconnected');
});

test('a click on a service that has stalled times out, and says that it may have been done', async () => {
  const service = await serve();
  const { card, says, status } = await visit(service.address);
  await status('Live');
  service.child.kill('SIGSTOP');
  await card('heater').getByRole('switch').click();
  await status('Disconnected');
  await card('door').getByRole('button', { disabled: true }).click({ force: true });
  await says('heater', 'may or may not have been done');
  const events = (service.child.kill('SIGCONT'), await service.watch('?name=door&history=9'));
  await status('Live');
  expect(events).toMatchObject([{ value: 0, history: [[expect.any(Number), 0]] }]);
});

test('eight tabs of one browser all work, and a page too many is told why it must wait', async () => {
  const service = await serve();
  const context = await newContext();
  const tabs = [];
  while (tabs.length < 8) tabs.push(await visitWith(await context.newPage(), service.address));
  for (const [index, tab] of tabs.entries()) {
    await tab.card('heater').getByRole('switch').click();
    await Promise.all(tabs.map(({ shows }) => shows('heater', index % 2 ? 'Off' : 'On')));
  }

  const others = range(24).map(
    () => new WebSocket(service.address.replace('http', 'ws').replace('/?', '/feed?')),
  );
  onTestFinished(() => others.forEach((socket) => socket.terminate()));
  await Promise.all(
    others.map((socket) =>
      once(
        socket.on('message', () => socket.send('')),
        'message',
      ),
    ),
  );
  const late = await visit(service.address);
  await late.status('32 pages are open already');
  await tabs[0].page.close();
  await late.status('Live');
});
