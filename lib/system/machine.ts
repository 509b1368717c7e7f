// What /sys and /proc tell about GPIO, for errors that have checked their cause. Nothing here throws.
import { existsSync, readdirSync, readFileSync, realpathSync, statSync } from 'node:fs';

const CHIPS = '/sys/bus/gpio/devices';
const NUMBERED_CHIPS = '/sys/class/gpio';

export interface HiddenChip {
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
  /** The chips that it may be, such as `gpiochip0`. sysfs leads only to the chip's parent, which can have several. */
  chipNames: string[];
}

export interface HeldLine {
  chipName: string;
  offset: number;
  /** Its folder in /proc: a pid, or "self". */
  process: string;
}

export interface Machine {
  /** What keeps chips from being found, given the nodes that were. */
  hiddenChips(found: Iterable<string>): HiddenChip[];
  /**
   * The lines that these processes hold, or any that this user may inspect. It is empty where the kernel does not
   * tell, as before Linux 6.1 and under uAPI v1.
   */
  heldLines(processes?: readonly string[]): HeldLine[];
}

/** Empty if the directory cannot be read. */
export function entriesOf(directory: string): string[] {
  try {
    return readdirSync(directory);
  } catch {
    return [];
  }
}

/** Empty if the file cannot be read. */
export function contentOf(path: string): Buffer {
  try {
    return readFileSync(path);
  } catch {
    return Buffer.alloc(0);
  }
}

/** Empty if the file cannot be read. */
export function textOf(path: string): string {
  return contentOf(path).toString().trim();
}

/** Follows every link. It gives undefined for a path that leads nowhere. */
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
