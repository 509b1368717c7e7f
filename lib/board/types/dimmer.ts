import { boolean, choice, number } from '../settings/values.js';
import { openPwmLevel } from '../wiring/pwm-level.js';
import { defineType } from './parts/device-type.js';

/** A lamp or a motor on a PWM channel. */
export const dimmer = defineType({
  name: 'dimmer',
  otherNames: ['pwm', 'ledc', 'monochromatic'],
  claims: { line: 'pwm' },
  takesGuards: true,
  keys: { hertz: number(1, 10_000_000), active_low: boolean, restore: boolean, as: choice('light', 'fan') },

  describe: ({ restore, as }) => ({
    exposes: { kind: 'number', settable: true, min: 0, max: 1, step: 0.01, off: 0 },
    as,
    restore,
  }),

  options: ({ hertz = 1000, active_low: activeLow = false }) => ({ hertz, activeLow }),

  async open({ channels, options, start, changed }) {
    const { write, close } = await openPwmLevel(channels.line, options, start);
    changed(start);
    return { write: (level) => write(level as number), close };
  },
});
