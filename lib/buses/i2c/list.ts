import { i2cPath, type Buses } from '../../system/buses.js';
import { errnoOf } from '../../system/errno.js';
import { Func } from '../../uapi/i2c.js';
import { requireBuses } from '../parts/current.js';
import { I2cFile } from './file.js';

/** What the adapter of a bus can do. */
export interface I2cAbilities {
  /** The adapter can do any transfer. Without this it has only SMBus calls, as in a PC. */
  plainI2c: boolean;
  /** The adapter can send an empty message, which a scan needs for most addresses. */
  emptyWrite: boolean;
  /** The adapter can read and write more than two registers at once. */
  registerBlocks: boolean;
}

/** One of a machine's I2C buses. */
export interface I2cBusInfo {
  /** The bus's number, for `openI2c`. */
  bus: number;
  /** The bus's device file, such as `'/dev/i2c-1'`. */
  path: string;
  /** The driver's name for the bus's adapter. */
  name: string;
  /** What the adapter can do, or `null` if the bus cannot be opened. `openI2c` then says why. */
  abilities: I2cAbilities | null;
}

function abilitiesOf(buses: Buses, bus: number): I2cAbilities | null {
  let i2c;
  try {
    i2c = new I2cFile(buses, bus);
    const functions = i2c.functions();
    const has = (bits: number): boolean => (functions & bits) === bits;
    return {
      plainI2c: has(Func.I2C),
      emptyWrite: has(Func.SMBUS_QUICK),
      registerBlocks: has(Func.I2C) || has(Func.SMBUS_READ_I2C_BLOCK | Func.SMBUS_WRITE_I2C_BLOCK),
    };
  } catch (error) {
    if (errnoOf(error) === undefined) throw error;
    return null;
  } finally {
    i2c?.file.close();
  }
}

/** The I2C buses that the kernel has, lowest first. Nothing is sent on them. */
export function listI2cBuses(): I2cBusInfo[] {
  const buses = requireBuses();
  return buses.i2cBusNumbers().flatMap((bus) => {
    const adapter = buses.i2cAdapter(bus);
    return adapter ? { bus, path: i2cPath(bus), name: adapter.name, abilities: abilitiesOf(buses, bus) } : [];
  });
}
