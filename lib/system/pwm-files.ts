import {
  closeSync,
  constants,
  existsSync,
  openSync,
  readdirSync,
  readFileSync,
  readlinkSync,
  writeSync,
} from 'node:fs';
import { basename } from 'node:path';

export const PWM_ROOT = '/sys/class/pwm';

export interface PwmAttribute {
  /** Writes the text in one system call. */
  write(text: string): void;
  close(): void;
}

/** The kernel's PWM class directory. Paths are relative to it, and failures are thrown as by `node:fs`. */
export interface PwmFiles {
  /** For how many cycles a channel may keep its old duty after a write. */
  readonly lagCycles: number;
  /** Each chip's directory, and the name of its device. */
  chips(): { name: string; device: string }[];
  exists(path: string): boolean;
  read(path: string): string;
  openForWriting(path: string): PwmAttribute;
}

export const sysfsPwm: PwmFiles = {
  // Drivers finish the cycle that is running. The second cycle is a margin for a late timer or a slow clock.
  lagCycles: 2,
  chips: () =>
    (existsSync(PWM_ROOT) ? readdirSync(PWM_ROOT) : [])
      .filter((name) => /^pwmchip\d+$/.test(name))
      .map((name) => ({ name, device: basename(readlinkSync(`${PWM_ROOT}/${name}/device`)) })),
  exists: (path) => existsSync(`${PWM_ROOT}/${path}`),
  read: (path) => readFileSync(`${PWM_ROOT}/${path}`, 'utf8').trim(),
  openForWriting(path) {
    const fd = openSync(`${PWM_ROOT}/${path}`, constants.O_WRONLY);
    return { write: (text) => void writeSync(fd, text, 0), close: () => closeSync(fd) };
  },
};
