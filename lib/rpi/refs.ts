import { invalid, toInteger } from '../common/arguments.js';
import { HEADER_PINS, LAST_HEADER_GPIO } from '../lines/finding/pi-header.js';
import { beyondHeaderError, refuseSysfsNumber } from '../lines/finding/pi-numbers.js';
import type { PinRef } from '../pins/ref.js';
import type { PwmRef } from '../pwm/chips.js';
import { findHeaderChip } from './models.js';
import { findPwmChannel } from './pwm.js';

function toHeaderGpio(gpio: unknown): number {
  refuseSysfsNumber(gpio);
  if (typeof gpio === 'number' && Number.isInteger(gpio) && gpio > LAST_HEADER_GPIO)
    throw beyondHeaderError(gpio);
  return toInteger(gpio, 'a BCM number', 0, LAST_HEADER_GPIO);
}

/** The header's GPIO with this Broadcom number: `bcm(17)` is GPIO17. */
export function bcm(gpio: number): PinRef {
  const offset = toHeaderGpio(gpio);
  return { chip: findHeaderChip().chip.label, offset };
}

/** The GPIO at this physical position, 1 to 40: `header(11)` is GPIO17. */
export function header(pin: number): PinRef {
  refuseSysfsNumber(pin);
  const use = HEADER_PINS[toInteger(pin, 'a header pin', 1, HEADER_PINS.length) - 1];
  if (typeof use === 'string') throw invalid(`header pin ${pin} is ${use}, not a GPIO`);
  return bcm(use);
}

/** The PWM channel that reaches the GPIO with this Broadcom number: in hardware, or else by the pwm-gpio overlay. */
export function pwmChannel(gpio: number): PwmRef {
  return findPwmChannel(toHeaderGpio(gpio));
}
