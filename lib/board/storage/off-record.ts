// The record of the outputs that a service must leave off. A service that is killed cannot turn them off itself, so the
// next process to claim its socket does, without needing the board file or the state file.
import { lstatSync } from 'node:fs';
import { show } from '../../common/arguments.js';
import { hasCode } from '../../common/error.js';
import { openOutput } from '../../devices/index.js';
import type { Bias, Drive } from '../../lines/index.js';
import { infoAt } from '../../pins/index.js';
import { findChannel } from '../../pwm/index.js';
import { causeOf, readBounded } from '../../system/files.js';
import { contentOf } from '../../system/machine.js';
import type { DeviceConfig } from '../types/parts/device-type.js';
import { openPwmLevel } from '../wiring/pwm-level.js';

const VERSION = 1;
const MAX_KIB = 1024;

/** One line or PWM channel in the record. `label` is the GPIO chip's label, or the PWM chip's device. */
type Entry = { name: string; chip: string; label: string; active_low?: boolean } & (
  { offset: number; drive?: Drive; bias?: Bias } | { channel: number; hertz?: number }
);

/**
 * Writes the record's file, or removes it if `text` is undefined. Returns undefined if the file is up to date already,
 * and never rejects.
 */
type Keep = (text: string | undefined) => Promise<void> | undefined;

function entriesOf({ name, type, claims, settings }: DeviceConfig): Entry[] {
  const { activeLow: active_low, drive, bias, hertz } = type.options(settings) as Record<string, unknown>;
  return Object.values(claims).flatMap(({ use, label, line, pwm }) => {
    if (use === 'input') return [];
    return { name, label, active_low, ...(pwm ? { ...pwm, hertz } : { ...line?.ref, drive, bias }) } as Entry;
  });
}

function placeOf(entry: Entry): string {
  return `${entry.label}:${entry.chip}:${'channel' in entry ? entry.channel : entry.offset}`;
}

async function writeOff(entry: Entry): Promise<void> {
  const { chip, label, active_low: activeLow } = entry;
  const present =
    'channel' in entry
      ? findChannel({ chip, channel: entry.channel }).device
      : infoAt({ chip, offset: entry.offset }).chip.label;
  if (present !== label) throw new Error(`${chip} is now ${show(present)}, and was ${show(label)}`);
  const device =
    'channel' in entry
      ? await openPwmLevel({ chip, channel: entry.channel }, { hertz: entry.hertz, activeLow }, 0)
      : openOutput({ chip, offset: entry.offset }, { activeLow, drive: entry.drive, bias: entry.bias });
  device.close();
}

/** Reads and writes the record. Use it only while holding the socket's lock. */
export class OffRecord {
  readonly path: string;
  readonly #keep: Keep;
  readonly #bootId = contentOf('/proc/sys/kernel/random/boot_id').toString().trim();
  /** An earlier service's outputs that could not be turned off. They stay in the record for another try. */
  readonly #unreached = new Map<string, Entry>();
  /** The record's text, cached along with the entries and configs that it was made from. */
  #text: string | undefined;
  #parts: readonly object[] = [];

  constructor(path: string, keep: Keep) {
    this.path = path;
    this.#keep = keep;
  }

  /** Turns off the outputs that an earlier service recorded. Returns their names, and a message for each failure. */
  async writeAllOff(): Promise<{ done: string[]; failures: string[] }> {
    const [done, failures]: string[][] = [[], []];
    let entries: Entry[];
    try {
      entries = this.#read();
    } catch (error) {
      return {
        done,
        failures: [`cannot use ${show(this.path)}, so outputs may have been left on: ${causeOf(error)}`],
      };
    }
    // Lines come first, since a PWM channel can have to wait for udev.
    for (const entry of entries.toSorted((a, b) => Number('channel' in a) - Number('channel' in b))) {
      try {
        await writeOff(entry);
        done.push(entry.name);
      } catch (error) {
        failures.push(`cannot turn ${entry.name} off: ${(error as Error).message}`);
        // If another program has taken the line since, it is no longer ours to turn off.
        if (!hasCode(error, 'LINE_BUSY')) this.#unreached.set(placeOf(entry), entry);
      }
    }
    await this.update([]);
    return { done: [...new Set(done)], failures };
  }

  /** Drops an earlier service's entry for a device that this service has now opened. Returns whether there was one. */
  takeOver(device: DeviceConfig): boolean {
    if (this.#unreached.size === 0) return false;
    return entriesOf(device).filter((entry) => this.#unreached.delete(placeOf(entry))).length > 0;
  }

  /**
   * Rewrites the record with the output lines and PWM channels of `devices`, which are the devices that must end off.
   */
  update(devices: readonly DeviceConfig[]): Promise<void> | undefined {
    // The text is cached, since this runs at each change of a restored output and the record seldom differs.
    const parts = [...this.#unreached.values(), ...devices];
    if (parts.length !== this.#parts.length || parts.some((part, index) => part !== this.#parts[index])) {
      const own = devices.flatMap(entriesOf).map((entry) => [placeOf(entry), entry] as const);
      const outputs = [...new Map([...this.#unreached, ...own]).values()];
      const contents = { version: VERSION, boot_id: this.#bootId, outputs };
      this.#text = outputs.length > 0 ? `${JSON.stringify(contents)}\n` : undefined;
      this.#parts = parts;
    }
    return this.#keep(this.#text);
  }

  #read(): Entry[] {
    const status = lstatSync(this.path, { throwIfNoEntry: false });
    if (!status) return [];
    // In a shared folder, another user could plant a record, and have us drive lines that they may not.
    if (!status.isFile() || status.uid !== process.geteuid?.()) throw new Error("it is not this user's file");
    const text = readBounded(this.path, MAX_KIB).toString();
    const { version, boot_id: bootId, outputs } = JSON.parse(text) as Record<string, unknown>;
    if (version !== VERSION || !Array.isArray(outputs)) throw new Error('its format is not known');
    // A reboot has reset the lines, and may have numbered the chips differently.
    return bootId === this.#bootId ? (outputs as Entry[]) : [];
  }
}
