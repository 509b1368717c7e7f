import { GpioError } from '../common/error.js';
import { hiddenChipsAdvice, listLabels, notFound, scanChips } from '../lines/finding/discovery.js';
import { HEADER_CHIP_LABELS } from '../lines/finding/pi-header.js';
import type { ChipInfo } from '../lines/types/chips.js';

export const SIMULATE_A_PI =
  '; to simulate a Pi, set GPIOLINE_SIM=rpi5, or run a program with "gpioline simulate --board rpi5 <file>"';

/** The GPIOs that the board itself uses, and what it uses them for. */
export const SYSTEM_GPIOS: ReadonlyMap<number, string> = new Map([
  [0, 'the HAT EEPROM'],
  [1, 'the HAT EEPROM'],
  [2, 'I2C'],
  [3, 'I2C'],
  [14, 'the UART'],
  [15, 'the UART'],
]);

/** The pins to which the stock overlays can route PWM. */
export const USUAL_PWM_GPIOS: readonly number[] = [12, 13, 18, 19];

export interface Model {
  name: string;
  /** Matches the name of the PWM device that reaches the header. Other PWM devices drive the fan or the audio jack. */
  pwmDevice: RegExp;
  /** The hardware PWM channel of each GPIO that has one, by BCM number. */
  pwmChannels: Readonly<Record<number, number | undefined>>;
}

// The PWM device's address has the same ending on every Broadcom SoC.
const BROADCOM_PWM = { pwmDevice: /20c000\.pwm$/, pwmChannels: { 12: 0, 18: 0, 13: 1, 19: 1 } };

/** The Raspberry Pi models, by the label of the header's chip. */
export const MODELS: ReadonlyMap<string, Model> = new Map([
  [HEADER_CHIP_LABELS.pi3, { name: 'Raspberry Pi Zero, 1, 2 or 3', ...BROADCOM_PWM }],
  [HEADER_CHIP_LABELS.pi4, { name: 'Raspberry Pi 4 or 400', ...BROADCOM_PWM }],
  [
    HEADER_CHIP_LABELS.pi5,
    {
      name: 'Raspberry Pi 5',
      pwmDevice: /^1f00098000\.pwm$/,
      pwmChannels: { 12: 0, 13: 1, 14: 2, 15: 3, 18: 2, 19: 3 },
    },
  ],
]);

export function findHeaderChip(): { chip: ChipInfo; model: Model } {
  const scan = scanChips(({ info }) => info);
  for (const chip of scan.results) {
    const model = MODELS.get(chip.label);
    if (model) return { chip, model };
  }
  const problem = `cannot find a Raspberry Pi header chip (${[...MODELS.keys()].join(', ')})`;
  if (scan.results.length === 0 && !scan.denied && !hiddenChipsAdvice())
    throw new GpioError('CHIP_NOT_FOUND', `${problem}: this machine has no GPIO chips${SIMULATE_A_PI}`);
  throw notFound('CHIP_NOT_FOUND', problem, scan, listLabels(scan.results) + SIMULATE_A_PI);
}
