import { GpioError } from '../common/error.js';

/** Why a call to a board failed. New types may be added in any release. */
export type ErrorType =
  // The service or the broker could not be reached, so the command was not sent.
  | 'not_sent'
  // The command was sent and no answer came, so it may have been carried out.
  | 'no_answer'
  // The call itself is wrong.
  | 'invalid_argument'
  | 'too_large'
  | 'no_such_route'
  | 'wrong_method'
  | 'board_not_found'
  | 'device_not_found'
  | 'not_an_output'
  | 'not_an_input'
  | 'not_a_bare_line'
  | 'not_simulated'
  // The caller may not do this.
  | 'permission_denied'
  | 'forbidden'
  | 'wrong_token'
  // The board will not do it now.
  | 'interlocked'
  | 'guarded'
  | 'wrong_position'
  | 'overtaken'
  | 'expired'
  | 'busy'
  | 'offline'
  | 'stopping'
  | 'ending'
  | 'too_many_devices'
  | 'restart_needed'
  | 'retained'
  | 'duplicate'
  // The library's error codes, in lower case.
  | 'chip_not_found'
  | 'line_not_found'
  | 'line_ambiguous'
  | 'line_busy'
  | 'unsupported'
  | 'chip_removed'
  | 'closed'
  | 'io'
  // The service cannot use one of its files or sockets, or has a bug.
  | 'invalid_board_file'
  | 'state_failed'
  | 'audit_failed'
  | 'socket_failed'
  | 'unsafe_socket'
  | 'port_failed'
  | 'internal_error'
  // Only the MCP server gives these.
  | 'not_allowed'
  | 'role_too_low'
  | 'rate_limited'
  | 'reserved'
  | 'cancelled'
  | 'name_taken'
  | 'system_pin'
  | 'pin_has_function'
  | 'too_many_waits'
  | 'unknown_tool';

/** What an error may carry beside its type and message. */
interface Extras {
  /** What an MCP client should do next. */
  suggestion?: string;
  /** How long to wait before trying again. */
  retry_after_ms?: number;
  /** The guard that does not hold, such as `water=on`. */
  condition?: string;
  /** The message's separate parts, when several things are wrong. */
  messages?: readonly string[];
}

/** Every failure of a call to a board. Programs match on `type`; the message is for people. */
export class BoardError extends Error {
  /** Always `'BoardError'`. */
  override readonly name = 'BoardError';
  /** The kind of failure. `'not_sent'` means that nothing was done, and `'no_answer'` that it may have been. */
  readonly type: ErrorType;
  /** @internal */
  readonly extras: Extras;

  /** The client makes these; a test may too, to imitate a failure. */
  constructor(type: ErrorType, message: string, extras: Extras = {}) {
    super(message);
    this.type = type;
    this.extras = extras;
  }

  /** The error as a service sends it to a client. */
  toJSON(): object {
    return { type: this.type, message: this.message, ...this.extras };
  }
}

/** An error that is cheap to make in a flood, because it has no stack trace. */
export type Fault = Pick<BoardError, 'type' | 'message'> & { extras?: Extras };

export function hasType(error: unknown, ...types: ErrorType[]): boolean {
  return error instanceof BoardError && types.includes(error.type);
}

/** Whether the other end was out of reach, as opposed to having refused. */
export function isUnanswered(error: unknown): boolean {
  return hasType(error, 'not_sent', 'no_answer');
}

/** Converts any error to a `BoardError`. A `GpioError`'s code becomes the type, in lower case. */
export function toBoardError(error: unknown): BoardError {
  if (error instanceof BoardError) return error;
  const type =
    error instanceof GpioError
      ? (error.code.toLowerCase() as Lowercase<GpioError['code']>)
      : 'internal_error';
  return new BoardError(type, (error as Error).message);
}
