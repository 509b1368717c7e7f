import { getSystemErrorMap } from 'node:util';
import { BoardError } from '../../api/errors.js';
import { GpioError } from '../../common/error.js';
import { withoutPasswords } from '../../common/text.js';
import { errnoOf } from '../../system/errno.js';
import { escapeControls, printCause, printError, printHint } from './print.js';

/** Ends a command with status 1. Each message is a line of its own. */
export class Failure extends Error {
  readonly messages: readonly string[];
  readonly hint: string | undefined;

  constructor(messages: string | readonly string[], hint?: string) {
    super([messages].flat().join('\n'));
    this.messages = [messages].flat();
    this.hint = hint;
  }
}

/** Says that something cannot be found, when the truth is that a chip is out of this user's reach. */
export class ChipOutOfReach extends Failure {}

// Where the C library's words differ from libuv's.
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

/** libgpiod's message and the errno's text. The library's fuller message becomes the hint. */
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

/** Prints an expected error. Any other is a bug, and is thrown on with its stack. */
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
