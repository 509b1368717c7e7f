// The page in Debian's Chromium. What it does is judged by the service's routes.
import { once } from 'node:events';
import { readFileSync, writeFileSync } from 'node:fs';
import { createServer } from 'node:http';
import { expect, test } from 'vitest';
import { useBrowser } from '../support/browser.js';
import { GREENHOUSE } from '../support/greenhouse.js';
import { temporaryDirectory } from '../support/process.js';
import { GARAGE, startService, valuesOf } from '../support/service.js';
import { eventually, use } from '../support/wait.js';

const { visit, newPage } = useBrowser();
const serve = (board = GARAGE, options = {}) => startService(board, { words: ['--port', '0'], ...options });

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
  for (const key of ['Tab', 'Tab', 'Space', 'Tab', 'Tab', 'End', 'ArrowLeft', 'Tab'])
    await page.keyboard.press(key);
  await page.keyboard.down('Space');
  await eventually(async () => expect(await valuesOf(service, 'fan', 'lamp', 'bell')).toEqual([1, 0.99, 1]));
  await page.keyboard.up('Space');
  await shows('bell', 'Released');
});

test('each kind has a control that fits it, and a card says what rules its device', async () => {
  const service = await serve(`${GREENHOUSE}  arm: { type: servo, line: GPIO18 }\n`, {
    sim: 'rpi5+ds18b20+ads1115',
  });
  const { page, card, shows, says, click, type } = await visit(service.address);
  const state = async (name) => (await service.call('GET', `/devices/${name}`)).body;
  await says('Bench light', 'light · output · GPIO17 · restored');
  await says('switch', 'On click: toggle light');

  await type('Reading of air', '6');
  await shows('heater', '6 °C');
  await says('heater', 'heating');
  await card('air').getByRole('img', { name: 'History: 1 change, from 6 °C to 21.5 °C' }).waitFor();
  expect(await card('air').locator('.high, .low').allTextContents()).toEqual(['22 °C', '6 °C']);
  await card('heater').getByRole('spinbutton').clear();
  await card('heater').getByRole('spinbutton').hover();
  await page.keyboard.type('4');
  await page.mouse.wheel(0, 100);
  await page.keyboard.type(',5\n');
  await says('heater', 'idle');
  await page.getByRole('button', { name: 'Raise the target of heater' }).click({ clickCount: 3 });
  await eventually(async () => expect((await state('heater')).target).toBe(6));
  await type('Target of heater', '400');
  await says('heater', 'takes a target from 0 to 40 °C');
  await eventually(async () => expect(await card('heater').getByRole('spinbutton').inputValue()).toBe('6'));

  await click('Fail: air');
  await shows('air', 'Unknown');
  await says('heater', 'its sensor has no reading');
  await type('Reading of air', '0');
  await shows('air', '0 °C');
  // The time without a reading is a gap in the chart, so the line has two pieces.
  expect((await card('air').locator('.trace').getAttribute('d')).match(/M/g)).toHaveLength(2);

  await type('frost', '-2');
  await eventually(async () => expect(await service.value('frost')).toBe(-2));
  await shows('vent', 'Position unknown');
  for (const [word, motion] of [
    ['Open', 'opening'],
    ['Stop', 'stopped'],
    ['Close', 'closing'],
  ]) {
    await click(`${word} vent`);
    await eventually(async () => expect((await state('vent')).motion).toBe(motion));
  }
  await card('arm').getByRole('slider').fill('75');
  await shows('arm', '45°');
});

test('a guard says why it holds a device off, and its refusal clears when its cause has gone', async () => {
  const service = await serve(
    `devices:
    water: { type: input, line: GPIO25, label: Barrel }
    pump: { type: output, line: GPIO22, only_while: water=on }
    air: { type: value, unit: °C, expire: 1h }
    heater: { type: thermostat, line: GPIO16, sensor: air, target: 8, only_while: water=on }`,
  );
  await service.set('air', 2);
  const { card, says, click } = await visit(service.address);
  await says('heater', 'paused');
  await says('heater', 'Only while water=on. Held off, since Barrel is off');
  await card('pump').getByRole('switch').click();
  await says('pump', 'pump may be on only while water=on, and water is off');
  await click('Latch Barrel');
  await says('heater', 'heating');
  expect(await card('pump').locator('.refusal, .rules').allTextContents()).toEqual([
    '',
    'Only while water=on',
  ]);
});

test('a double click on a push button gives one whole pulse, and a long pulse can be stopped', async () => {
  const service = await serve(`devices:
    door: { type: output, line: GPIO17, pulse: 500ms }
    hose: { type: output, line: GPIO22, pulse: 10m }
audit: audit.jsonl`);
  const { page, shows, click } = await visit(service.address);
  await page.getByRole('button', { name: 'Push door' }).dblclick({ delay: 45 });
  await click('Push hose');
  await shows('hose', 'On');
  await click('Stop hose');
  await eventually(() => {
    const entries = readFileSync(`${service.folder}/audit.jsonl`, 'utf8')
      .trim()
      .split('\n')
      .map((line) => JSON.parse(line));
    const story = (name) =>
      entries.filter(({ device }) => device === name).map(({ value, reason }) => reason ?? value);
    expect([story('door'), story('hose')]).toEqual([
      [1, 'duration ended'],
      [1, 0],
    ]);
  });
});

test('a click on Press outlasts a long debounce, and a reload of the page releases it', async () => {
  const service = await serve('devices: { bell: { type: button, line: GPIO24, debounce: 150ms, hold: 1h } }');
  const events = await service.watch();
  const heard = (...types) =>
    eventually(() => expect(events.flatMap(({ event_type: type }) => type ?? [])).toEqual(types));
  const { page, click } = await visit(service.address);
  await click('Press bell');
  await heard('press', 'release');
  await page.mouse.down();
  await heard('press', 'release', 'press');
  await page.reload();
  await heard('press', 'release', 'press', 'release');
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
  const texts = await first.page.locator('#subtitle, .details, .high').allTextContents();
  expect(texts).toEqual(new Array(3).fill(expect.stringContaining(markup)));
  expect(await first.page.locator('img').count()).toBe(0);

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
  const page = await newPage();
  await page.goto(`http://127.0.0.1:${other.address().port}/`);
  const outcomes = await page.evaluate(async (address) => {
    const { document, EventSource, WebSocket } = globalThis;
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
      tried(
        new Promise((onopen, onerror) =>
          Object.assign(new WebSocket(at('/feed').replace('http', 'ws')), { onopen, onerror }),
        ),
      ),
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
