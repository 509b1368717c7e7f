import { GpioError } from '../../common/error.js';

export function closedError(what: string): GpioError {
  return new GpioError('CLOSED', `${what} is closed`);
}

export function abortError(signal: AbortSignal): Error {
  const error = new Error('The operation was aborted', { cause: signal.reason });
  return Object.assign(error, { name: 'AbortError', code: 'ABORT_ERR' });
}
