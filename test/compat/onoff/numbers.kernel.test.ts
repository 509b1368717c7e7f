import { chmodSync, writeFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { Gpio } from '../../../lib/onoff.js';
import { coverWithEmptyFolder, gpioMockup, gpioSim } from '../../support/kernel.js';
import { sysfsBases } from '../../support/onoff.js';
import { NOBODY, startProgram } from '../../support/process.js';
import { range, thrownBy, use } from '../../support/wait.js';

/** The lines, as "chip:offset", that go high when this is opened as 'high'. */
function driven(chips, gpio) {
  const output = new Gpio(gpio, 'high');
  const high = chips.flatMap((chip, index) =>
    range(30)
      .filter(chip.level)
      .map((offset) => `${index}:${offset}`),
  );
  output.unexport();
  return high.join();
}

function expectRefused(gpio, code, message) {
  expect(thrownBy(() => new Gpio(gpio, 'high'))).toMatchObject({
    code,
    message: expect.stringMatching(message),
  });
}

test("on a Pi 4, a BCM number, today's sysfs number and a string of either reach one line", () => {
  const { chips } = use(
    gpioSim([
      { label: 'expander', lines: 30 },
      { label: 'pinctrl-bcm2711', lines: 58 },
    ]),
  );
  const [header, expander] = ['pinctrl-bcm2711', 'expander'].flatMap(sysfsBases);
  const numbers = [17, '17', header + 17, `${header + 17}`, header + 29, expander + 3];
  expect(numbers.map((number) => driven(chips, number))).toEqual([
    '1:17',
    '1:17',
    '1:17',
    '1:17',
    '1:29',
    '0:3',
  ]);
  expectRefused(28, 'EINVAL', 'write the BCM number, from 0 to 27');
});

test("on a Pi 5, an older Pi's number does not reach the internal line that has it now", () => {
  const { chips } = use(
    gpioSim([
      { label: 'gpio-brcmstb@107d508500', lines: 59 },
      { label: 'pinctrl-rp1', lines: 54 },
    ]),
  );
  expect(['gpio-brcmstb@107d508500', 'pinctrl-rp1'].flatMap(sysfsBases)).toEqual([512, 571]);
  expectRefused(529, 'EINVAL', /internal line.*it is GPIO17: write 17$/);
  expect([17, 588].map((number) => driven(chips, number))).toEqual(['1:17', '1:17']);
});

test('on another board only the ranges count, and an error lists them', () => {
  const { chips } = use(gpioMockup([30, 32]));
  const [first, second] = ['gpio-mockup-A', 'gpio-mockup-B'].flatMap(sysfsBases);
  const refs = [first + 2, second, 'gpio-mockup-B-4', { chip: 'gpio-mockup-A', offset: 9 }];
  expect(refs.map((ref) => driven(chips, ref))).toEqual(['0:2', '1:0', '1:4', '0:9']);
  expectRefused(17, 'EINVAL', `${first} to ${first + 29} on "gpio-mockup-A".*give the line's name`);
});

test('chips with one label are told apart by their parents', () => {
  const chips = [0, 1].flatMap(() => use(gpioSim([{ label: 'mcp23017', lines: 30 }])).chips);
  expect(sysfsBases('mcp23017').map((base) => driven(chips, base + 1))).toEqual(['0:1', '1:1']);
});

test('without sysfs, only BCM numbers work', () => {
  const { chips } = use(gpioSim([{ label: 'pinctrl-bcm2835', lines: 54 }]));
  coverWithEmptyFolder('/sys/class/gpio');
  expect(driven(chips, 17)).toBe('0:17');
  expectRefused(529, 'EINVAL', 'write 17');
});

test('a line that an old program left exported gets the command that frees it', () => {
  const { chips } = use(gpioSim([{ label: 'pinctrl-bcm2711', lines: 58, hogs: { 8: 'spi0 CS0' } }]));
  writeFileSync('/sys/class/gpio/export', '529');
  expectRefused(17, 'EBUSY', '"echo 529 \\| sudo tee /sys/class/gpio/unexport"');
  writeFileSync('/sys/class/gpio/unexport', '529');
  expect(driven(chips, 17)).toBe('0:17');
  expectRefused(8, 'EBUSY', /in use by "spi0 CS0"$/);
});

test('a user who may not open the chip finds it not accessible, and gets EACCES', async () => {
  const [chip] = use(gpioSim([{ label: 'pinctrl-bcm2711', lines: 58 }])).chips;
  const source = `import { Gpio } from 'gpioline/onoff';
    try { console.log(String(Gpio.accessible)); new Gpio(17, 'in'); } catch ({ code }) { console.log(code); }`;
  expect((await startProgram(source, NOBODY).ended).stdout).toBe('false\nEACCES\n');
  chmodSync(chip.path, 0o666);
  expect((await startProgram(source, NOBODY).ended).stdout).toBe('true\n');
});
