import { buttonWiring } from '../../devices/index.js';
import { timer } from '../settings/values.js';
import { defineType } from './parts/device-type.js';
import { openContact, SENSING_KEYS } from './parts/sensing.js';

const EVENTS = ['press', 'release', 'hold'];

/** A push button. Its defaults are the library's, which suit a button between the pin and ground. */
export const button = defineType({
  name: 'button',
  claims: { line: 'input' },
  keys: { ...SENSING_KEYS, poll: timer, hold: timer, repeat: timer },
  describe: () => ({ exposes: { kind: 'events', settable: false, events: EVENTS } }),

  options: ({ active_low: activeLow, bias, debounce, poll, hold, repeat }) => ({
    ...buttonWiring({ activeLow, bias, debounceUs: debounce && Math.round(debounce * 1000) }),
    pollMs: poll && Math.round(poll),
    holdMs: hold,
    repeatMs: repeat,
  }),

  open: (opening) => openContact(opening, EVENTS),
});
