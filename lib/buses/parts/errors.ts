// What the errors of I2C and SPI have in common.
import { GpioError } from '../../common/error.js';
import { isSimulated } from '../../system/current.js';
import { errnoOf, tooManyFiles } from '../../system/errno.js';
import { howToGetNode } from '../../system/machine.js';
import { deniedError } from '../../system/permissions.js';

export function missingNode(path: string): string {
  return `the kernel has it, but ${path} is missing; ${howToGetNode(path)}`;
}

/** Advice on enabling a bus. `setting` is the line of config.txt that enables it on a Raspberry Pi. */
export function howToEnable(setting: string): string {
  if (isSimulated()) return 'only the simulated boards rpi4 and rpi5 have buses';
  return (
    `on a Raspberry Pi, add ${setting} to /boot/firmware/config.txt and reboot; ` +
    "on another board, enable the bus in the board's device tree"
  );
}

/** Advice to append when a bus is missing but others exist. It is empty on the simulator, where none can be added. */
export function howToAdd(advice: string): string {
  return isSimulated() ? '' : `; to add one: ${advice}`;
}

/**
 * Turns a failure to open a bus into a `GpioError`. `missing` makes the error for a file that does not exist. An error
 * with no errno is returned unchanged.
 */
export function translateOpenError(
  cause: unknown,
  path: string,
  udevRule: string,
  missing: (causes: { errno: string; cause: unknown }) => GpioError,
): unknown {
  const errno = errnoOf(cause);
  if (errno === undefined) return cause;
  if (errno === 'EACCES' || errno === 'EPERM') return deniedError(path, errno, udevRule);
  if (errno === 'ENOENT' || errno === 'ENODEV' || errno === 'ENXIO') return missing({ errno, cause });
  const reason = /^E[MN]FILE$/.test(errno) ? tooManyFiles(errno) : `the kernel answered ${errno}`;
  return new GpioError('IO', `cannot open ${path}: ${reason}`, { errno, cause });
}
