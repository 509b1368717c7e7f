import { hasCode } from '../../common/error.js';
import { errnoOf } from '../../system/errno.js';
import { Func, SmbusKind } from '../../uapi/i2c.js';
import { requireBuses } from '../parts/current.js';
import { toBusNumber } from '../parts/place.js';
import type { Call } from '../queue/call.js';
import { openI2cFile, translate } from './errors.js';
import type { I2cFile } from './file.js';
import { asNothing, smbusRead, smbusWrite } from './smbus-call.js';

/** The addresses that a scan tries. The others are reserved. */
export const SCANNED = { first: 0x08, last: 0x77 };

/** An address that a kernel driver holds. */
interface HeldI2cAddress {
  /** The 7-bit address. */
  address: number;
  /** The driver's name, or `null` if the kernel does not show it. */
  driver: string | null;
}

/** The result of scanning the addresses from 0x08 to 0x77. Each list is in ascending order. */
export interface I2cScan {
  /** The addresses at which a chip answered. */
  found: number[];
  /** The addresses that kernel drivers hold. Nothing was sent to them. */
  held: HeldI2cAddress[];
  /** The addresses that this adapter has no safe way to try. A chip may be there. */
  skipped: number[];
}

/**
 * Chooses the probe for an address. An empty write can corrupt an EEPROM or lock it permanently, so EEPROM addresses
 * get a read. All others get the empty write, because a read can hang the bus on a write-only chip.
 */
function probeFor({ file }: I2cFile, functions: number, address: number): Call<void> | undefined {
  const mayBeEeprom = (address >= 0x30 && address <= 0x37) || (address >= 0x50 && address <= 0x5f);
  if (mayBeEeprom)
    return functions & Func.SMBUS_READ_BYTE ? smbusRead(file, SmbusKind.BYTE, 0, 1, asNothing) : undefined;
  return functions & Func.SMBUS_QUICK ? smbusWrite(file, SmbusKind.QUICK, 0, []) : undefined;
}

/** Selects each address that can be probed, and yields its probe. Held and skipped addresses are added to `scan`. */
function* probes(i2c: I2cFile, scan: I2cScan): Generator<[address: number, probe: Call<void>]> {
  let address = SCANNED.first;
  try {
    const functions = i2c.functions();
    for (; address <= SCANNED.last; address++) {
      const probe = probeFor(i2c, functions, address);
      if (isHeld(i2c, address))
        scan.held.push({ address, driver: i2c.buses.i2cDriver(i2c.bus, address) ?? null });
      else if (probe) yield [address, probe];
      else scan.skipped.push(address);
    }
  } catch (cause) {
    throw translate(cause, i2c, address);
  } finally {
    i2c.file.close();
  }
}

function isHeld(i2c: I2cFile, address: number): boolean {
  try {
    i2c.select(address, false);
    return false;
  } catch (error) {
    if (errnoOf(error) === 'EBUSY') return true;
    throw error;
  }
}

/** Handles a probe that failed. Throws if the bus is stuck or removed, so that it is not reported as empty. */
function noteFailure(cause: unknown, i2c: I2cFile, address: number, scan: I2cScan): void {
  const error = translate(cause, i2c, address);
  // Some adapters advertise the empty write and then refuse it, and some report no answer as EIO.
  if (hasCode(error, 'UNSUPPORTED')) scan.skipped.push(address);
  else if (!hasCode(error, 'NO_ANSWER') && !(hasCode(error, 'IO') && errnoOf(cause) === 'EIO')) throw error;
}

/** Finds the chips on a bus. It sends each address the same probe as `i2cdetect` does. */
export async function scanI2c(bus: number): Promise<I2cScan> {
  const i2c = openI2cFile(requireBuses(), toBusNumber(bus));
  const scan: I2cScan = { found: [], held: [], skipped: [] };
  for (const [address, probe] of probes(i2c, scan)) {
    try {
      await new Promise<void>((resolve, reject) => i2c.queue.run(probe, resolve, reject));
      scan.found.push(address);
    } catch (cause) {
      noteFailure(cause, i2c, address, scan);
    }
  }
  return scan;
}

/** As `scanI2c`, but it blocks until the scan has ended. */
export function scanI2cSync(bus: number): I2cScan {
  const i2c = openI2cFile(requireBuses(), toBusNumber(bus));
  const scan: I2cScan = { found: [], held: [], skipped: [] };
  for (const [address, probe] of probes(i2c, scan)) {
    try {
      i2c.queue.runSync(probe);
      scan.found.push(address);
    } catch (cause) {
      noteFailure(cause, i2c, address, scan);
    }
  }
  return scan;
}
