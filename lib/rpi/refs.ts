import { invalid, toInteger } from '../common/arguments.js';
import { GpioError } from '../common/error.js';
import { HEADER_PINS, LAST_HEADER_GPIO } from '../lines/finding/pi-header.js';
import { beyondHeaderError, refuseSysfsNumber } from '../lines/finding/pi-numbers.js';
import type { PinRef } from '../pins/ref.js';
import { listPwmChips, type PwmRef } from '../pwm/chips.js';
import { findHeaderChip, USUAL_PWM_GPIOS } from './models.js';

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

/** The hardware PWM channel that can reach the GPIO with this Broadcom number, for `openPwm`. */
export function pwmChannel(gpio: number): PwmRef {
  const number = toHeaderGpio(gpio);
  const { model } = findHeaderChip();
  const channel = model.pwmChannels[number];
  if (channel === undefined) {
    throw invalid(`GPIO${number} has no hardware PWM: use GPIO ${Object.keys(model.pwmChannels).join(', ')}`);
  }
  const chip = listPwmChips().find(({ device }) => model.pwmDevice.test(device));
  if (chip) return { chip: chip.device, channel };
  const stock =
    number >= 18 ? '"dtoverlay=pwm-2chan"' : '"dtoverlay=pwm-2chan,pin=12,func=4,pin2=13,func2=4"';
  const overlay = USUAL_PWM_GPIOS.includes(number)
    ? stock
    : 'an overlay of your own for it, as no stock one routes it,';
  throw new GpioError(
    'CHIP_NOT_FOUND',
    `PWM is not enabled for GPIO${number}: add ${overlay} to /boot/firmware/config.txt and reboot`,
  );
}
