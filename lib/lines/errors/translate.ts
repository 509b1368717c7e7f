// Turns the kernel's errnos into errors that say what to do.
import { GpioError } from '../../common/error.js';
import { errnoOf, isSilentBus, tooManyFiles } from '../../system/errno.js';
import { deniedError } from '../../system/permissions.js';

/**
 * Turns a failed system call into a `GpioError`, and returns other errors unchanged. `action` completes "cannot ...".
 */
export function translate(cause: unknown, action: string): unknown {
  const errno = errnoOf(cause);
  const fail = (code: GpioError['code'], reason: string): GpioError =>
    new GpioError(code, `cannot ${action}: ${reason}`, { errno, cause });
  switch (errno) {
    case undefined:
      return cause;
    case 'EBADF':
      return fail('CLOSED', 'it is closed');
    case 'ENODEV':
      return fail('CHIP_REMOVED', 'the chip was removed');
    case 'EMFILE':
    case 'ENFILE':
      return fail('IO', tooManyFiles(errno));
    case 'EINVAL':
      return fail('INVALID_ARGUMENT', 'the kernel refused it (EINVAL)');
    default: {
      const advice = isSilentBus(errno) ? '; if the chip is on a bus, check its power and wiring' : '';
      return fail('IO', `the kernel answered ${errno}${advice}`);
    }
  }
}

export function translateOpenError(cause: unknown, path: string): unknown {
  const errno = errnoOf(cause);
  if (errno === 'EACCES' || errno === 'EPERM') return deniedError(path, errno);
  if (errno === 'ENOENT' || errno === 'ENODEV' || errno === 'ENXIO') {
    return new GpioError('CHIP_NOT_FOUND', `cannot open ${path}: the chip is gone`, { errno, cause });
  }
  return translate(cause, `open ${path}`);
}
