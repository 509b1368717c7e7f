// The same chips on I2C bus 1 and SPI bus 0, on the simulator and on the guest's bus-habits, with one form of log.
import { existsSync, readdirSync, readlinkSync, writeFileSync } from 'node:fs';
import { beforeEach, describe, expect, inject, onTestFinished } from 'vitest';
import { RegisterFile, simulate } from '../../lib/sim.js';
import { habitsBus } from '../../scripts/vm/bus-habits.js';
import { insertModule, removeModule } from './kernel.js';
import { eventually, use } from './wait.js';

export const [EXPANDER, SENSOR, EEPROM, ABSENT] = [0x20, 0x48, 0x50, 0x49];
const CHIPS = [EXPANDER, SENSOR, EEPROM];

export const hexOf = (bytes) => Buffer.from(bytes).toString('hex');

/** Binds a kernel driver to the chip at this address, through sysfs. */
export function bindDriver(bus, name, address) {
  writeFileSync(`/sys/bus/i2c/devices/i2c-${bus}/new_device`, `${name} ${address}`);
}

/** Binds the kernel's driver to a multiplexer at 0x70, and returns the bus numbers of its channels. */
export function addMultiplexer(bus, name) {
  bindDriver(bus, name, 0x70);
  const folder = `/sys/bus/i2c/devices/${bus}-0070`;
  return readdirSync(folder)
    .filter((entry) => entry.startsWith('channel-'))
    .map((channel) => Number(/\d+$/.exec(readlinkSync(`${folder}/${channel}`))[0]));
}

export function busDescriptors() {
  return readdirSync('/proc/self/fd').filter(
    (fd) =>
      existsSync(`/proc/self/fd/${fd}`) && /^\/dev\/(i2c|spidev)/.test(readlinkSync(`/proc/self/fd/${fd}`)),
  );
}

/** Loads bus-habits until the test ends, when no bus may be left open. `i2c` and `spi` list a habit for each bus. */
export function busHabits({ i2c = [], spi = [], chips = CHIPS, spidev = ['bufsiz=4096'], parameters = [] }) {
  const lists = Object.entries({ i2c, spi, chips }).filter(([, list]) => list.length > 0);
  if (spidev) insertModule('spidev', ...spidev);
  insertModule('bus-habits', ...lists.map(([name, list]) => `${name}=${list.join()}`), ...parameters);
  const buses = {
    i2c: [undefined, ...i2c.map((_, index) => habitsBus(`i2c-${index + 1}`))],
    spi: spi.map((_, index) => habitsBus(`spi-${index}`)),
  };
  onTestFinished(async () => {
    for (const bus of [...buses.i2c.slice(1), ...buses.spi]) bus.set('stuck', 0);
    await eventually(() => expect(busDescriptors()).toEqual([]));
    ['bus-habits', 'spidev'].forEach(removeModule);
  });
  return buses;
}

export async function unplugged(bus, path) {
  bus.set('unplug', 1);
  await eventually(() => expect(existsSync(path)).toBe(false));
}

function onKernel(habit) {
  const { i2c, spi } = busHabits({ i2c: [habit], spi: [habit] });
  return {
    i2c: {
      ...i2c[1],
      hog: (address) => bindDriver(1, 'pca9555', address),
      unplug: () => unplugged(i2c[1], '/sys/bus/i2c/devices/i2c-1'),
    },
    spi: { ...spi[0], unplug: () => unplugged(spi[0], '/dev/spidev0.1') },
  };
}

/** Returns a function that gives the entries that a history has gained since its last call. */
function newEntries(controls) {
  let seen = 0;
  return () => controls.history().slice(seen, (seen = controls.history().length));
}

function describeI2c({ address, messages, answered }) {
  const parts = messages.map(({ write, read }) => (write ? `w:${hexOf(write)}` : `r:${hexOf(read)}`));
  return [hexOf([address]), ...(answered ? parts : ['unanswered'])].join(' ');
}

function describeSpi(chipSelect, transfers) {
  const parts = transfers.map(
    ({ write, mode, bitsPerWord, speedHz, delayUs, deselect }) =>
      ` ${hexOf(write)} mode=${mode} bits=${bitsPerWord} hz=${speedHz} us=${delayUs};${deselect ? '\n' : ''}`,
  );
  return parts
    .join('')
    .split('\n')
    .filter(Boolean)
    .map((line) => `${chipSelect}:${line}`);
}

/** A model of an MCP3008 whose input n reads 100 * n + 23. */
export const mcp3008 = {
  transfer(bytes) {
    const reading = 100 * ((bytes[1] >> 4) & 7) + 23;
    return Array.from(bytes, (_, position) => [0, reading >> 8, reading & 0xff][position] ?? 0);
  },
};

function onSimulator(habit) {
  const simulation = use(simulate({ bcm2835: 'rpi4', designware: 'rpi5' }[habit]));
  const bus = simulation.i2c(1);
  const chips = new Map(
    CHIPS.map((address) => [
      address,
      bus.attach(address, new RegisterFile({ registerBytes: address === EEPROM ? 2 : 1 })),
    ]),
  );
  const devices = [0, 1].map((chipSelect) => simulation.spi({ bus: 0, chipSelect }));
  devices[0].attach(mcp3008);
  devices[1].attach({ transfer: (bytes) => bytes.map((byte) => ~byte) });
  const [i2cEntries, ...spiEntries] = [bus, ...devices].map(newEntries);
  return {
    i2c: {
      crossed: () => i2cEntries().map(describeI2c),
      registers: (address, first, length) => chips.get(address).get(first, length),
      load: (address, bytes) => chips.get(address).set(0, bytes),
      hog: (address) => bus.hog(address, 'pca953x'),
      unplug: () => bus.unplug(),
    },
    spi: {
      crossed: () => spiEntries.flatMap((entries, chipSelect) => describeSpi(chipSelect, entries())),
      unplug: () => devices.forEach((device) => device.unplug()),
    },
  };
}

/** Runs the tests with the habits of a Raspberry Pi 4 and of a Pi 5. */
export function onPiBuses(title, body) {
  const isSimulated = inject('drivers').includes('simulator');
  describe.each(['bcm2835', 'designware'])(
    `${title} on ${isSimulated ? 'a simulated' : 'the kernel, as'} %s`,
    (habit) => {
      const bench = { habit, isSimulated };
      beforeEach(() => void Object.assign(bench, (isSimulated ? onSimulator : onKernel)(habit)));
      body(bench);
    },
  );
}

/** Calls a method in its promise form or its Sync form, and gives a promise either way. */
export const FORMS = [
  ['promise', (device, method, ...values) => device[method](...values)],
  ['Sync', async (device, method, ...values) => device[`${method}Sync`](...values)],
];

export function rejection(promise) {
  return promise.then(
    () => expect.unreachable('nothing was rejected'),
    (error) => error,
  );
}

export async function expectRejection(promise, code, message) {
  const error = await rejection(promise);
  expect(error).toMatchObject({ name: 'GpioError', code });
  expect(error.message).toMatch(message);
  return error;
}
