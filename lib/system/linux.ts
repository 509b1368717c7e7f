import { lstatSync, readdirSync, readlinkSync, realpathSync } from 'node:fs';
import { GpioError } from '../common/error.js';
import { inNaturalOrder } from './chip-paths.js';
import { errnoOf } from './errno.js';
import { requireOs } from './late-modules.js';
import { LinuxDescriptor } from './linux-descriptor.js';
import { machine } from './machine.js';
import { sysfsPwm, type PwmFiles } from './pwm-files.js';
import type { Descriptor, System } from './system.js';

export function requireLinux(): void {
  if (process.platform === 'linux') return;
  throw new GpioError(
    'UNSUPPORTED',
    `GPIO hardware needs Linux, and this is ${process.platform}: ` +
      'use the simulator (GPIOLINE_SIM=demo, gpioline --sim, or simulate() from "gpioline/sim")',
  );
}

export function kernelIsAtLeast(version: string): boolean {
  const rank = (text: string): number => {
    const [major, minor] = text.split('.').map((part) => parseInt(part));
    return major * 1000 + minor;
  };
  return rank(requireOs().release()) >= rank(version);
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
function isChipNode(path: string, knownMajors = new Map<number, boolean>()): boolean {
  const status = ifPresent(() => lstatSync(path));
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
  machine,

  *chipPaths(): Iterable<string> {
    requireLinux();
    const knownMajors = new Map<number, boolean>();
    for (const name of inNaturalOrder(readdirSync('/dev'))) {
      if (isChipNode(`/dev/${name}`, knownMajors)) yield `/dev/${name}`;
    }
  },

  resolveChip(path: string): string | undefined {
    requireLinux();
    const target = ifPresent(() => realpathSync.native(path));
    return target !== undefined && isChipNode(target) ? target : undefined;
  },

  open(path: string): Descriptor {
    requireLinux();
    return LinuxDescriptor.open(path);
  },

  wait(descriptors: readonly Descriptor[], timeoutMs: number): void {
    LinuxDescriptor.wait(descriptors as LinuxDescriptor[], timeoutMs);
  },

  pwm(): PwmFiles {
    requireLinux();
    return sysfsPwm;
  },
};
