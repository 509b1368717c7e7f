// The page with touch input and a screen reader, with few devices and with as many as a board may have.
import { writeFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { PHONE, useBrowser, violationsOn } from '../support/browser.js';
import { boardOf, GREENHOUSE } from '../support/greenhouse.js';
import { temporaryDirectory } from '../support/process.js';
import { startService, valuesOf } from '../support/service.js';
import { eventually, range } from '../support/wait.js';

const { visit } = useBrowser();
const serve = (board, sim = 'rpi5') => startService(board, { words: ['--port', '0'], sim });

const relay = (number) => `relay_${number}: { type: output, line: "wall:${number}" }`;

function serveRelays(count) {
  const sim = `${temporaryDirectory()}/wall.json`;
  writeFileSync(sim, JSON.stringify({ chips: [{ label: 'wall', lines: 300 }] }));
  return serve(boardOf(...range(count).map(relay)), sim);
}

/** Puts a finger on the element, at this share of its width, and moves it in small steps before it lifts. */
async function swipe(page, element, share, [across, down]) {
  const { x, y, width, height } = await element.boundingBox();
  const screen = await page.context().newCDPSession(page);
  const at = (step) => [
    { x: x + share * width + (across * step) / 10, y: y + height / 2 + (down * step) / 10 },
  ];
  // The steps go out together, so that a busy machine does not turn the start into a long press.
  await Promise.all([
    screen.send('Input.dispatchTouchEvent', { type: 'touchStart', touchPoints: at(0) }),
    ...range(10, 1).map((step) =>
      screen.send('Input.dispatchTouchEvent', { type: 'touchMove', touchPoints: at(step) }),
    ),
  ]);
  await screen.send('Input.dispatchTouchEvent', { type: 'touchEnd', touchPoints: [] });
}

test.each(['light', 'dark'])(
  'every kind of card fits a small phone, and passes axe-core in %s',
  async (colorScheme) => {
    const more = `  ${'h'.repeat(63)}: { type: output, line: GPIO12, pulse: 1m }\n  lamp: { type: dimmer, line: GPIO18 }\n`;
    const service = await serve(GREENHOUSE + more, 'rpi5+ads1115');
    const small = { ...PHONE, viewport: { width: 320, height: 640 }, colorScheme };
    const { page, card, shows, says, status } = await visit(service.address, small);
    await card('porch').getByRole('switch').tap();
    await shows('porch', 'On');
    await card('pump').getByRole('switch').tap();
    await says('pump', 'may be on only while');
    await page.evaluate(() => globalThis.scrollTo(0, 0));
    expect(await violationsOn(page)).toEqual([]);
    const looks = await page.evaluate(() => {
      const { document, getComputedStyle } = globalThis;
      const sides = [...document.querySelectorAll('main :is(button, input)')]
        .filter((each) => each.checkVisibility())
        .flatMap((each) => [each.offsetWidth, each.offsetHeight]);
      const isDark = parseInt(getComputedStyle(document.body).backgroundColor.slice('rgb('.length)) < 128;
      return { width: document.documentElement.scrollWidth, isDark, smallest: Math.min(...sides) };
    });
    expect(looks).toEqual({ width: 320, isDark: colorScheme === 'dark', smallest: 44 });

    await service.stop();
    await status('Disconnected');
    expect(await violationsOn(page)).toEqual([]);
  },
);

test('a scroll that starts on a slider or a Press button only scrolls, and a drag or a tap still works', async () => {
  const service = await serve(
    boardOf(
      'above: { type: value }',
      'lamp: { type: dimmer, line: GPIO18 }',
      'meter: { type: counter, line: GPIO25 }',
      ...range(8).map((number) => `below${number}: { type: value }`),
    ),
  );
  const { page, card, shows } = await visit(service.address, PHONE);
  const [slider, press] = [
    card('lamp').getByRole('slider'),
    page.getByRole('button', { name: 'Press meter' }),
  ];
  await shows('lamp', '0 %');
  const puts = [];
  page.on('request', (request) => request.method() === 'PUT' && puts.push(request.url()));
  // The page treats a touch that comes just after a scroll as an attempt to stop the scroll.
  const returnToTop = async () => {
    await page.evaluate(async () => {
      const { scrollTo, requestAnimationFrame } = globalThis;
      for (let stillSince = performance.now(); performance.now() - stillSince < 300;) {
        if (globalThis.scrollY > 0) stillSince = performance.now();
        scrollTo(0, 0);
        await new Promise(requestAnimationFrame);
      }
    });
  };
  for (const element of [slider, press]) {
    await swipe(page, element, 0.84, [3, -150]);
    await page.waitForFunction(() => globalThis.scrollY > 50);
    await returnToTop();
  }
  expect([puts, await slider.inputValue()]).toEqual([[], '0']);

  await swipe(page, slider, 0.2, [300, 4]);
  await shows('lamp', '100 %');
  await slider.tap();
  await shows('lamp', '50 %');
  await press.tap();
  await eventually(async () => expect(await valuesOf(service, 'lamp', 'meter')).toEqual([0.5, 1]));
});

test('among 256 devices one is found by a word, and the page keeps its place through reloads of both kinds', async () => {
  const service = await serveRelays(256);
  const { page, card, shows, status } = await visit(service.address, PHONE);
  await status('Live');
  const filter = page.getByRole('searchbox');
  await filter.fill('Relay 213');
  expect(await page.locator('section:not([hidden]) h2').allTextContents()).toEqual(['relay_213']);
  await page.getByText('1 of 256 devices match').waitFor();
  await page.getByRole('switch').tap();
  await eventually(async () => expect(await service.value('relay_213')).toBe(1));

  await filter.fill('');
  await card('relay_200').getByRole('switch').focus();
  const top = async () => Math.round((await card('relay_200').boundingBox()).y);
  const before = await top();
  expect((await page.getByRole('status').boundingBox()).y).toBeGreaterThanOrEqual(0);

  await service.reload(boardOf(...[299, ...range(150, 106).reverse()].map(relay)));
  await eventually(async () => expect(await page.locator('h2').first().textContent()).toBe('relay_299'));
  expect(await top()).toBe(before);
  await page.keyboard.press('Space');
  await shows('relay_200', 'On');

  await page.reload();
  await status('Live');
  expect(await top()).toBe(before);
  expect(await violationsOn(page)).toEqual([]);
});
