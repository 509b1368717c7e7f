import { boolean, choice, timer } from '../settings/values.js';
import { defineType } from './parts/device-type.js';
import { openRelay, RELAY_KEYS, relayOptions } from './parts/relay.js';

/** A relay or an LED. */
export const output = defineType({
  name: 'output',
  otherNames: ['switch', 'relay', 'led', 'digitaloutput', 'out'],
  claims: { line: 'output' },
  takesGuards: true,
  keys: {
    ...RELAY_KEYS,
    pulse: timer,
    max_on: timer,
    restore: boolean,
    initial: boolean,
    as: choice('light', 'fan', 'valve', 'lock'),
  },

  check({ pulse, max_on: maxOn, restore, initial }, { mistake }) {
    const key = pulse ? 'pulse' : 'max_on';
    if (restore && (pulse || maxOn))
      mistake(key, `${key} cannot go with restore: no timer runs while the service is stopped`);
    else if (pulse && maxOn && pulse > maxOn) mistake(key, 'pulse is longer than max_on');
    if (pulse && initial) mistake('initial', 'initial cannot go with pulse: every start would give a pulse');
  },

  describe: ({ pulse, max_on, restore, as }) => ({
    exposes: { kind: 'switch', settable: true },
    as,
    pulse_ms: pulse,
    max_on_ms: max_on,
    restore,
  }),

  options: relayOptions,

  open({ pins, options, start, changed, lost }) {
    const { relay, wasDriven } = openRelay(pins.line, options, lost, start > 0);
    changed(Number(start > 0));
    return { wasDriven, write: (value) => relay.set(value === 1), close: () => relay.close() };
  },
});
