import { findClaim, type Claim, type Use } from '../../board/wiring/claim.js';
import { invalid } from '../../common/arguments.js';
import { GpioError } from '../../common/error.js';
import { LAST_HEADER_GPIO } from '../../lines/index.js';
import { findHeaderChip, MODELS } from '../../rpi/index.js';
import type { Saved } from '../parts/red.js';
import { requiredText } from '../saved/fields.js';
import { gpioOf } from '../saved/pi-pins.js';

/** The highest BCM number that the Pi nodes take. Those beyond the header's are a Compute Module's. */
const LAST_GPIO = 45;

/** A Raspberry Pi's BCM number, or a line as a board file writes it. */
export type SavedLine = number | string;

export function savedLineOf({ pin, bcm }: Saved): SavedLine {
  const text = requiredText(pin, 'Line');
  if (!/^\d+$/.test(text)) return text;
  const gpio = gpioOf(Number(text), bcm);
  if (gpio === undefined) throw invalid(`header pin ${text} is not a GPIO that a flow can use`);
  if (gpio > LAST_GPIO) throw invalid(`a BCM number is from 0 to ${LAST_GPIO}, not ${text}`);
  return gpio;
}

function spellingOf(gpio: number): string {
  try {
    const { chip } = findHeaderChip();
    return gpio <= LAST_HEADER_GPIO ? `GPIO${gpio}` : `${chip.label}:${gpio}`;
  } catch (error) {
    if (!(error instanceof GpioError)) throw error;
    const advice = "on another board, give the line's name or chip:offset";
    throw new GpioError(error.code, `${error.message}; ${advice}`);
  }
}

/** Finds the line without requesting it. */
export function findSavedLine(use: Use, line: SavedLine): Claim {
  return findClaim(use, typeof line === 'number' ? spellingOf(line) : line);
}

/** A Pi's PWM channel also occupies its pin: requesting that pin as a line would take it from the channel. */
export function overlaps(a: Claim, b: Claim): boolean {
  return a.key === b.key || (a.line !== undefined && a.line.key === b.line?.key);
}

/** On a Raspberry Pi the topic has the BCM number however the line is written, as that of the Pi nodes has. */
export function topicOf({ line, spelling }: Claim): string {
  return `gpio/${line && MODELS.has(line.label) ? line.ref.offset : spelling}`;
}
