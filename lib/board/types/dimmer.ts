import { openDimmer } from '../../devices/index.js';
import { number } from '../settings/values.js';
import { defineType } from './parts/device-type.js';

/** A lamp or a motor on a PWM channel. */
export const dimmer = defineType({
  name: 'dimmer',
  otherNames: ['pwm', 'ledc', 'monochromatic'],
  claims: { line: 'pwm' },
  keys: { hertz: number(1, 10_000_000) },
  describe: () => ({ exposes: { kind: 'number', settable: true, min: 0, max: 1, step: 0.01, off: 0 } }),
  options: ({ hertz = 1000 }) => ({ hertz }),

  async open({ channels, options, changed }) {
    // After SIGKILL the channel is still exported, and running.
    const lamp = await openDimmer(channels.line, { ...options, takeOver: true });
    changed(lamp.level);
    return { write: (level) => lamp.setLevel(level), close: () => lamp.close() };
  },
});
