// Errors in a form that an assistant can act on: each has a suggestion, in terms of its tools.
import { GpioError } from '../../common/error.js';
import { Refusal, toRefusal } from '../model/refusal.js';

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

export function withSuggestion(error: unknown): Refusal {
  const known = error instanceof GpioError ? SUGGESTIONS[error.code] : undefined;
  return toRefusal(error, known ?? "Pass this message on to the board's owner.");
}
