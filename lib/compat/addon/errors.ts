// Builds errors in the form of a native addon's, which programs match on: a positive `errno`, and the method's name as
// `syscall`.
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

/** Converts a failed system call's error to the addon's form. An error with no errno is returned unchanged. */
export function asAddonError(cause: unknown, syscall: string): unknown {
  const name = errnoOf(cause);
  if (name === undefined) return cause;
  if (name in ERRNOS) return addonError(name as Errno, syscall);
  const errno = Math.abs((cause as NodeJS.ErrnoException).errno ?? 0);
  return shaped(name, errno, syscall, `Unknown error ${errno}`);
}
