import { didYouMean, invalid, nearMatches, show } from '../../common/arguments.js';
import { GpioError } from '../../common/error.js';
import { ONE_WIRE_ID, openSensor, type Sensor } from '../../sensors/index.js';
import { UNITS, type Quantity } from '../../system/sensors.js';
import { number, scalar, text } from '../settings/values.js';
import { defineType } from './parts/device-type.js';
import {
  describeMeasurement,
  keepMeasuring,
  MEASURING_KEYS,
  measuringTuning,
  renamedUnit,
} from './parts/measuring.js';

const QUANTITIES = Object.keys(UNITS);

function quantityOf(channel: string | undefined): Quantity | undefined {
  const name = channel?.replace(/\d+$/, '');
  return QUANTITIES.find((each) => each === name) as Quantity | undefined;
}

const channelName = scalar(`one of ${QUANTITIES.join(', ')}, with or without a number`, (given) =>
  quantityOf(given.toLowerCase()) ? given.toLowerCase() : undefined,
);

/** Picks the channel to read. The name may be left out if the sensor has only one channel. */
function channelOf({ id, channels }: Sensor, named: string | undefined): string {
  const names = channels.map(({ name }) => name);
  if (named === undefined ? names.length === 1 : names.includes(named)) return named ?? names[0];
  if (named === undefined) throw invalid(`sensor ${show(id)} needs a channel: one of ${names.join(', ')}`);
  const hint = didYouMean(nearMatches(named, names)) || `; it has ${names.join(', ')}`;
  throw invalid(`sensor ${show(id)} has no channel ${show(named)}${hint}`);
}

/** One channel of a sensor that the kernel drives. */
export const sensor = defineType({
  name: 'sensor',
  otherNames: ['dallas', 'dallastemp', 'ds18b20', 'dht', 'dht22', 'bme280', 'adc', 'temperature'],
  keys: { source: text, channel: channelName, ...MEASURING_KEYS, reference_volts: number(0.1, 50) },
  needs: () => ['source'],

  check(settings, { mistake, warn }) {
    const { source } = settings;
    if (source === undefined) return {};
    let channel = settings.channel ?? (ONE_WIRE_ID.test(source.toLowerCase()) ? 'temperature' : undefined);
    let found: Sensor | undefined;
    try {
      found = openSensor(source);
      channel = channelOf(found, settings.channel);
    } catch (error) {
      if (!(error instanceof GpioError)) throw error;
      if (error.code !== 'CHIP_NOT_FOUND') return mistake(found ? 'channel' : 'source', error.message);
      // One broken probe must not keep the wall switches from working, and 1-Wire finds its sensors late.
      const unit = channel ? '' : ', and its unit is not known without a channel';
      warn(`it has no reading until its sensor appears${unit}: ${error.message}`);
    }
    const quantity = quantityOf(channel);
    const renamed = renamedUnit(settings, quantity && UNITS[quantity]);
    return renamed ? mistake('unit', renamed) : { channel };
  },

  describe(settings) {
    const quantity = quantityOf(settings.channel);
    return describeMeasurement(settings, { class: quantity, unit: quantity && UNITS[quantity] });
  },

  options: ({ source = '', channel, reference_volts: referenceVolts }) => ({
    source,
    channel,
    referenceVolts,
  }),
  tuning: measuringTuning,

  open(opening) {
    const { source, channel, referenceVolts } = opening.options;
    let found: Sensor | undefined;
    return keepMeasuring(opening, async () => {
      found ??= openSensor(source, { referenceVolts });
      return found.read(channelOf(found, channel));
    });
  },
});
