// What the types that take periodic measurements have in common.
import { usualSpelling } from '../../../api/units.js';
import { LONGEST_PERIOD_MS } from '../../../common/period.js';
import { Alarm } from '../../../devices/index.js';
import { quantity } from '../../settings/quantity.js';
import { period, scalar, text, type Fields, type Reader } from '../../settings/values.js';
import type { Description } from './device-type.js';
import type { Driver, Opening } from './driver.js';

/** One bad reading is common on a long wire, so the last good one stands until this many have failed in a row. */
const MAX_FAILURES = 3;
/** A failed measurement is retried this soon, so that an old reading is not kept for three long periods. */
const RETRY_MS = 5000;
/** Readings are rounded to this many significant digits, to hide floating-point error. */
const DIGITS = 7;

type Point = [measured: number, shown: number];

const calibration: Reader<[Point, Point]> = (tree, key, problems) => {
  const points = 'items' in tree ? tree.items.map((point) => ('items' in point ? point.items : [])) : [];
  if (points.length !== 2 || points.some(({ length }) => length !== 2)) {
    const comma = points.some(({ length }) => length > 2) ? ', and decimals have a point' : '';
    const example = 'as in [[2.6, 0], [1.1, 100]]';
    return problems.add(tree.at, `${key} must be two pairs of a reading and its value, ${example}${comma}`);
  }
  const numbers = points.flat().map((item) => {
    const read = quantity(item, key, problems);
    return read?.unit ? problems.add(item.at, `${key} takes numbers with no unit`) : read?.value;
  });
  if (numbers.includes(undefined)) return undefined;
  const [a, b, c, d] = numbers as number[];
  if (a === c || b === d)
    return problems.add(tree.at, `the two points of ${key} need different readings and different values`);
  return [
    [a, b],
    [c, d],
  ];
};

export const MEASURING_KEYS = {
  every: period(10, LONGEST_PERIOD_MS),
  calibrate: calibration,
  unit: text,
  decimals: scalar('a whole number from 0 to 6', (given) =>
    /^[0-6]$/.test(given) ? Number(given) : undefined,
  ),
};

type Settings = Fields<typeof MEASURING_KEYS>;
type Tuning = Pick<Settings, 'calibrate' | 'decimals'> & { everyMs: number };

export function measuringTuning({ every = 30_000, calibrate, decimals }: Settings): Tuning {
  return { everyMs: every, calibrate, decimals };
}

/**
 * Describes a device that measures. `own` is its native unit and class. If the file changes the unit, the class is
 * dropped.
 */
export function describeMeasurement(
  { unit, decimals }: Settings,
  own: Pick<Description, 'unit' | 'class'>,
): Description {
  const isOwnUnit = unit === undefined || usualSpelling(unit) === own.unit;
  return { exposes: { kind: 'number', settable: false }, decimals, ...(isOwnUnit ? own : { unit }) };
}

/** Returns an error message if `unit` would relabel a reading without converting it, as °F would a reading in °C. */
export function renamedUnit(settings: Settings, own: string | undefined): string | undefined {
  const { unit } = settings;
  if (unit === undefined || 'calibrate' in settings || own === undefined || usualSpelling(unit) === own)
    return undefined;
  const example =
    own === '°C' && usualSpelling(unit) === '°F' ? ', as in calibrate: [[0, 32], [100, 212]]' : '';
  return `it measures in ${own}, and unit alone converts nothing: add calibrate${example}`;
}

function shown(reading: number, { calibrate, decimals }: Tuning): number {
  const [[from, fromValue], [to, toValue]] = calibrate ?? [
    [0, 0],
    [1, 1],
  ];
  const value = fromValue + ((reading - from) * (toValue - fromValue)) / (to - from);
  return (
    Number(decimals === undefined ? Number(value.toFixed(9)).toPrecision(DIGITS) : value.toFixed(decimals)) +
    0
  );
}

/** Calls `measure` periodically, never twice at once, and reports its results. */
export function keepMeasuring(
  { tuning: first, changed, failed, warn }: Opening<unknown, Tuning>,
  measure: () => Promise<number>,
  close?: () => void,
): Driver<Tuning> {
  const alarm = new Alarm({ keepsAlive: false });
  let tuning = first;
  let reading: number | undefined;
  let [failures, startedMs, isStarting, hasStopped] = [0, alarm.nowMs, true, false];

  // The wait counts from when the last measurement was due, so that sensors which started together stay together.
  const schedule = (): void => {
    const waitMs = failures > 0 ? Math.min(tuning.everyMs, RETRY_MS) : tuning.everyMs;
    const dueMs = Math.max(startedMs + waitMs, alarm.nowMs);
    alarm.set(dueMs, () => void measureAt(dueMs));
  };
  const take = (outcome: number | Error): void => {
    if (typeof outcome === 'number') {
      if (failures >= MAX_FAILURES) warn('it has a reading again');
      [reading, failures, isStarting] = [outcome, 0, false];
      return changed(shown(reading, tuning));
    }
    if (++failures === MAX_FAILURES) warn(outcome.message);
    if (failures >= MAX_FAILURES) [reading, isStarting] = [undefined, false];
    if (reading === undefined) failed(outcome);
  };
  const measureAt = async (dueMs: number): Promise<void> => {
    startedMs = dueMs;
    const outcome = await measure().catch((error: Error) => error);
    if (hasStopped) return;
    take(outcome);
    schedule();
  };
  const stop = (): void => {
    hasStopped = true;
    alarm.clear();
  };

  failed(new Error('it has no reading yet'));
  void measureAt(startedMs);
  return {
    isStarting: () => isStarting,
    retune(next) {
      tuning = next;
      if (alarm.isSet) schedule();
      if (reading !== undefined) changed(shown(reading, tuning));
    },
    pretend(value) {
      [reading, isStarting] = [undefined, false];
      stop();
      if (value === null)
        failed(new Error('it was made to fail on the page, until a reading is typed there'));
      else changed(value);
    },
    close() {
      stop();
      close?.();
    },
  };
}
