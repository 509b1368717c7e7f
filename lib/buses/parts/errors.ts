// What the errors of I2C and SPI have in common.
import { GpioError } from '../../common/error.js';
import { isSimulated } from '../../system/current.js';
import { errnoOf, tooManyFiles } from '../../system/errno.js';
import { howToGetNode } from '../../system/machine.js';
import { deniedError } from '../../system/permissions.js';

export function missingNode(path: string): string {
  return `the kernel has it, but ${path} is missing; ${howToGetNode(path)}`;
}

/** How to get a first bus. `setting` is the line that turns it on for a Raspberry Pi's header. */
export function howToEnable(setting: string): string {
  if (isSimulated()) return 'only the simulated boards rpi4 and rpi5 have buses';
  return (
    `on a Raspberry Pi, add ${setting} to /boot/firmware/config.txt and reboot; ` +
    "on another board, enable the bus in the board's device tree"
  );
}

/** The end of a message about a bus that is missing beside others. A simulated board cannot get more. */
export function howToAdd(advice: string): string {
  return isSimulated() ? '' : `; to add one: ${advice}`;
}

/** `missing` gives the error for a file that is not there. An error that is no failed system call passes through. */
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
