// Drives the page in Debian's Chromium.
import { readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { chromium } from 'playwright-core';
import { afterAll, beforeAll, expect, onTestFinished } from 'vitest';
import { eventually } from './wait.js';

export const CHROMIUM = '/usr/bin/chromium';
export const PHONE = { viewport: { width: 360, height: 700 }, isMobile: true, hasTouch: true };
const AXE = readFileSync(createRequire(import.meta.url).resolve('axe-core/axe.min.js'), 'utf8');

/**
 * Opens the page. The test fails if the page throws, breaks its security policy, sends a referrer or contacts
 * another origin.
 */
export async function visitWith(page, address) {
  const [errors, origins] = [[], new Set()];
  page
    .on('pageerror', (error) => errors.push(error))
    .on(
      'console',
      (message) => message.text().includes('Content Security Policy') && errors.push(message.text()),
    )
    .on('request', (request) => {
      origins.add(new URL(request.url()).origin);
      if (request.headers().referer) errors.push(`a referrer went to ${request.url()}`);
    });
  onTestFinished(() => expect([errors, [...origins]]).toEqual([[], [new URL(address).origin]]));
  const response = await page.goto(address);
  const card = (name) => page.getByRole('region', { name, exact: true });
  return {
    page,
    response,
    card,
    shows: (name, text) =>
      eventually(async () => expect(await card(name).locator('.value').textContent()).toBe(text)),
    says: (name, text) => eventually(async () => expect(await card(name).textContent()).toContain(text)),
    status: (text) => page.getByRole('status').filter({ hasText: text }).waitFor(),
    printed: (text) =>
      eventually(async () => expect(await page.getByRole('log').textContent()).toMatch(text)),
    click: (name) => page.getByRole('button', { name, exact: true }).click(),
    async type(name, text) {
      await page.getByRole('spinbutton', { name, exact: true }).fill(text);
      await page.keyboard.press('Enter');
    },
  };
}

/** Lists the accessibility violations that axe-core finds with its default rules. */
export async function violationsOn(page) {
  await page.evaluate(AXE);
  const { violations } = await page.evaluate(() => globalThis.axe.run({ resultTypes: ['violations'] }));
  return violations.map(({ id, nodes }) => `${id}: ${nodes[0].html}`);
}

/** Starts one browser for all of a file's tests. Call it at the top of the file. */
export function useBrowser() {
  let browser;
  beforeAll(async () => void (browser = await chromium.launch({ executablePath: CHROMIUM })));
  afterAll(() => browser.close());
  const newContext = async (options?) => {
    const context = await browser.newContext(options);
    onTestFinished(() => context.close());
    return context;
  };
  const newPage = async (options?) => (await newContext(options)).newPage();
  return {
    newContext,
    newPage,
    visit: async (address, options?) => visitWith(await newPage(options), address),
  };
}
