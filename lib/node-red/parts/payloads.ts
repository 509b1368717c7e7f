import type { SentValue } from '../../api/command.js';
import { parseSentValue } from '../../api/words.js';

const MAX_TEXT_LENGTH = 100;

/**
 * The payload as trimmed text, if it is text. MQTT, serial and file nodes send a string or a Buffer, often with a
 * newline.
 */
export function textOf(payload: unknown): string | undefined {
  const isText = typeof payload === 'string' || Buffer.isBuffer(payload);
  // The length limit avoids decoding a large payload, such as an image that was wired here by mistake.
  return isText && payload.length <= MAX_TEXT_LENGTH ? payload.toString().trim() : undefined;
}

/** Reads a number, a boolean, or text with a number or a word such as `on`. It gives undefined for anything else. */
export function valueOf(payload: unknown): SentValue | undefined {
  if (typeof payload === 'boolean' || Number.isFinite(payload)) return payload as boolean | number;
  return parseSentValue(textOf(payload) ?? '');
}
