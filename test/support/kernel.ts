// Chips on the guest's real drivers, controlled and judged through those drivers' own files.
import { execFileSync } from 'node:child_process';
import { existsSync, mkdirSync, readdirSync, readFileSync, symlinkSync, writeFileSync } from 'node:fs';
import { expect, onTestFinished } from 'vitest';
import { makeGpioSim, read } from '../../scripts/vm/gpio-sim.js';
import { eventually } from './wait.js';

export { read };

export const PCA9685 = '/sys/bus/i2c/devices/0-0040/pwm/pwmchip0';

function requireGuest() {
  if (!process.env.GPIOLINE_VM_MODULES)
    throw new Error('this suite needs the test kernel: npm run test:kernel');
}

/** Loads a module from scripts/vm, or one of the kernel's own. */
export function insertModule(name, ...parameters) {
  requireGuest();
  const ours = process.env[`GPIOLINE_VM_${name.toUpperCase().replace('-', '_')}`];
  execFileSync('busybox', ['insmod', ours ?? `${process.env.GPIOLINE_VM_MODULES}/${name}.ko`, ...parameters]);
}

export function removeModule(name) {
  requireGuest();
  if (existsSync(`/sys/module/${name.replace('-', '_')}`)) execFileSync('busybox', ['rmmod', name]);
}

/** Creates gpio-sim chips. The guest's initial gpio-mockup chip is removed first, so that these are the only chips. */
export function gpioSim(banks) {
  removeModule('gpio-mockup');
  return makeGpioSim(banks);
}

function chipNameIn(directory) {
  return readdirSync(directory).find((entry) => entry.startsWith('gpiochip'));
}

/** A chip whose driver has a folder for it in debugfs, with a file for each line. */
function debugfsChip(driver, index, label, folderOf) {
  const device = `${driver}.${index}`;
  const name = chipNameIn(`/sys/devices/platform/${device}`);
  const pathOf = (file) => `/sys/kernel/debug/${driver}/${folderOf(name)}/${file}`;
  const get = (file) => read(pathOf(file));
  const set = (file, value) => writeFileSync(pathOf(file), `${value}`);
  return {
    name,
    label,
    path: `/dev/${name}`,
    get,
    set,
    pull: set,
    pullFile: pathOf,
    level: (offset) => Number(get(offset)),
    unplug: () => writeFileSync(`/sys/bus/platform/drivers/${driver}/unbind`, device),
  };
}

/** Creates gpio-mockup chips, labelled gpio-mockup-A, -B and so on. Their lines are named `<label>-<offset>`. */
export function gpioMockup(lineCounts) {
  removeModule('gpio-mockup');
  const ranges = lineCounts.map((count) => `-1,${count}`).join(',');
  insertModule('gpio-mockup', `gpio_mockup_ranges=${ranges}`, 'gpio_mockup_named_lines');
  const chips = lineCounts.map((_, index) =>
    debugfsChip('gpio-mockup', index, `gpio-mockup-${'ABCDEFGHIJ'[index]}`, (name) => name),
  );
  return { chips, close: () => removeModule('gpio-mockup') };
}

/** Chips with a real driver's habits, as scripts/vm/gpio-habits describes. `lines` is a count. */
export function gpioHabits(habit, banks) {
  removeModule('gpio-mockup');
  const list = (field) => banks.map((bank) => bank[field]).join(',');
  insertModule('gpio-habits', `habit=${habit}`, `labels=${list('label')}`, `lines=${list('lines')}`);
  const chips = banks.map(({ label }, index) => debugfsChip('gpio-habits', index, label, () => label));
  return { chips, close: () => removeModule('gpio-habits') };
}

/** Returns the pids for which `accepts` is true of the contents of /proc/<pid>/<file>. */
function processes(file, accepts, pids = readdirSync('/proc').map(Number).filter(Boolean)) {
  return pids.filter((pid) => {
    try {
      return accepts(readFileSync(`/proc/${pid}/${file}`, 'utf8'));
    } catch {
      return false;
    }
  });
}

/**
 * A thread that has been woken marks itself as asleep for a moment, before it looks for its interrupt, so its state alone
 * can mislead. Its `syscall` file says "running" until it has really left the processor, and so is read first.
 */
function hasWork(thread) {
  const says = (file, pattern) => processes(file, (text) => pattern.test(text), [thread]).length > 0;
  return says('syscall', /^running/) || says('stat', /\) [RD] /);
}

/**
 * Returns a function that blocks until the interrupt threads of the currently requested lines have queued
 * their events.
 */
export function interruptSettler() {
  const threads = processes('comm', (name) => name.startsWith('irq/'));
  return () => {
    while (threads.some(hasWork));
  };
}

export function openDescriptors(pid = 'self') {
  return readdirSync(`/proc/${pid}/fd`).length;
}

