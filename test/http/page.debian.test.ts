// The page in Debian's Chromium. What it does is judged by the service's routes, or by the program that it shows.
import { once } from 'node:events';
import { writeFileSync } from 'node:fs';
import { createServer } from 'node:http';
import { chromium } from 'playwright-core';
import { afterAll, beforeAll, expect, onTestFinished, test } from 'vitest';
import { temporaryDirectory } from '../support/process.js';
import { GARAGE, startService } from '../support/service.js';
import { startSimulate } from '../support/simulate.js';
import { eventually, use } from '../support/wait.js';

let browser;
beforeAll(async () => void (browser = await chromium.launch({ executablePath: '/usr/bin/chromium' })));
afterAll(() => browser.close());

const serve = (board = GARAGE, options = {}) => startService(board, { words: ['--port', '0'], ...options });

async function visit(address, options = {}) {
  const page = await browser.newPage(options);
  const [errors, origins] = [[], new Set()];
  page
    .on('pageerror', (error) => errors.push(error))
    .on('request', (request) => origins.add(new URL(request.url()).origin));
  onTestFinished(async () => {
    await page.close();
    expect([errors, [...origins]]).toEqual([[], [new URL(address).origin]]);
  });
  await page.goto(address);
  const card = (name) => page.getByRole('region', { name, exact: true });
  const shows = (name, text) =>
    eventually(async () => expect(await card(name).locator('.value').textContent()).toBe(text));
  return { page, card, shows };
}

test('it shows each device live, switches and dims, and presses simulated inputs', async () => {
  const service = await serve();
  await service.set('pump', 1);
  await service.set('pump', 0);
  const { page, card, shows } = await visit(service.address);
  await card('pump').getByRole('img', { name: 'History: 2 changes' }).waitFor();
  expect(await page.title()).toBe('garage · gpioline');

  await page.getByRole('switch', { name: 'heater' }).click();
  await page.getByRole('slider', { name: 'lamp' }).fill('40');
  await eventually(async () =>
    expect([await service.value('heater'), await service.value('lamp')]).toEqual([1, 0.4]),
  );
  await service.set('heater', 0);
  await service.set('lamp', 0.75);
  await page.getByRole('switch', { name: 'heater', checked: false }).waitFor();
  await shows('lamp', '75 %');
  await eventually(async () => expect(await page.getByRole('slider').inputValue()).toBe('75'));

  const events = await service.watch('?name=bell');
  await page.getByRole('button', { name: 'Press bell' }).click();
  await eventually(() =>
    expect(events.flatMap(({ event_type: type }) => type ?? [])).toEqual(['press', 'release']),
  );
  await page.getByRole('button', { name: 'Press meter' }).dblclick();
  await shows('meter', '0.002 kWh');
  await shows('open', 'Open');
  await page.getByRole('button', { name: 'Latch open' }).click();
  await shows('open', 'Closed');
  await page.getByRole('button', { name: 'Latch open', pressed: true }).click();
  await shows('open', 'Open');
});

test('it works by keyboard alone', async () => {
  const service = await serve(`devices:
    fan: { type: output, line: GPIO4 }
    lamp: { type: dimmer, line: GPIO18 }
    bell: { type: button, line: GPIO24 }`);
  const { page, shows } = await visit(service.address);
  await shows('bell', 'Released');
  for (const key of ['Tab', 'Tab', 'Space', 'Tab', 'End', 'ArrowLeft', 'Tab']) await page.keyboard.press(key);
  await page.keyboard.down('Space');
  await eventually(async () =>
    expect(await Promise.all(['fan', 'lamp', 'bell'].map(service.value))).toEqual([1, 0.99, 1]),
  );
  await page.keyboard.up('Space');
  await shows('bell', 'Released');
});

test.each(['light', 'dark'])('it fits a phone, takes taps, and can be read in %s', async (colorScheme) => {
  const service = await serve(GARAGE.replace('heater', 'h'.repeat(63)));
  const phone = { viewport: { width: 320, height: 640 }, isMobile: true, hasTouch: true, colorScheme };
  const { page, shows } = await visit(service.address, phone);
  await page.getByRole('switch', { name: 'pump' }).tap();
  await page.getByRole('button', { name: 'Press meter' }).tap();
  await shows('pump', 'On');
  await shows('meter', '0.001 kWh');

  const looks = await page.evaluate(() => {
    const { document, getComputedStyle } = globalThis;
    const luminance = (colour) =>
      colour
        .match(/\d+/g)
        .slice(0, 3)
        .reduce(
          (sum, part, i) => sum + [0.2126, 0.7152, 0.0722][i] * ((part / 255 + 0.055) / 1.055) ** 2.4,
          0,
        );
    const back = luminance(getComputedStyle(document.querySelector('section')).backgroundColor) + 0.05;
    const texts = [...document.querySelectorAll('h2, .value, .details')].map(
      (each) => luminance(getComputedStyle(each).color) + 0.05,
    );
    return {
      width: document.documentElement.scrollWidth,
      isDark: back < 0.5,
      contrast: Math.min(...texts.map((text) => Math.max(text / back, back / text))),
      smallest: Math.min(...[...document.querySelectorAll('button, input')].map((each) => each.offsetHeight)),
    };
  });
  expect(looks).toMatchObject({ width: 320, isDark: colorScheme === 'dark', smallest: 44 });
  expect(looks.contrast).toBeGreaterThan(4.5);
});

