import { findClaim, type Claim, type Use } from '../../board/wiring/claim.js';
import { invalid } from '../../common/arguments.js';
import { GpioError } from '../../common/error.js';
import { LAST_HEADER_GPIO } from '../../lines/index.js';
import { findHeaderChip, MODELS } from '../../rpi/index.js';
import type { Saved } from '../parts/red.js';
import { requiredText } from '../saved/fields.js';
import { gpioOf } from '../saved/pi-pins.js';

/** The highest BCM number that Node-RED's Pi nodes accept. Those beyond the header's are for a Compute Module. */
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

/** Whether two claims need the same line or channel. On a Pi, a PWM channel also occupies its pin. */
export function overlaps(a: Claim, b: Claim): boolean {
  return a.key === b.key || (a.line !== undefined && a.line.key === b.line?.key);
}

/** The topic of an input's messages. On a Pi it always has the BCM number, as in Node-RED's Pi nodes. */
export function topicOf({ line, spelling }: Claim): string {
  return `gpio/${line && MODELS.has(line.label) ? line.ref.offset : spelling}`;
}
