// Makes chips on the guest's gpio-sim driver, and controls them through that driver's own files.
import { mkdirSync, readFileSync, rmdirSync, writeFileSync } from 'node:fs';

const CONFIGFS = '/sys/kernel/config/gpio-sim';
let devicesMade = 0;

interface Bank {
  label: string;
  /** The number of lines, or a name for each line. */
  lines: number | (string | undefined)[];
  /** The lines that the kernel itself holds: the consumer's name for each offset. */
  hogs?: Record<number, string>;
}

export interface GpioSimChip {
  name: string;
  label: string;
  path: string;
  pullFile: (offset: number) => string;
  pull: (offset: number, level: number) => void;
  pullOf: (offset: number) => number;
  level: (offset: number) => number;
  /** The line's holder and direction, or undefined if the line is free. */
  held: (offset: number) => { consumer: string; direction: string } | undefined;
  /** `unplug` and `replug` act on all the chips that were made together. */
  unplug: () => void;
  replug: () => void;
}

export function read(path: string): string {
  return readFileSync(path, 'utf8').trim();
}

function heldLine(chip: string, offset: number): ReturnType<GpioSimChip['held']> {
  const rows = read('/sys/kernel/debug/gpio').split('\n');
  const row = rows[rows.findIndex((text) => text.startsWith(`${chip}:`)) + 1 + offset];
  const [, consumer, direction] = /^ gpio-\d+ \((.*)\) (input|output)/.exec(row) as RegExpExecArray;
  return consumer === '<unused>' ? undefined : { consumer, direction };
}

export function makeGpioSim(banks: readonly Bank[]): { chips: GpioSimChip[]; close: () => void } {
  const root = `${CONFIGFS}/test-${process.pid}-${devicesMade++}`;
  const directories: string[] = [];
  const make = (path: string, files: Record<string, string | number> = {}): void => {
    mkdirSync(path);
    directories.unshift(path);
    for (const [name, value] of Object.entries(files)) writeFileSync(`${path}/${name}`, `${value}`);
  };
  const setLive = (live: string): void => {
    if (read(`${root}/live`) !== live) writeFileSync(`${root}/live`, live);
  };

  make(root);
  banks.forEach(({ label, lines, hogs = {} }, bank) => {
    const names = Array.isArray(lines) ? lines : new Array<undefined>(lines).fill(undefined);
    make(`${root}/bank${bank}`, { label, num_lines: names.length });
    names.forEach((name, offset) => {
      const line = `${root}/bank${bank}/line${offset}`;
      if (name || hogs[offset]) make(line, name ? { name } : {});
      if (hogs[offset]) make(`${line}/hog`, { name: hogs[offset], direction: 'input' });
    });
  });
  setLive('1');

  const chips = banks.map(({ label }, bank): GpioSimChip => {
    const name = read(`${root}/bank${bank}/chip_name`);
    const lines = `/sys/devices/platform/${read(`${root}/dev_name`)}/${name}/sim_gpio`;
    const pullFile = (offset: number): string => `${lines}${offset}/pull`;
    return {
      name,
      label,
      path: `/dev/${name}`,
      pullFile,
      pull: (offset, level) => writeFileSync(pullFile(offset), level ? 'pull-up' : 'pull-down'),
      pullOf: (offset) => Number(read(pullFile(offset)) === 'pull-up'),
      level: (offset) => Number(read(`${lines}${offset}/value`)),
      held: (offset) => heldLine(name, offset),
      unplug: () => setLive('0'),
      replug: () => setLive('1'),
    };
  });
  const close = (): void => {
    setLive('0');
    for (const directory of directories.splice(0)) rmdirSync(directory);
  };
  return { chips, close };
}
