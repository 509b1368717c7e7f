import { getSystemErrorName } from 'node:util';

/** A failed system call, shaped like the errors of `node:fs`. */
export function systemError(code: string, syscall: string): NodeJS.ErrnoException {
  return Object.assign(new Error(`${syscall} failed with ${code}`), { code, syscall });
}

/** The errno's name if the error is a failed system call. */
export function errnoOf(error: unknown): string | undefined {
  // Not instanceof Error: under Jest, the errors of node:fs come from another realm.
  const { syscall, code } = (error ?? {}) as NodeJS.ErrnoException;
  return syscall === undefined ? undefined : code;
}

// libuv calls 95 by its other name, ENOTSUP. The other two are internal to the kernel, but some drivers return them.
const UNUSUAL_ERRNOS: Record<number, string | undefined> = {
  95: 'EOPNOTSUPP',
  517: 'EPROBE_DEFER',
  524: 'ENOTSUPP',
};

export function errnoName(errno: number): string {
  return UNUSUAL_ERRNOS[errno] ?? getSystemErrorName(-errno);
}

/** Whether a driver's errno is one that it gives when a chip on a bus does not answer. */
export function isSilentBus(errno: string | undefined): boolean {
  return errno === 'ENXIO' || errno === 'EREMOTEIO' || errno === 'ETIMEDOUT';
}

/** Returns the message for EMFILE or ENFILE. */
export function tooManyFiles(errno: string): string {
  return `too many open files (${errno}); close what is no longer needed, or raise "ulimit -n"`;
}
