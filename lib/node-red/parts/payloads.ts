import type { SentValue } from '../../api/command.js';
import { parseSentValue } from '../../api/words.js';

const MAX_TEXT_LENGTH = 100;

/** MQTT, serial and file nodes give text as a string or a Buffer, often with a line's end. */
export function textOf(payload: unknown): string | undefined {
  const isText = typeof payload === 'string' || Buffer.isBuffer(payload);
  // A picture that was wired here by mistake must not be decoded.
  return isText && payload.length <= MAX_TEXT_LENGTH ? payload.toString().trim() : undefined;
}

/** Reads a number, a boolean, or text with a number or a word such as `on`. It gives undefined for anything else. */
export function valueOf(payload: unknown): SentValue | undefined {
  if (typeof payload === 'boolean' || Number.isFinite(payload)) return payload as boolean | number;
  return parseSentValue(textOf(payload) ?? '');
}
