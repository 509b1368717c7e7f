// The operations that a test or the page can apply to a simulated device, and the checks on their arguments.
import { toChoice, toInteger, toNumber, toRecord } from '../common/arguments.js';

export const KEYPAD_KEYS = [...'0123456789*#'];
const MAX_STEPS = 10_000;

export interface AccessCard {
  /** From 0 to 65,535. Above 255 the card has 34 bits, and otherwise 26. */
  facility: number;
  /** From 0 to 65,535. */
  card: number;
}

export interface RemoteKey {
  /** From 0 to 65,535. Above 255 the remote is an extended one. */
  address: number;
  /** From 0 to 255. */
  command: number;
}

export type Operation =
  | { closed: boolean }
  | { steps: number }
  | { card: AccessCard }
  | { key: string }
  | { remoteKey: RemoteKey }
  | { meters: number | null }
  // Null makes the sensor fail.
  | { readings: Record<string, number> | null };

export function toSteps(steps: unknown): number {
  return toInteger(steps, 'steps', -MAX_STEPS, MAX_STEPS);
}

export function toAccessCard(given: unknown): AccessCard {
  const { facility, card } = toRecord(given, 'card field', ['facility', 'card']);
  return { facility: toInteger(facility, 'facility', 0, 0xffff), card: toInteger(card, 'card', 0, 0xffff) };
}

export function toKeypadKey(key: unknown): string {
  return toChoice(key, "a keypad's key", KEYPAD_KEYS);
}

export function toRemoteKey(given: unknown): RemoteKey {
  const { address, command } = toRecord(given, 'key field', ['address', 'command']);
  return {
    address: toInteger(address, 'address', 0, 0xffff),
    command: toInteger(command, 'command', 0, 0xff),
  };
}

export function toMeters(meters: unknown): number {
  return toNumber(meters, 'the distance in metres', 0.01, 100);
}

export function toReading(reading: unknown, what = 'the reading'): number {
  return toNumber(reading, what, -1e12, 1e12);
}
