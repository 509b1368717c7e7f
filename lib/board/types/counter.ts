import { openCounter } from '../../devices/index.js';
import { choice, number, text } from '../settings/values.js';
import { CONSUMER, defineType } from './parts/device-type.js';
import { openSettled, SENSING_KEYS, sensingOptions } from './parts/sensing.js';

/** A meter that gives pulses. */
export const counter = defineType({
  name: 'counter',
  otherNames: ['pulsecounter', 'pulsemeter'],
  claims: { line: 'input' },
  keys: { ...SENSING_KEYS, edge: choice('rising', 'falling'), per_unit: number(0.000001, 1e9), unit: text },
  storesCount: true,

  describe: ({ unit, per_unit: perUnit }) => ({
    exposes: { kind: 'number', settable: false, total: true, step: perUnit && 1 / perUnit },
    unit,
  }),

  toValue: (pulses, { per_unit: perUnit = 1 }) => pulses / perUnit,
  options: (settings) => ({ ...sensingOptions(settings), edge: settings.edge ?? 'rising' }),

  async open({ pins, options, start, changed, lost }) {
    const meter = await openSettled(pins.line, options.bias, 'a counter cannot do without one', () =>
      openCounter(pins.line, { ...options, count: start, consumer: CONSUMER }),
    );
    meter.on('pulse', ({ count }) => changed(count)).on('error', lost);
    changed(meter.count);
    return {
      lostEvents: () => meter.lostEvents,
      close() {
        // Closing counts the pulses that were still queued.
        meter.close();
        changed(meter.count);
      },
    };
  },
});
