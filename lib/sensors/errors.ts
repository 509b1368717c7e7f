import { show } from '../common/arguments.js';
import { GpioError, type GpioErrorCode } from '../common/error.js';
import { errnoOf, isSilentBus, tooManyFiles } from '../system/errno.js';
import type { FoundSensor } from '../system/sensors.js';
import { Unreadable } from './kernel/unreadable.js';

function explainErrno(errno: string, { advice }: FoundSensor): [GpioErrorCode, string] {
  if (errno === 'EACCES' || errno === 'EPERM')
    return ['PERMISSION_DENIED', `your user may not read its file in /sys (${errno})`];
  if (errno === 'EMFILE' || errno === 'ENFILE') return ['IO', tooManyFiles(errno)];
  if (errno === 'EBUSY')
    return ['LINE_BUSY', 'its driver is busy (EBUSY); check that no other program streams from it'];
  if (isSilentBus(errno)) return ['NO_ANSWER', `it does not answer (${errno}); check its wiring and power`];
  return ['IO', `its driver failed with ${errno}; check its wiring and power${advice ? `; ${advice}` : ''}`];
}

/** Turns a failed system call or a false reading into a `GpioError`. Any other error is a bug, and is rethrown. */
export function readError(sensor: FoundSensor, channel: string, cause: unknown): GpioError {
  const start = `cannot read the ${channel} of sensor ${show(sensor.id)}`;
  if (cause instanceof Unreadable) return new GpioError(cause.code, `${start}: ${cause.message}`);
  const errno = errnoOf(cause);
  if (errno === undefined) throw cause;
  const [code, reason] = explainErrno(errno, sensor);
  return new GpioError(code, `${start}: ${reason}`, { errno, cause });
}
