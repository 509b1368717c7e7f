import { GpioError } from '../../common/error.js';

/** Why a call failed, with a `type` that programs can match on. */
export class Refusal extends Error {
  readonly type: string;
  readonly suggestion: string | undefined;
  readonly retryAfterMs: number | undefined;

  constructor(type: string, message: string, suggestion?: string, retryAfterMs?: number) {
    super(message);
    this.type = type;
    this.suggestion = suggestion;
    this.retryAfterMs = retryAfterMs;
  }

  toJSON(): object {
    const { type, message, suggestion, retryAfterMs } = this;
    return { type, message, suggestion, retry_after_ms: retryAfterMs };
  }
}

/** The library's errors keep their code, in lower case. */
export function toRefusal(error: unknown, suggestion?: string): Refusal {
  if (error instanceof Refusal) return error;
  const type = error instanceof GpioError ? error.code.toLowerCase() : 'internal_error';
  return new Refusal(type, (error as Error).message, suggestion);
}
