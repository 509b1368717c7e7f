// The page of `gpioline simulate`, apart from the recipes, which docs/recipes.debian.test.ts runs.
import { writeFileSync } from 'node:fs';
import { dirname } from 'node:path';
import { expect, test } from 'vitest';
import { useBrowser } from '../../support/browser.js';
import { example } from '../../support/manual.js';
import { onTerminal } from '../../support/process.js';
import { programFile, startSimulate, withPage } from '../../support/simulate.js';
import { eventually } from '../../support/wait.js';

const { visit } = useBrowser();

test('plain pins show their levels, and an active-low line of any library shows whether it is on', async () => {
  const running = await startSimulate(`
    import { openPin } from 'gpioline';
    import { Gpio } from 'gpioline/onoff';
    const led = openPin('GPIO17', { direction: 'output' });
    openPin('GPIO27', { direction: 'input', activeLow: true }).on('rising', () => led.toggle());
    const relay = new Gpio(23, 'high', { activeLow: true });
    new Gpio(24, 'in', 'both', { activeLow: true, debounceTimeout: 150 }).watch((_, value) => {
      console.log('onoff ' + value);
      relay.writeSync(value);
    });`);
  const { card, shows, says, click, printed } = await visit(running.address);
  await shows('GPIO17', 'Low');
  for (const name of ['GPIO27', 'GPIO23', 'GPIO24']) await says(name, 'Off wire high');
  expect(await card('GPIO23').locator('.trace').getAttribute('d')).toMatch(/^M[\d.]+ 90.0H1000.0$/);
  await click('Press GPIO27');
  await shows('GPIO17', 'High');
  await click('Press GPIO24');
  await printed(/^onoff 1\nonoff 0\n$/);
  await click('Latch GPIO24');
  await says('GPIO23', 'On wire low');
});

test.each([
  ['a clean end', '', 'with status 0.', false],
  [
    'a throw before the first line',
    `throw new TypeError('no <b>wire')`,
    'with status 1. TypeError: no <b>wire',
    true,
  ],
  ['Ctrl-C', `process.kill(process.ppid, 'SIGINT'); setInterval(() => {}, 1000)`, 'by SIGINT.', false],
  ['a crash', `process.kill(process.pid, 'SIGKILL')`, 'by SIGKILL.', true],
])('with piped output, the page says that the program has ended after %s', async (_, last, how, isRed) => {
  const running = await startSimulate(
    `process.stdin.once('data', () => { process.stdin.destroy(); ${last} });`,
  );
  const { page, status } = await visit(running.address);
  await status('Live');
  running.child.stdin.write('\n');
  await running.ended;
  await status(/^Ended$/);
  const ending = page.locator('#ending');
  expect(await ending.textContent()).toBe(`The program has ended ${how} gpioline simulate has ended too.`);
  expect(await ending.getAttribute('class')).toBe(isRed ? 'failed' : null);
});

test('on a terminal the page stays, and runs the edited program again with the latches as they were', async () => {
  const source = (word) => `import { openButton } from 'gpioline/devices';
    console.log('${word}', openButton('GPIO27').isPressed ? 'closed' : 'open');`;
  const program = programFile(source('first'));
  const running = await withPage(onTerminal(`exec node $BIN simulate --board rpi5 ${program}`));
  const { page, click, printed, status } = await visit(running.address);
  await printed('first open');
  await page.getByText('The program has ended').waitFor();
  await click('Latch GPIO27');
  await page.getByRole('button', { name: 'Latch GPIO27', pressed: true }).waitFor();
  writeFileSync(program, source('second'));
  await click('Run again');
  await printed(/^second closed\n$/);
  await running.printed(/second closed.*stays until Ctrl-C/s);
  running.child.stdin.write('\x03');
  await status('Ended');
  expect(await running.ended).toMatchObject({ status: 0 });
});

test('a program that is running can be started anew, and what it prints stays text', async () => {
  const running = await startSimulate(`
    import { openOutput } from 'gpioline/devices';
    openOutput('GPIO17');
    console.log('10%\\r20%\\r\\x1b[1m<b>' + process.pid);
    process.stdin.once('data', function explode() { throw new Error('boom'); });`);
  const { page, click, printed } = await visit(running.address);
  await printed(/^<b>\d+\n$/);
  const first = await page.getByRole('log').textContent();
  await click('Run again');
  await printed(new RegExp(`^(?!${first})<b>\\d+\n$`));
  running.child.stdin.write('\n');
  await printed(/Error: boom\n +at .*explode .*program.mjs:5/);
});

test("the manual's garage runs as the manual says", async () => {
  const program = programFile(example('simulator', 'garage-main'));
  writeFileSync(`${dirname(program)}/garage.js`, example('simulator', 'garage'));
  const running = await withPage(onTerminal(`exec node $BIN simulate --board rpi5 ${program}`));
  const { card, click, printed } = await visit(running.address);
  await click('Press GPIO24');
  await card('GPIO5').getByRole('img', { name: 'History: 2 changes' }).waitFor();
  await click('Latch GPIO23');
  await printed('open\nclosed\n');
});

test('the page keeps up with a program that toggles flat out, since changes share updates', async () => {
  const running = await startSimulate(`
    import { openPin } from 'gpioline';
    const led = openPin('GPIO17', { direction: 'output' });
    const stop = openPin('GPIO27', { direction: 'input' });
    let toggles = 0;
    while (stop.get() === 0 || toggles < 100_000) led.set(++toggles % 2);
    led.set(1);
    console.log('toggled ' + toggles);
    setInterval(() => {}, 1000);`);
  const { page, click, printed, shows } = await visit(running.address);
  let updates = 0;
  page.on('websocket', (socket) => socket.on('framereceived', () => updates++));
  await page.reload();
  await click('Latch GPIO27');
  await printed(/toggled \d+\n/);
  await shows('GPIO17', 'High');
  await eventually(() => expect(updates).toBeGreaterThan(0));
  expect(updates).toBeLessThan(Number(/toggled (\d+)/.exec(running.stdout)[1]) / 50);
});
