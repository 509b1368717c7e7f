import { openOutput } from '../../devices/index.js';
import { infoAt } from '../../pins/index.js';
import { boolean, choice, timer } from '../settings/values.js';
import { CONSUMER, defineType } from './parts/device-type.js';

/** A relay or an LED. */
export const output = defineType({
  name: 'output',
  otherNames: ['switch', 'relay', 'led', 'digitaloutput', 'out'],
  claims: { line: 'output' },
  keys: {
    active_low: boolean,
    drive: choice('push-pull', 'open-drain', 'open-source'),
    pulse: timer,
    max_on: timer,
    restore: boolean,
  },

  check({ pulse, max_on: maxOn, restore }) {
    const key = pulse ? 'pulse' : 'max_on';
    if (restore && (pulse || maxOn))
      return [key, `${key} cannot go with restore: no timer runs while the service is stopped`];
    return pulse && maxOn && pulse > maxOn ? [key, 'pulse is longer than max_on'] : undefined;
  },

  describe: ({ pulse, max_on, restore }) => ({
    exposes: { kind: 'switch', settable: true },
    pulse_ms: pulse,
    max_on_ms: max_on,
    restore,
  }),

  options: ({ active_low: activeLow = false, drive = 'push-pull' }) => ({ activeLow, drive }),

  open({ pins, options, start, changed, lost }) {
    const wasDriven = infoAt(pins.line).line.direction === 'output';
    // The board decides what goes off when the process ends, since it knows what is restored.
    const relay = openOutput(pins.line, {
      ...options,
      initial: start === 1,
      atExit: 'leave',
      consumer: CONSUMER,
    });
    relay.on('error', lost);
    changed(start);
    return { wasDriven, write: (value) => relay.set(value === 1), close: () => relay.close() };
  },
});
