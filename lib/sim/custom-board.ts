// Checks the description of a custom board, which may extend a Raspberry Pi.
import {
  invalid,
  isIterable,
  show,
  toBoolean,
  toChoice,
  toInteger,
  toList,
  toRecord,
} from '../common/arguments.js';
import { MAX_NAME_SIZE } from '../uapi/v2.js';
import { addOnNamed, pwmGpioOn, type AddOn } from './add-ons.js';
import { BOARD_NAMES } from './board-names.js';
import { BUILT_IN, LAST_PI_GPIO, unnamed, type Board } from './boards.js';
import type { PwmChipSpec } from './kernel/pwm.js';
import type { ChipSpec } from './kernel/virtual-chip.js';
import { toReadings, type SensorSpec } from './sensors.js';

const MAX_CHIPS = 64;
const MAX_LINES_PER_CHIP = 1024;
const MAX_PWM_CHANNELS = 64;
const MAX_SENSORS = 256;
const BASES = ['rpi4', 'rpi5'] as const;

function toName(name: unknown, what: string): string {
  if (typeof name === 'string' && Buffer.byteLength(name) < MAX_NAME_SIZE && !name.includes('\0'))
    return name;
  throw invalid(`${what} must be a string of at most ${MAX_NAME_SIZE - 1} bytes, not ${show(name)}`);
}

/** Checks a name that stands for a folder in sysfs. */
function toDeviceName(name: unknown, what: string, example: string): string {
  if (typeof name === 'string' && /^[\w.:@,+-]{1,64}$/.test(name)) return name;
  throw invalid(`${what} must be a name with no spaces, such as "${example}", not ${show(name)}`);
}

function toChip(chip: unknown): ChipSpec {
  const { label, lines } = toRecord(chip, 'chip setting', ['label', 'lines']);
  const names = isIterable(lines)
    ? toList(lines, 'lines', MAX_LINES_PER_CHIP).map((name) => toName(name ?? '', "a line's name"))
    : unnamed(toInteger(lines, 'lines', 1, MAX_LINES_PER_CHIP));
  if (names.length === 0) throw invalid('a chip needs at least one line');
  return { label: toName(label, "a chip's label"), names };
}

function toPwmChip(chip: unknown): PwmChipSpec {
  const {
    device,
    channels,
    sharesPeriod = false,
  } = toRecord(chip, 'PWM chip setting', ['device', 'channels', 'sharesPeriod']);
  return {
    device: toDeviceName(device, "a PWM chip's device", '1-0040'),
    channelCount: toInteger(channels, 'channels', 1, MAX_PWM_CHANNELS),
    sharesPeriod: toBoolean(sharesPeriod, 'sharesPeriod'),
  };
}

function toPwmGpio(pin: unknown): PwmChipSpec {
  return pwmGpioOn(toInteger(pin, 'a BCM number in pwmGpio', 0, LAST_PI_GPIO));
}

function toSensor(sensor: unknown): SensorSpec {
  const { id, driver, readings = {} } = toRecord(sensor, 'sensor setting', ['id', 'driver', 'readings']);
  const spec = {
    id: toDeviceName(id, "a sensor's id", '1-0076'),
    driver: toDeviceName(driver, "a sensor's driver", 'bme280'),
    readings: toReadings(readings),
  };
  if (Object.keys(spec.readings).length > 0) return spec;
  throw invalid(`sensor ${show(id)} needs readings, such as { "temperature": 21.5 }`);
}

function requireUnique(names: readonly string[], what: string): void {
  const repeated = names.find((name, index) => names.indexOf(name) !== index);
  if (repeated !== undefined) throw invalid(`the board has two ${what} ${show(repeated)}`);
}

function extend(base: Board, added: AddOn): Board {
  const { chips = [], pwmChips = [], sensors = [], connections = [] } = added;
  const board = {
    ...base,
    chips: [...base.chips, ...chips],
    pwmChips: [...(base.pwmChips ?? []), ...pwmChips],
    sensors: [...(base.sensors ?? []), ...sensors],
    connections: [...(base.connections ?? []), ...connections],
  };
  requireUnique(
    board.pwmChips.flatMap(({ gpio }) => (gpio === undefined ? [] : `GPIO${gpio}`)),
    'pwmGpio channels on',
  );
  requireUnique(
    board.pwmChips.map(({ device }) => device),
    'PWM chips with the device',
  );
  requireUnique(
    board.sensors.map(({ id }) => id),
    'sensors with the id',
  );
  return board;
}

/** Builds a Raspberry Pi from its name, with any add-ons, as in rpi5+ds18b20. */
function toPi(name: unknown): Board {
  const [base, ...addOns] = typeof name === 'string' ? name.split('+') : [name];
  return (addOns as string[]).map(addOnNamed).reduce(extend, BUILT_IN[toChoice(base, 'base', BASES)]);
}

export function toCustomBoard(board: unknown): Board {
  const given = toRecord(board, 'board setting', ['base', 'chips', 'sensors', 'pwmGpio', 'pwmChips']);
  const base = given.base === undefined ? undefined : toPi(given.base);
  const { chips = base && [], sensors = [], pwmGpio = [], pwmChips = [] } = given;
  const pins = toList(pwmGpio, 'pwmGpio pins', MAX_CHIPS).map(toPwmGpio);
  if (pins.length > 0 && !base) throw invalid('pwmGpio needs a Raspberry Pi, such as "base": "rpi5"');
  return extend(base ?? { chips: [] }, {
    chips: toList(chips, 'chips', MAX_CHIPS).map(toChip),
    pwmChips: [...pins, ...toList(pwmChips, 'pwmChips', MAX_CHIPS).map(toPwmChip)],
    sensors: toList(sensors, 'sensors', MAX_SENSORS).map(toSensor),
  });
}

export function toBoard(board: unknown): Board {
  if (typeof board !== 'string') return toCustomBoard(board);
  if (BASES.some((base) => board.startsWith(`${base}+`))) return toPi(board);
  const name = BOARD_NAMES.find((each) => each === board);
  if (name) return BUILT_IN[name];
  const asFile = board.endsWith('.json') ? "; for a file's board, pass what JSON.parse makes of it" : '';
  const addOns = board.includes('+') ? '; only rpi4 and rpi5 take add-ons' : '';
  throw invalid(
    `unknown simulated board ${show(board)}: the boards are ${BOARD_NAMES.join(', ')}${asFile}${addOns}`,
  );
}
