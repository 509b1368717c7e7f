// Chips on the guest's real drivers, controlled and judged through those drivers' own files.
import { execFileSync } from 'node:child_process';
import { existsSync, mkdirSync, readdirSync, readFileSync, rmdirSync, writeFileSync } from 'node:fs';
import { onTestFinished } from 'vitest';

const CONFIGFS = '/sys/kernel/config/gpio-sim';
let devicesMade = 0;

export function read(path) {
  return readFileSync(path, 'utf8').trim();
}

export function requireGuest() {
  if (!process.env.GPIOLINE_VM_MODULES)
    throw new Error('this suite needs the test kernel: npm run test:kernel');
}

export function insertModule(name, ...parameters) {
  requireGuest();
  execFileSync('busybox', ['insmod', `${process.env.GPIOLINE_VM_MODULES}/${name}.ko`, ...parameters]);
}

export function removeModule(name) {
  requireGuest();
  if (existsSync(`/sys/module/${name.replace('-', '_')}`)) execFileSync('busybox', ['rmmod', name]);
}

/** What gpio-sim says in debugfs about a held line, or undefined for a free one. */
function heldLine(chipName, offset) {
  const section = read('/sys/kernel/debug/gpio')
    .split('\n\n')
    .find((text) => text.startsWith(`${chipName}:`));
  const [, consumer, direction] = /^ gpio-\d+ \((.*)\) (input|output)/.exec(section.split('\n')[1 + offset]);
  return consumer === '<unused>' ? undefined : { consumer, direction };
}

/** Each bank is `{ label, lines, hogs }`; `lines` is a count or a list of names, and `hogs` maps offsets to holders. */
export function gpioSim(banks) {
  removeModule('gpio-mockup');
  const root = `${CONFIGFS}/test-${process.pid}-${devicesMade++}`;
  const directories = [];
  const make = (path, files = {}) => {
    mkdirSync(path);
    directories.unshift(path);
    for (const [name, value] of Object.entries(files)) writeFileSync(`${path}/${name}`, `${value}`);
  };

  make(root);
  banks.forEach(({ label, lines, hogs = {} }, bank) => {
    const names = Array.isArray(lines) ? lines : new Array(lines).fill(undefined);
    make(`${root}/bank${bank}`, { label, num_lines: names.length });
    names.forEach((name, offset) => {
      const line = `${root}/bank${bank}/line${offset}`;
      if (name || hogs[offset]) make(line, name ? { name } : {});
      if (hogs[offset]) make(`${line}/hog`, { name: hogs[offset], direction: 'input' });
    });
  });
  const setLive = (live) => read(`${root}/live`) !== live && writeFileSync(`${root}/live`, live);
  setLive('1');

  const chips = banks.map(({ label }, bank) => {
    const name = read(`${root}/bank${bank}/chip_name`);
    const directory = `/sys/devices/platform/${read(`${root}/dev_name`)}/${name}`;
    return {
      name,
      label,
      directory,
      path: `/dev/${name}`,
      pull: (offset, level) =>
        writeFileSync(`${directory}/sim_gpio${offset}/pull`, level ? 'pull-up' : 'pull-down'),
      pullOf: (offset) => Number(read(`${directory}/sim_gpio${offset}/pull`) === 'pull-up'),
      level: (offset) => Number(read(`${directory}/sim_gpio${offset}/value`)),
      held: (offset) => heldLine(name, offset),
      unplug: () => setLive('0'),
      replug: () => setLive('1'),
    };
  });
  const close = () => {
    setLive('0');
    for (const directory of directories.splice(0)) rmdirSync(directory);
  };
  return { chips, close };
}

/** Its labels are gpio-mockup-A, -B and so on, and its lines are named `<label>-<offset>`. */
export function gpioMockup(lineCounts) {
  removeModule('gpio-mockup');
  const ranges = lineCounts.map((count) => `-1,${count}`).join(',');
  insertModule('gpio-mockup', `gpio_mockup_ranges=${ranges}`, 'gpio_mockup_named_lines');
  const chips = lineCounts.map((_, index) => {
    const device = `gpio-mockup.${index}`;
    const name = readdirSync(`/sys/devices/platform/${device}`).find((entry) => entry.startsWith('gpiochip'));
    const file = (offset) => `/sys/kernel/debug/gpio-mockup/${name}/${offset}`;
    return {
      name,
      label: `gpio-mockup-${'ABCDEFGHIJ'[index]}`,
      path: `/dev/${name}`,
      pull: (offset, level) => writeFileSync(file(offset), `${level}`),
      level: (offset) => Number(read(file(offset))),
      unplug: () => writeFileSync('/sys/bus/platform/drivers/gpio-mockup/unbind', device),
    };
  });
  return { chips, close: () => removeModule('gpio-mockup') };
}

/** Blocks until every interrupt that a pull raised has been handled, and its event queued. */
export function settleInterrupts() {
  const isBusy = (pid) => {
    try {
      return /^\d+ \(irq\/.*\) [RD]/.test(readFileSync(`/proc/${pid}/stat`, 'latin1'));
    } catch {
      return false;
    }
  };
  const pids = readdirSync('/proc').filter((entry) => Number(entry) > process.pid);
  while (pids.some(isBusy));
}

export function openDescriptors(pid = 'self') {
  return readdirSync(`/proc/${pid}/fd`).length;
}

/** Inverts a line, each time waiting until the event is queued, so that no two merge. */
export function flip(chip, offset, times = 1, settle = settleInterrupts) {
  for (let i = 0; i < times; i++) {
    chip.pull(offset, 1 - chip.level(offset));
    settle();
  }
}

export function processesWith(word) {
  const hasWord = (pid) => {
    try {
      return readFileSync(`/proc/${pid}/cmdline`, 'utf8').split('\0').includes(word);
    } catch {
      return false;
    }
  };
  return readdirSync('/proc')
    .map(Number)
    .filter((pid) => pid && hasWord(pid));
}

/** Returns a function that lists every level that the kernel has driven since, however briefly. */
export function traceLevels() {
  const tracing = '/sys/kernel/debug/tracing';
  const enable = (value) => writeFileSync(`${tracing}/events/gpio/gpio_value/enable`, value);
  writeFileSync(`${tracing}/trace_clock`, 'mono');
  writeFileSync(`${tracing}/trace`, '');
  enable('1');
  onTestFinished(() => enable('0'));
  return () =>
    [...read(`${tracing}/trace`).matchAll(/ ([\d.]+): gpio_value: (\d+) set (\d)/g)].map(
      ([, seconds, gpio, level]) => ({
        ms: seconds * 1000,
        gpio: Number(gpio),
        level: Number(level),
      }),
    );
}

/** A real PWM driver on a stub I2C bus. It also registers a GPIO chip whose lines can only be outputs. */
export function pca9685() {
  insertModule('i2c-stub', 'chip_addr=0x40');
  writeFileSync('/sys/bus/i2c/devices/i2c-0/new_device', 'pca9685 0x40');
  const name = readdirSync('/sys/bus/i2c/devices/0-0040').find((entry) => entry.startsWith('gpiochip'));
  return { gpio: { name }, close: () => removeModule('i2c-stub') };
}
