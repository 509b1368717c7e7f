// Facts about a device that depend only on its config, and not on its state.
import { longestOnMs } from '../api/command.js';
import type { DeviceState } from '../api/device.js';
import type { Place } from '../pins/index.js';
import type { PwmRef } from '../pwm/index.js';
import { NO_LIMIT, type OnLimit } from './timed-off.js';
import type { Description, DeviceConfig } from './types/parts/device-type.js';
import type { Opening } from './types/parts/driver.js';
import type { Claim, Use } from './wiring/claim.js';

/** The part of a device's JSON that only the board file can change. */
export type Described = Description &
  Pick<
    DeviceState,
    'name' | 'type' | 'line' | 'address' | 'label' | 'home_assistant' | 'only_while' | 'actions'
  >;

export function describe({ name, type, settings, claims, guards, actions }: DeviceConfig): Described {
  const [all, own] = [Object.values(claims), type.describe(settings)];
  const textsOf = (items: readonly { text: string }[]): string[] => items.map(({ text }) => text);
  return {
    name,
    type: type.name,
    line: all.map(({ spelling }) => spelling).join(', '),
    address: all.map(({ address }) => address).join(', '),
    ...own,
    class: settings.class ?? own.class,
    label: settings.label,
    home_assistant: settings.home_assistant === false ? false : undefined,
    only_while: guards && textsOf(guards),
    actions:
      actions && Object.fromEntries(Object.entries(actions).map(([key, list]) => [key, textsOf(list)])),
  };
}

export function onLimitOf(described: Described): OnLimit {
  const ms = longestOnMs(described);
  return { ms, reason: ms === described.pulse_ms ? NO_LIMIT.reason : 'max_on reached' };
}

/** The parts of a device's config that are passed to its type's `open`. */
export function openingOf({
  name,
  type,
  settings,
  claims,
}: DeviceConfig): Pick<Opening<unknown>, 'name' | 'options' | 'tuning' | 'pins' | 'channels'> {
  const [pins, channels]: [Record<string, Place>, Record<string, PwmRef>] = [{}, {}];
  for (const [key, { line, pwm }] of Object.entries(claims)) {
    if (pwm) channels[key] = pwm;
    else if (line) pins[key] = line.ref;
  }
  return { name, options: type.options(settings), tuning: type.tuning?.(settings), pins, channels };
}

export function claimsFor({ claims }: DeviceConfig, use: Use): Claim[] {
  return Object.values(claims).filter((claim) => claim.use === use);
}

/** The line of a device that has a single input line, whose contact the simulator can close. Otherwise undefined. */
export function contactOf({ claims }: DeviceConfig): Place | undefined {
  const [first, ...others] = Object.values(claims) as (Claim | undefined)[];
  return first?.use === 'input' && others.length === 0 ? first.line?.ref : undefined;
}

export function storesAnything({ type, settings }: DeviceConfig): boolean {
  return type.storesCount === true || type.remembers === true || type.describe(settings).restore === true;
}
