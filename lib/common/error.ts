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

/** Every failure of the library. Programs match on `code`; the message is for people. */
export class GpioError extends Error {
  /** Always `'GpioError'`. */
  override readonly name = 'GpioError';
  /** The kind of failure, such as `'LINE_BUSY'`. */
  readonly code: GpioErrorCode;
  /** The kernel's error, such as `'EBUSY'`, when there is one. */
  readonly errno?: string;

  /** The library makes these; a test may too, to imitate a failure. */
  constructor(code: GpioErrorCode, message: string, options: Causes = {}) {
    super(message, options);
    this.code = code;
    this.errno = options.errno;
  }
}

export function hasCode(error: unknown, code: GpioErrorCode): error is GpioError {
  return error instanceof GpioError && error.code === code;
}

/** For a step whose failure is not the one to report, such as tidying up after another. */
export function ignoringErrors(action: () => void): void {
  try {
    action();
  } catch {
    // The caller has a better error, or a second chance.
  }
}
