/** The kinds of failure, one of which is a `GpioError`'s `code`. */
export type GpioErrorCode =
  | 'CHIP_NOT_FOUND'
  | 'LINE_NOT_FOUND'
  | 'LINE_AMBIGUOUS'
  | 'LINE_BUSY'
  | 'PERMISSION_DENIED'
  | 'INVALID_ARGUMENT'
  | 'UNSUPPORTED'
  | 'CHIP_REMOVED'
  | 'NO_ANSWER'
  | 'CLOSED'
  | 'IO';

interface Causes {
  /** The kernel's error, such as `'EBUSY'`. */
  errno?: string;
  /** The error that led to this one. */
  cause?: unknown;
}

/** The error that the library throws. Programs should match on `code`, since the message is written for people. */
export class GpioError extends Error {
  /** Always `'GpioError'`. */
  override readonly name = 'GpioError';
  /** The kind of failure, such as `'LINE_BUSY'`. */
  readonly code: GpioErrorCode;
  /** The kernel's error, such as `'EBUSY'`, when there is one. */
  readonly errno?: string;

  /** Creates an error. A test can use this to imitate a failure of the library. */
  constructor(code: GpioErrorCode, message: string, options: Causes = {}) {
    super(message, options);
    this.code = code;
    this.errno = options.errno;
  }
}

export function hasCode(error: unknown, code: GpioErrorCode): error is GpioError {
  return error instanceof GpioError && error.code === code;
}

/**
 * Runs an action and ignores its error. It suits cleanup after a failure, where the first error is the one to report.
 */
export function ignoringErrors(action: () => void): void {
  try {
    action();
  } catch {
    // The caller has a more useful error to report, or will try again.
  }
}