/** Inverts a line, each time waiting until the event is queued, so that no two merge. */
export function flip(chip, offset, times = 1, settle = interruptSettler()) {
  for (let i = 0; i < times; i++) {
    chip.pull(offset, 1 - chip.level(offset));
    settle();
  }
}

export function processesWith(word) {
  return processes('cmdline', (line) => line.split(/[\0 ]/).includes(word));
}

/**
 * A consumer's name for `set -z`. When the test ends, the daemons that have it are killed and waited for, since the
 * kernel gives a removed chip's number to no other chip while a process still holds one of its lines.
 */
export function daemonName() {
  const consumer = `daemon-${process.pid}`;
  onTestFinished(async () => {
    const pids = processesWith(consumer);
    for (const pid of pids) process.kill(pid, 'SIGKILL');
    await eventually(() => expect(pids.filter((pid) => existsSync(`/proc/${pid}`))).toEqual([]));
  });
  return consumer;
}

/** Starts tracing a kernel event. Returns a function that reads the trace so far. */
export function traceEvent(event) {
  const tracing = '/sys/kernel/debug/tracing';
  const enable = (value) => writeFileSync(`${tracing}/events/${event}/enable`, value);
  writeFileSync(`${tracing}/trace_clock`, 'mono');
  writeFileSync(`${tracing}/trace`, '');
  enable('1');
  onTestFinished(() => enable('0'));
  return () => read(`${tracing}/trace`);
}

/** Starts tracing GPIO writes. Returns a function that lists every level driven so far, however briefly. */
export function traceLevels() {
  const trace = traceEvent('gpio/gpio_value');
  return (isWanted?) =>
    [...trace().matchAll(/ ([\d.]+): gpio_value: (\d+) set (\d)/g)]
      .filter(([, , number]) => !isWanted || isWanted(Number(number)))
      .map(([, seconds, , level]) => ({ ms: seconds * 1000, level: Number(level) }));
}

/** Like `traceLevels`, for one chip. The returned function takes a line's offset, or nothing for all the lines. */
export function changesDrivenOn(chip) {
  const driven = traceLevels();
  const [, first, last] = new RegExp(`^${chip.name}: GPIOs (\\d+)-(\\d+)`, 'm')
    .exec(read('/sys/kernel/debug/gpio'))
    .map(Number);
  return (offset?) =>
    driven((number) =>
      offset === undefined ? number >= first && number <= last : number === first + offset,
    );
}

export function levelsDrivenOn(chip) {
  const changes = changesDrivenOn(chip);
  return (offset?) => changes(offset).map(({ level }) => level);
}

function onStubBus(driver, address) {
  insertModule('i2c-stub', `chip_addr=0x${address}`);
  writeFileSync('/sys/bus/i2c/devices/i2c-0/new_device', `${driver} 0x${address}`);
  return { name: chipNameIn(`/sys/bus/i2c/devices/0-00${address}`), close: () => removeModule('i2c-stub') };
}

/** A real PWM driver on a stub I2C bus. It also registers a GPIO chip whose lines can only be outputs. */
export function pca9685() {
  const { name, close } = onStubBus('pca9685', '40');
  return { gpio: { name }, close };
}

/** A real expander's driver on a stub I2C bus, which has no interrupt. */
export function pca9555() {
  const setInputs = (bits) =>
    void execFileSync('busybox', ['i2cset', '-f', '-y', '0', '0x20', '0', `${bits}`]);
  return { ...onStubBus('pca9555', '20'), setInputs };
}

/** The channel's attributes as sysfs shows them, or undefined if it is not exported. */
export function pwmState(channel) {
  const directory = `${PCA9685}/pwm${channel}`;
  if (!existsSync(directory)) return undefined;
  const [period, duty, enable] = ['period', 'duty_cycle', 'enable'].map((name) =>
    Number(read(`${directory}/${name}`)),
  );
  return { period, duty, enable };
}

/** Mounts an empty tmpfs over the path until the test ends. */
export function coverWithEmptyFolder(path) {
  execFileSync('busybox', ['mount', '-t', 'tmpfs', 'tmpfs', path]);
  onTestFinished(() => void execFileSync('busybox', ['umount', '-l', path]));
}

/** Shows the real PWM chip as pwmchip2 under the name of a Pi 5's header block, behind a decoy for the fan's. */
export function disguisePwmAsPi5() {
  coverWithEmptyFolder('/sys/class/pwm');
  for (const [chip, device] of [
    ['pwmchip0', '1f0009c000.pwm'],
    ['pwmchip2', '1f00098000.pwm'],
  ]) {
    mkdirSync(`/sys/class/pwm/${chip}`);
    symlinkSync(`/sys/devices/${device}`, `/sys/class/pwm/${chip}/device`);
    const files =
      chip === 'pwmchip2' ? ['npwm', 'export', 'unexport', 'pwm0', 'pwm1', 'pwm2', 'pwm3'] : ['npwm'];
    for (const file of files) symlinkSync(`${PCA9685}/${file}`, `/sys/class/pwm/${chip}/${file}`);
  }
}