test('it says when it is disconnected, even by silence, and when its token is stale', async () => {
  const service = await serve();
  const { page, shows } = await visit(service.address);
  const status = (text) => page.getByRole('status').filter({ hasText: text }).waitFor();
  await status('Live');
  service.child.kill('SIGSTOP');
  await status('Disconnected');
  await page.getByRole('switch', { name: 'heater', disabled: true }).click({ force: true });
  service.child.kill('SIGCONT');
  await status('Live');
  await shows('heater', 'Off');
  expect(await service.value('heater')).toBe(0);

  await service.stop();
  await serve(GARAGE, { words: ['--port', new URL(service.address).port] });
  await status('open the new address');
});

test('a refusal is shown beside its device, and the switch stays as the line is', async () => {
  const service = await serve(`${GARAGE}audit: /dev/full\n`);
  const { page, card } = await visit(service.address);
  await page.getByRole('switch', { name: 'heater' }).click();
  await card('heater').getByRole('alert').filter({ hasText: 'the audit log cannot be written' }).waitFor();
  expect(await card('heater').getByRole('switch').isChecked()).toBe(false);
});

test('names stay text', async () => {
  const [file, markup] = [`${temporaryDirectory()}/chips.json`, '<img src=x onerror=alert(1)>'];
  writeFileSync(file, JSON.stringify({ chips: [{ label: 'odd', lines: [markup, 'B'] }] }));
  const named = await serve(
    `location: "${markup}"\ndevices: { a: { type: counter, line: "${markup}", unit: "${markup}" } }`,
    { sim: file },
  );
  const first = await visit(named.address);
  await first.shows('a', `0 ${markup}`);
  expect([await first.page.getByText(markup).count(), await first.page.locator('img').count()]).toEqual([
    3, 0,
  ]);

  const bare = await serve('', { sim: file });
  const second = await visit(bare.address);
  await bare.set(markup, 1);
  await second.card(markup).getByRole('switch').click();
  await second.shows(markup, 'Off');
  await bare.call('DELETE', `/devices/${encodeURIComponent(markup)}`);
  await second.page.getByText('No line is held').waitFor();
});

test('another page in the same browser can neither read, switch nor frame it, even with the token', async () => {
  const service = await serve();
  const other = use(createServer((_, response) => response.setHeader('Connection', 'close').end('<p>other')));
  await once(other.listen(0, '127.0.0.1'), 'listening');
  const page = use(await browser.newPage());
  await page.goto(`http://127.0.0.1:${other.address().port}/`);
  const outcomes = await page.evaluate(async (address) => {
    const { document, EventSource } = globalThis;
    const at = (path) => address.replace('/?', `${path}?`);
    const tried = (promise) =>
      promise.then(
        () => 'allowed',
        () => 'refused',
      );
    const frame = Object.assign(document.createElement('iframe'), { src: address });
    await new Promise((onload) => document.body.append(Object.assign(frame, { onload })));
    return Promise.all([
      tried(fetch(at('/devices'))),
      tried(fetch(at('/devices'), { mode: 'no-cors' })),
      tried(fetch(at('/devices/heater'), { method: 'PUT', body: '{"value":1}' })),
      tried(
        new Promise((onopen, onerror) => Object.assign(new EventSource(at('/events')), { onopen, onerror })),
      ),
    ]);
  }, service.address);
  expect([new Set(outcomes), await service.value('heater')]).toEqual([new Set(['refused']), 0]);
  expect(page.frames()[1].url()).toMatch(/^chrome-error:/);
});

test("simulate shows a program's lines with their waveforms, and presses and latches its inputs", async () => {
  const running = await startSimulate(`
    import { openButton, openOutput } from 'gpioline/devices';
    import { bcm } from 'gpioline/rpi';
    const led = openOutput(bcm(17));
    openButton(bcm(27)).on('press', () => led.toggle()).on('hold', () => console.log('held'));`);
  const { page, card, shows } = await visit(running.address);
  await shows('GPIO27', 'High');
  expect(await page.getByRole('switch').count()).toBe(0);
  await page.getByRole('button', { name: 'Press GPIO27' }).click();
  await shows('GPIO17', 'High');
  await card('GPIO27').getByRole('img', { name: 'History: 2 changes' }).waitFor();
  await page.getByRole('button', { name: 'Latch GPIO27' }).click();
  await running.printed('held');
  await shows('GPIO17', 'Low');
  expect((await card('GPIO17').locator('.trace').getAttribute('d')).match(/V[\d.]+/g)).toEqual([
    'V10.0',
    'V90.0',
  ]);
  await running.stop();
  await page.getByRole('status').filter({ hasText: 'Disconnected' }).waitFor();
});

test('a reload adds and removes cards, and gives a device of another type another control', async () => {
  const service = await serve();
  const { page, card, shows } = await visit(service.address);
  await shows('heater', 'Off');
  await service.reload(
    'id: garage\ndevices: { heater: { type: dimmer, line: GPIO18 }, fan: { type: output, line: GPIO9 } }',
  );
  await card('heater').getByRole('slider').fill('40');
  await shows('heater', '40 %');
  await shows('fan', 'Off');
  expect(await page.locator('h2').allTextContents()).toEqual(['heater', 'fan']);
});
