// Combines the folders in which IIO, hwmon or a thermal zone show one device into a single sensor.
import { basename } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { targetOf, textOf } from '../../system/machine.js';
import { UNITS, type FoundSensor, type Outcome, type ReadRequest } from '../../system/sensors.js';
import { habitsOf, type Habits } from './habits.js';
import { stillExists, type KernelChannel, type View } from './sysfs.js';
import { busOf, inTurn } from './turns.js';
import { Unreadable } from './unreadable.js';

/** A DHT needs 2 s between measurements, and for that long its driver repeats the last one. */
const RETRY_PAUSE_MS = 2050;
/**
 * How far a humidity may be outside 0 to 100 % and still be clamped. A working sensor can read a little beyond its
 * range.
 */
const HUMIDITY_TOLERANCE = 5;
const ABSOLUTE_ZERO = -273.15;

type Channel = KernelChannel & { name: string };

/** Lists a device's channels. Each quantity comes from the first view that has it. */
function channelsOf(views: readonly View[]): Channel[] {
  const offered = views.map((view) => view.channels());
  return Object.keys(UNITS).flatMap((quantity) => {
    const candidates = offered.map((channels) => channels.filter((each) => each.quantity === quantity));
    const channels = candidates.find(({ length }) => length > 0) ?? [];
    return channels
      .sort((a, b) => Number(a.number) - Number(b.number))
      .map((channel) => ({ ...channel, name: channels.length > 1 ? quantity + channel.number : quantity }));
  });
}

async function readPossibleValue(channel: Channel, request: ReadRequest): Promise<number> {
  // This drops the noise of floating-point arithmetic, as in 1006.5300000000001. Adding 0 turns -0 into 0.
  const value = Number((await channel.read(request)).toPrecision(12)) + 0;
  const { quantity } = channel;
  const cropped = quantity === 'humidity' ? Math.min(100, Math.max(0, value)) : value;
  if (Math.abs(value - cropped) > HUMIDITY_TOLERANCE || (quantity === 'temperature' && value < ABSOLUTE_ZERO))
    throw new Unreadable(
      `it gave ${value} ${UNITS[quantity]}, which is impossible; check its wiring and power`,
    );
  return cropped;
}

async function measureOnce(
  channels: readonly Channel[],
  habits: Habits,
  request: ReadRequest,
  isRepeat = false,
): Promise<Outcome[]> {
  const values: Record<string, number> = {};
  const failures = new Map<string, unknown>();
  for (const channel of channels) {
    if (!habits.sendsTogether && !request.channels.includes(channel.name)) continue;
    try {
      values[channel.name] = await readPossibleValue(channel, request);
    } catch (failure) {
      if (habits.sendsTogether) return request.channels.map(() => ({ failure }));
      failures.set(channel.name, failure);
    }
  }
  if (!isRepeat && habits.isDoubtful?.(values)) return measureOnce(channels, habits, request, true);
  return request.channels.map((name) => {
    if (failures.has(name)) return { failure: failures.get(name) };
    const reason = habits.whyFalse?.(name, values);
    return reason ? { failure: new Unreadable(reason) } : values[name];
  });
}

/** Returns the names that a sensor is known by. The first is the one that `listSensors` shows as its driver. */
function namesOf({ device, id, name }: View): string[] {
  const module = basename(targetOf(`${device}/driver`) ?? '');
  const onBus = textOf(`${device}/name`);
  // The driver ti-ads1015 calls an ADS1115 "ads1015", and dht11 only repeats the device's id, such as dht11@4.
  const preferred = name === 'ads1015' ? onBus : name === id ? module || name.replace(/@.*/, '') : name;
  return [preferred, name, onBus, module].filter(Boolean);
}

/**
 * Builds a sensor from a device's views. It returns undefined if the device measures none of the supported quantities.
 */
export function chipSensor(views: readonly View[]): FoundSensor | undefined {
  const [{ device, id }] = views;
  const presence = views.map(({ folder }) => stillExists(folder));
  const isPresent = (): boolean => presence.every((exists) => exists());
  const channels = channelsOf(views);
  if (channels.length === 0) return undefined;
  const [driver = id, ...otherNames] = namesOf(views[0]);
  const habits = habitsOf(driver, views[0].name);
  const { tries = 1 } = habits;

  return {
    id,
    driver,
    otherNames,
    channels,
    advice: habits.advice,
    extraMs: (tries - 1) * RETRY_PAUSE_MS,
    isPresent,

    async measure(request): Promise<Outcome[]> {
      const key = [views[0].folder, driver, request.referenceVolts, ...request.channels].join();
      for (let triesLeft = tries; ;) {
        const outcomes = await inTurn(busOf(device), key, request, () =>
          measureOnce(channels, habits, request),
        );
        if (--triesLeft === 0 || outcomes.every((each) => typeof each === 'number') || !isPresent())
          return outcomes;
        await sleep(RETRY_PAUSE_MS);
      }
    },
  };
}
