// Reads what /sys and /proc tell about GPIO, so that an error can check its cause. Nothing here throws.
import { existsSync, readdirSync, readFileSync, realpathSync, statSync } from 'node:fs';

const CHIPS = '/sys/bus/gpio/devices';
const NUMBERED_CHIPS = '/sys/class/gpio';

interface HiddenChip {
  /** The chip's name, or "chips" for all. */
  name: string;
  problem: string;
  fix: string;
}

/** A chip's span of the numbers that the old sysfs interface gives its lines. */
export interface SysfsRange {
  label: string;
  base: number;
  count: number;
  /**
   * The chips that the range may belong to, such as `gpiochip0`. sysfs gives only their parent, which can have several.
   */
  chipNames: string[];
}

export interface HeldLine {
  chipName: string;
  offset: number;
  /** The holder's folder in /proc: a pid, or "self". */
  process: string;
}

export interface Machine {
  /**
   * Lists the chips that the kernel has but that are not among the nodes in `found`, each with the reason and the fix.
   */
  hiddenChips(found: Iterable<string>): HiddenChip[];
  /**
   * Lists the lines that these processes hold. The default is every process that this user may inspect. The list is
   * empty before Linux 6.1 and under uAPI v1, where the kernel does not tell.
   */
  heldLines(processes?: readonly string[]): HeldLine[];
}

/** Lists a directory, or returns an empty list if it cannot be read. */
export function entriesOf(directory: string): string[] {
  try {
    return readdirSync(directory);
  } catch {
    return [];
  }
}

/** Reads a file, or returns an empty buffer if it cannot be read. */
export function contentOf(path: string): Buffer {
  try {
    return readFileSync(path);
  } catch {
    return Buffer.alloc(0);
  }
}

/** Reads a file's text and trims it, or returns '' if it cannot be read. */
export function textOf(path: string): string {
  return contentOf(path).toString().trim();
}

/** Resolves every symlink in a path. It returns undefined if the path does not exist. */
export function targetOf(path: string): string | undefined {
  try {
    return realpathSync.native(path);
  } catch {
    return undefined;
  }
}

function deviceNumber(chip: string): number {
  const [major, minor] = textOf(`${CHIPS}/${chip}/dev`).split(':').map(Number);
  return major * 256 + minor;
}

export function howToGetNode(path: string): string {
  return `with Docker, add --device ${path}; elsewhere, mount devtmpfs on /dev`;
}

/** Containers see the host's chips in sysfs, but get only the devices that they are given. */
function hiddenChips(found: Iterable<string>): HiddenChip[] {
  if (entriesOf('/sys/dev/char').length === 0) {
    const problem = '/sys/dev/char is hidden or missing, and chips are recognised by it';
    return [{ name: 'chips', problem, fix: 'mount sysfs on /sys, and leave /sys/dev visible' }];
  }
  const present = Array.from(found, (path) => statSync(path, { throwIfNoEntry: false })?.rdev);
  return entriesOf(CHIPS)
    .filter((name) => !present.includes(deviceNumber(name)))
    .map((name) => {
      const path = `/dev/${name}`;
      const state = existsSync(path) ? 'is not its device' : 'is missing';
      const fix = howToGetNode(path);
      return { name, problem: `the kernel has ${name}, but ${path} ${state}`, fix };
    });
}

function chipNamesOf(range: string): string[] {
  const device = `${NUMBERED_CHIPS}/${range}/device`;
  const ownName = /^DEVNAME=(.*)/m.exec(textOf(`${device}/uevent`))?.[1];
  return [ownName ?? '', ...entriesOf(device)].filter((name) => /^gpiochip\d+$/.test(name));
}

export function sysfsRanges(): SysfsRange[] {
  return entriesOf(NUMBERED_CHIPS)
    .filter((name) => name.startsWith('gpiochip'))
    .map((name) => {
      const [label, base, count] = ['label', 'base', 'ngpio'].map((file) =>
        textOf(`${NUMBERED_CHIPS}/${name}/${file}`),
      );
      return { label, base: Number(base), count: Number(count), chipNames: chipNamesOf(name) };
    });
}

function linesOfDescriptor(process: string, fd: string): HeldLine[] {
  const text = textOf(`/proc/${process}/fdinfo/${fd}`);
  const chipName = /^gpio-chip:\t(.*)/m.exec(text)?.[1];
  if (chipName === undefined) return [];
  return Array.from(text.matchAll(/^gpio-line:\t(\d+)/gm), ([, offset]) => ({
    chipName,
    offset: Number(offset),
    process,
  }));
}

function heldLines(processes: readonly string[] = entriesOf('/proc').filter(Number)): HeldLine[] {
  return processes.flatMap((process) =>
    entriesOf(`/proc/${process}/fdinfo`).flatMap((fd) => linesOfDescriptor(process, fd)),
  );
}

export const machine: Machine = { hiddenChips, heldLines };
