// Each recipe as the manual prints it, run by `gpioline simulate` on the board that the manual gives, and worked from the page.
import { expect, test } from 'vitest';
import { useBrowser, violationsOn } from '../support/browser.js';
import { example, pageOf } from '../support/manual.js';
import { startSimulate } from '../support/simulate.js';
import { eventually } from '../support/wait.js';

const { visit } = useBrowser();

const BOARDS = Object.fromEntries(
  pageOf('recipes')
    .split(/^## /m)
    .slice(1)
    .map((section) => [
      /example: (\S+)/.exec(section)[1],
      /--board (rpi5[\w+]*)/.exec(section)?.[1] ?? 'rpi5',
    ]),
);

/** For a program that measures once. */
const remeasured =
  (field, [first, typed, second]) =>
  async ({ printed, type, ended, click }) => {
    await printed(first);
    await ended();
    await type(`Reading of ${field}`, typed);
    await click('Run again');
    await printed(second);
  };

const RECIPES = {
  async led({ ended, chart, shows }) {
    await ended();
    await chart('GPIO17', '6 changes');
    await shows('GPIO17', 'Off');
  },
  async relay({ ended, chart, shows, says }) {
    await ended();
    await chart('GPIO5', '2 changes');
    await shows('GPIO5', 'Off');
    await says('GPIO5', 'wire high');
  },
  async 'eight-relays'({ ended, chart }) {
    await ended();
    for (let offset = 0; offset < 8; offset++) await chart(`mcp23017 line ${offset}`, '2 changes');
  },
  async blind({ ended, chart }) {
    await ended();
    for (const name of ['GPIO5', 'GPIO6']) await chart(name, '2 changes');
  },
  async button({ click, printed, shows }) {
    await shows('GPIO27', 'Released');
    await click('Press GPIO27');
    await printed('pressed\nreleased\n');
  },
  async 'long-press'({ click, printed, shows }) {
    await click('Press GPIO27');
    await printed('tap\n');
    await click('Latch GPIO27');
    await shows('GPIO27', 'Pressed');
    await printed('tap\nlong press\n');
  },
  async encoder({ click, printed, shows }) {
    for (const way of ['up', 'up', 'down']) await click(`Turn GPIO5, GPIO6 ${way}`);
    await printed('volume 6\nvolume 7\nvolume 6\n');
    await shows('GPIO5, GPIO6', '1 step');
  },
  async 'energy-meter'({ click, printed }) {
    await click('Press GPIO25');
    await click('Press GPIO25');
    await printed(/0.001 kWh, 0.00 kW\n0.002 kWh, \d/);
  },
  async 'card-reader'({ page, click, type, printed, shows }) {
    await click('Key 5 of GPIO20, GPIO21');
    await type('Card for GPIO20, GPIO21', '999');
    await printed(/^unknown card 12:999\n$/);
    await shows('GPIO5', 'Off');
    await page.getByRole('spinbutton', { name: 'Card for' }).fill('3456');
    await click('Show card for GPIO20, GPIO21');
    await shows('GPIO5', 'On');
    expect(await violationsOn(page)).toEqual([]);
  },
  async remote({ click, type, printed }) {
    await click('Send key for GPIO16');
    await type('Key for GPIO16', '69');
    await printed('remote 0, key 1\nremote 0, key 69\n');
  },
  distance: remeasured('GPIO23, GPIO24', ['nothing in range', '1.25', '1.25 m']),
  async servo({ ended, card, chart, says }) {
    await ended();
    await chart('GPIO18', '3 changes, from -90° to 90°');
    await says('GPIO18', 'last at 90°');
    // The sweep fills the chart, however long after the end it is looked at.
    const ends = (await card('GPIO18').locator('.trace').getAttribute('d')).match(/(?<=H)[\d.]+/g);
    expect(Number(ends.at(-1))).toBeGreaterThan(500);
  },
  async 'many-servos'({ ended, says }) {
    await ended();
    await says('1-0040 channel 0', 'last at 45°');
    await says('1-0040 channel 1', 'last at -30°');
  },
  async motors({ ended, chart, shows }) {
    await ended();
    await chart('GPIO22, GPIO23', '4 changes, from -40 % to 60 %');
    await chart('GPIO24, GPIO25', '4 changes, from 0 % to 60 %');
    await shows('GPIO22, GPIO23', 'Stopped');
  },
  async dimmer({ ended, chart }) {
    await ended();
    await chart('GPIO18', 'from 0 % to 100 %');
  },
  async buzzer({ ended, says }) {
    await ended();
    await says('GPIO18', '500 Hz, then 625 Hz, then 1000 Hz');
  },
  async 'pulse-timing'({ click, printed }) {
    await click('Press GPIO24');
    await printed(/^\d{6,} µs\n$/);
  },
  ds18b20: remeasured('ds18b20 temperature', ['21.5 °C', '-3', '-3 °C']),
  bme280: remeasured('bme280 humidity', ['21.5 °C, 48 %, 1013 hPa', '90', '21.5 °C, 90 %, 1013 hPa']),
  soil: remeasured('ads1115 voltage0', ['20 % wet', '1.4', '1.40 V, so the soil is 80 % wet']),
  'i2c-temperature': remeasured('lm75 temperature', ['21.5 °C', '-10.5', '-10.5 °C']),
  async eeprom({ printed, says }) {
    await printed('This sentence is longer than a page.');
    await says('I2C 1 at 0x50', 'wrote 01 10, read 54 68 69 73');
  },
  mcp3008: remeasured('mcp3008 voltage0', ['1.65 V', '2.5', '2.50 V']),
};

test('every recipe has a test', () => {
  expect(Object.keys(RECIPES)).toEqual(Object.keys(BOARDS));
});

test.each(Object.keys(RECIPES))('%s does its job on the page', async (name) => {
  const running = await startSimulate(example('recipes', name), {
    flags: ['--board', BOARDS[name], '--stay'],
  });
  const reader = await visit(running.address);
  const label = (card) => reader.card(card).getByRole('img').getAttribute('aria-label');
  await RECIPES[name]({
    ...reader,
    ended: () => reader.page.getByText('The program has ended with status 0.').waitFor(),
    chart: (card, text) => eventually(async () => expect(await label(card)).toContain(text)),
  });
});
