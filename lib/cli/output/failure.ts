import { getSystemErrorMap } from 'node:util';
import { BoardError } from '../../api/errors.js';
import { GpioError } from '../../common/error.js';
import { withoutPasswords } from '../../common/text.js';
import { errnoOf } from '../../system/errno.js';
import { escapeControls, printCause, printError, printHint } from './print.js';

/** An expected error, which ends the command with status 1. Each message is printed on its own line. */
export class Failure extends Error {
  readonly messages: readonly string[];
  readonly hint: string | undefined;

  constructor(messages: string | readonly string[], hint?: string) {
    super([messages].flat().join('\n'));
    this.messages = [messages].flat();
    this.hint = hint;
  }
}

/** A "cannot find" failure whose real cause is a chip that this user cannot open or see. The hint gives that cause. */
export class ChipOutOfReach extends Failure {}

// libgpiod prints the C library's text for an errno. These are the ones for which libuv's text differs.
const STRERROR: Record<string, string | undefined> = {
  EBUSY: 'Device or resource busy',
  EIO: 'Input/output error',
  ENOMEM: 'Cannot allocate memory',
  ENFILE: 'Too many open files in system',
  EOPNOTSUPP: 'Operation not supported',
  EISDIR: 'Is a directory',
  EEXIST: 'File exists',
};

function strerror(errno: string): string {
  const text =
    STRERROR[errno] ?? [...getSystemErrorMap().values()].find(([name]) => name === errno)?.[1] ?? errno;
  return text[0].toUpperCase() + text.slice(1);
}

/** Makes a failure in libgpiod's form, `message: strerror`. The library's fuller message becomes the hint. */
export function failureFrom(message: string, cause: unknown): Failure {
  if (cause instanceof GpioError) {
    const errno = cause.errno ?? (cause.code === 'INVALID_ARGUMENT' ? 'EINVAL' : undefined);
    if (errno === undefined) return new Failure(`${message}: ${cause.message}`);
    return new Failure(`${message}: ${strerror(errno)}`, cause.message);
  }
  const errno = errnoOf(cause);
  if (errno === undefined) throw cause;
  return new Failure(`${message}: ${strerror(errno)}`);
}

export function orFail<Result>(message: string, action: () => Result): Result {
  try {
    return action();
  } catch (error) {
    throw failureFrom(message, error);
  }
}

/** Prints an expected error. Any other error is a bug, and is rethrown so that its stack is shown. */
export function report(error: unknown): void {
  if (error instanceof Failure) {
    error.messages.map(withoutPasswords).forEach(printError);
    if (error instanceof ChipOutOfReach) printCause(error.hint as string);
    else printHint(error.hint);
  } else if (error instanceof BoardError) {
    for (const message of error.extras.messages ?? [error.message]) printError(escapeControls(message));
  } else if (error instanceof GpioError || errnoOf(error) !== undefined) {
    printError((error as Error).message);
  } else {
    throw error;
  }
}
