import { GpioError } from '../common/error.js';

/** Why a call did nothing, in a form that an assistant can act on. */
export class Refusal extends Error {
  readonly type: string;
  readonly suggestion: string;
  readonly retryAfterMs: number | undefined;

  constructor(type: string, message: string, suggestion: string, retryAfterMs?: number) {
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

export function badArgument(message: string): Refusal {
  return new Refusal(
    'invalid_argument',
    message,
    "Correct the arguments; the tool's input schema describes them.",
  );
}

const SUGGESTIONS: Partial<Record<GpioError['code'], string>> = {
  LINE_BUSY: 'Something else holds this line. Try later, or choose another from list_gpio_devices.',
  INVALID_ARGUMENT: 'Change the settings and try again.',
  UNSUPPORTED: 'Try again without the setting that this board lacks.',
  CHIP_REMOVED: 'Ask the owner to reconnect the chip, then delete the device and create it again.',
  CLOSED: 'The device was deleted or its chip is gone; see list_gpio_devices.',
};

export function toRefusal(error: unknown): Refusal {
  if (error instanceof Refusal) return error;
  const code = error instanceof GpioError ? error.code : undefined;
  const suggestion = (code && SUGGESTIONS[code]) ?? "Pass this message on to the board's owner.";
  return new Refusal(code?.toLowerCase() ?? 'internal_error', (error as Error).message, suggestion);
}
