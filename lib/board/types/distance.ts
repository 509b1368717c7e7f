import { openDistanceSensor } from '../../devices/index.js';
import { CONSUMER, defineType } from './parts/device-type.js';
import {
  describeMeasurement,
  keepMeasuring,
  MEASURING_KEYS,
  measuringTuning,
  renamedUnit,
} from './parts/measuring.js';

/** A stray echo is common, so a reading is the median of this many pings. More than half must return an echo. */
const PINGS = 5;

/** An HC-SR04 ultrasonic sensor, such as one that measures the level in a tank. */
export const distance = defineType({
  name: 'distance',
  otherNames: ['ultrasonic', 'hcsr04'],
  claims: { trigger: 'output', echo: 'input' },
  keys: MEASURING_KEYS,

  check(settings, { mistake }) {
    const renamed = renamedUnit(settings, 'm');
    if (renamed) mistake('unit', renamed);
  },

  describe: (settings) => describeMeasurement(settings, { class: 'distance', unit: 'm' }),
  options: () => ({}),
  tuning: measuringTuning,

  open(opening) {
    const { trigger, echo } = opening.pins;
    const ranger = openDistanceSensor({ trigger, echo }, { consumer: CONSUMER }).on('error', opening.lost);
    const measure = async (): Promise<number> => {
      const pings = await Promise.all(Array.from({ length: PINGS }, () => ranger.measure()));
      const meters = pings.filter((each) => each !== undefined).sort((a, b) => a - b);
      if (meters.length < PINGS / 2)
        throw new Error('no echo came: check its wiring, and that something is within 4 m of it');
      // The sensor cannot resolve less than a millimetre.
      return Number(meters[meters.length >> 1].toFixed(3));
    };
    return { ...keepMeasuring(opening, measure, () => ranger.close()), lostEvents: () => ranger.lostEvents };
  },
});
