import { readdirSync, readlinkSync, realpathSync, statSync } from 'node:fs';
import { errnoOf, GpioError } from './error.js';
import { LinuxDescriptor } from './linux-descriptor.js';
import type { Descriptor, System } from './system.js';

export function requireLinux(): void {
  if (process.platform === 'linux') return;
  throw new GpioError(
    'UNSUPPORTED',
    `GPIO hardware needs Linux, and this is ${process.platform}: ` +
      'use the simulator (GPIOLINE_SIM=demo, gpioline --sim, or simulate() from "gpioline/sim")',
  );
}

/** Sorts gpiochip2 before gpiochip10. An Intl.Collator would cost milliseconds at start-up. */
export function naturalOrder(a: string, b: string): number {
  const pad = (text: string): string => text.replace(/\d+/g, (digits) => digits.padStart(12, '0'));
  return pad(a) < pad(b) ? -1 : Number(pad(a) > pad(b));
}

/** Gives undefined for a path that leads nowhere. */
function ifPresent<T>(lookUp: () => T): T | undefined {
  try {
    return lookUp();
  } catch (error) {
    if (['ENOENT', 'ENOTDIR', 'ELOOP', 'ENAMETOOLONG'].includes(errnoOf(error) ?? '')) return undefined;
    throw error;
  }
}

/** A major number belongs to one driver, so `knownMajors` spares asking sysfs about each terminal. */
function isGpioDevice(path: string, knownMajors = new Map<number, boolean>()): boolean {
  const status = ifPresent(() => statSync(path));
  if (!status?.isCharacterDevice()) return false;
  const major = (status.rdev >>> 8) & 0xfff;
  const minor = (status.rdev & 0xff) | ((status.rdev >>> 12) & 0xfff00);
  if (knownMajors.get(major) === false) return false;
  const subsystem = ifPresent(() => readlinkSync(`/sys/dev/char/${major}:${minor}/subsystem`));
  if (subsystem === undefined) return false;
  const isGpio = subsystem.endsWith('/bus/gpio');
  knownMajors.set(major, isGpio);
  return isGpio;
}

export const linux: System = {
  chipPaths(): string[] {
    requireLinux();
    const knownMajors = new Map<number, boolean>();
    // Rootless containers mount a device over a plain file, so an entry's own type can mislead.
    return readdirSync('/dev', { withFileTypes: true })
      .filter((entry) => !entry.isSymbolicLink() && !entry.isDirectory())
      .map((entry) => `/dev/${entry.name}`)
      .filter((path) => isGpioDevice(path, knownMajors))
      .sort(naturalOrder);
  },

  resolveChip(path: string): string | undefined {
    requireLinux();
    const target = ifPresent(() => realpathSync.native(path));
    return target !== undefined && isGpioDevice(target) ? target : undefined;
  },

  open(path: string): Descriptor {
    requireLinux();
    return LinuxDescriptor.open(path);
  },

  wait(descriptors: readonly Descriptor[], timeoutMs: number): void {
    LinuxDescriptor.wait(descriptors as LinuxDescriptor[], timeoutMs);
  },
};
