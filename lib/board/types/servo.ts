import { openServo } from '../../devices/index.js';
import { formatPeriodMs } from '../../common/period.js';
import { quantity, unitMistake } from '../settings/quantity.js';
import { period, type Fields } from '../settings/values.js';
import { defineType } from './parts/device-type.js';

const HERTZ = 50;
const MAX_DEGREES = 36_000;
const pulse = period(0.001, 1000 / HERTZ);
const KEYS = { min_pulse: pulse, max_pulse: pulse, min_angle: quantity, max_angle: quantity };

function rangesOf(
  settings: Fields<typeof KEYS>,
): Record<'minPulseUs' | 'maxPulseUs' | 'minAngle' | 'maxAngle', number> {
  const { min_pulse: minMs = 1, max_pulse: maxMs = 2, min_angle: from, max_angle: to } = settings;
  return {
    minPulseUs: Math.round(minMs * 1000),
    maxPulseUs: Math.round(maxMs * 1000),
    minAngle: from?.value ?? -90,
    maxAngle: to?.value ?? 90,
  };
}

/** A hobby servo. Its value is null while it gets no pulses, since it may then be at any angle. */
export const servo = defineType({
  name: 'servo',
  claims: { line: 'pwm' },
  takesGuards: true,
  keys: KEYS,

  check(settings, { mistake }) {
    for (const key of ['min_angle', 'max_angle'] as const) {
      const angle = settings[key];
      const wrongUnit = angle && unitMistake(angle, { name: key, unit: '°' });
      if (wrongUnit) mistake(key, wrongUnit);
      else if (angle && Math.abs(angle.value) > MAX_DEGREES)
        mistake(key, `${key} must be from -${MAX_DEGREES} to ${MAX_DEGREES}`);
    }
    const { minPulseUs, maxPulseUs, minAngle, maxAngle } = rangesOf(settings);
    if (minPulseUs >= maxPulseUs)
      mistake(
        'min_pulse',
        `min_pulse must be below max_pulse, which is ${formatPeriodMs(maxPulseUs / 1000)}; to turn the other way, swap the angles`,
      );
    if (minAngle === maxAngle)
      mistake('min_angle', `min_angle and max_angle must differ, and both are ${minAngle}`);
  },

  describe(settings) {
    const { minAngle, maxAngle } = rangesOf(settings);
    const [min, max] = [Math.min(minAngle, maxAngle), Math.max(minAngle, maxAngle)];
    const step = max - min >= 20 ? 1 : 0.01;
    return { exposes: { kind: 'number', settable: true, min, max, step, stops: true }, unit: '°' };
  },

  options: (settings) => ({ ranges: rangesOf(settings), hertz: HERTZ }),

  async open({ channels, options }) {
    // Take the channel over, since a service that was killed leaves it exported and running.
    const arm = await openServo(channels.line, { ...options.ranges, takeOver: true });
    return {
      write: (angle) => (typeof angle === 'number' ? arm.setAngle(angle) : arm.relax()),
      close: () => arm.close(),
    };
  },
});
