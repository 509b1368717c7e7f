// Reads IIO, the kernel's Industrial I/O interface, which serves most sensors on I2C and SPI.
import { basename, dirname } from 'node:path';
import { errnoOf } from '../../system/errno.js';
import { entriesOf, textOf } from '../../system/machine.js';
import type { Quantity } from '../../system/sensors.js';
import { habitsOf, type Habits } from './habits.js';
import { foldersIn, readNumber, type KernelChannel, type View } from './sysfs.js';
import { Unreadable } from './unreadable.js';

/** For each type of channel: our quantity, and how many of the kernel's units make one of ours. */
const TYPES: Record<string, [Quantity, number]> = {
  temp: ['temperature', 1000],
  humidityrelative: ['humidity', 1000],
  pressure: ['pressure', 0.1],
  illuminance: ['illuminance', 1],
  voltage: ['voltage', 1000],
  current: ['current', 1000],
  power: ['power', 1000],
};
const CHANNEL_FILE = new RegExp(`^in_(${Object.keys(TYPES).join('|')})(\\d*)_(input|raw)$`);

/** A channel that gives only a raw value, to which the offset and scale must be applied. */
interface RawChannel {
  raw: string;
  scale: string | undefined;
  offset: string | undefined;
  bits: number | undefined;
  quantity: Quantity;
}

/**
 * Reads a channel's scale, or returns 0 if it is unknown. An ADC's driver answers EINVAL or 0 without a reference
 * voltage.
 */
async function kernelScale(path: string | undefined): Promise<number> {
  try {
    return path === undefined ? 0 : await readNumber(path);
  } catch (error) {
    if (errnoOf(error) === 'EINVAL') return 0;
    throw error;
  }
}

function scaleFromReference({ bits, quantity }: RawChannel, referenceVolts: number | undefined): number {
  if (quantity !== 'voltage' || bits === undefined)
    throw new Unreadable(
      "its driver gives no scale; check the supplies that the board's device tree gives it",
      'UNSUPPORTED',
    );
  if (referenceVolts === undefined) {
    throw new Unreadable(
      'the kernel does not know its reference voltage; give that as referenceVolts, or --reference-volts in a command',
      'INVALID_ARGUMENT',
    );
  }
  return (1000 * referenceVolts) / 2 ** bits;
}

async function readRaw(
  channel: RawChannel,
  habits: Habits,
  referenceVolts: number | undefined,
): Promise<number> {
  // The scale is read last, because an HX711's is that of the input that was last read.
  const raw = await readNumber(channel.raw);
  const clipping = habits.whyClipped?.(raw, channel.bits);
  if (clipping) throw new Unreadable(clipping);
  const offset = channel.offset === undefined ? -(habits.rawZero ?? 0) : await readNumber(channel.offset);
  const scale = (await kernelScale(channel.scale)) || scaleFromReference(channel, referenceVolts);
  // None of these chips resolves a ten-thousandth of a degree, so a scale below 0.1 must be in whole units.
  const isWhole =
    habits.usesWholeUnits && ['temperature', 'humidity'].includes(channel.quantity) && scale < 0.1;
  return (raw + offset) * (isWhole ? 1000 * scale : scale);
}

async function readProcessed(path: string, quantity: Quantity, habits: Habits): Promise<number> {
  const value = await readNumber(path);
  // Air is never as dry as 0.1 %, so a value up to 100 must be in percent, and not in thousandths of a percent.
  return habits.usesWholeUnits && quantity === 'humidity' && value <= 100 ? 1000 * value : value;
}

function channelsIn(folder: string, habits: Habits): KernelChannel[] {
  const files = entriesOf(folder);
  return files.flatMap((file): KernelChannel | [] => {
    const [, type, number, form] = CHANNEL_FILE.exec(file) ?? [];
    if (!type || (form === 'raw' && files.includes(`in_${type}${number}_input`))) return [];
    const [quantity, perUnit] = TYPES[type];
    const path = `${folder}/${file}`;
    if (form === 'input')
      return { quantity, number, read: async () => (await readProcessed(path, quantity, habits)) / perUnit };

    // Use the channel's own scale and offset files, or else those that all channels of its type share.
    const [scale, offset] = ['scale', 'offset'].map((setting) => {
      const found = [`in_${type}${number}_${setting}`, `in_${type}_${setting}`].find((each) =>
        files.includes(each),
      );
      return found && `${folder}/${found}`;
    });
    // A raw value with no scale has no known unit. Only a voltage can get one, from referenceVolts.
    if (scale === undefined && quantity !== 'voltage') return [];
    const storage = /:[su](\d+)\//.exec(textOf(`${folder}/scan_elements/in_${type}${number}_type`));
    const channel = { raw: path, scale, offset, quantity, bits: storage ? Number(storage[1]) : habits.bits };
    return {
      quantity,
      number,
      read: async ({ referenceVolts }) => (await readRaw(channel, habits, referenceVolts)) / perUnit,
    };
  });
}

export function iioViews(root: string): View[] {
  return foldersIn(`${root}/bus/iio/devices`, (name) => name.startsWith('iio:device')).map((folder) => {
    const [device, name] = [dirname(folder), textOf(`${folder}/name`)];
    return { folder, device, id: basename(device), name, channels: () => channelsIn(folder, habitsOf(name)) };
  });
}
