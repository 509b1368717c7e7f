// Controls the test buses of the guest's bus-habits kernel module. bus-habits/main.c describes each control file.
import { readFileSync, writeFileSync } from 'node:fs';

type Control = 'quiet' | 'stuck' | 'delay_ms' | 'error' | 'cut_short' | 'unplug';

const MODELS = ['byte registers', 'word registers', 'ADS1115', 'commands'] as const;

export interface HabitsBus {
  folder: string;
  set: (control: Control, value: number) => void;
  /** Whether a transfer is stuck in the driver. */
  isWaiting: () => boolean;
  /** Returns the bus's log entries since the last call. */
  crossed: () => string[];
  registers: (address: number, first: number, length: number) => Buffer;
  /** Sets the chip's registers, starting at register 0. */
  load: (address: number, bytes: Uint8Array) => void;
  /** Chooses which kind of chip is emulated at the address. */
  model: (address: number, model: (typeof MODELS)[number]) => void;
}

/** Returns the controls of one bus, such as `i2c-1`, `spi-0` or `w1-1`. */
export function habitsBus(name: string): HabitsBus {
  const folder = `/sys/kernel/debug/bus-habits/${name}`;
  const chip = (address: number, file = 'chip'): string =>
    `${folder}/${file}-${address.toString(16).padStart(2, '0')}`;
  return {
    folder,
    set: (control, value) => writeFileSync(`${folder}/${control}`, `${value}`),
    isWaiting: () => readFileSync(`${folder}/waiting`, 'utf8') === '1\n',
    crossed(): string[] {
      const lines = readFileSync(`${folder}/log`, 'utf8').split('\n');
      writeFileSync(`${folder}/log`, '\n');
      return lines.filter(Boolean);
    },
    registers: (address, first, length) => readFileSync(chip(address)).subarray(first, first + length),
    load: (address, bytes) => writeFileSync(chip(address), bytes),
    model: (address, model) => writeFileSync(chip(address, 'model'), `${MODELS.indexOf(model)}`),
  };
}
