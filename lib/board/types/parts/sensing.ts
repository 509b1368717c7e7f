// What the types that read a line have in common.
import { setTimeout as sleep } from 'node:timers/promises';
import { ignoringErrors } from '../../../common/error.js';
import { openButton, type ButtonOptions } from '../../../devices/index.js';
import { withPollingAdvice, type Bias } from '../../../lines/index.js';
import { openPin, type Pin, type Place } from '../../../pins/index.js';
import { MAX_TIMER_MS } from '../../../system/timers.js';
import { fairTurn } from '../../../system/turns.js';
import { boolean, choice, period, type Fields } from '../../settings/values.js';
import { CONSUMER } from './device-type.js';
import type { Driver, Opening, Report } from './driver.js';

/** A pull resistor charges a long wire, or a filter's capacitor, in well under this. */
const SETTLED_MS = 50;

export const BIAS = choice('pull-up', 'pull-down', 'disabled', 'as-is');

export const SENSING_KEYS = {
  active_low: boolean,
  bias: BIAS,
  debounce: period(0, 10_000),
};

export function sensingOptions({
  active_low: activeLow = false,
  bias = 'as-is',
  debounce = 0,
}: Fields<typeof SENSING_KEYS>): { activeLow: boolean; bias: Bias; debounceUs: number } {
  return { activeLow, bias, debounceUs: Math.round(debounce * 1000) };
}

/**
 * Applies the pull resistor, waits for the wire to follow, and then calls `open`. Otherwise the wire's rise would pass
 * for a press, a pulse or an open door. `withoutInterrupt` is the advice for a line that can report no edges.
 */
export async function openSettled<Opened>(
  place: Place,
  bias: Bias | undefined,
  withoutInterrupt: string,
  open: () => Opened,
): Promise<Opened> {
  if (bias?.startsWith('pull-')) {
    let pin: Pin | undefined;
    // An error is ignored here, since `open` will meet the same one and explain it.
    ignoringErrors(() => (pin = openPin(place, { direction: 'input', bias, consumer: CONSUMER })));
    await sleep(SETTLED_MS);
    // Releasing and requesting an interrupt can take a millisecond, and a chip can have hundreds of lines.
    await fairTurn();
    pin?.close();
  }
  try {
    return open();
  } catch (error) {
    throw withPollingAdvice(error, withoutInterrupt);
  }
}

type ContactEvent = 'press' | 'release' | 'hold' | 'click' | 'doubleClick';

/** Opens a contact, and reports its value. `reports` says what goes with the value at each of the library's events. */
export async function openContact(
  { pins, options, changed, lost }: Opening<ButtonOptions>,
  reports: Partial<Record<ContactEvent, Report>>,
): Promise<Driver> {
  const button = await openSettled(pins.line, options.bias, 'add "poll: 10ms" to read it that often', () =>
    openButton(pins.line, { ...options, consumer: CONSUMER }),
  );
  let isActive = button.isPressed;
  for (const [name, report] of Object.entries(reports))
    button.on(name as ContactEvent, ({ timeMs }) => {
      if (name === 'press' || name === 'release') isActive = name === 'press';
      changed(Number(isActive), report, timeMs);
    });
  const read = (): void => changed(Number((isActive = button.isPressed)));
  read();
  // A Button ignores edges in its first 20 ms or so, while its bias takes effect, so read the level again after that.
  const { debounceUs = 0, pollMs = 0 } = options;
  const settling = setTimeout(read, Math.min(SETTLED_MS + debounceUs / 1000 + pollMs, MAX_TIMER_MS));
  button.on('error', lost).on('close', () => clearTimeout(settling));
  return { lostEvents: () => button.lostEvents, close: () => button.close() };
}
