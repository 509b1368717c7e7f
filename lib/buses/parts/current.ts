import type { Buses } from '../../system/buses.js';
import { linuxBuses } from '../../system/linux-buses.js';
import { currentSystem, isSimulated } from '../../system/current.js';
import { requireLinux } from '../../system/linux.js';

export function currentBuses(): Buses {
  return currentSystem().buses ?? linuxBuses;
}

export function requireBuses(): Buses {
  if (!isSimulated()) requireLinux();
  return currentBuses();
}
