// What follows from a device's config alone.
import { longestOnMs } from '../api/command.js';
import type { DeviceState } from '../api/device.js';
import type { Place } from '../pins/index.js';
import type { PwmRef } from '../pwm/index.js';
import { NO_LIMIT, type OnLimit } from './timed-off.js';
import type { Description, DeviceConfig, Opening } from './types/parts/device-type.js';
import type { Claim, Use } from './wiring/claim.js';

/** The part of a device's JSON that only the board file can change. */
export type Described = Description & Pick<DeviceState, 'name' | 'type' | 'line' | 'address' | 'class'>;

export function describe({ name, type, settings, claims }: DeviceConfig): Described {
  const all = Object.values(claims);
  return {
    name,
    type: type.name,
    line: all.map(({ spelling }) => spelling).join(', '),
    address: all.map(({ address }) => address).join(', '),
    class: settings.class,
    ...type.describe(settings),
  };
}

export function onLimitOf(described: Described): OnLimit {
  const ms = longestOnMs(described);
  return { ms, reason: ms === described.pulse_ms ? NO_LIMIT.reason : 'max_on reached' };
}

/** What a type's `open` is given of the config. */
export function openingOf({
  type,
  settings,
  claims,
}: DeviceConfig): Pick<Opening<unknown>, 'options' | 'pins' | 'channels'> {
  const [pins, channels]: [Record<string, Place>, Record<string, PwmRef>] = [{}, {}];
  for (const [key, { line, pwm }] of Object.entries(claims)) {
    if (pwm) channels[key] = pwm;
    else if (line) pins[key] = line.ref;
  }
  return { options: type.options(settings), pins, channels };
}

export function claimsFor({ claims }: DeviceConfig, use: Use): Claim[] {
  return Object.values(claims).filter((claim) => claim.use === use);
}

export function storesAnything({ type, settings }: DeviceConfig): boolean {
  return type.storesCount === true || type.describe(settings).restore === true;
}
