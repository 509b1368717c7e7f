import { accessSync, constants, lstatSync, readdirSync, readlinkSync, realpathSync } from 'node:fs';
import { basename } from 'node:path';
import { GpioError } from '../common/error.js';
import { inNaturalOrder } from './chip-paths.js';
import { errnoOf } from './errno.js';
import { requireOs } from './late-modules.js';
import { LinuxDescriptor } from './linux-descriptor.js';
import { machine, sysfsRanges } from './machine.js';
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

/** Runs a lookup, and returns undefined if its path does not exist. */
function ifPresent<T>(lookUp: () => T): T | undefined {
  try {
    return lookUp();
  } catch (error) {
    if (['ENOENT', 'ENOTDIR', 'ELOOP', 'ENAMETOOLONG'].includes(errnoOf(error) ?? '')) return undefined;
    throw error;
  }
}

/**
 * Returns a device node's folder in sysfs, if the node is a GPIO chip. A major number belongs to one driver, so
 * `knownMajors` saves a lookup for each of the many terminals in /dev.
 */
function chipAt(path: string, knownMajors = new Map<number, boolean>()): string | undefined {
  const status = ifPresent(() => lstatSync(path));
  if (!status?.isCharacterDevice()) return undefined;
  const major = (status.rdev >>> 8) & 0xfff;
  const minor = (status.rdev & 0xff) | ((status.rdev >>> 12) & 0xfff00);
  if (knownMajors.get(major) === false) return undefined;
  const folder = `/sys/dev/char/${major}:${minor}`;
  const subsystem = ifPresent(() => readlinkSync(`${folder}/subsystem`));
  if (subsystem === undefined) return undefined;
  const isGpio = subsystem.endsWith('/bus/gpio');
  knownMajors.set(major, isGpio);
  return isGpio ? folder : undefined;
}

function mayOpen(path: string): boolean {
  try {
    accessSync(path, constants.R_OK | constants.W_OK);
    return true;
  } catch {
    return false;
  }
}

/**
 * Whether this is the node to list for a chip that may have several. The kernel's own node is preferred, unless this
 * user can only open another.
 */
function isChosenNode(path: string, chip: string, names: readonly string[]): boolean {
  const own = `/dev/${basename(ifPresent(() => readlinkSync(chip)) ?? path)}`;
  if (path === own && mayOpen(path)) return true;
  const nodes = [own, ...names.map((name) => `/dev/${name}`)].filter((node) => chipAt(node) === chip);
  return path === (nodes.find(mayOpen) ?? nodes[0]);
}

export const linux: System = {
  machine,
  sysfsRanges,

  *chipPaths(): Iterable<string> {
    requireLinux();
    const knownMajors = new Map<number, boolean>();
    const names = inNaturalOrder(readdirSync('/dev'));
    for (const name of names) {
      const chip = chipAt(`/dev/${name}`, knownMajors);
      if (chip && isChosenNode(`/dev/${name}`, chip, names)) yield `/dev/${name}`;
    }
  },

  resolveChip(path: string): string | undefined {
    requireLinux();
    const target = ifPresent(() => realpathSync.native(path));
    return target !== undefined && chipAt(target) ? target : undefined;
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

  monotonicNs: () => process.hrtime.bigint(),
};
