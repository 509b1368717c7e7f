// onoff's errors come from node:fs, and programs match on their codes.
import { GpioError, type GpioErrorCode } from '../../common/error.js';
import { requireOs } from '../../system/late-modules.js';

type Errno = keyof ReturnType<typeof requireOs>['constants']['errno'];

const ERRNOS: Record<GpioErrorCode, Errno> = {
  CHIP_NOT_FOUND: 'ENOENT',
  LINE_NOT_FOUND: 'EINVAL',
  LINE_AMBIGUOUS: 'EINVAL',
  LINE_BUSY: 'EBUSY',
  PERMISSION_DENIED: 'EACCES',
  INVALID_ARGUMENT: 'EINVAL',
  UNSUPPORTED: 'EIO',
  CHIP_REMOVED: 'ENODEV',
  NO_ANSWER: 'ENXIO',
  CLOSED: 'EBADF',
  IO: 'EIO',
};

export function fsError(code: Errno, message: string, options?: ErrorOptions): NodeJS.ErrnoException {
  return Object.assign(new Error(`${code}: ${message}`, options), {
    code,
    errno: -requireOs().constants.errno[code],
  });
}

export function asFsError(error: unknown): unknown {
  return error instanceof GpioError ? fsError(ERRNOS[error.code], error.message, { cause: error }) : error;
}

export function withFsErrors<Result>(action: () => Result): Result {
  try {
    return action();
  } catch (error) {
    throw asFsError(error);
  }
}
