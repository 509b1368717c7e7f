// The errors of a native addon, which programs match on: a positive `errno`, and the method's name as `syscall`.
import { ERRNOS, type Errno } from '../../system/bus-errnos.js';
import { errnoOf } from '../../system/errno.js';

function shaped(name: string, errno: number, syscall: string, text: string): NodeJS.ErrnoException {
  const code = name === 'EOPNOTSUPP' ? 'ENOTSUP' : name;
  return Object.assign(new Error(`${code}, ${text}`), { errno, code, syscall });
}

export function addonError(
  name: Errno,
  syscall: string,
  text: string = ERRNOS[name][1],
): NodeJS.ErrnoException {
  return shaped(name, ERRNOS[name][0], syscall, text);
}

/** An error that is no failed system call passes through. */
export function asAddonError(cause: unknown, syscall: string): unknown {
  const name = errnoOf(cause);
  if (name === undefined) return cause;
  if (name in ERRNOS) return addonError(name as Errno, syscall);
  const errno = Math.abs((cause as NodeJS.ErrnoException).errno ?? 0);
  return shaped(name, errno, syscall, `Unknown error ${errno}`);
}
