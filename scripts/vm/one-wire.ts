// Controls the thermometers on a 1-Wire bus of the guest's bus-habits module. bus-habits/w1.c describes the files.
import { closeSync, openSync, writeFileSync, writeSync } from 'node:fs';
import { habitsBus, type HabitsBus } from './bus-habits.js';

const CHIP_SIZE = 26;

interface OneWireModel extends HabitsBus {
  /** The bus's folder in sysfs. */
  master: string;
  /** Puts a chip on the wire, in its power-on state, and has the kernel add it as a search would. Gives its id. */
  attach: (slot: number, measured: Uint8Array, family?: number) => string;
  /** Sets what the chip's next conversion gives. */
  measures: (slot: number, scratchpad: Uint8Array) => void;
  /** Takes the chip off the wire. The kernel keeps its sysfs folder until `forget`. */
  cut: (slot: number) => void;
  /** Has the kernel drop a chip, as it does after ten searches. */
  forget: (id: string) => void;
}

function withChecksum(bytes: readonly number[]): Buffer {
  let crc = 0;
  for (const byte of bytes) {
    crc ^= byte;
    for (let bit = 0; bit < 8; bit++) crc = (crc >> 1) ^ (crc & 1 ? 0x8c : 0);
  }
  return Buffer.of(...bytes, crc);
}

/** A DS18B20's nine bytes after it has measured this many sixteenths of a degree. */
export function scratchpad(sixteenths: number, byte6 = 0x10 - (sixteenths & 0x0f), settings = 0x7f): Buffer {
  return withChecksum([sixteenths & 0xff, (sixteenths >> 8) & 0xff, 0x4b, 0x46, settings, 0xff, byte6, 0x10]);
}

export const POWER_ON = scratchpad(85 * 16, 0x0c);

export function oneWireModel(number: number): OneWireModel {
  const bus = habitsBus(`w1-${number}`);
  const master = `/sys/bus/w1/devices/w1_bus_master${number}`;
  const put = (slot: number, offset: number, bytes: Uint8Array): void => {
    const fd = openSync(`${bus.folder}/chips`, 'r+');
    writeSync(fd, bytes, 0, bytes.length, CHIP_SIZE * slot + offset);
    closeSync(fd);
  };
  // Turn off the kernel's periodic search, which would race with `attach` and `forget`.
  writeFileSync(`${master}/w1_master_search`, '0');
  return {
    ...bus,
    master,
    attach(slot, measured, family = 0x28): string {
      const rom = withChecksum([family, slot + 1, number, 0, 0, 0, 0]);
      put(slot, 0, Buffer.concat([rom, measured, POWER_ON]));
      const id = `${rom.toString('hex', 0, 1)}-${Buffer.from(rom.subarray(1, 7)).reverse().toString('hex')}`;
      writeFileSync(`${master}/w1_master_add`, id);
      return id;
    },
    measures: (slot, bytes) => put(slot, 8, bytes),
    cut: (slot) => put(slot, 0, Buffer.alloc(8)),
    forget: (id) => writeFileSync(`${master}/w1_master_remove`, id),
  };
}
