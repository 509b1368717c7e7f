// The record of the outputs that a service must leave off. A service that is killed cannot write them off itself, so
// the next process that gets its socket does, with no need for the board file or the state.
import { lstatSync } from 'node:fs';
import { show } from '../../common/arguments.js';
import { hasCode } from '../../common/error.js';
import { openDimmer, openOutput } from '../../devices/index.js';
import type { Drive } from '../../lines/index.js';
import { infoAt } from '../../pins/index.js';
import { findChannel } from '../../pwm/index.js';
import { causeOf, readBounded } from '../../system/files.js';
import { contentOf } from '../../system/machine.js';
import type { DeviceConfig } from '../file/devices.js';

const VERSION = 1;
const MAX_KIB = 1024;

/** `label` is the chip's label, or for a PWM chip its device. */
type Entry = { name: string; chip: string; label: string } & (
  { offset: number; active_low?: boolean; drive?: Drive } | { channel: number; hertz?: number }
);

export interface Outcome {
  /** The names of the outputs that were written off. */
  done: string[];
  /** A sentence for each of the others. */
  failures: string[];
  /** The record of what is worth another try. Undefined if nothing is. */
  rest: string | undefined;
}

let cachedBootId: string | undefined;

function bootId(): string {
  return (cachedBootId ??= contentOf('/proc/sys/kernel/random/boot_id').toString().trim());
}

function format(outputs: readonly Entry[]): string | undefined {
  if (outputs.length === 0) return undefined;
  return `${JSON.stringify({ version: VERSION, boot_id: bootId(), outputs })}\n`;
}

export function offRecordOf(socket: string): string {
  return `${socket}.off`;
}

/** Undefined if there are no devices, and so there should be no file. */
export function formatOffRecord(devices: readonly DeviceConfig[]): string | undefined {
  return format(
    devices.map(({ name, line: { label, line, pwm }, settings: { active_low, drive, hertz } }) =>
      pwm ? { name, label, ...pwm, hertz } : { name, label, ...line?.ref, active_low, drive },
    ) as Entry[],
  );
}

function readEntries(path: string): Entry[] {
  const status = lstatSync(path, { throwIfNoEntry: false });
  if (!status) return [];
  // In a folder that is shared, someone who may not switch anything could have put it there.
  if (!status.isFile() || status.uid !== process.geteuid?.()) throw new Error("it is not this user's file");
  const { version, boot_id, outputs } = JSON.parse(readBounded(path, MAX_KIB).toString()) as Record<
    string,
    unknown
  >;
  if (version !== VERSION || !Array.isArray(outputs)) throw new Error('its format is not known');
  // A reboot has reset the lines, and may have numbered the chips differently.
  return boot_id === bootId() ? (outputs as Entry[]) : [];
}

async function writeOff(entry: Entry): Promise<void> {
  const { chip, label } = entry;
  const present =
    'channel' in entry
      ? findChannel({ chip, channel: entry.channel }).device
      : infoAt({ chip, offset: entry.offset }).chip.label;
  if (present !== label) throw new Error(`${chip} is now ${show(present)}, and was ${show(label)}`);
  const device =
    'channel' in entry
      ? await openDimmer({ chip, channel: entry.channel }, { hertz: entry.hertz, takeOver: true })
      : openOutput({ chip, offset: entry.offset }, { activeLow: entry.active_low, drive: entry.drive });
  device.close();
}

/** Call it only with the socket's lock held. One output that fails does not keep the others on. */
export async function writeRecordedOff(path: string): Promise<Outcome> {
  const outcome: Outcome = { done: [], failures: [], rest: undefined };
  const unreached: Entry[] = [];
  let entries: Entry[] = [];
  try {
    entries = readEntries(path);
  } catch (error) {
    outcome.failures.push(`cannot use ${show(path)}, so outputs may have been left on: ${causeOf(error)}`);
  }
  // Lines come first, since a PWM channel can have to wait for udev.
  for (const entry of entries.toSorted((a, b) => Number('channel' in a) - Number('channel' in b))) {
    try {
      await writeOff(entry);
      outcome.done.push(entry.name);
    } catch (error) {
      outcome.failures.push(`cannot turn ${entry.name} off: ${(error as Error).message}`);
      // A line that another program has taken since is that program's.
      if (!hasCode(error, 'LINE_BUSY')) unreached.push(entry);
    }
  }
  return { ...outcome, rest: format(unreached) };
}
