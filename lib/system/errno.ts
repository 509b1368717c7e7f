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

// libuv knows the first by its other name, ENOTSUP. The others are the kernel's own, which drivers let slip.
const UNUSUAL_ERRNOS: Record<number, string | undefined> = {
  95: 'EOPNOTSUPP',
  517: 'EPROBE_DEFER',
  524: 'ENOTSUPP',
};

export function errnoName(errno: number): string {
  return UNUSUAL_ERRNOS[errno] ?? getSystemErrorName(-errno);
}

/** What to say of EMFILE and ENFILE. */
export function tooManyFiles(errno: string): string {
  return `too many open files (${errno}); close what is no longer needed, or raise "ulimit -n"`;
}
