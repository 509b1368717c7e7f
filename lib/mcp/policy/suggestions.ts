// Errors in a form that an assistant can act on: each has a suggestion, in terms of its tools.
import { BoardError, type ErrorType } from '../../api/errors.js';

export type Suggestions = Partial<Record<ErrorType, string>>;

const GENERAL: Suggestions = {
  not_an_output: 'Use read_gpio_pin.',
  not_an_input: 'Use read_gpio_pin.',
  overtaken: 'Read the device to see what it does now.',
  cancelled: 'Call it again.',
  busy: 'Try again shortly.',
};

export function refusal(type: ErrorType, message: string, suggestion: string): BoardError {
  return new BoardError(type, message, { suggestion });
}

export function badArgument(message: string): BoardError {
  return refusal(
    'invalid_argument',
    message,
    "Correct the arguments; the tool's input schema describes them.",
  );
}

export function withSuggestion(
  { type, message, extras }: Pick<BoardError, 'type' | 'message' | 'extras'>,
  own: Suggestions,
): BoardError {
  const suggestion = own[type] ?? GENERAL[type] ?? "Pass this message on to the board's owner.";
  return new BoardError(type, message, { suggestion, ...extras });
}

export function hasNoEdges(): BoardError {
  return new BoardError('not_an_input', 'only an input has edges to wait for');
}
