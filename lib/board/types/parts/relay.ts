// What the types that drive a line have in common.
import { openOutput, type Output } from '../../../devices/index.js';
import type { Bias, Drive } from '../../../lines/index.js';
import { infoAt, type Place } from '../../../pins/index.js';
import { boolean, choice, type Fields } from '../../settings/values.js';
import { CONSUMER } from './device-type.js';
import { BIAS } from './sensing.js';

export const RELAY_KEYS = {
  active_low: boolean,
  drive: choice('push-pull', 'open-drain', 'open-source'),
  bias: BIAS,
};

export interface RelayOptions {
  activeLow: boolean;
  drive: Drive;
  bias: Bias | undefined;
}

export function relayOptions({
  active_low: activeLow = false,
  drive = 'push-pull',
  bias,
}: Fields<typeof RELAY_KEYS>): RelayOptions {
  return { activeLow, drive, bias: bias === 'as-is' ? undefined : bias };
}

/** Opens an output line. `wasDriven` says that the line was an output already, so it may have been on until now. */
export function openRelay(
  place: Place,
  options: RelayOptions,
  lost: (error: Error) => void,
  initial = false,
): { relay: Output; wasDriven: boolean } {
  const wasDriven = infoAt(place).line.direction === 'output';
  // The board decides what goes off when the process ends, since it knows what is restored.
  const relay = openOutput(place, { ...options, initial, atExit: 'leave', consumer: CONSUMER });
  return { relay: relay.on('error', lost), wasDriven };
}

/** Closes every relay, even if one fails, and then throws the first error. */
export function closeAll(relays: Iterable<Output>): void {
  const errors: unknown[] = [];
  for (const relay of relays) {
    try {
      relay.close();
    } catch (error) {
      errors.push(error);
    }
  }
  if (errors.length > 0) throw errors[0];
}
