// The errnos of I2C and SPI, with Linux's numbers, so that the simulator gives the same errors on every platform.
import { errnoName, systemError } from './errno.js';

/** Each errno's number, and the C library's message for it. */
export const ERRNOS = {
  EPERM: [1, 'Operation not permitted'],
  ENOENT: [2, 'No such file or directory'],
  EINTR: [4, 'Interrupted system call'],
  EIO: [5, 'Input/output error'],
  ENXIO: [6, 'No such device or address'],
  EBADF: [9, 'Bad file descriptor'],
  EAGAIN: [11, 'Resource temporarily unavailable'],
  ENOMEM: [12, 'Cannot allocate memory'],
  EACCES: [13, 'Permission denied'],
  EBUSY: [16, 'Device or resource busy'],
  ENODEV: [19, 'No such device'],
  EINVAL: [22, 'Invalid argument'],
  ENFILE: [23, 'Too many open files in system'],
  EMFILE: [24, 'Too many open files'],
  ENOTTY: [25, 'Inappropriate ioctl for device'],
  EPROTO: [71, 'Protocol error'],
  EBADMSG: [74, 'Bad message'],
  EOVERFLOW: [75, 'Value too large for defined data type'],
  EMSGSIZE: [90, 'Message too long'],
  EOPNOTSUPP: [95, 'Operation not supported'],
  ESHUTDOWN: [108, 'Cannot send after transport endpoint shutdown'],
  ETIMEDOUT: [110, 'Connection timed out'],
  EREMOTEIO: [121, 'Remote I/O error'],
} as const;

export type Errno = keyof typeof ERRNOS;

/** Creates the error of a failed system call, with a negative `errno` as in `node:fs`. */
export function busError(errno: Errno | number, syscall = 'ioctl'): NodeJS.ErrnoException {
  const number = typeof errno === 'number' ? errno : ERRNOS[errno][0];
  const code = Object.entries(ERRNOS).find(([, [each]]) => each === number)?.[0] ?? errnoName(number);
  return Object.assign(systemError(code, syscall), { errno: -number });
}
