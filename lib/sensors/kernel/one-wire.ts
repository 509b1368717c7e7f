// Reads thermometers on 1-Wire. Each takes up to 750 ms to measure, but a bulk read starts all those on a bus at once.
//
// After a bulk read, the kernel answers each sensor's next read with that measurement, however old it has become. So
// this code reads every sensor after its own bulk read, and discards a measurement left by another program's.
import { accessSync, constants, existsSync } from 'node:fs';
import { writeFile } from 'node:fs/promises';
import { basename, dirname } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { entriesOf, textOf } from '../../system/machine.js';
import type { FoundSensor, ReadRequest } from '../../system/sensors.js';
import { celsiusIn } from './scratchpad.js';
import { foldersIn, readText, stillExists } from './sysfs.js';
import { inTurn } from './turns.js';

export const ONE_WIRE_ID = /^[\da-f]{2}-[\da-f]{12}$/;
/** The thermometer models, by the family code at the start of an id. */
const MODELS = new Map([
  ['10', 'ds18s20'],
  ['22', 'ds1822'],
  ['28', 'ds18b20'],
  ['3b', 'ds1825'],
  ['42', 'ds28ea00'],
]);
const SLOWEST_READ_MS = 1000;
const BULK_FILE = 'therm_bulk_read';
/** What therm_bulk_read contains while a bulk read is running, and when it is done. */
const BULK = { running: '-1', done: '1' };
const BULK_POLL_MS = 25;
const MOST_TRIES = 80;

/** For each bus, the ids of the sensors that wait for its next measurement. */
const waiting = new Map<string, Set<string>>();

export interface OneWireBus {
  name: string;
  thermometers: string[];
  /** The ids in family 00, which does not exist. Noise on the data line creates them. */
  phantoms: string[];
  /** The ids of the devices that are not thermometers. */
  others: string[];
  /** The path of therm_bulk_read, if the bus has that file and this user may not write to it. */
  closedBulkFile: string | undefined;
}

function isThermometer(id: string): boolean {
  return id[2] === '-' && MODELS.has(id.slice(0, 2));
}

function mayStartAll(bus: string): boolean {
  try {
    accessSync(`${bus}/${BULK_FILE}`, constants.W_OK);
    return true;
  } catch {
    return false;
  }
}

/**
 * Starts a bulk read, and returns how many milliseconds the sensors had for it, or 0 if it was not seen to run. The
 * write never reports a failure, and after one the sensors still hold an old measurement.
 */
async function startAll(bus: string): Promise<number> {
  const file = `${bus}/${BULK_FILE}`;
  const startMs = performance.now();
  let hasStarted = false;
  // Reading the state does not wait for the bus, so it can be done on the event loop.
  const watch = setInterval(() => (hasStarted ||= textOf(file) === BULK.running), BULK_POLL_MS);
  await writeFile(file, 'trigger\n', { flag: constants.O_WRONLY }).finally(() => clearInterval(watch));
  return hasStarted ? performance.now() - startMs : 0;
}

/**
 * Does a bulk read, and returns the w1_slave text of each sensor that finished measuring. The map is empty if only one
 * sensor is waiting, or if this user may not start a bulk read.
 */
async function measureAll(bus: string): Promise<Map<string, string>> {
  const texts = new Map<string, string>();
  const isWorthIt = (waiting.get(bus)?.size ?? 0) > 1;
  waiting.delete(bus);
  if (!isWorthIt || !mayStartAll(bus)) return texts;

  const hadMs = await startAll(bus);
  // A DS28EA00 does not take part, and so reading it would start a measurement of its own.
  for (const id of entriesOf(bus).filter((each) => isThermometer(each) && !each.startsWith('42-'))) {
    const text = await readText(`${bus}/${id}/w1_slave`).catch(() => '');
    // A signal can end the kernel's wait before the sensor is done.
    if (hadMs >= parseInt(textOf(`${bus}/${id}/conv_time`))) texts.set(id, text);
  }
  return texts;
}

async function measureAlone(folder: string): Promise<string> {
  const bulkState = (): Promise<string> => readText(`${dirname(folder)}/${BULK_FILE}`).catch(() => '');
  const read = (): Promise<string> => readText(`${folder}/w1_slave`);
  for (let tries = 1; ; tries++) {
    const before = await bulkState();
    // This read discards the measurement that another program's bulk read has left.
    if (before === BULK.done && tries === 1) await read();
    const text = await read();
    if (text !== '' || tries === MOST_TRIES) return text;
    // The file is also empty during another program's bulk read. Only that case is worth a retry.
    if (before !== BULK.running && (await bulkState()) !== BULK.running) return text;
    await sleep(BULK_POLL_MS);
  }
}

async function measure(folder: string, request: ReadRequest): Promise<number> {
  const [bus, id] = [dirname(folder), basename(folder)];
  waiting.set(bus, (waiting.get(bus) ?? new Set<string>()).add(id));
  try {
    const text = (await inTurn(bus, BULK_FILE, request, () => measureAll(bus))).get(id);
    if (text !== undefined) return celsiusIn(text, id);
  } catch {
    // A sensor that fails while all draw power may still work alone. If it does not, that read gives the error.
  }
  return celsiusIn(await inTurn(bus, id, request, () => measureAlone(folder)), id);
}

export function oneWireSensors(root: string, wanted: (id: string) => boolean): FoundSensor[] {
  return foldersIn(`${root}/bus/w1/devices`, (id) => isThermometer(id) && wanted(id)).map((folder) => {
    const id = basename(folder);
    return {
      id,
      driver: MODELS.get(id.slice(0, 2)) as string,
      otherNames: ['w1_therm'],
      channels: [{ name: 'temperature', quantity: 'temperature' }],
      get extraMs(): number {
        return SLOWEST_READ_MS * entriesOf(dirname(folder)).filter(isThermometer).length;
      },
      isPresent: stillExists(folder),
      measure: async (request) => [await measure(folder, request)],
    };
  });
}

export function oneWireBuses(root: string): OneWireBus[] {
  return foldersIn(`${root}/bus/w1/devices`, (name) => name.startsWith('w1_bus_master')).map((bus) => {
    const ids = entriesOf(bus).filter((name) => ONE_WIRE_ID.test(name));
    const bulkFile = `${bus}/${BULK_FILE}`;
    return {
      name: basename(bus),
      thermometers: ids.filter(isThermometer),
      phantoms: ids.filter((id) => id.startsWith('00-')),
      others: ids.filter((id) => !isThermometer(id) && !id.startsWith('00-')),
      closedBulkFile: existsSync(bulkFile) && !mayStartAll(bus) ? bulkFile : undefined,
    };
  });
}
